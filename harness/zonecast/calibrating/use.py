"""When a logged building is in use, by how many people, and at what temperatures."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from zonecast.base.period import WEEKDAYS
from zonecast.base.units import Array, Integers, Mask
from zonecast.thermal.model import DAY_KINDS, SCHEDULE_HOURS

Band = tuple[float, float]
_LEAST_SHARE = 0.3  # of the days on which someone is there, for an hour to be a working hour
_LEAST_SETBACK_K = 1.0  # a flatter week shows no hours of use
_DAYS_OF_KIND = (WEEKDAYS[:5], WEEKDAYS[5:6], WEEKDAYS[6:])
_WIDEST_COMFORT = (20.0, 26.0)  # EN 16798-1, category II
_LEAST_WIDTH_K = 1.0
_STANDBY_K = (2.0, 1.0)  # how far Pre-Comfort lies below and above Comfort, as in the paper
_SETBACK_K = 4.0  # the same for Economy


class Use(NamedTuple):
    hours: dict[str, tuple[int, int]]  # by weekday, from and to
    working: Mask  # [step]


def hours_with_people(occupants: Array, schedule_hours: Integers) -> Use:
    present = np.where(np.isnan(occupants), np.nan, occupants > 0)
    return _spans(_weekly(present, schedule_hours, "mean") > _LEAST_SHARE, schedule_hours)


def hours_of_comfort(temperature: Array, schedule_hours: Integers, heats: bool) -> Use:
    """The hours in which the usual week is nearer to its warmest, or if it cools its coolest."""
    week = _weekly(temperature, schedule_hours, "median") * (1 if heats else -1)
    least, most = np.nanmin(week), np.nanmax(week)
    if most - least < _LEAST_SETBACK_K:
        return _spans(np.ones(SCHEDULE_HOURS, bool), schedule_hours)
    return _spans(week > (least + most) / 2, schedule_hours)


def _weekly(values: Array, schedule_hours: Integers, how: str) -> Array:
    return pd.Series(values).groupby(schedule_hours).agg(how).reindex(range(SCHEDULE_HOURS)).values


def _spans(in_use: Mask, schedule_hours: Integers) -> Use:
    """Each kind of day works from its first hour in use to its last."""
    filled = np.zeros((DAY_KINDS, 24), bool)
    hours: dict[str, tuple[int, int]] = {}
    for kind, day in enumerate(in_use.reshape(DAY_KINDS, 24)):
        if day.any():
            first, last = np.flatnonzero(day)[[0, -1]].tolist()
            filled[kind, first : last + 1] = True
            hours |= dict.fromkeys(_DAYS_OF_KIND[kind], (first, last + 1))
    return Use(hours, filled.ravel()[schedule_hours])


def comfort_bands(
    temperature: Array, in_use: Mask, lower: float | None, upper: float | None
) -> dict[str, Band]:
    """`lower` and `upper` are the bounds that are held. One that is not lies beyond the log."""
    coldest, warmest = np.nanquantile(temperature, [0.01, 0.99])
    coldest_in_use, warmest_in_use = np.nanquantile(temperature[in_use], [0.01, 0.99])
    lower = min(_WIDEST_COMFORT[0], coldest_in_use) if lower is None else lower
    upper = max(_WIDEST_COMFORT[1], warmest_in_use) if upper is None else upper
    upper = max(upper, lower + _LEAST_WIDTH_K)
    bands = {
        "comfort": (lower, upper),
        "precomfort": (lower - _STANDBY_K[0], upper + _STANDBY_K[1]),
        "economy": (min(lower - _SETBACK_K, coldest), max(upper + _SETBACK_K, warmest)),
    }
    return {
        name: (round(float(low), 1), round(float(high), 1)) for name, (low, high) in bands.items()
    }
