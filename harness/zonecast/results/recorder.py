"""Writing timeseries.csv in blocks, so that memory does not grow with the run."""

import os
from collections.abc import Mapping, Sequence
from datetime import timedelta
from itertools import islice, product
from pathlib import Path
from typing import Any, Self, TextIO

import numpy as np
import orjson

from zonecast.base.comfort import OwnBounds
from zonecast.base.files import replace_patiently
from zonecast.base.period import Period
from zonecast.base.points import Points
from zonecast.base.purchases import ELECTRICITY
from zonecast.base.units import STEPS_PER_DAY, Array
from zonecast.building.zones import Zone
from zonecast.results.bill import COLUMNS as BILL_COLUMNS
from zonecast.results.folder import TIMESERIES_FILE
from zonecast.results.kpis import FELT, Kpis, Scoring, completed
from zonecast.results.meter import THERMAL_USES
from zonecast.results.plans import PlanLog
from zonecast.results.spreadsheet import csv_line

ZONE_COLUMNS = (  # these come first. Other points follow in their plant's order
    "temperature", "co2", "occupants", "air_flow", "water_flow", "energy_kwh", *THERMAL_USES,
    "lower_bound", "upper_bound", "fan_kwh", "site_energy_kwh", *FELT,
)  # fmt: skip
_BLOCK_STEPS = (
    7 * STEPS_PER_DAY
)  # at first a block is one day, so that a short run's crash loses little
_CLOCK = [f"{step // 4:02}:{step % 4 * 15:02}:00" for step in range(STEPS_PER_DAY)]


class Recorder:
    """Sums a run's KPIs, and writes its time series if it has a folder.

    Then use it as a context manager: leaving it writes the rows so far, whatever happened.
    """

    def __init__(
        self,
        folder: Path | None,
        period: Period,
        zones: Sequence[Zone],
        points: Points,
        scoring: Scoring,
    ) -> None:
        self.own_bounds: OwnBounds = "schedule"  # by which the controller is scored
        self._path = (folder or Path()) / TIMESERIES_FILE
        self._file: TextIO | None = None
        self._period = period
        self._comfort = scoring.comfort
        self._names = [zone.name for zone in zones]
        self._points = points
        controlled = [zone for zone in zones if zone.controlled]
        self._controlled = len(controlled)
        self._kpis = Kpis(controlled, points.commands, scoring)
        self._set = {  # a command that is also a delivery is recorded as delivered
            name: point
            for name, point in points.commands.points.items()
            if point.by_name and name not in points.row.points
        }
        self._prices = scoring.meter.tariffs[0, :, ELECTRICITY, None]
        per = dict.fromkeys(FELT, "zone") | _energy_columns(scoring)
        per |= dict.fromkeys(("lower_bound", "upper_bound"), "controlled zone")
        per |= {name: point.per for name, point in (points.row.points | self._set).items()}
        self._billed = [name for name in BILL_COLUMNS if name not in per]
        per |= dict.fromkeys(self._billed, "building")
        order = [name for name in dict.fromkeys((*ZONE_COLUMNS, *per)) if name in per]
        self._sources = {name: (name, 0) for name in order if per[name] == "building"} | {
            f"{zone.name}.{name}": (name, index)
            for index, zone in enumerate(zones)
            for name in order
            if per[name] == "zone" or (per[name] == "controlled zone" and zone.controlled)
        }
        self._columns = ["time", *self._sources]
        self.plans = PlanLog(period.steps, self._names, self._controlled, self._columns)
        self._rows: list[list[float]] = []
        self._diagnostics: dict[str, Array] = {}  # this block's values, [step, column]
        self._replaced: set[str] = set()  # the columns of the bill that diagnostics have taken
        self._block_steps = STEPS_PER_DAY
        self._steps_done = 0  # in earlier blocks
        self._clipped_steps = 0
        self._unconverged_steps = 0
        self._columns_in_header = 0

    def __enter__(self) -> Self:
        self._file = self._path.open("w", encoding="utf-8", newline="")
        return self

    def __exit__(self, *_: object) -> None:
        try:
            self.flush()
            os.fsync(self._file.fileno())  # type: ignore[union-attr]
            self.plans.write(self._path.parent)
        finally:
            self._file.close()  # type: ignore[union-attr]
            self._file = None

    @property
    def columns(self) -> list[str]:
        return list(self._columns)

    def flush(self) -> None:
        """Bring the KPIs and the file up to the last step."""
        self._write_block()
        if self._file is not None and self._columns_in_header < len(self._columns):
            self._file.close()
            self._widen()
            self._file = self._path.open("a", encoding="utf-8", newline="")

    def add_diagnostics(self, diagnostics: Mapping[str, Any]) -> None:
        """For the step that `add_step` adds next. Raises ValueError if one cannot be a column."""
        row = len(self._rows)
        name = None
        try:
            for name, value in diagnostics.items():
                if name not in self._diagnostics:
                    self._add_columns(name, np.shape(value))
                self._diagnostics[name][row] = value
        except (TypeError, AttributeError, ValueError) as error:
            raise ValueError(f"the diagnostic {name!r} cannot be recorded: {error}") from None

    def add_step(self, row: list[float], clipped: bool) -> None:
        """`row` holds the step's states, deliveries and commands."""
        self._rows.append(row)
        self._clipped_steps += clipped
        if len(self._rows) == self._block_steps:
            self._write_block()

    def kpis(self) -> dict[str, Any]:
        self._write_block()
        counts = {
            "unconverged_steps": self._unconverged_steps,
            "clipped_steps": self._clipped_steps,
        }
        return self._kpis.result() | counts

    def _add_columns(self, name: str, shape: tuple[int, ...]) -> None:
        if shape not in ((), (self._controlled,), (len(self._names),)):
            raise ValueError("it must be a number, or one number per zone or controlled zone")
        columns = [f"{zone}.{name}" for zone in self._names[: shape[0]]] if shape else [str(name)]
        if not shape and name in self._billed:  # a plugin's own column of that name comes first
            self._billed.remove(name)
            self._replaced.add(name)
            columns = []
        if taken := set(columns) & set(self._columns):
            raise ValueError(f"there already is a column {min(taken)}")
        self._columns += columns
        self._diagnostics[name] = np.full((_BLOCK_STEPS + 1, len(columns) or 1), np.nan)

    def _write_block(self) -> None:
        if self._file is not None and not self._columns_in_header:
            self._file.write(csv_line(self._columns))
            self._columns_in_header = len(self._columns)
        if self._rows:
            rows, commands = np.hsplit(np.array(self._rows), [self._points.row.size])
            steps = len(rows)
            self._rows = []
            block = self._quantities(rows, commands)
            added = {
                "price": self._prices[self._steps_done :][:steps],
                **self._kpis.add(block, rows),
            }
            block = added | block
            if self._file is not None:
                self._file.write(self._lines(block, steps))
            if "solver_unconverged" in self._diagnostics:
                unconverged = self._diagnostics["solver_unconverged"][:steps]
                self._unconverged_steps += int(np.nansum(unconverged))
            for values in self._diagnostics.values():
                values[0] = values[steps]  # those of the step that is under way
                values[1:] = np.nan
            self._steps_done += steps
            self._block_steps = _BLOCK_STEPS if self._steps_done >= _BLOCK_STEPS else STEPS_PER_DAY
        if self._file is not None:
            self._file.flush()

    def _lines(self, block: Mapping[str, Array], steps: int) -> str:
        diagnostics = {name: values[:steps] for name, values in self._diagnostics.items()}
        block = {**block, **{name: diagnostics.pop(name) for name in self._replaced}}
        columns = [block[name][:, zone] for name, zone in self._sources.values()]
        columns += diagnostics.values()
        first_day, first_clock = divmod(self._steps_done, STEPS_PER_DAY)
        offsets = range(first_day, first_day + steps // STEPS_PER_DAY + 2)
        days = (str(self._period.start + timedelta(offset)) for offset in offsets)
        times = islice(product(days, _CLOCK), first_clock, None)
        rows = zip(times, _cells(np.column_stack(columns)), strict=False)
        return "".join([f"{day} {clock},{row}\n" for (day, clock), row in rows])

    def _quantities(self, rows: Array, commands: Array) -> dict[str, Array]:
        block = completed(self._points.row.split(rows))
        given = self._points.commands.split(commands)
        block |= {name: given[name] for name in self._set}
        bounds = self._comfort.scored(self.own_bounds, self._steps_done, block["occupants"])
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
        self._columns_in_header = len(self._columns)


def _energy_columns(scoring: Scoring) -> dict[str, str]:
    """The KPIs of the meter that are columns too, and what has one of each."""
    if scoring.hvac is None:
        return {"energy_kwh": "building"}
    names = ["energy_kwh", *["fan_kwh", "site_energy_kwh"] * scoring.hvac.electric]
    return dict.fromkeys(names, "controlled zone")


def _cells(table: Array) -> list[str]:
    """Each row as text, to nine digits. A JSON writer is ten times as fast as Python's formats."""
    with np.errstate(all="ignore"):
        scale = 10.0 ** (8 - np.floor(np.log10(np.abs(table)))).clip(0, 18)
        rounded = np.rint(table * scale) / scale
    text = orjson.dumps(rounded, option=orjson.OPT_SERIALIZE_NUMPY).decode()
    return text[2:-2].replace("null", "").split("],[")
