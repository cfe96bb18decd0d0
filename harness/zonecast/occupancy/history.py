"""Earlier head counts, from which controllers may learn."""

from dataclasses import dataclass

from zonecast.base.units import Array, Integers


@dataclass(frozen=True)
class OccupancyHistory:
    """The days just before the run, oldest first."""

    counts: Array  # [day, step of the day, zone], NaN where a measured count is missing
    day_types: Integers  # [day]: Monday is 0, and holidays are 6 like Sundays
