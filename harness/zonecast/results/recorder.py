"""Writing timeseries.csv in blocks, so that memory does not grow with the run."""

import os
from collections.abc import Mapping, Sequence
from datetime import timedelta
from itertools import product
from pathlib import Path
from typing import Any, Self

import numpy as np
import orjson

from zonecast.base.comfort import OwnBounds
from zonecast.base.files import replace_patiently
from zonecast.base.period import Period
from zonecast.base.points import Points
from zonecast.base.units import STEPS_PER_DAY, Array
from zonecast.building.zones import Zone
from zonecast.results.energy import ENERGY_USES
from zonecast.results.folder import TIMESERIES_FILE
from zonecast.results.kpis import FELT, Kpis, Scoring, completed
from zonecast.results.spreadsheet import csv_line

_FIRST_COLUMNS = (  # of a zone. Other points follow in their plant's order
    "temperature", "co2", "occupants", "air_flow", "water_flow", "energy_kwh", *ENERGY_USES,
    "lower_bound", "upper_bound", "fan_kwh", "site_energy_kwh", *FELT,
)  # fmt: skip
_BLOCK_DAYS = 7  # at first a block is one day, so that a short run's crash loses little
_CLOCK = [f"{step // 4:02}:{step % 4 * 15:02}:00" for step in range(STEPS_PER_DAY)]


class Recorder:
    """Use it as a context manager: leaving it writes the rows so far, whatever happened."""

    def __init__(
        self,
        folder: Path,
        period: Period,
        zones: Sequence[Zone],
        points: Points,
        own_bounds: OwnBounds,
        scoring: Scoring,
    ) -> None:
        self._path, self._period = folder / TIMESERIES_FILE, period
        self._comfort, self._own_bounds = scoring.comfort, own_bounds
        self._names, self._points = [zone.name for zone in zones], points
        controlled = [zone for zone in zones if zone.controlled]
        self._controlled, self._kpis = len(controlled), Kpis(controlled, points.commands, scoring)
        self._set = {name: own for name, own in points.commands.points.items() if own.by_name}
        per = dict.fromkeys(FELT, "zone") | scoring.energy.columns
        per |= dict.fromkeys(("lower_bound", "upper_bound"), "controlled zone")
        per |= {name: point.per for name, point in (points.row.points | self._set).items()}
        order = [name for name in dict.fromkeys((*_FIRST_COLUMNS, *per)) if name in per]
        self._sources = {name: (name, 0) for name in order if per[name] == "building"} | {
            f"{zone.name}.{name}": (name, index)
            for index, zone in enumerate(zones)
            for name in order
            if per[name] == "zone" or (per[name] == "controlled zone" and zone.controlled)
        }
        self._columns = ["time", *self._sources]
        self._rows: list[list[float]] = []
        self._diagnostics: dict[str, Array] = {}  # this block's values, [step, column]
        self._block_steps = STEPS_PER_DAY
        self._day, self._unconverged, self._columns_in_header = 0, 0, 0

    def __enter__(self) -> Self:
        self._file = self._path.open("w", encoding="utf-8", newline="")
        return self

    def __exit__(self, *_: object) -> None:
        with self._file:
            self._write_block()
            os.fsync(self._file.fileno())
        if self._columns_in_header < len(self._columns):
            self._widen()

    def add_diagnostics(self, diagnostics: Mapping[str, Any]) -> None:
        """For the step that `add_step` adds next. Raises ValueError if one cannot be a column."""
        row, name = len(self._rows), None
        try:
            for name, value in diagnostics.items():
                if name not in self._diagnostics:
                    self._add_columns(name, np.shape(value))
                self._diagnostics[name][row] = value
        except (TypeError, AttributeError, ValueError) as error:
            raise ValueError(f"the diagnostic {name!r} cannot be recorded: {error}") from None

    def add_step(self, row: list[float]) -> None:
        """`row` holds the step's states, deliveries and commands."""
        self._rows.append(row)
        if len(self._rows) == self._block_steps:
            self._write_block()

    def kpis(self) -> dict[str, Any]:
        return self._kpis.result() | {"unconverged_steps": self._unconverged}

    def _add_columns(self, name: str, shape: tuple[int, ...]) -> None:
        if shape not in ((), (self._controlled,), (len(self._names),)):
            raise ValueError("it must be a number, or one number per zone or controlled zone")
        columns = [f"{zone}.{name}" for zone in self._names[: shape[0]]] if shape else [str(name)]
        if taken := set(columns) & set(self._columns):
            raise ValueError(f"there already is a column {min(taken)}")
        self._columns += columns
        self._diagnostics[name] = np.full((_BLOCK_DAYS * STEPS_PER_DAY, len(columns)), np.nan)

    def _write_block(self) -> None:
        if not self._columns_in_header:
            self._file.write(csv_line(self._columns))
            self._columns_in_header = len(self._columns)
        if self._rows:
            table, self._rows = np.array(self._rows), []
            block = self._quantities(table)
            block |= self._kpis.add(block)
            columns = [block[name][:, zone] for name, zone in self._sources.values()]
            columns += [values[: len(table)] for values in self._diagnostics.values()]
            days = (str(self._period.start + timedelta(self._day + n)) for n in range(_BLOCK_DAYS))
            rows = zip(product(days, _CLOCK), _cells(np.column_stack(columns)), strict=False)
            self._file.write("".join([f"{day} {clock},{row}\n" for (day, clock), row in rows]))
            self._unconverged += int(np.nansum(self._diagnostics.get("solver_unconverged", 0)))
            for values in self._diagnostics.values():
                values[:] = np.nan
            self._day += len(table) // STEPS_PER_DAY
            self._block_steps = STEPS_PER_DAY * (_BLOCK_DAYS if self._day >= _BLOCK_DAYS else 1)
        self._file.flush()

    def _quantities(self, table: Array) -> dict[str, Array]:
        row, commands = np.hsplit(table, [self._points.row.size])
        block, given = completed(self._points.row.split(row)), self._points.commands.split(commands)
        block |= {name: given[name] for name in self._set}
        first = self._day * STEPS_PER_DAY
        bounds = self._comfort.scored(self._own_bounds, first, block["occupants"])
        return block | dict(zip(("lower_bound", "upper_bound"), bounds, strict=True))

    def _widen(self) -> None:
        """Give the header and the early rows the diagnostics that appeared later."""
        draft = self._path.with_name(f".{self._path.name}.tmp")
        with (
            self._path.open(encoding="utf-8") as old,
            draft.open("w", encoding="utf-8", newline="") as new,
        ):
            new.write(csv_line(self._columns))
            old.read(len(csv_line(self._columns[: self._columns_in_header])))
            for line in old:
                new.write(line[:-1] + "," * (len(self._columns) - 1 - line.count(",")) + "\n")
        replace_patiently(draft, self._path)


def _cells(table: Array) -> list[str]:
    """Each row as text, to nine digits. A JSON writer is ten times as fast as Python's formats."""
    with np.errstate(all="ignore"):
        scale = 10.0 ** (8 - np.floor(np.log10(np.abs(table)))).clip(0, 18)
        rounded = np.rint(table * scale) / scale
    text = orjson.dumps(rounded, option=orjson.OPT_SERIALIZE_NUMPY).decode()
    return text[2:-2].replace("null", "").split("],[")
