"""Head counts as a controller reconstructs them from CO2, once a week is over."""

import numpy as np

from zonecast.base.compiled import compiled, foresee
from zonecast.base.units import AIR_DENSITY, STEPS_PER_DAY, Array
from zonecast.occupancy.history import OccupancyHistory
from zonecast.plugins.interface import Observation, Setup
from zonecast.thermal.air_handling import PERSON_PPM_KG_S

_KEPT_DAYS = 364
_ASSUMED_SHARES = (0.4, 0.8, 0.6)  # of the design number, on one made-up day after another
_SWITCH_COST = 5.0  # minus the log of the chance that the count changes to a given other one
_ERROR_PERSONS, _ERROR_SHARE = 0.15, 0.12  # of a raw count, besides the sensor's noise


def first_history(setup: Setup) -> OccupancyHistory:
    """The case's. Without one, two made-up weeks in which people keep the working hours."""
    if len(setup.occupancy_history.day_types):
        return setup.occupancy_history
    types, calendar = (setup.start.weekday() + np.arange(14)) % 7, setup.comfort
    working = calendar.working.reshape(len(setup.day_types), STEPS_PER_DAY, -1)
    hours = np.zeros((7, STEPS_PER_DAY, len(setup.zones)))
    for day_type in np.unique(setup.day_types):
        hours[day_type, :, : working.shape[2]] = working[np.argmax(setup.day_types == day_type)]
    people = np.resize(_ASSUMED_SHARES, (len(types), 1)) * setup.design_occupants
    return OccupancyHistory(hours[types] * np.ceil(people)[:, None], types)


class Diary:
    """Looking back, it sees what followed each step, so it is neither noisy nor late.

    A visit that never passes a zone's `faint` count is taken for an error of its CO2 balance.
    """

    def __init__(self, setup: Setup, zones: int, faint: Array | float = 0.0) -> None:
        self._types, self._known, self._faint = setup.day_types, setup.occupancy_history, faint
        self.counted = False  # whether `raw` holds counters' values
        self.raw = np.full((len(setup.day_types) * STEPS_PER_DAY, zones), np.nan)
        per_person_ppm = PERSON_PPM_KG_S * setup.step_s / (AIR_DENSITY * setup.volume_m3[:zones])
        self._variance = (setup.sensor_noise[1] / per_person_ppm) ** 2  # in person-steps
        self._levels = [  # from 0 to well over the design number, and closer at the start
            np.unique(np.rint(np.linspace(0, np.sqrt(1.4 * design), 16) ** 2))
            for design in setup.design_occupants[:zones]
        ]
        foresee(_likeliest, self._variance, self._variance, 0.0)

    def note(self, observation: Observation, raw: Array) -> None:
        """`raw` is what the CO2 balance of the last step alone shows. Counters serve instead."""
        if observation.occupants is not None:
            self.raw[observation.step], self.counted = observation.occupants[: len(raw)], True
        elif observation.step:
            self.raw[observation.step - 1] = raw

    def _counts(self, first: int, last: int) -> Array:
        """[day, step, zone]"""
        raw = self.raw[first * STEPS_PER_DAY : last * STEPS_PER_DAY]
        if not self.counted:
            raw = np.column_stack([*map(_likeliest, raw.T.copy(), self._levels, self._variance)])
            raw[_peaks(raw) <= self._faint] *= 0
        return raw.reshape(last - first, STEPS_PER_DAY, -1)

    def review(self, step: int) -> OccupancyHistory | None:
        """Once a week: the case's history and the days since, as far as they are still telling."""
        day, step_of_day = divmod(step, STEPS_PER_DAY)
        if step_of_day or day % 7 or not day:
            return None
        week = self._counts(day - 7, day)
        counts = np.concatenate([self._known.counts[:, :, : week.shape[2]], week])
        types = np.append(self._known.day_types, self._types[day - 7 : day])
        self._known = OccupancyHistory(counts[-_KEPT_DAYS:], types[-_KEPT_DAYS:])
        return self._known


def _peaks(counts: Array) -> Array:
    """[step, zone]: the highest count since the zone was last empty, and until it is so again."""
    known, peaks = np.nan_to_num(counts), np.zeros((len(counts) + 1, counts.shape[1]))
    visits = np.cumsum(known == 0, axis=0), np.arange(counts.shape[1])
    np.maximum.at(peaks, visits, known)
    return peaks[visits]


@compiled
def _likeliest(raw: Array, levels: Array, noise: float) -> Array:
    """The path through `levels` that changes seldom and explains the raw counts (Viterbi).

    A sensor's error enters two raw counts with opposite signs, so it is white on their running sum.
    Each level's best path has a Kalman filter for how far that sum lies from the path's own.
    """
    size, path = len(levels), np.full(len(raw), np.nan)
    cost, gap, variance = np.zeros((2, size)), np.zeros((2, size)), np.full((2, size), noise)
    came_from = np.zeros((len(raw), size), np.int64)
    for step, count in enumerate(raw):
        old, new = step % 2, 1 - step % 2
        for level, people in enumerate(levels):
            cost[new, level] = np.inf
            for last in range(size):
                innovation = 0.0 if np.isnan(count) else gap[old, last] + count - people
                doubt = variance[old, last] + _ERROR_PERSONS**2 + (_ERROR_SHARE * people) ** 2
                total = cost[old, last] + _SWITCH_COST * (last != level)
                total += 0.5 * (innovation**2 / (doubt + noise) + np.log(doubt + noise))
                if total < cost[new, level]:
                    left = noise / (doubt + noise)
                    cost[new, level], came_from[step, level] = total, last
                    gap[new, level], variance[new, level] = left * innovation, left * doubt
    level = int(np.argmin(cost[len(raw) % 2]))
    for step in range(len(raw) - 1, -1, -1):
        path[step] = np.nan if np.isnan(raw[step]) else levels[level]
        level = came_from[step, level]
    return path
