"""Taking an agent's action, and the truth about its outcome, from which a reward is made."""

from collections.abc import Callable
from typing import Any

import numpy as np

from zonecast.base.comfort import COMFORT
from zonecast.base.units import STEP_H, Array
from zonecast.case.schema import Case
from zonecast.loop.episode import Episode, Flat
from zonecast.results.bill import Bill
from zonecast.results.kpis import Block, completed, distance_from_band, full_strokes

Info = dict[str, Any]
_STATES = ("temperature", "operative_temperature", "co2", "relative_humidity")
_KWH_PER_KH = 2.0  # between the comfort prices of smpc and smpc-iaq in a 40 m2 office


def default_reward(info: Info) -> Any:
    """Minus the energy in kWh, with each occupied kelvin-hour of discomfort counted as 2 kWh."""
    return -info["energy_kwh"] - _KWH_PER_KH * info["occupied_discomfort_kh"]


def total_cost_reward(info: Info) -> Any:
    """Minus the step's `total_cost`, which the benchmark scores."""
    return -info["total_cost"]


def is_priced(case: Case, reward: Callable[[Info], Any]) -> bool:
    """Whether `info` gets the bill and the penalties, which slow a step."""
    return case.has_site or case.has_penalties or reward is total_cost_reward


class AgentStep:
    """Drives an episode and its plant from one control step to the next."""

    def __init__(
        self, episode: Episode, plant_step: Callable[[Flat], tuple[Flat, Flat]], priced: bool
    ) -> None:
        self._episode = episode
        self._plant_step = plant_step
        self._scoring = episode.scenario.scoring
        self._bill = Bill(self._scoring.billing) if priced else None
        self._spans = full_strokes(episode.scenario.points.commands)
        controlled = len(episode.scenario.controlled)
        self._places = {
            name: (..., slice(place.start, min(place.stop, place.start + controlled)))
            for name, place in episode.scenario.points.row.slices.items()
        }

    def advance(self, commands: Flat) -> Info:
        """The points at its end, by controlled zone, and what it adds to each KPI that is a sum."""
        episode = self._episode
        sums: Any = None
        while sums is None or not episode.due:
            before = episode.truth
            deliveries, states = self._plant_step(episode.actuate(commands))
            episode.settle(deliveries)
            episode.observe(states)
            points, names, added = self._scored(episode.step - 1, before, episode.truth)
            sums = added if sums is None else sums + added
        points.update(zip(names, sums.tolist() if sums.ndim == 1 else sums, strict=True))
        return points

    def _scored(
        self, step: int, before: Array, truth: Array
    ) -> tuple[Info, tuple[str, ...], Array]:
        """Comfort is that of the step's end, so that a reward shows what the action did."""
        scoring = self._scoring
        meter = scoring.meter
        truth = np.asfortranarray(truth)  # so that NumPy's inner loops run over the many copies
        points = self._points(truth)
        block = completed(points)
        points["occupants"] = block["occupants"]
        shares = scoring.comfort_shares(scoring.comfort.table[scoring.comfort.rows[step]], block)
        comfort = np.add.reduce([share.T for share in shares.values()], axis=1)
        energy = meter.figures(step, meter.kwh(truth)).T
        if self._bill is None:
            return points, (*meter.names, *shares), np.concatenate((energy, comfort))
        billed = {name: row[0] for name, row in self._bill.add(step, truth[None]).items()}
        amounts = self._as_in_a_run(step, completed(self._points(before)), block)
        priced = billed | scoring.penalties.charged(billed | amounts)
        priced |= {name: amount for name, amount in amounts.items() if name not in shares}
        added = np.concatenate((energy, comfort, list(priced.values())))
        return points, (*meter.names, *shares, *priced), added

    def _points(self, truth: Array) -> Info:
        return {name: truth[place] for name, place in self._places.items()}

    def _as_in_a_run(self, step: int, earlier: Block, block: Block) -> dict[str, Array]:
        """The amounts that penalties price, by the states at the step's start."""
        scoring = self._scoring
        calendar = scoring.comfort
        started = {**block, **{name: earlier[name] for name in _STATES}}
        left = calendar.occupied(earlier["occupants"]) & ~calendar.occupied(block["occupants"])
        last_band = calendar.table[calendar.rows[max(step - 1, 0)], COMFORT]
        outside_k = distance_from_band(started[scoring.measured], *last_band)
        moves = [np.abs(block[name] - earlier[name]) / span for name, span in self._spans.items()]
        by_zone = {
            **scoring.comfort_shares(calendar.table[calendar.rows[step]], started),
            **scoring.air_shares(started),
            "departure_discomfort_kh": STEP_H * left * outside_k,
            "actuator_travel": np.sum(moves, axis=0) * (step > 0),
        }
        return {name: amounts.sum(axis=-1) for name, amounts in by_zone.items()}
