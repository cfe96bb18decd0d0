"""The default occupancy forecaster in a running controller: one for each zone that has people."""

import math
from typing import NamedTuple

import numpy as np

from zonecast.base.compiled import compiled
from zonecast.base.units import STEPS_PER_DAY, Array, Integers
from zonecast.forecasting.default import DefaultModel
from zonecast.forecasting.deviation import VARIANCE, DeviationParameters, observe, predict
from zonecast.forecasting.interface import PRESENT, Days
from zonecast.plugins.interface import Setup
from zonecast.thermal.model import DAY_KINDS, day_kinds

MEAN, SD, PRESENCE = range(3)
_COUNTS, _ANYONE = range(2)  # the two series of a model
_REFIT_DAYS = 60  # between fits, which are slow
_FAINT_SHARE = 0.2  # of the design number: a smaller group may not show in CO2


class _Today(NamedTuple):
    """The models' series, stacked so that one call serves all: [model, count or presence, ...]."""

    parameters: Array
    state: Array
    first_gap: Array
    envelope: Array
    others: Array
    widening: Array


class OccupancyForecast:
    """It runs one step behind the controller, since CO2 tells of a step only when it has ended."""

    def __init__(self, setup: Setup, steps: int) -> None:
        history, self._steps = setup.occupancy_history, steps
        self._types = np.append(history.day_types[-1], setup.day_types)  # from the day before
        self._yesterday = setup.start.toordinal() - 1
        self._days_ahead = math.ceil(steps / STEPS_PER_DAY)
        self._zones = np.flatnonzero(setup.design_occupants > 0)
        numbers = self._yesterday - np.arange(len(history.day_types), dtype=np.int64)[::-1]

        # Counts are in units of the smallest usual group, so that half of it means presence.
        self._unit = np.array([_smallest_group(own) for own in history.counts.T])
        least = setup.comfort.least_occupants
        self._unit[: len(least)] = np.maximum(self._unit[: len(least)], least / PRESENT)
        earlier = history.counts[:-1] / self._unit
        self._models = [
            DefaultModel.fit(Days(numbers[:-1], history.day_types[:-1], earlier[:, :, zone]))
            for zone in self._zones
        ]
        self._counts = np.zeros((STEPS_PER_DAY, len(setup.zones)))
        self._begin_day(0)
        for step, counts in enumerate(history.counts[-1, :-1]):
            self._follow(step, counts)

    def forecast(self, step: int, ended: Array) -> Array:
        """[mean or sd or presence, lead, zone] from `step` on, given the last step's counts."""
        day, step_of_day = divmod(step + STEPS_PER_DAY - 1, STEPS_PER_DAY)
        if step_of_day == 0:
            for zone, model in zip(self._zones, self._models, strict=True):
                model.end_day(self._counts[:, zone], _REFIT_DAYS)
            self._begin_day(day)
        return self._follow(step_of_day, ended)

    def _begin_day(self, day: int) -> None:
        for model in self._models:
            model.begin_day(self._yesterday + day, self._types[day : day + self._days_ahead + 1])
        pairs = [(model.counts, model.presence) for model in self._models]
        self._today = _Today._make(
            np.array([[getattr(series, name) for series in pair] for pair in pairs], float)
            for name in _Today._fields
        )

    def _follow(self, step: int, counts: Array) -> Array:
        if not self._models:
            return np.zeros((3, self._steps, len(counts)))
        return _follow(
            self._today, self._zones, self._unit, self._counts, step, counts, self._steps
        )


@compiled
def _follow(
    today: _Today, zones: Integers, unit: Array, seen: Array, step: int, counts: Array, steps: int
) -> Array:
    """`DefaultModel.observe` and `predict` for every zone. The counts are noted in `seen`."""
    people, own = np.zeros((3, steps, len(counts))), np.empty((2, steps + 1))
    for model, zone in enumerate(zones):
        count = seen[step, zone] = counts[zone] / unit[zone]
        for series in (_COUNTS, _ANYONE):
            share, level, daily, stray, noise, level_h, short_h = today.parameters[model, series]
            parameters = DeviationParameters(share, level, daily, stray, noise, level_h, short_h)
            state, envelope = today.state[model, series], today.envelope[model, series]
            others, widening = today.others[model, series], today.widening[model, series]
            value = count if series == _COUNTS or np.isnan(count) else 1.0 * (count >= PRESENT)
            gap = 1.0 if step else today.first_gap[model, series]
            observe(parameters, state, gap, envelope, step, value)
            predict(parameters, state, envelope, step, own)
            for lead in range(1, steps + 1):
                mean = max(own[MEAN, lead] + others[MEAN, step + lead], 0.0)
                if series == _COUNTS:
                    sd = np.sqrt(own[VARIANCE, lead] + others[VARIANCE, step + lead])
                    people[MEAN, lead - 1, zone] = unit[zone] * mean
                    people[SD, lead - 1, zone] = unit[zone] * sd * widening[lead]
                else:
                    people[PRESENCE, lead - 1, zone] = min(mean, 1.0)
    return people


def _smallest_group(counts: Array) -> float:
    present = counts[counts > 0]
    return float(np.quantile(present, 0.02)) if len(present) else 1.0


def faint_presence(setup: Setup) -> Array:
    """[kind of day and step, zone]: how often the history has a group too small for CO2 to show.

    Against a zone's usual crowd, a few people are lost in the error of its leakage.
    """
    history = setup.occupancy_history
    faint = (history.counts > 0) & (history.counts < _FAINT_SHARE * setup.design_occupants)
    faint[:, :, : len(setup.controlled_zones)] &= setup.comfort.occupied(history.counts)
    days = (faint[day_kinds(history.day_types) == kind] for kind in range(DAY_KINDS))
    return np.concatenate([own.sum(axis=0) / max(len(own), 1) for own in days])
