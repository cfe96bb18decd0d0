"""Finding a table's header, its times, and in a long table the columns that name a series."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import zip_longest

import numpy as np
import pandas as pd

from zonecast.case.reading import ReadOptions
from zonecast.errors import InputError, suggest
from zonecast.results.spreadsheet import from_text
from zonecast.series.cells import Cells
from zonecast.series.numbers import is_missing, is_value, parse_numbers, split_number
from zonecast.series.stamps import parse_numeric_times, parse_stamps, stamp_kind, undated_days
from zonecast.units import Array

_TIME_NAME = re.compile(r"time|date|zeit|datum|stamp|epoch|tspan|^ts?$", re.IGNORECASE)
_KEY_NAME = re.compile(
    r"source|name|point|punkt|sensor|variable|tag\b|zone|room|raum|channel|signal|metric|"
    r"quantity|parameter|entity|device|id$|^key$",
    re.IGNORECASE,
)
_TIME_KINDS = ("stamp", "date", "clock")


@dataclass
class Table:
    columns: dict[str, Array]  # of text cells
    kinds: dict[str, str]  # stamp, date, clock, number, text or empty
    lines: list[int]


def find_table(cells: Cells, notes: list[str]) -> Table:
    rows = cells.rows
    if len(rows) < 2:
        raise InputError("there are no rows of data.")
    bulk = rows[len(rows) // 4 :]
    kinds = [_kind(column) for column in zip_longest(*bulk[:: len(bulk) // 400 + 1], fillvalue="")]
    anchor = next((kinds.index(kind) for kind in (*_TIME_KINDS, "number") if kind in kinds), None)
    if anchor is None:
        raise InputError("no column holds times or numbers.")
    numeric = [index for index, kind in enumerate(kinds) if kind == "number"]

    def is_data(row: list[str]) -> bool:
        cell = row[anchor] if anchor < len(row) else ""
        timed = split_number(cell) if kinds[anchor] == "number" else stamp_kind(cell)
        return bool(timed)

    def starts_data(index: int) -> bool:
        row = rows[index]
        valued = any(is_value(row[i]) or is_missing(row[i]) for i in numeric if i < len(row))
        return (valued or not numeric) and all(map(is_data, rows[index : index + 2]))

    first = next((index for index in range(len(rows)) if starts_data(index)), None)
    if first is None:
        raise InputError("there are no rows of data.")
    while first > 1 and kinds[anchor] != "number" and is_data(rows[first - 1]):
        first -= 1  # a first value that is unreadable does not make its row the header
    header, used = _header(rows[:first], kinds, anchor)
    if first > used:
        notes.append(f"{first - used} title rows were skipped")
    body = list(zip_longest(*rows[first:], fillvalue=""))
    kinds += ["empty"] * (len(body) - len(kinds))
    names = _unique(
        [
            name or f"column {i + 1}"
            for i, name in enumerate((header + [""] * len(body))[: len(body)])
        ]
    )
    columns = {name: np.array(column, object) for name, column in zip(names, body, strict=True)}
    for index, name in enumerate(names):  # a sparse column may have slipped through the sample
        if kinds[index] == "empty":
            kinds[index] = _kind(tuple(pd.unique(columns[name])[:400]))
    return Table(columns, dict(zip(names, kinds, strict=False)), cells.lines[first:])


def _kind(cells: tuple[str, ...]) -> str:
    def kind(cell: str) -> str:
        plain_number = re.fullmatch(r"\s*[-+]?\d*[.,]\d+\s*", cell)
        return (not plain_number and stamp_kind(cell)) or ("number" if is_value(cell) else "text")

    counts = Counter(kind(cell) for cell in cells if not is_missing(cell))
    if counts["stamp"]:
        counts["stamp"] += counts.pop("date", 0)  # spreadsheets drop the time at midnight
    return counts.most_common(1)[0][0] if counts else "empty"


def _header(above: list[list[str]], kinds: list[str], anchor: int) -> tuple[list[str], int]:
    """The names, with units from a row below them, and the number of rows that these take."""
    rows = [[from_text(" ".join(cell.split())).lstrip("# ") for cell in row] for row in above[-2:]]
    in_use = sum(kind != "empty" for kind in kinds)
    if not rows or sum(map(bool, rows[-1])) < in_use / 2:
        return [], 0
    unit = r"[\[(].*[\])]|-?|ppm|%|°?[CFK]|persons?|people|count|(m3|m³|l|kg)/[hs]|cfm"
    unit += r"|[$€£]|\S{1,8}/[kM]Wh"
    others = [cell for index, cell in enumerate(rows[-1]) if index != anchor]
    if len(rows) == 2 and all(re.fullmatch(unit, cell, re.IGNORECASE) for cell in others):
        pairs = zip_longest(*rows, fillvalue="")
        if sum(map(bool, rows[0])) >= in_use:
            return [f"{name} [{u.strip('[]()')}]" if u.strip("-") else name for name, u in pairs], 2
    return rows[-1], 1


def _unique(names: list[str]) -> list[str]:
    return [f"{n} {names[:i].count(n) + 1}" if n in names[:i] else n for i, n in enumerate(names)]


def match_name(wanted: str, names: list[str]) -> str:
    """The one name that `wanted` means, in any letter case and with or without its unit."""

    def bare(name: str) -> str:
        return re.sub(r"\s*[\[(].*[\])]$", "", name).casefold()

    found = [name for name in names if name == wanted]
    found = found or [name for name in names if wanted.casefold() in (name.casefold(), bare(name))]
    if len(found) == 1:
        return found[0]
    found = found or [name for name in names if bare(name).endswith(f".{wanted.casefold()}")]
    if len(found) == 1:
        return found[0]
    if found:
        raise InputError(f"'{wanted}' may be any of: {', '.join(found)}. Name one in full.")
    raise InputError(f"there is no column '{wanted}'. {suggest(wanted, names)}")


def take_times(table: Table, options: ReadOptions, notes: list[str]) -> Array:
    """Remove the columns that give the time from `table`, and return it in seconds."""
    names = _time_columns(table, options.time_column)
    kinds = [table.kinds[name] for name in names]
    cells = [table.columns.pop(name) for name in names]
    notes.append(f"times are from {' and '.join(map(repr, names))}")
    if kinds == ["number", "clock"]:
        weekday = [name for name in table.columns if name.lower() == "weekday"]
        numbers = [cells[0], *(table.columns.pop(name) for name in weekday)]
        days, *weekdays = (parse_numbers(column, None, ".").values for column in numbers)
        notes.append("the days have no dates, and were laid out from Monday, 2019-01-07")
        return undated_days(days, cells[1], weekdays[0] if weekdays else None)
    if kinds == ["number"]:
        return parse_numeric_times(cells[0], options, notes)
    if len(cells) == 2:  # a spreadsheet gives a date alone the time 00:00
        cells = [
            np.array([re.sub(" 00:00:00$", "", day) for day in cells[0]], object) + " " + cells[1]
        ]
    return parse_stamps(cells[0], options, notes)


def _time_columns(table: Table, given: str | None) -> list[str]:
    names = list(table.columns)
    by_kind = {
        kind: [n for n in names if table.kinds[n] == kind] for kind in (*_TIME_KINDS, "number")
    }
    if given:
        found = [
            match_name(part, names) for part in ([given] if given in names else given.split("+"))
        ]
    else:
        named = [name for name in by_kind["number"] if _TIME_NAME.search(name)]
        found = by_kind["stamp"] or by_kind["date"] or by_kind["clock"] or named
        if len(found) != 1:
            raise InputError(
                f"which column has the times? Give --time-column. {suggest('', found or names)}"
            )
    kind = table.kinds[found[0]]
    if len(found) == 1 and kind == "clock":
        days = by_kind["date"] or [
            name for name in by_kind["number"] if re.match("(?i)day|tag", name)
        ]
        if not days:
            raise InputError(f"'{found[0]}' has no dates. Give --time-column DATE+TIME.")
        return [days[0], *found]
    midnights = all(cell.endswith("00:00:00") for cell in table.columns[found[0]][:200])
    if len(found) == 1 and by_kind["clock"] and (kind == "date" or midnights):
        return [*found, by_kind["clock"][0]]
    return found


def key_columns(table: Table, seconds: Array) -> list[str]:
    """The columns that say which series a row belongs to. A wide table has none."""
    rows, keys = pd.DataFrame({"": seconds}), list[str]()
    for name, cells in table.columns.items():
        is_text, hinted = table.kinds[name] == "text", bool(_KEY_NAME.search(name))
        if (is_text or hinted) and 1 < len(set(cells)) <= min(5000, len(cells) / 3):
            repeated = rows.duplicated().sum()
            with_it = rows.assign(**{name: cells})
            resolves = repeated - with_it.duplicated().sum() > 0.1 * len(rows)
            if resolves or (is_text and hinted and not keys):
                rows = with_it
                keys.append(name)
    return keys
