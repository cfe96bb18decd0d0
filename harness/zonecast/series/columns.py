"""From a file's cells to its series, each of which is parsed only when it is asked for."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from zonecast.base.errors import InputError
from zonecast.base.units import Integers, Mask
from zonecast.case.reading import ReadOptions
from zonecast.series.cells import Cells
from zonecast.series.clocks import Clock, building_clock, changing_zone
from zonecast.series.engine_csv import reported_length_s
from zonecast.series.grid import Samples
from zonecast.series.labels import Keys, find_keys, take_flags
from zonecast.series.layout import Table, find_table
from zonecast.series.numbers import decimal_sign, is_missing, missing, one_unit, parse_numbers
from zonecast.series.roles import CO2, COUNT
from zonecast.series.stamps import Stamps
from zonecast.series.texts import spread, words
from zonecast.series.timing import Times, take_times

_UNIT_NAME = r"(units?|einheit|uom|unit of measure(ment)?)( \d+)?"
_LAST_S = 7.3e9  # the year 2200


class Column(NamedTuple):
    samples: Samples
    unit: str = ""  # as its cells or a column of units state it
    counts: dict[str, int] = {}  # of what was done to its cells


class Columns(NamedTuple):
    readers: dict[str, Callable[[], Column]]
    hold_min: float | None
    unused: dict[str, str]  # why an option would have no effect


@dataclass
class _Parser:
    table: Table
    times: Times
    clock: Clock
    flags: dict[str, Mask]
    silent: Mask  # rows without any value, which end a value that is held
    decimals: tuple[str | None, str | None]  # as given, and as the file suggests

    def column(self, label: str, name: str, rows: Integers) -> Column:
        counted = bool(re.search(f"{CO2.names}|{COUNT.names}", f"{label} {name}".lower()))
        numbers = parse_numbers(self.table.columns[name].take(rows), *self.decimals, counted)
        pa.default_memory_pool().release_unused()  # or it keeps all that parsing needed
        flagged = self.flags[name][rows] if name in self.flags else np.zeros(len(rows), bool)
        counts = {
            "cells that are no number were skipped": int(numbers.unreadable.sum()),
            "values with a bad status were skipped": int(flagged.sum()),
            "cells such as 1.2 K were written out": numbers.shortened,
        }
        kept = ~np.isnan(numbers.values) | numbers.unreadable | flagged | self.silent[rows]
        values = np.where(flagged, np.nan, numbers.values)[kept]
        rows = rows[kept]
        stated = self._stated_units(name, rows[~np.isnan(values)])
        length_s, ahead_s = (
            values if values is None else values[rows]
            for values in (self.times.length_s, self.clock.ahead_s)
        )
        if self.times.at_end and (reported_s := reported_length_s(name)):
            length_s = np.full(len(rows), reported_s)
        samples = Samples(self.clock.standard_s[rows], values, length_s, ahead_s, self.times.at_end)
        samples = samples._replace(until_s=float(np.nanmax(self.clock.standard_s)))
        return Column(samples, one_unit(stated) or numbers.unit, counts)

    def _stated_units(self, name: str, rows: Integers) -> list[str]:
        """What the nearest column of units says in these rows.

        Between two, it is the right one if the table ends with units, and else the left one.
        """
        names = list(self.table.columns)
        places = [i for i, other in enumerate(names) if re.fullmatch(_UNIT_NAME, words(other))]
        if not places:
            return []
        numeric = [i for i, other in enumerate(names) if self.table.kinds[other] == "number"]
        lean = 0.25 if places[-1] > numeric[-1] else -0.25
        nearest = min(places, key=lambda place: abs(place - names.index(name) - lean))
        cells = self.table.columns[names[nearest]].take(rows).unique().to_pylist()
        return [cell for cell in cells if not is_missing(cell)]


def find_columns(
    cells: Cells, options: ReadOptions, standard_time: bool, notes: list[str]
) -> Columns:
    table = find_table(cells, notes)
    times = _timed_rows(table, take_times(table, options, notes), notes)
    if standard_time and not (options.hold_min or times.of_changes):
        times = _valued_rows(table, times)
    if "_value" in table.columns:  # InfluxDB numbers its tables
        table.columns.pop("table", None)
    flags = take_flags(table, notes)
    keys = find_keys(table, times.stamps.shown_s, notes)
    has_zone = bool(times.zone) or not np.isnan(times.stamps.offset_s).all()
    clock = _clock(times, keys, options.timezone, has_zone, standard_time, notes)
    hold_min = options.hold_min
    if times.of_changes and not hold_min:
        hold_min = np.inf
        notes.append("it records changes, so a value holds until the next; --hold-min limits that")
    numeric = [name for name in table.named("number") if name not in keys.names]
    filled = {name: ~missing(table.columns[name]) for name in numeric}
    silent = np.full(len(table.lines), bool(hold_min) or times.length_s is not None)
    for has_value in filled.values():
        silent &= ~has_value
    sample = (cell for name in numeric for cell in spread(table.columns[name], 300))
    decimals = (options.decimal, decimal_sign(sample) or cells.decimal)
    parser = _Parser(table, times, clock, flags, silent, decimals)
    readers: dict[str, Callable[[], Column]] = {}
    for label, rows in _groups(keys, ~np.isnan(clock.standard_s)):
        for name in (name for name in numeric if filled[name][rows].any()):
            full = label if keys.names and len(numeric) == 1 else f"{label}.{name}".lstrip(".")
            readers[full] = partial(parser.column, label, name, rows)
    if not readers:
        raise InputError("no column holds numbers.")
    unused = {
        "sheet": not cells.has_sheets and "it is no workbook",
        "time_origin": "time_origin" not in times.used and "its times are not elapsed seconds",
        "date_order": "date_order" not in times.used and "it has no dates in that order",
        "timezone": not (has_zone or standard_time) and NO_ZONE,
    }
    return Columns(readers, hold_min, {option: why for option, why in unused.items() if why})


NO_ZONE = (
    "its stamps name no zone, so they are taken as the building's clock. If they are in UTC, add "
    "(UTC) to their column's name"
)


def _timed_rows(table: Table, times: Times, notes: list[str]) -> Times:
    """Takes the rows without a time out of both."""
    timed = np.abs(times.stamps.shown_s) < _LAST_S
    if not (skipped := np.count_nonzero(~timed)):
        return times
    line = table.lines[int(timed.argmin())]
    if skipped > max(5, 0.05 * len(timed)) or not timed.any():
        raise InputError(f"line {line} and {skipped - 1} more have no readable time.")
    notes.append(f"{skipped} rows without a time were skipped, the first in line {line}")
    return _only(timed, table, times)


def _valued_rows(table: Table, times: Times) -> Times:
    """Some markets list the hour that the clock skips, but with no value."""
    valued = np.any([~missing(table.columns[name]) for name in table.named("number")], axis=0)
    return _only(valued, table, times) if valued.any() else times


def _only(rows: Mask, table: Table, times: Times) -> Times:
    table.keep(rows)
    return times._replace(
        stamps=Stamps(*(part[rows] for part in times.stamps)),
        length_s=None if times.length_s is None else times.length_s[rows],
    )


def _clock(
    times: Times,
    keys: Keys,
    timezone: str | None,
    has_zone: bool,
    standard_time: bool,
    notes: list[str],
) -> Clock:
    shown_s = times.stamps.shown_s
    if not (has_zone or standard_time):
        return Clock(shown_s)
    if has_zone or timezone:
        clock = building_clock(times.stamps, times.zone, timezone, keys.series, notes)
    elif zone := changing_zone(shown_s, keys.series, notes):
        clock = building_clock(times.stamps, zone, None, keys.series, [])
    else:
        notes.append("stamps are taken as standard time; give timezone if they follow summer time")
        return Clock(shown_s)
    if clock.ahead_s is None or not np.nanmax(clock.ahead_s):
        return Clock(clock.standard_s)
    if standard_time:
        notes.append("summer time was moved to standard time, which runs keep")
        return Clock(clock.standard_s)
    notes.append("times are kept as the wall clock showed them")
    return clock


def _groups(keys: Keys, usable: Mask) -> list[tuple[str, Integers]]:
    """The rows of each series, in the order of their labels."""
    rows = np.flatnonzero(usable)
    if not keys.names:
        return [("", rows)]
    groups = pd.Series(rows).groupby(keys.series[rows]).indices
    labelled = ((keys.labels[series], rows[members]) for series, members in groups.items())
    return sorted(labelled, key=lambda pair: pair[0])
