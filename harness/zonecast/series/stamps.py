"""Time stamps in any usual spelling, as seconds since 1970 on the clock that wrote them."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from zonecast.base.errors import InputError
from zonecast.base.units import Array, Integers
from zonecast.case.reading import ReadOptions
from zonecast.series.dates import allows_order, date_fields, parse_dates
from zonecast.series.numbers import parse_numbers
from zonecast.series.texts import Texts, as_texts, blocks, distinct, joined, spread
from zonecast.series.zones import abbreviated_offset_s

_CLOCK = re.compile(
    r"(?:^|(?<=[\sT_,]))(?:(?P<h>\d{1,2})(?::|h(?=\d)|\.(?=\d\d(?:\.\d\d)?(?: ?Uhr)?$))(?P<m>\d\d)"
    r"(?:[:.](?P<s>\d\d(?:[.,]\d+)?))?"
    r"|(?<=\dT)(?P<compact>\d{4}(?:\d\d)?)|(?P<hour>\d\d?)(?= ?[ap]m))"
    r"\s*(?P<half>[ap])?(?(half)\.? ?m\.?)\s*(?P<zone>(?:z|utc|gmt)\b)?"
    r"\s*(?P<offset>[+-]\d\d?(?::?\d\d)?)?",
    re.IGNORECASE,
)
_EASTERN_CLOCK = re.compile(r"(\d+)[時时시] ?(\d+)[分분] ?(?:(\d+)[秒초])?")
_MINUTES = (
    r"^(?P<before>(?:.*?[\sT_,])??\d{1,2}):(?P<m>[0-5]\d)(?::(?P<s>[0-5]\d(?:[.,]\d+)?))?"
    r"(?P<after>.*)$"
)
_UNTIL = r"\s+(?:-|to|bis)\s+|\s*[~/" + "\u2013\u2014" + r"]\s*"
_INTERVAL = rf"^(?P<start>.*?\d:\d\d.*?)(?:{_UNTIL})(?P<end>.*\d:\d\d.*)$"
_TIGHT_INTERVAL = r"^(?P<start>.*?\d:\d\d) ?-(?P<end>.*\d:\d\d)$"  # or an offset west of UTC
WITHOUT_YEAR = r"^\s*(?P<month>\d\d?)/(?P<day>\d\d?)\s+(?P<clock>\d\d?:\d\d(?::\d\d)?)\s*$"
DAY_S = 86400
_EXCEL_EPOCH_S = -2209161600
_NOMINAL_MONDAY_S = pd.Timestamp("2019-01-07").timestamp()


class Stamp(NamedTuple):
    date: str
    clock_s: float  # NaN if there is none
    offset_s: float  # from UTC; NaN if there is none


class Stamps(NamedTuple):
    shown_s: Array  # NaN where a cell is no time
    offset_s: Array  # from UTC; NaN where a cell does not say


def split_stamp(cell: str, timezone: str | None = None) -> Stamp:
    cell = " ".join(cell.replace("\u2212", "-").strip("' ").split())
    cell = _EASTERN_CLOCK.sub(lambda match: f" {match[1]}:{match[2]:0>2}:{match[3] or 0:0>2}", cell)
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
    if clock_s > DAY_S or minute > 59:
        return Stamp("", np.nan, np.nan)
    offset_s = 0.0 if found["zone"] else np.nan
    if offset := (found["offset"] or "").replace(":", ""):
        hours, minutes = (offset[:-2], offset[-2:]) if len(offset) > 3 else (offset, "0")
        offset_s = np.copysign(3600 * abs(int(hours)) + 60 * int(minutes), float(offset[0] + "1"))
    elif label := re.match(r"\W*([A-Z]{3,4})\b", cell[found.end() :]):
        offset_s = 0.0 if found["zone"] else abbreviated_offset_s(label[1], timezone)
    return Stamp(f"{cell[: found.start()]} {cell[found.end() :]}".rstrip("T "), clock_s, offset_s)


def stamp_kind(cell: str) -> str:
    """`stamp` for a date with a time, `date`, `clock`, or nothing."""
    if re.match(WITHOUT_YEAR, cell):
        return "stamp"
    interval = re.match(_INTERVAL, cell) or re.match(_TIGHT_INTERVAL, cell)
    stamp = split_stamp(interval["start"] if interval else cell)
    timed = not np.isnan(stamp.clock_s)
    if date_fields(stamp.date):
        return "stamp" if timed else "date"
    return "clock" if timed and ":" in cell and not re.search(r"\d", stamp.date) else ""


def split_intervals(cells: Texts) -> tuple[Texts, Texts | None]:
    """The starts and ends of cells such as `08:00 - 09:00`. Plain stamps have no ends."""
    sample = spread(cells)
    for pattern in (_INTERVAL, _TIGHT_INTERVAL):
        ends = [found["end"] for cell in sample if (found := re.match(pattern, cell))]
        offsets = pattern == _TIGHT_INTERVAL and len(set(ends)) < 3
        if len(ends) > len(sample) / 2 and not offsets:
            parts = pc.extract_regex(cells, pattern)
            starts = pc.coalesce(pc.struct_field(parts, "start"), cells)
            return starts, pc.struct_field(parts, "end").fill_null("")
    return cells, None


def parse_stamps(cells: Texts, options: ReadOptions, notes: list[str]) -> Stamps:
    days, clock_s, offset_s, texts = _split_stamps(cells, options.timezone)
    dates, order = parse_dates(texts, options.date_order)
    if order:
        notes.append(f"dates were read in the order {order}")
    midnights = np.array([np.datetime64(day or "NaT", "D") for day in dates])
    midnight_s = np.where(np.isnat(midnights), np.nan, midnights.astype(float) * DAY_S)
    return Stamps(midnight_s[days] + np.nan_to_num(clock_s).round(3), offset_s)


def clock_seconds(cells: Texts) -> Array:
    return _split_stamps(cells, None)[1]


def has_order(cells: Texts, order: str) -> bool:
    """Whether some of the dates can be read in this order."""
    return allows_order([split_stamp(cell).date for cell in spread(cells)], order)


def _split_stamps(cells: Texts, timezone: str | None) -> tuple[Integers, Array, Array, list[str]]:
    """Each cell's place among the distinct dates, its clock and its offset, and those dates."""
    days = np.zeros(len(cells), int)
    clock_s = np.zeros(len(cells))
    offset_s = np.zeros(len(cells))
    places: dict[str, int] = {}
    for rows, block in blocks(cells):
        hours, past_s = _to_the_hour(block)
        codes, texts = distinct(hours)
        dates, clocks, offsets = zip(*(split_stamp(text, timezone) for text in texts), strict=True)
        days[rows] = np.array([places.setdefault(date, len(places)) for date in dates])[codes]
        clock_s[rows] = np.array(clocks)[codes] + past_s
        offset_s[rows] = np.array(offsets)[codes]
    return days, clock_s, offset_s, list(places)


def _to_the_hour(cells: Texts) -> tuple[Texts, Array]:
    """The stamps at their full hour, of which few are distinct, and the seconds past it."""
    before, minutes, seconds, after = pc.extract_regex(cells, _MINUTES).flatten()
    timed = pc.not_equal(seconds, "")
    hours = joined(before, pc.if_else(timed, ":00:00", ":00"), after)
    seconds = pc.if_else(timed, pc.replace_substring(seconds, ",", "."), "0")
    minute, second = (
        part.cast(pa.float64()).fill_null(0).to_numpy() for part in (minutes, seconds)
    )
    return pc.coalesce(hours, cells), 60 * minute + second


def parse_numeric_times(cells: Texts, options: ReadOptions, notes: list[str]) -> Stamps:
    """Elapsed seconds, Unix time, Excel's serial days, or digits such as 201901140830."""
    values = parse_numbers(cells, options.decimal, ".").values
    typical = np.nanmedian(values) if not np.isnan(values).all() else np.nan
    unstated = np.full(len(values), np.nan)
    if options.time_origin:
        origin = parse_origin(options)
        return Stamps(origin.shown_s + values, origin.offset_s.repeat(len(values)))
    if 1.9e11 < typical < 2.2e11 or 1.9e13 < typical < 2.2e13:
        spelt = pc.utf8_replace_slice(pc.utf8_trim_whitespace(cells), 8, 8, "T")
        return parse_stamps(spelt, options, notes)
    for per_second in (1, 1e3, 1e6, 1e9):
        if 6e8 < typical / per_second < 4e9:
            notes.append("times were read as Unix time")
            return Stamps(values / per_second, np.zeros(len(values)))
    if 30_000 < np.nanmin(values, initial=np.inf) <= typical < 70_000 and (values % 1 > 0).any():
        notes.append("times were read as Excel's serial days")
        return Stamps(_EXCEL_EPOCH_S + np.round(values * 1440) * 60, unstated)
    raise InputError(
        "its numbers are no dates. If they are elapsed seconds, give --time-origin, "
        "and otherwise name another --time-column."
    )


def parse_origin(options: ReadOptions) -> Stamps:
    origin = parse_stamps(as_texts([str(options.time_origin)]), options, [])
    if np.isnan(origin.shown_s[0]):
        raise InputError(f"--time-origin {options.time_origin}: expected a date and time.")
    return origin


def undated_days(day_numbers: Array, clocks: Texts, weekdays: Array | None) -> Array:
    """Stamps for numbered days without dates, each on the next date that has its weekday."""
    clock_s = clock_seconds(clocks)
    _, first_rows, days = np.unique(day_numbers, return_index=True, return_inverse=True)
    dates = np.nan_to_num(day_numbers[first_rows] - np.nanmin(day_numbers))
    if weekdays is not None:
        dates = np.zeros(len(first_rows))
        latest = -1.0
        for index, weekday in enumerate(np.nan_to_num(weekdays[first_rows])):
            dates[index] = latest = latest + 1 + (weekday - latest - 1) % 7
    return np.where(
        np.isnan(day_numbers), np.nan, _NOMINAL_MONDAY_S + dates[days] * DAY_S + clock_s
    )
