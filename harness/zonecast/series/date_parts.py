"""Times that are split over columns for the year, the month, the day, the hour and so on."""

import re

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from zonecast.base.errors import InputError
from zonecast.base.units import Array
from zonecast.case.reading import ReadOptions
from zonecast.series.dates import month_number
from zonecast.series.layout import Table
from zonecast.series.numbers import parse_numbers
from zonecast.series.stamps import parse_origin
from zonecast.series.texts import Texts, distinct, joined, words

_SPELLINGS = {
    "year": "years?|yr|y|yy|yyyy|jahr|jjjj|jaar|ann[eé]e|an|a[nñ]o|anno|år|rok|年",
    "month": "months?|mon|mo|mth|m|mm|monat|maand|mois|m[eê]s|mese|måned|månad|月",
    "day": "days?|dy|d|dd|day of (the )?month|dom|tag|tt|dag|jour|d[ií]a|giorno|日",
    "hour": "hours?|hr|h|hh|he|hour (ending|beginning|of day)|stunde|std|heure|hora|ora|uur|[時时]",
    "minute": "minutes?|mins?|mn|mi|m|mm|minuten?|minuut|minuto|分",
    "second": "seconds?|secs?|s|ss|sekunden?|seconde|segundo|秒",
    "day of year": "doy|day ?of ?(the )?year|yday|jday|julian ?day",
}
_FIRST_SHORT_YEAR = 70  # of two digits: 70 is 1970, and 69 is 2069
Parts = dict[str, str]  # the name of the column that holds each part


def named_parts(names: list[str]) -> Parts:
    """The parts that the names spell. Of two such as `MM` and `mm`, the first is the month.

    >>> named_parts(["YY", "MM", "DD", "hh (UTC)", "mm", "wind"])
    {'year': 'YY', 'month': 'MM', 'day': 'DD', 'hour': 'hh (UTC)', 'minute': 'mm'}
    """
    bare = {name: re.sub(r" ?[\[(].*| (\d|utc|gmt|lst)$|\.$", "", words(name)) for name in names}
    if "max" in bare.values():  # then `min` is a minimum
        bare = {name: word for name, word in bare.items() if word != "min"}
    word_of = dict(bare)
    parts: Parts = {}
    for part, spellings in _SPELLINGS.items():
        fitting = [name for name, word in bare.items() if re.fullmatch(spellings, word)]
        if part == "month" and "year" not in parts:  # beside a whole date
            fitting = [name for name in fitting if bare[name] not in ("m", "mm")]
        if part == "minute" and word_of.get(parts.get("hour", "")) not in ("h", "hh"):
            fitting = [name for name in fitting if bare[name] not in ("m", "mm")]  # metres, or rain
        if fitting:
            parts[part] = next((name for name in fitting if len(bare[name]) > 3), fitting[0])
            bare = {name: word for name, word in bare.items() if name != parts[part]}
    return parts


def given_parts(table: Table, names: list[str]) -> Parts:
    """The parts of the columns that the user names: as their names say, or from the year down."""
    if len(parts := named_parts(names)) == len(names):
        return parts
    if table.kinds[names[0]] in ("date", "stamp"):
        order = ["date", "hour", "minute", "second"]
    else:
        order = ["year", "month", "day", "hour", "minute", "second"]
    if len(names) > len(order):
        raise InputError(f"--time-column names too many columns. Give {'+'.join(order).upper()}.")
    return dict(zip(order, names, strict=False))


def has_date(parts: Parts) -> bool:
    return {"month", "day"} <= parts.keys() or {"year", "day of year"} <= parts.keys()


def join_date(table: Table, parts: Parts, options: ReadOptions) -> str:
    """Put one column of dates in place of its parts, and return its name."""
    by_month = {"month", "day"} <= parts.keys()
    used = ("year", "month", "day") if by_month else ("year", "day of year")
    name = "+".join(parts[part] for part in used if part in parts)
    if "year" in parts:
        year = _take(table, parts["year"])
        year += np.select([year < _FIRST_SHORT_YEAR, year < 100], [2000, 1900])
    elif options.time_origin:
        first_year = pd.Timestamp(parse_origin(options).shown_s[0], unit="s").year
        year = np.full(len(table.lines), first_year)
    else:
        raise InputError(f"the dates in '{name}' have no year. Give one with --time-origin.")
    if by_month:
        codes, texts = distinct(table.columns[parts["month"]])
        spelt = np.array([month_number(text) for text in texts])[codes]
        month = np.where(spelt, spelt, _take(table, parts["month"]))
        if "year" not in parts:
            year[1:] += np.cumsum(np.diff(month) == -11)
        digits = year * 10_000 + month * 100 + _take(table, parts["day"])
    else:
        digits = year * 1000 + _take(table, parts["day of year"])
    codes, texts = distinct(_as_digits(digits))
    dates = pd.to_datetime(texts, format="%Y%m%d" if by_month else "%Y%j", errors="coerce")
    table.columns[name] = pa.array(list(dates.strftime("%Y-%m-%d").fillna(""))).take(codes)
    table.kinds[name] = "date"
    return name


def join_clock(table: Table, parts: Parts, notes: list[str]) -> str:
    """Put one column for the time of day in place of its parts, and return its name."""
    if "minute" not in parts:
        return parts["hour"]
    minute = _take(table, parts["minute"])
    second = _take(table, parts["second"], whole=False) if "second" in parts else 0 * minute
    if not np.any(minute % 60 + second > 0):  # numbered hours, as in a weather file
        return parts["hour"]
    hour = _take(table, parts["hour"])
    for part, values, highest in (("hour", hour, 24), ("minute", minute, 60)):
        if np.mean(values > highest) > 0.05:
            raise InputError(f"'{parts[part]}' is over {highest}, so it is no {part} on a clock.")
    name = "+".join(parts[part] for part in ("hour", "minute", "second") if part in parts)
    ends_interval = np.any(minute == 60)
    if not np.any(hour == 0) and (ends_interval or np.any((hour == 24) & (minute > 0))):
        notes.append("hour 1 is taken to end at 01:00")
        hour -= 1
    if ends_interval:
        name += " (end)"
    clock_s = np.floor(3600 * hour + 60 * minute + second)
    hours, minutes, seconds = (
        pc.utf8_lpad(_as_digits(values), 2, "0")
        for values in (clock_s // 3600, clock_s // 60 % 60, clock_s % 60)
    )
    table.columns[name] = joined(hours, ":", minutes, ":", seconds)
    table.kinds[name] = "clock"
    return name


def _take(table: Table, name: str, whole: bool = True) -> Array:
    """Remove a column, and return its numbers. NaN stands for those that no time has."""
    values = parse_numbers(table.columns.pop(name), None, ".").values
    return np.where((values >= 0) & (values < 1e4) & ~(whole & (values % 1 > 0)), values, np.nan)


def _as_digits(values: Array) -> Texts:
    """NaN becomes 99, which is no date and no hour."""
    return pa.array(np.nan_to_num(values, nan=99).astype(int)).cast(pa.string())
