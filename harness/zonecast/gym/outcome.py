"""Taking an agent's action, and the truth about its outcome, from which a reward is made."""

from collections.abc import Callable
from typing import Any

import numpy as np

from zonecast.base.units import Array
from zonecast.loop.episode import Episode, Flat
from zonecast.results.bill import Bill
from zonecast.results.kpis import completed

Info = dict[str, Any]
_KWH_PER_KH = 2.0  # between the comfort prices of smpc and smpc-iaq in a 40 m2 office


def default_reward(info: Info) -> Any:
    """Minus the energy in kWh, with each occupied kelvin-hour of discomfort counted as 2 kWh."""
    return -info["energy_kwh"] - _KWH_PER_KH * info["occupied_discomfort_kh"]


class AgentStep:
    """Drives an episode and its plant from one control step to the next."""

    def __init__(self, episode: Episode, plant_step: Callable[[Flat], tuple[Flat, Flat]]) -> None:
        self._episode = episode
        self._plant_step = plant_step
        self._scoring = episode.scenario.scoring
        self._bill = Bill(self._scoring.billing) if episode.scenario.site else None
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
            deliveries, states = self._plant_step(episode.actuate(commands))
            episode.settle(deliveries)
            episode.observe(states)
            points, names, added = self._scored(episode.step - 1, episode.truth)
            sums = added if sums is None else sums + added
        points.update(zip(names, sums.tolist() if sums.ndim == 1 else sums, strict=True))
        return points

    def _scored(self, step: int, truth: Array) -> tuple[Info, tuple[str, ...], Array]:
        """Comfort is that of the step's end, so that a reward shows what the action did."""
        scoring = self._scoring
        meter = scoring.meter
        truth = np.asfortranarray(truth)  # so that NumPy's inner loops run over the many copies
        points = {name: truth[place] for name, place in self._places.items()}
        block = completed(points)
        points["occupants"] = block["occupants"]
        shares = scoring.comfort_shares(scoring.comfort.table[scoring.comfort.rows[step]], block)
        comfort = np.add.reduce([share.T for share in shares.values()], axis=1)
        energy = meter.figures(step, meter.kwh(truth)).T
        if self._bill is None:
            return points, (*meter.names, *shares), np.concatenate((energy, comfort))
        billed = self._bill.add(step, truth[None])
        added = np.concatenate((energy, comfort, *billed.values()))
        return points, (*meter.names, *shares, *billed), added
