"""The coldest, the hottest and a typical stretch of days in a year of weather."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from zonecast.base.units import STEPS_PER_DAY
from zonecast.weather.records import Records
from zonecast.weather.timeline import choose_period, complete_days, lay_out


def start_of(name: str, records: Records, days: int, year: int | None) -> tuple[int, int]:
    """The month and day on which the named period of `days` begins.

    Periods are ranked by their mean outdoor temperature. A typical one has the median.
    """
    whole = choose_period(records, None, len(complete_days(records)), year)
    outdoor = lay_out(records, whole, 0).outdoor_temperature[: whole.steps]
    daily = outdoor.reshape(-1, STEPS_PER_DAY).mean(axis=1)
    ranked = np.argsort(
        sliding_window_view(daily, min(days, len(daily))).mean(axis=1), kind="stable"
    )
    rank = {"coldest": 0, "typical": len(ranked) // 2, "hottest": -1}[name]
    first = whole.dates()[ranked[rank]]
    return first.month, first.day
