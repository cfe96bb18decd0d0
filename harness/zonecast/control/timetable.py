"""A timetable that is read from the history of head counts, for rooms that groups use."""

import numpy as np
from pydantic import Field

from zonecast.base.units import STEPS_PER_DAY, STEPS_PER_HOUR, Array, Integers, Mask
from zonecast.forecasting.interface import FIRST_DAY_OFF
from zonecast.plugins.interface import Options, Setup

_POOLED_DAYS = 2.0  # all days of its kind count as this many of a weekday's own. It is our choice


class TimetableOptions(Options):
    timetable_share: float = Field(default=1.0, ge=0, le=1)
    """A zone is made ready for a group that came at that time on more than this share of such
    weekdays. With 1 there is no timetable."""
    timetable_lead_h: float = Field(default=0.25, ge=0, le=6)
    """How long before that group it has Comfort."""
    leaving_share: float = Field(default=0.8, ge=0, le=1)
    """With a timetable, people are taken to leave where more than this share of them did."""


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
        self._leaves = by_weekday(~present, before) > options.leaving_share
        first_steps = STEPS_PER_DAY * setup.day_types[:, None]
        self._places = (first_steps + np.arange(STEPS_PER_DAY)).ravel()[setup.clock_steps]

    def expected(self, step: int, occupied: Mask, persons: Array) -> tuple[Mask, Array]:
        """Where Comfort is wanted in this step, and the head counts, given those of the last."""
        place = self._places[step]
        stays = occupied & ~self._leaves[place]
        return stays | self._awaited[place], np.where(stays, persons, self._group[place])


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
