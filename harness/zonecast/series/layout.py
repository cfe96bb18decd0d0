"""Finding a table's header, and what kind of cell each column holds."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain, zip_longest

import numpy as np

from zonecast.base.errors import InputError, suggest
from zonecast.base.units import Integers, Mask
from zonecast.results.spreadsheet import from_text
from zonecast.series.cells import Cells
from zonecast.series.numbers import is_missing, is_outage, is_value, missing, split_number
from zonecast.series.stamps import stamp_kind
from zonecast.series.texts import Texts, matching, spread

TIME_NAME = re.compile(r"time|date|zeit|datum|stamp|epoch|tspan|^ts?$|^when$", re.IGNORECASE)
TIME_KINDS = ("stamp", "date", "clock")
_HEAD_ROWS = 1000  # the data start within these


@dataclass
class Table:
    columns: dict[str, Texts]
    kinds: dict[str, str]  # stamp, date, clock, number, text or empty
    lines: Integers
    title: str  # the rows above the header

    def named(self, kind: str) -> list[str]:
        return [name for name in self.columns if self.kinds[name] == kind]

    def keep(self, rows: Mask) -> None:
        if not rows.all():
            for name, cells in self.columns.items():
                self.columns[name] = cells.filter(rows)
            self.lines = self.lines[rows]


def find_table(cells: Cells, notes: list[str]) -> Table:
    count = len(cells.lines)
    if count < 2:
        raise InputError("there are no rows of data.")
    kinds = [_kind(spread(column[count // 4 :])) for column in cells.columns]
    anchor = next((kinds.index(kind) for kind in (*TIME_KINDS, "number") if kind in kinds), None)
    if anchor is None:
        raise InputError("no column holds times or numbers.")
    rows = cells.rows(range(min(count, _HEAD_ROWS)))
    first = _first_of_data(rows, kinds, anchor)
    header, used = _header(rows[:first], kinds, anchor)
    if first > used:
        notes.append(f"{first - used} title rows were skipped")
    body = [column[first:] for column in cells.columns]
    if header and _lacks_first_name(header, kinds, anchor, body[0]):
        header = ["", *header[:-1]]
        kinds[0] = kinds[0] if kinds[0] in TIME_KINDS else "text"
        notes.append("the header is one cell short, so the first column is taken as row names")
    names = _unique([n or f"column {i + 1}" for i, n in enumerate(header or [""] * len(body))])
    for index, column in enumerate(body):  # a sparse column may have slipped through the sample
        if kinds[index] == "empty":
            kinds[index] = _kind(column.filter(~missing(column)).unique()[:400].to_pylist())
    columns, by_name = (dict(zip(names, part, strict=True)) for part in (body, kinds))
    title = "\n".join(" ".join(row) for row in rows[: first - used])
    table = Table(columns, by_name, cells.lines[first:], title)
    if used:  # joined exports repeat the header, and InfluxDB its annotations too
        again = matching(body[0], "^#(group|datatype|default)$")
        if name := rows[first - used][anchor]:
            again |= matching(body[anchor], rf"^\Q{name}\E$")
        table.keep(~again)
    return table


def _first_of_data(rows: list[list[str]], kinds: list[str], anchor: int) -> int:
    numeric = [index for index, kind in enumerate(kinds) if kind == "number"]

    def is_data(row: list[str]) -> bool:
        return bool((split_number if kinds[anchor] == "number" else stamp_kind)(row[anchor]))

    def cells(index: int) -> list[str]:
        return [rows[index][i] for i in numeric]

    timed = (index for index in range(len(rows)) if all(map(is_data, rows[index : index + 2])))
    if (first := next(timed, None)) is None:
        raise InputError("there are no rows of data.")
    first = next((i for i in chain([first], timed) if any(map(is_value, cells(i)))), first)
    # A first value that is unreadable does not make its row the header.
    while first and kinds[anchor] != "number" and is_data(rows[first - 1]):
        if first == 1 and not any(is_missing(cell) or is_outage(cell) for cell in cells(0)):
            break
        first -= 1
    return first


def _kind(cells: Sequence[str]) -> str:
    def kind(cell: str) -> str:
        plain_number = re.fullmatch(r"\s*[-+]?\d*[.,]\d+([eE][-+]?\d+)?\s*", cell)
        return (not plain_number and stamp_kind(cell)) or ("number" if is_value(cell) else "text")

    counts = Counter(kind(cell) for cell in cells if not is_missing(cell) and not is_outage(cell))
    if counts["stamp"]:
        counts["stamp"] += counts.pop("date", 0)  # spreadsheets drop the time at midnight
    return counts.most_common(1)[0][0] if counts else "empty"


def _lacks_first_name(header: list[str], kinds: list[str], anchor: int, first: Texts) -> bool:
    """R writes no name above its row names, so every other name stands one cell too far left."""
    if anchor and not header[-1] and TIME_NAME.search(header[anchor - 1]):
        return not TIME_NAME.search(header[anchor])
    last = int(np.flatnonzero(np.array(kinds) != "empty")[-1])
    if any(header[last:]) or not all(header[:last]) or anchor == last:
        return False
    if kinds[anchor] == "number":  # times that are numbers stand behind the rows' own numbers
        return first[:3].to_pylist() == ["1", "2", "3"]
    labels = spread(first)
    fits = len(set(labels)) == len(labels) and (anchor > 0 or kinds[last] == "number")
    return fits and not TIME_NAME.search(header[anchor])


def _header(above: list[list[str]], kinds: list[str], anchor: int) -> tuple[list[str], int]:
    """The names, with units from a row below them, and the number of rows that these take."""
    rows = [[from_text(" ".join(cell.split())).lstrip("# ") for cell in row] for row in above[-2:]]
    in_use = sum(kind != "empty" for kind in kinds)
    if not rows or sum(map(bool, rows[-1])) < in_use / 2:
        return [], 0
    unit = r"[\[(].*[\])]|-?|ppm|%|°?[CFK]|persons?|people|count|(m3|m³|l|kg)/[hs]|cfm"
    unit += r"|[$€£]|\S{1,10} ?/ ?[kM]Wh|deg ?[CF]|(l|m3|m³)/min|gpm"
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
