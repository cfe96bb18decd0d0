"""Time stamps, as the building's wall clock showed them. People keep to that clock."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from zonecast.case.reading import ReadOptions
from zonecast.errors import InputError
from zonecast.series.dates import date_fields, parse_dates
from zonecast.series.numbers import parse_numbers
from zonecast.units import Array

_CLOCK = re.compile(
    r"(?:^|(?<=[\sT_,]))(?:(?P<h>\d{1,2})(?::|h(?=\d)|\.(?=\d\d(?:\.\d\d)?(?: ?Uhr)?$))(?P<m>\d\d)"
    r"(?:[:.](?P<s>\d\d(?:[.,]\d+)?))?"
    r"|(?<=\dT)(?P<compact>\d{4}(?:\d\d)?)|(?P<hour>\d\d?)(?= ?[ap]m))"
    r"\s*(?P<half>[ap])?(?(half)\.? ?m\.?)\s*(?P<zone>(?:z|utc|gmt)\b)?"
    r"\s*(?P<offset>[+-]\d\d?(?::?\d\d)?)?",
    re.IGNORECASE,
)
_DAY_S = 86400
_EXCEL_EPOCH_S = -2209161600
_NOMINAL_MONDAY_S = pd.Timestamp("2019-01-07").timestamp()


class Stamp(NamedTuple):
    date: str
    clock_s: float  # NaN if there is none
    offset_s: float  # from UTC; NaN if there is none


def split_stamp(cell: str) -> Stamp:
    cell = " ".join(cell.replace("\u2212", "-").strip("' ").split())
    found = _CLOCK.search(cell)
    if found is None or (found.start() == 0 and "." in found[0] and date_fields(cell)):
        return Stamp(cell, np.nan, np.nan)
    compact = found["compact"] or ""
    hour = int(found["h"] or found["hour"] or compact[:2])
    minute = int(found["m"] or compact[2:4] or 0)
    second = float((found["s"] or compact[4:] or "0").replace(",", "."))
    if found["half"]:
        hour = hour % 12 + 12 * (found["half"].lower() == "p")
    clock_s = 3600 * hour + 60 * minute + second
    if clock_s > _DAY_S or minute > 59:
        return Stamp("", np.nan, np.nan)
    offset_s = 0.0 if found["zone"] else np.nan
    if offset := (found["offset"] or "").replace(":", ""):
        hours, minutes = (offset[:-2], offset[-2:]) if len(offset) > 3 else (offset, "0")
        offset_s = np.copysign(3600 * abs(int(hours)) + 60 * int(minutes), float(offset[0] + "1"))
    return Stamp(f"{cell[: found.start()]} {cell[found.end() :]}".rstrip("T "), clock_s, offset_s)


def stamp_kind(cell: str) -> str:
    """`stamp` for a date with a time, `date`, `clock`, or nothing."""
    stamp = split_stamp(cell)
    timed = not np.isnan(stamp.clock_s)
    if date_fields(stamp.date):
        return "stamp" if timed else "date"
    return "clock" if timed and ":" in cell and not re.search(r"\d", stamp.date) else ""


def parse_stamps(cells: Array, options: ReadOptions, notes: list[str]) -> Array:
    """Seconds since 1970 on the wall clock, NaN where a cell is no time stamp."""
    codes, distinct = pd.factorize(cells)
    texts, clock_s, offset_s = map(np.array, zip(*map(split_stamp, distinct), strict=True))
    date_codes, date_texts = pd.factorize(texts)
    dates, order = parse_dates(list(date_texts), options.date_order)
    if order:
        notes.append(f"dates were read in the order {order}")
    midnights = np.array([np.datetime64(day or "NaT", "D") for day in dates])
    midnight_s = np.where(np.isnat(midnights), np.nan, midnights.astype(float) * _DAY_S)
    seconds = (midnight_s[date_codes] + np.nan_to_num(clock_s).round(3))[codes]
    return _on_wall_clock(seconds, offset_s[codes], options, notes)


def _on_wall_clock(
    seconds: Array, offset_s: Array, options: ReadOptions, notes: list[str]
) -> Array:
    known = ~np.isnan(offset_s) & ~np.isnan(seconds)
    if not known.any():
        return seconds
    universal, offsets = seconds[known] - offset_s[known], offset_s[known]
    changes = np.count_nonzero(np.diff(offsets[np.argsort(universal, kind="stable")]))
    seconds = seconds.copy()
    if options.timezone:
        moments = pd.to_datetime(universal, unit="s", utc=True).tz_convert(options.timezone)
        seconds[known] = (moments.tz_localize(None) - pd.Timestamp(0)).total_seconds()
        notes.append(f"stamps were converted to the clock of {options.timezone}")
    elif changes > 2 + 2 * np.ptp(universal) / (365 * _DAY_S) or np.ptp(offsets) > 3600:
        raise InputError("the stamps mix several offsets from UTC. Give the building's --timezone.")
    elif not offsets.any():
        notes.append("stamps are in UTC, and so are the hours of the day; --timezone converts them")
    elif changes:
        notes.append("the clock changes; times are kept as it showed them")
    return seconds


def parse_numeric_times(cells: Array, options: ReadOptions, notes: list[str]) -> Array:
    """Elapsed seconds, Unix time, Excel's serial days, or digits such as 201901140830."""
    values = parse_numbers(cells, options.decimal, ".").values
    typical = np.nanmedian(values) if not np.isnan(values).all() else np.nan
    if options.time_origin:
        origin = parse_stamps(np.array([options.time_origin], object), options, [])[0]
        if np.isnan(origin):
            raise InputError(f"--time-origin {options.time_origin}: expected a date and time.")
        return origin + values
    if 1.9e11 < typical < 2.2e11 or 1.9e13 < typical < 2.2e13:
        spelt = np.array([f"{cell.strip()[:8]}T{cell.strip()[8:]}" for cell in cells], object)
        return parse_stamps(spelt, options, notes)
    for per_second in (1, 1e3, 1e6, 1e9):
        if 6e8 < typical / per_second < 4e9:
            notes.append("times were read as Unix time")
            return _on_wall_clock(values / per_second, np.zeros(len(values)), options, notes)
    if 30_000 < np.nanmin(values, initial=np.inf) <= typical < 70_000 and (values % 1 > 0).any():
        notes.append("times were read as Excel's serial days")
        return _EXCEL_EPOCH_S + np.round(values * 1440) * 60
    raise InputError(
        "its numbers are no dates. If they are elapsed seconds, give --time-origin, "
        "and otherwise name another --time-column."
    )


def undated_days(day_numbers: Array, clocks: Array, weekdays: Array | None) -> Array:
    """Stamps for numbered days without dates, each on the next date that has its weekday."""
    codes, distinct = pd.factorize(clocks)
    clock_s = np.array([split_stamp(cell).clock_s for cell in distinct])[codes]
    _, first_rows, days = np.unique(day_numbers, return_index=True, return_inverse=True)
    dates = np.nan_to_num(day_numbers[first_rows] - np.nanmin(day_numbers))
    if weekdays is not None:
        dates, latest = np.zeros(len(first_rows)), -1.0
        for index, weekday in enumerate(np.nan_to_num(weekdays[first_rows])):
            dates[index] = latest = latest + 1 + (weekday - latest - 1) % 7
    return np.where(
        np.isnan(day_numbers), np.nan, _NOMINAL_MONDAY_S + dates[days] * _DAY_S + clock_s
    )
