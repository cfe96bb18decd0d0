"""Head counts as a controller reconstructs them from CO2, once a week is over."""

import numpy as np

from zonecast.base.co2 import ENGINE_PERSON_PPM_KG_S
from zonecast.base.compiled import compiled, precompile_in_background
from zonecast.base.units import AIR_DENSITY, STEPS_PER_DAY, Array
from zonecast.occupancy.history import OccupancyHistory
from zonecast.plugins.interface import Observation, Setup
from zonecast.plugins.state import State, Stateful

_KEPT_DAYS = 364  # 52 weeks
_LEVELS = 16  # of the head count that it tells apart, at most
_HIGHEST_SHARE = 1.4  # of the design number, for the highest level
_ASSUMED_SHARES = (0.4, 0.8, 0.6)  # of the design number, on one made-up day after another
_SWITCH_COST = 5.0  # minus the log of the chance that the count changes to a given other one
_ERROR_PERSONS = 0.15  # the error of a raw count, besides the sensor's noise
_ERROR_SHARE = 0.12  # a further one, in proportion to the count


def first_history(setup: Setup) -> OccupancyHistory:
    """The case's. Without one, two made-up weeks in which people keep the working hours."""
    if len(setup.occupancy_history.day_types):
        return setup.occupancy_history
    types = (setup.start.weekday() + np.arange(14)) % 7
    calendar = setup.comfort
    working = calendar.working.reshape(len(setup.day_types), STEPS_PER_DAY, -1)
    hours = np.zeros((7, STEPS_PER_DAY, len(setup.zones)))
    summer_time = np.zeros(7, bool)
    for day_type in np.unique(setup.day_types):
        day = np.argmax(setup.day_types == day_type)
        hours[day_type, :, : working.shape[2]] = working[day]
        summer_time[day_type] = setup.summer_time[day]
    people = np.resize(_ASSUMED_SHARES, (len(types), 1)) * setup.design_occupants
    return OccupancyHistory(hours[types] * np.ceil(people)[:, None], types, summer_time[types])


class Diary(Stateful):
    """It notes each step's raw count, and smooths a whole week of them at once.

    That takes in what followed each step, so the counts are neither noisy nor late.

    A visit that never exceeds `detection_limit_persons` is taken for an error of the CO2 balance.
    """

    STATE = {"raw": "raw", "counted": "counted"}

    def __init__(
        self, setup: Setup, zones: int, detection_limit_persons: Array | float = 0.0
    ) -> None:
        self._types = setup.day_types
        self._summer_time = setup.summer_time
        self._known = setup.occupancy_history.by_the_clock()
        self._detection_limit_persons = detection_limit_persons
        self.counted = False  # whether `raw` holds counters' values
        self.raw = np.full((len(setup.day_types) * STEPS_PER_DAY, zones), np.nan)
        per_person_ppm = (
            ENGINE_PERSON_PPM_KG_S * setup.step_s / (AIR_DENSITY * setup.volume_m3[:zones])
        )
        self._variance = (setup.sensor_noise[1] / per_person_ppm) ** 2  # in person-steps
        self._levels = [  # from 0 to well over the design number, and closer at the start
            np.unique(np.rint(np.linspace(0, np.sqrt(_HIGHEST_SHARE * design), _LEVELS) ** 2))
            for design in setup.design_occupants[:zones]
        ]
        precompile_in_background(_likeliest, self._variance, self._variance, 0.0)

    def get_state(self) -> State:
        history = {"counts": self._known.counts, "day_types": self._known.day_types}
        return super().get_state() | {"history": history}

    def set_state(self, state: State) -> None:
        """The state may be of a shorter calendar with the same first day."""
        later = self.raw[len(state["raw"]) :]
        super().set_state(state | {"raw": np.concatenate([state["raw"], later])})
        self._known = OccupancyHistory(**state["history"])

    def note(self, observation: Observation, raw: Array) -> None:
        """`raw` is what the CO2 balance of the last step alone shows. Counters serve instead."""
        if observation.occupants is not None:
            self.raw[observation.step] = observation.occupants[: len(raw)]
            self.counted = True
        elif observation.step:
            self.raw[observation.step - 1] = raw

    def _counts(self, first: int, last: int) -> Array:
        """[day, step, zone]"""
        raw = self.raw[first * STEPS_PER_DAY : last * STEPS_PER_DAY]
        if not self.counted:
            raw = np.column_stack([*map(_likeliest, raw.T.copy(), self._levels, self._variance)])
            raw[_peaks(raw) <= self._detection_limit_persons] *= 0
        return raw.reshape(last - first, STEPS_PER_DAY, -1)

    def review(self, step: int) -> OccupancyHistory | None:
        """Once a week: the case's history and the days since, up to a year of them."""
        day, step_of_day = divmod(step, STEPS_PER_DAY)
        if step_of_day or day % 7 or not day:
            return None
        days = slice(day - 7, day)
        seen = self._counts(day - 7, day)
        week = OccupancyHistory(seen, self._types[days], self._summer_time[days]).by_the_clock()
        counts = np.concatenate([self._known.counts[:, :, : seen.shape[2]], week.counts])
        types = np.append(self._known.day_types, week.day_types)
        self._known = OccupancyHistory(counts[-_KEPT_DAYS:], types[-_KEPT_DAYS:])
        return self._known


def _peaks(counts: Array) -> Array:
    """[step, zone]: the highest count since the zone was last empty, and until it is so again."""
    known = np.nan_to_num(counts)
    peaks = np.zeros((len(counts) + 1, counts.shape[1]))
    visits = np.cumsum(known == 0, axis=0), np.arange(counts.shape[1])
    np.maximum.at(peaks, visits, known)
    return peaks[visits]


@compiled
def _likeliest(raw: Array, levels: Array, noise: float) -> Array:
    """The path through `levels` that changes seldom and explains the raw counts (Viterbi).

    A sensor's error enters two raw counts with opposite signs, so it is white on their running sum.
    Each level's best path has a Kalman filter for how far that sum lies from the path's own.
    """
    size = len(levels)
    path = np.full(len(raw), np.nan)
    cost = np.zeros((2, size))
    gap = np.zeros((2, size))
    variance = np.full((2, size), noise)
    came_from = np.zeros((len(raw), size), np.int64)
    for step, count in enumerate(raw):
        old = step % 2
        new = 1 - step % 2
        for level, people in enumerate(levels):
            cost[new, level] = np.inf
            for last in range(size):
                innovation = 0.0 if np.isnan(count) else gap[old, last] + count - people
                doubt = variance[old, last] + _ERROR_PERSONS**2 + (_ERROR_SHARE * people) ** 2
                total = cost[old, last] + _SWITCH_COST * (last != level)
                total += 0.5 * (innovation**2 / (doubt + noise) + np.log(doubt + noise))
                if total < cost[new, level]:
                    left = noise / (doubt + noise)
                    cost[new, level] = total
                    came_from[step, level] = last
                    gap[new, level] = left * innovation
                    variance[new, level] = left * doubt
    level = int(np.argmin(cost[len(raw) % 2]))
    for step in range(len(raw) - 1, -1, -1):
        path[step] = np.nan if np.isnan(raw[step]) else levels[level]
        level = came_from[step, level]
    return path
