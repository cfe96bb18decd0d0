"""A timetable that is read from the history of head counts, for rooms that groups use."""

import numpy as np
from pydantic import Field

from zonecast.base.co2 import OUTDOOR_PPM, PAPER_PERSON_PPM_KG_S
from zonecast.base.units import STEPS_PER_DAY, STEPS_PER_HOUR, Array, Integers, Mask
from zonecast.forecasting.interface import FIRST_DAY_OFF
from zonecast.plugins.interface import Options, Setup
from zonecast.plugins.state import Stateful

# These are our choice.
_POOLED_DAYS = 2.0  # all days of its kind count as this many of a weekday's own
_USUAL_SHARE = 0.5  # if CO2 shows this share of the usual group, all of it is taken to be there
_FIRST_KG_S_PERSON = 0.015  # air that is 5 K colder than the room takes up a person's 75 W


class TimetableOptions(Options):
    timetable_share: float = Field(default=1.0, ge=0, le=1)
    """A zone is made ready for a group that came at that time on more than this share of such
    weekdays. With 1 there is no timetable."""
    timetable_lead_h: float = Field(default=0.25, ge=0, le=6)
    """How long before that group it has Comfort."""
    leaving_share: float = Field(default=0.8, ge=0, le=1)
    """With a timetable, people are taken to leave where more than this share of them did."""
    group_cooling_rate: float = Field(default=0.0, ge=0, le=0.1)
    """With a rate, a zone in use is cooled by air in proportion to its head count, in place of the
    loop's integral. Each kelvin too warm then adds this many kg/s a person in a step."""


class Timetable:
    """Tables are [weekday and step of the day, zone]."""

    def __init__(self, setup: Setup, options: TimetableOptions) -> None:
        history = setup.occupancy_history.by_the_clock()
        zones = len(setup.controlled_zones)
        counts = np.nan_to_num(history.counts[:, :, :zones])
        present = setup.comfort.occupied(counts)
        before = np.roll(present.reshape(-1, zones), 1, axis=0).reshape(present.shape)

        def by_weekday(values: Array | Mask, given: Mask) -> Array:
            return _mean_by_weekday(values, given, history.day_types)

        comes = by_weekday(present, ~before) > options.timetable_share
        leads = range(round(options.timetable_lead_h * STEPS_PER_HOUR) + 1)
        self._awaited = np.any([np.roll(comes, -lead, axis=0) for lead in leads], axis=0)
        self._group = comes * by_weekday(counts, present & ~before)
        self._usual = by_weekday(counts, present)
        self._leaves = by_weekday(~present, before) > options.leaving_share
        first_steps = STEPS_PER_DAY * setup.day_types[:, None]
        self._places = (first_steps + np.arange(STEPS_PER_DAY)).ravel()[setup.clock_steps]

    def expected(self, step: int, occupied: Mask, persons: Array) -> tuple[Mask, Array]:
        """Where Comfort is wanted in this step, and the head counts, given those of the last."""
        place = self._places[step]
        stays = occupied & ~self._leaves[place]
        usual = self._usual[place]
        persons = np.where((persons > _USUAL_SHARE * usual) & (usual > 0), usual, persons)
        return stays | self._awaited[place], np.where(stays, persons, self._group[place])


class GroupCooling(Stateful):
    """A crowd warms a room within one step, which is too fast for a PI loop."""

    STATE = {"kg_s_person": "_kg_s_person", "was_in_use": "_was_in_use"}

    def __init__(self, setup: Setup, rate: float, gain: float, co2_setpoint_ppm: float) -> None:
        self._rate = rate
        self._most_kg_s = setup.max_air_flow
        self._gain_kg_s_k = gain * setup.max_air_flow
        self._fresh_kg_s_person = PAPER_PERSON_PPM_KG_S / (co2_setpoint_ppm - OUTDOOR_PPM)
        self._kg_s_person = np.full(len(setup.controlled_zones), _FIRST_KG_S_PERSON)
        self._was_in_use = np.zeros(len(setup.controlled_zones), bool)

    def air_flow(self, persons: Array, too_warm_k: Array) -> Array:
        """[zone] in kg/s, which means nothing where there is nobody."""
        too_warm_k = np.nan_to_num(too_warm_k)
        learnt = self._kg_s_person + self._rate * too_warm_k * (self._was_in_use & (persons > 0))
        self._kg_s_person = learnt.clip(0, self._most_kg_s / persons.clip(1))
        self._was_in_use = persons > 0
        cooling_kg_s = self._kg_s_person * persons + self._gain_kg_s_k * too_warm_k
        return cooling_kg_s.clip(self._fresh_kg_s_person * persons).clip(0, self._most_kg_s)


def _mean_by_weekday(values: Array | Mask, given: Mask, day_types: Integers) -> Array:
    """Of the days on which `given` held. Both are [day, step, zone]."""
    means = []
    for weekday in range(7):
        of_weekday = day_types == weekday
        of_kind = day_types < FIRST_DAY_OFF if weekday < FIRST_DAY_OFF else of_weekday
        weights = of_weekday + of_kind * _POOLED_DAYS / max(of_kind.sum(), 1)
        weights = weights[:, None, None] * given
        means.append((weights * values).sum(axis=0) / weights.sum(axis=0).clip(1e-9))
    return np.concatenate(means)
