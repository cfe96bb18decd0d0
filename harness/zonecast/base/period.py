"""The simulated days. All times are local standard time."""

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta

import numpy as np
from numpy.typing import NDArray

from zonecast.base.units import STEP_S, STEPS_PER_DAY, STEPS_PER_HOUR, Integers, Mask

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
SUNDAY = 6


@dataclass(frozen=True)
class Period:
    start: date
    days: int

    @property
    def steps(self) -> int:
        return self.days * STEPS_PER_DAY

    @property
    def last(self) -> date:
        return self.start + timedelta(self.days - 1)

    @property
    def midnight(self) -> datetime:
        return datetime.combine(self.start, time())

    def time_of(self, step: int) -> datetime:
        return self.midnight + timedelta(seconds=step * STEP_S)

    def dates(self) -> list[date]:
        return [self.start + timedelta(day) for day in range(self.days)]

    def times(self) -> NDArray[np.datetime64]:
        """The start of every step."""
        step = np.timedelta64(int(STEP_S), "s")
        return np.datetime64(self.start, "s") + step * np.arange(self.steps)

    def extended(self, days: int) -> "Period":
        return Period(self.start, self.days + days)


def clock_steps(summer_time: Mask) -> Integers:
    """Each step's number by the building's clock, which is an hour ahead on days of summer time."""
    ahead = STEPS_PER_HOUR * summer_time.repeat(STEPS_PER_DAY)
    return np.minimum(np.arange(len(ahead)) + ahead, len(ahead) - 1)
