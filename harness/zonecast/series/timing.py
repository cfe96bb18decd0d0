"""Which columns of a table give the time, and whether they start, end or span an interval."""

import re
from typing import NamedTuple

import numpy as np
import pyarrow.compute as pc

from zonecast.base.errors import InputError, suggest
from zonecast.base.units import Array
from zonecast.case.reading import ReadOptions
from zonecast.series import stamps as stamp_forms
from zonecast.series.date_parts import given_parts, has_date, join_clock, join_date, named_parts
from zonecast.series.dates import order_in
from zonecast.series.engine_csv import engine_times
from zonecast.series.layout import TIME_NAME, Table, match_name
from zonecast.series.numbers import parse_numbers
from zonecast.series.stamps import DAY_S, Stamps, parse_stamps
from zonecast.series.texts import Texts, joined, matching, spread, words
from zonecast.series.zones import TimeZone, named_zone

_START = r"\b(from|start\w*|begin\w*|von|ab|anfang|van|vanaf|d[eé]but|desde|inicio|fra|od)\b"
_END = r"\b(to|end|ending|endtime|ende|until|till?|stop|bis|tot|eind\w*|fin|hasta|do|he)\b"
_CHANGES = r"last (changed|updated)"  # Home Assistant's


class Times(NamedTuple):
    stamps: Stamps
    zone: TimeZone | None = None  # as the header names it
    length_s: Array | None = None  # of each row's interval
    at_end: bool = False  # whether a stamp ends its interval
    of_changes: bool = False  # whether there is a row only when a value changes
    used: frozenset[str] = frozenset()  # which of date_order and time_origin had a bearing


def take_times(table: Table, options: ReadOptions, notes: list[str]) -> Times:
    """Remove the columns that give the time from `table`, and read them."""
    names = _time_columns(table, options, notes)
    date_parts = named_parts(names[0].split("+"))
    lacks_year = has_date(date_parts) and "year" not in date_parts
    end = _end_column(table, names)
    label = " ".join(names)
    notes.append(f"times are from {' and '.join(map(repr, names))}")
    if options.date_order is None:
        options = options.model_copy(update={"date_order": order_in(label)})
    labelled = re.search(r"\d \(?([A-Z]{3,4})\)?$", table.columns[names[-1]][0].as_py())
    times = _read(table, names, end, options, notes)
    titled = re.search(r"(?i)(time ?zone|zeitzone)(.*)", table.title)
    places = (label, titled[2] if titled else "", labelled[1] if labelled else "")
    zone = next(filter(None, (named_zone(text, options.timezone) for text in places)), None)
    at_end = times.at_end or (times.length_s is None and _is_end(names[-1]))
    if at_end:
        notes.append("each stamp ends its interval")
    of_changes = bool(re.fullmatch(_CHANGES, words(label)))
    used = times.used | {"time_origin"} if lacks_year else times.used
    return times._replace(zone=zone, at_end=at_end, of_changes=of_changes, used=used)


def _read(
    table: Table, names: list[str], end: str | None, options: ReadOptions, notes: list[str]
) -> Times:
    kinds = [table.kinds[name] for name in names]
    cells = [table.columns.pop(name) for name in names]
    unstated = np.full(len(table.lines), np.nan)
    if kinds == ["number", "clock"]:
        weekday = [name for name in table.columns if name.lower() == "weekday"]
        numbers = [cells[0], *(table.columns.pop(name) for name in weekday)]
        days, *weekdays = (parse_numbers(column, None, ".").values for column in numbers)
        notes.append("the days have no dates, and were laid out from Monday, 2019-01-07")
        seconds = stamp_forms.undated_days(days, cells[1], weekdays[0] if weekdays else None)
        return Times(Stamps(seconds, unstated))
    if kinds == ["number"]:
        used = ["time_origin", "date_order"] if options.time_origin else []
        return Times(
            stamp_forms.parse_numeric_times(cells[0], options, notes), used=frozenset(used)
        )
    if matching(cells[0][:100], stamp_forms.WITHOUT_YEAR).mean() > 0.5:
        seconds = engine_times(names[0], cells[0], table, options, notes)
        return Times(
            Stamps(seconds, seconds * np.nan), at_end=True, used=frozenset(["time_origin"])
        )
    starts, ends = stamp_forms.split_intervals(cells[-1])
    if len(cells) == 2:  # a spreadsheet gives a date alone the time 00:00
        days = pc.replace_substring_regex(cells[0], r" 00:00:00(\.0+)?$", "")
        starts = joined(
            days, " ", starts if kinds[1] == "clock" else _hours(names[1], starts, notes)
        )
    stamps = parse_stamps(starts, options, notes)
    ends = ends if end is None else table.columns.pop(end)
    used = (
        ["date_order"]
        if options.date_order and stamp_forms.has_order(starts, options.date_order)
        else []
    )
    length_s = None if ends is None else _lengths(stamps, ends, options)
    if len(cells) == 2 and kinds[1] != "clock":
        length_s = np.full(len(unstated), 3600.0)
    return Times(stamps, length_s=length_s, used=frozenset(used))


def _hours(name: str, cells: Texts, notes: list[str]) -> Texts:
    """The start of hours that are numbered from 0, from 1, or as `00 - 01`."""
    hours = parse_numbers(pc.replace_substring_regex(cells, r"^\s*(\d+)\D.*", r"\1"), ".", None)
    highest = np.nanmax(hours.values, initial=0)
    if highest > 24:
        raise InputError(f"'{name}' counts up to {highest:g}, so it is not the hour on a clock.")
    from_one = highest == 24 or _is_end(name)
    notes.append(f"hour 1 is taken to {'end' if from_one else 'start'} at 01:00")
    starts = np.nan_to_num(hours.values - from_one, nan=99).astype(int)
    return joined(pc.cast(starts, "string"), ":00")


def _lengths(starts: Stamps, ends: Texts, options: ReadOptions) -> Array:
    kinds = set(map(stamp_forms.stamp_kind, spread(ends)))
    if "clock" in kinds:
        length_s = (stamp_forms.clock_seconds(ends) - starts.shown_s) % DAY_S
        length_s[length_s > DAY_S - 3600] -= DAY_S
    else:
        length_s = parse_stamps(ends, options, []).shown_s - starts.shown_s
        length_s += 0 if "stamp" in kinds else DAY_S  # a last day counts, unless a row starts on it
    length_s[length_s <= 0] += 3600  # the clock went back
    return np.where(length_s > 0, length_s, np.inf)  # an open end lasts until the next row


def _is_end(name: str) -> bool:
    return bool(re.search(_END, words(name))) and not re.search(_START, words(name))


def _end_column(table: Table, names: list[str]) -> str | None:
    kind = table.kinds[names[-1]]
    ends = [name for name in table.named(kind) if _is_end(name) and name not in names]
    fits = kind != "number" and not _is_end(names[-1]) and names != ["_time"]
    return ends[0] if fits and len(ends) == 1 else None


def _time_columns(table: Table, options: ReadOptions, notes: list[str]) -> list[str]:
    """One column, or one of dates and one of times of day. Parts of these are joined first."""
    names = list(table.columns)
    parts = named_parts([name for name in names if table.kinds[name] in ("number", "text")])
    if given := options.time_column:
        wanted = [given] if given in names else re.split(r"\+(?![^(]*\))", given)
        found = [match_name(name, names) for name in wanted]
        if len(found) > 2:
            return _joined_columns(table, found, options, notes)
    elif has_date(parts) and not _has_other_times(table):
        found = [join_date(table, parts, options)]
    else:
        named = [name for name in table.named("number") if TIME_NAME.search(name)]
        found = table.named("stamp") or table.named("date") or table.named("clock") or named
        found = ["_time"] if "_time" in found else found  # beside InfluxDB's _start and _stop
        if len(found) == 2 and sum(map(_is_end, found)) == 1:
            found = [name for name in found if not _is_end(name)]
        if len(found) != 1:
            raise InputError(
                f"which column has the times? Give --time-column. {suggest('', found or names)}"
            )
    kind = table.kinds[found[0]]
    if len(found) == 1 and kind == "clock":
        days = table.named("date") or [
            n for n in table.named("number") if re.match("(?i)day|tag", n)
        ]
        if not days:
            raise InputError(f"'{found[0]}' has no dates. Give --time-column DATE+TIME.")
        return [days[0], *found]
    midnights = matching(table.columns[found[0]][:200], r"00:00:00(\.0+)?$").all()
    if len(found) == 1 and (kind == "date" or midnights):
        if clocks := table.named("clock"):
            return [*found, clocks[0]]
        several_a_day = len(table.columns[found[0]].unique()) < len(table.lines)
        if "hour" in parts and several_a_day:
            return [*found, join_clock(table, parts, notes)]
    return found


def _has_other_times(table: Table) -> bool:
    """Whether another column goes before a date's parts: whole dates, or times that are numbers."""
    numeric = [name for name in table.named("number") if TIME_NAME.search(name)]
    return bool(table.named("stamp") or table.named("date") or numeric)


def _joined_columns(
    table: Table, names: list[str], options: ReadOptions, notes: list[str]
) -> list[str]:
    clocks = [name for name in names if table.kinds[name] == "clock"]
    parts = given_parts(table, [name for name in names if name not in clocks])
    if not ("date" in parts or has_date(parts)):
        raise InputError(f"--time-column {options.time_column} gives no date.")
    date = parts.get("date") or join_date(table, parts, options)
    return [date, join_clock(table, parts, notes)] if "hour" in parts else [date, *clocks[:1]]
