"""Earlier head counts, from which controllers may learn."""

from dataclasses import dataclass

import numpy as np

from zonecast.base.units import STEPS_PER_DAY, STEPS_PER_HOUR, Array, Integers, Mask


@dataclass(frozen=True)
class OccupancyHistory:
    """The days just before the run, oldest first."""

    counts: Array  # [day, step of the day, zone], NaN where a measured count is missing
    day_types: Integers  # [day]: Monday is 0, and holidays are 6 like Sundays
    summer_time: Mask | None = None  # [day]: whether the clock was an hour ahead of these steps

    def by_the_clock(self) -> "OccupancyHistory":
        """The same by the building's clock, which is what people keep to."""
        if self.summer_time is None or not self.summer_time.any():
            return OccupancyHistory(self.counts, self.day_types)
        ahead = STEPS_PER_HOUR * self.summer_time.repeat(STEPS_PER_DAY)
        steps = np.maximum(np.arange(len(ahead)) - ahead, 0)
        counts = self.counts.reshape(len(steps), -1)[steps]
        return OccupancyHistory(counts.reshape(self.counts.shape), self.day_types)
