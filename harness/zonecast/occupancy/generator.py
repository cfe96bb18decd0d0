"""The paper's stochastic occupancy: binomial presence, normal arrival, normal length of stay."""

import zlib
from collections.abc import Sequence
from datetime import date

import numpy as np

from zonecast.case.schema import Attendance
from zonecast.case.values import hours
from zonecast.units import STEPS_PER_DAY, STEPS_PER_HOUR, Array, Integers


def generate_zone(
    zone: str,
    people: int,
    week: Sequence[Attendance],
    dates: Sequence[date],
    day_types: Integers,
    seed: Sequence[int],
) -> Array:
    """Head counts for every step of `dates`, with `week` giving the attendance per day type.

    Each zone and day has a random stream of its own. So a week holds the same people as those
    days of a whole year, and a change to one zone or weekday leaves the others as they were.
    """
    changes = np.zeros((len(dates), STEPS_PER_DAY + 1))
    zone_key = zlib.crc32(zone.lower().encode())
    for change, day, day_type in zip(changes, dates, day_types, strict=True):
        habit = week[day_type]
        if people == 0 or habit.presence == 0:
            continue
        random = np.random.default_rng([*seed, zone_key, day.toordinal()])
        comes = random.random(people) < habit.presence
        arrival_h = random.normal(hours(habit.arrival), habit.arrival_sd_h, people).clip(0, 24)
        stay_h = random.normal(habit.stay_h, habit.stay_sd_h, people).clip(0)
        for times_h, sign in ((arrival_h, 1), ((arrival_h + stay_h).clip(0, 24), -1)):
            np.add.at(change, np.rint(times_h[comes] * STEPS_PER_HOUR).astype(int), sign)
    return changes.cumsum(axis=1)[:, :-1].ravel()
