"""The times of EnergyPlus's own CSV file, which have no year and end their interval."""

import re

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from zonecast.base.errors import InputError
from zonecast.base.units import Array
from zonecast.case.reading import ReadOptions
from zonecast.series.layout import Table
from zonecast.series.stamps import DAY_S, WITHOUT_YEAR, clock_seconds, parse_origin
from zonecast.series.texts import Texts

_FREQUENCY = re.compile(r"\((Each Call|TimeStep|Hourly|Daily|Monthly|RunPeriod|Annual)\)", re.I)
_LENGTHS_S = {"hourly": 3600.0, "daily": float(DAY_S)}


def reported_length_s(name: str) -> float | None:
    """The interval that a column's name states."""
    found = _FREQUENCY.search(name)
    return _LENGTHS_S.get(found[1].lower()) if found else None


def engine_times(
    name: str, cells: Texts, table: Table, options: ReadOptions, notes: list[str]
) -> Array:
    """The end of each row's interval. The rows of design days are taken out of `table`."""
    if name.lower() != "date/time" and not any(map(_FREQUENCY.search, table.columns)):
        raise InputError(f"the dates in '{name}' have no year.")
    *numbers, clocks = pc.extract_regex(cells, WITHOUT_YEAR).flatten()
    month, day = (column.cast(pa.float64()).to_numpy(zero_copy_only=False) for column in numbers)
    clock_s = clock_seconds(clocks.fill_null(""))
    year = 2020 if ((month == 2) & (day == 29)).any() else 2019
    if options.time_origin:
        year = pd.Timestamp(parse_origin(options).shown_s[0], unit="s").year
    notes.append(f"EnergyPlus's stamps have no year, and start in {year}; --time-origin sets it")
    new_year = np.append(False, (np.diff(month) == -11) & (np.diff(day) == -30))
    parts = pd.DataFrame({"year": year + new_year.cumsum(), "month": month, "day": day})
    dates = pd.to_datetime(parts, errors="coerce")
    seconds = (dates - pd.Timestamp(0)).dt.total_seconds().to_numpy() + clock_s
    gaps = np.diff(seconds)
    period = np.append(0, ((gaps <= 0) | (gaps > DAY_S)).cumsum())
    by_period = pd.Series(seconds).groupby(period)
    span_s = (by_period.transform("max") - by_period.transform("min")).to_numpy()
    design = (span_s < DAY_S) & (period < period[-1])
    if design.any():
        notes.append(f"{design.sum()} rows of design days were left out")
    table.keep(~design)
    return seconds[~design]
