"""A measured log: named series, and which of them plays which role."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from zonecast.case.reading import ReadOptions
from zonecast.errors import InputError, suggest
from zonecast.series import renningen
from zonecast.series.cells import read_cells
from zonecast.series.grid import on_grid
from zonecast.series.layout import find_table, key_columns, match_name, take_times
from zonecast.series.numbers import decimal_sign, is_missing, parse_numbers
from zonecast.units import Array, Integers, Mask


class Role(NamedTuple):
    what: str
    option: str
    names: str  # a pattern for column names
    not_names: str
    lowest: float = -np.inf
    highest: float = np.inf


ANY = Role("values", "", ".", "^$")
COUNT = Role(
    "head count",
    "--count-column",
    r"occup|people|person|(?<!ac)count(?!ry)|pax|anzahl|belegung|bezetting|^occ\b",
    r"presence|bool|estimate|in_1h|max|capacity",
    lowest=0,
    highest=1e6,
)
CO2 = Role(
    "CO2",
    "--co2-column",
    "co2|co₂|carbon",
    r"out(door|side|\b)|supply|\bset|setp|au(ss|ß)en|limit",
    150,
    20_000,
)
FLOW = Role(
    "air flow", "--flow-column", "flow|volumenstrom|luftmenge|debiet", r"water|\bset|setp", 0
)
DAMPER = Role("damper position", "--flow-column", "damper|valve|klappe|vav", "coil|water|heat")
TEMPERATURE = Role("temperature", "its name", "temp", "out|set", -30, 70)
OUTDOOR = Role(
    "outdoor temperature",
    "measured.columns.outdoor_temperature",
    r"(out|ambient|au(ss|ß)en).*temp|temp.*(out|ambient)|dry.?bulb|^t_?(out|amb)",
    "set",
    -90,
    70,
)


class Samples(NamedTuple):
    values: pd.Series  # by time stamp, as they stand in the file
    unit: str = ""
    unreadable: int = 0


@dataclass
class MeasuredLog:
    source: str
    readers: dict[str, Callable[[], Samples]]  # only the columns that are asked for are parsed
    hold_min: float | None = None
    notes: list[str] = field(default_factory=list)

    def find(self, role: Role, wanted: str | None = None, required: bool = True) -> str | None:
        """The name of the series that plays `role`: the `wanted` one, or the only that fits."""
        names = list(self.readers)
        with _about(self.source):
            if wanted is not None:
                return match_name(str(wanted), names)
            endings = [name for name in names if _is_named(role, name.rpartition(".")[2])]
            fitting = endings or [name for name in names if _is_named(role, name)]
            if not fitting and required and len(names) == 1:
                known = (other.names for other in (COUNT, CO2, FLOW) if other is not role)
                fitting = [] if re.search("|".join(known), names[0], re.IGNORECASE) else names
            if len(fitting) > 1 or (required and not fitting):
                raise InputError(
                    f"which column has the {role.what}? Give {role.option}. "
                    + suggest("", fitting or names)
                )
            return fitting[0] if fitting else None

    def series(self, role: Role, wanted: str | None = None) -> pd.Series:
        """On the 15-minute grid, with its unit in `attrs`. Impossible values count as missing."""
        name = str(self.find(role, wanted))
        with _about(f"{self.source}, column '{name}'"):
            values, unit, unreadable = self.readers[name]()
            possible = values.between(role.lowest, role.highest)
            series = on_grid(values[possible], self.hold_min).rename(name)
            if series.empty and role is not ANY:
                raise InputError(f"it holds no usable {role.what}.")
        counts = {
            "cells that are no number were skipped": unreadable,
            "impossible values were skipped": (values.notna() & ~possible).sum(),
            "repeated stamps were averaged": values[possible].index.duplicated().sum(),
            f"of {len(series)} steps have no data": series.isna().sum(),
        }
        remarks = [f"{count} {text}" for text, count in counts.items() if count]
        self.notes.append("; ".join([f"{role.what} from '{name}'", *remarks]))
        series.attrs["unit"] = unit
        return series


def _is_named(role: Role, name: str) -> bool:
    return bool(re.search(role.names, name.lower())) and not re.search(role.not_names, name.lower())


@contextmanager
def _about(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def from_frame(frame: pd.DataFrame, source: str, options: ReadOptions) -> MeasuredLog:
    if not isinstance(frame.index, pd.DatetimeIndex):
        raise InputError(f"{source}: its index must be a DatetimeIndex.")
    if frame.index.tz is not None:
        frame = frame.tz_convert(options.timezone or frame.index.tz).tz_localize(None)
    numeric = frame[frame.index.notna()].select_dtypes(["number", "bool"]).astype(float)
    numeric = numeric.set_axis(numeric.index.as_unit("ms"))
    readers = {str(name): partial(Samples, column) for name, column in numeric.items()}
    return MeasuredLog(source, dict(readers), options.hold_min)


def read_log(path: Path, options: ReadOptions) -> MeasuredLog:
    if path.suffix.lower() == ".mat":
        return from_frame(renningen.read_occupancy(path), str(path), options)
    cells = read_cells(path, options.sheet)
    notes = [f"{len(cells.rows)} rows, {cells.description}"]
    with _about(str(path)):
        table = find_table(cells, notes)
        seconds = take_times(table, options, notes)
        timed = ~np.isnan(seconds)
        if skipped := np.count_nonzero(~timed):
            line = table.lines[int(timed.argmin())]
            if skipped > max(5, 0.05 * len(timed)) or not timed.any():
                raise InputError(f"line {line} and {skipped - 1} more have no readable time.")
            notes.append(f"{skipped} rows without a time were skipped, the first in line {line}")
    keys = key_columns(table, seconds)
    numeric = [n for n in table.columns if table.kinds[n] == "number" and n not in keys]
    sample = (cell for name in numeric for cell in table.columns[name][:: len(seconds) // 300 + 1])
    decimal = decimal_sign(sample) or cells.decimal
    units = next(
        (table.columns[n] for n in table.columns if re.fullmatch("(?i)units?|einheit", n)), None
    )

    def samples(name: str, rows: Integers) -> Samples:
        values, unit, unreadable = parse_numbers(
            table.columns[name][rows], options.decimal, decimal
        )
        index = pd.DatetimeIndex((seconds[rows] * 1000).round().astype("datetime64[ms]"))
        return Samples(
            pd.Series(values, index), unit if units is None else units[rows[0]], unreadable
        )

    readers: dict[str, Callable[[], Samples]] = {}
    for label, rows in _groups([table.columns[key] for key in keys], timed).items():
        for name in numeric:
            if not all(map(is_missing, table.columns[name][rows])):
                only = keys and len(numeric) == 1
                readers[label if only else f"{label}.{name}".lstrip(".")] = partial(
                    samples, name, rows
                )
    if keys:
        notes.append(f"a long table, split by {' and '.join(map(repr, keys))}")
    if not readers:
        raise InputError(f"{path}: no column holds numbers.")
    return MeasuredLog(str(path), readers, options.hold_min, notes)


def _groups(keys: list[Array], timed: Mask) -> dict[str, Integers]:
    """The rows of each series, by its label."""
    rows = np.flatnonzero(timed)
    if not keys:
        return {"": rows}
    labels = [
        ".".join(map(str.strip, cells)) for cells in zip(*(key[rows] for key in keys), strict=True)
    ]
    return {label: rows[own] for label, own in pd.Series(labels).groupby(labels).indices.items()}
