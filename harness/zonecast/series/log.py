"""A measured log: named series, and which of them plays which role."""

import logging
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from zonecast.base.errors import InputError, suggest
from zonecast.base.units import Array
from zonecast.case.reading import ReadOptions
from zonecast.series import renningen
from zonecast.series.cells import read_cells
from zonecast.series.columns import Column, find_columns
from zonecast.series.grid import Samples, on_grid
from zonecast.series.layout import match_name
from zonecast.series.numbers import one_unit
from zonecast.series.quantities import check_usual, spelt, stated_unit
from zonecast.series.roles import ANY, CO2, COUNT, FLOW, PRICES, Role

logger = logging.getLogger("zonecast")
_HIGHEST_EUR_KWH = 50  # markets cap their prices at a few euros


@dataclass
class MeasuredLog:
    source: str
    readers: dict[str, Callable[[], Column]]  # only the columns that are asked for are parsed
    hold_min: float | None
    unused: dict[str, str]  # why an option would have no effect on it
    options: ReadOptions
    notes: list[str] = field(default_factory=list)
    units: dict[str, str] = field(default_factory=dict)  # as the case states them, by column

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
        """On the 15-minute grid, and in our unit if the role has one. The unit that its cells
        state is in `attrs`. Impossible values count as missing."""
        name = str(self.find(role, wanted))
        with self.about(name):
            samples, unit, counts = self.readers[name]()
            unit = one_unit([self.units.get(name, ""), unit])
            remarks = [f"{role.what} from '{name}'"]
            values = _possible(role, name, unit, samples.values, remarks)
            series, repeated, uneven = on_grid(samples._replace(values=values), self.hold_min)
            if series.empty and role is not ANY:
                raise InputError(f"it holds no usable {role.what}.")
        counts = counts | {
            "impossible values were skipped": np.isnan(values).sum()
            - np.isnan(samples.values).sum(),
            "repeated stamps were averaged": repeated,
            f"of {len(series)} steps have no data": series.isna().sum(),
        }
        remarks += [f"{count} {text}" for text, count in counts.items() if count]
        if (uneven or series.isna().mean() > 0.5) and series.hasnans and not self.hold_min:
            remarks.append("if it records changes only, give --hold-min")
        self.notes.append("; ".join(remarks))
        series.attrs["unit"] = unit
        return series.rename(name)

    def about(self, column: str) -> AbstractContextManager[None]:
        """Makes the errors within it name the file and the column."""
        return _about(f"{self.source}, column '{column}'")

    def tell(self) -> list[str]:
        """Log what the reader did, and return it."""
        for note in self.notes:
            logger.info("%s: %s.", Path(self.source).name, note)
        return self.notes


def _possible(role: Role, name: str, in_cells: str, values: Array, remarks: list[str]) -> Array:
    """The values in our unit, with NaN for those that the role cannot have."""
    lowest = role.lowest
    highest = role.highest
    if role is COUNT and "%" in name + in_cells:
        raise InputError("it is in per cent, and not in people.")
    if role.quantity is not None:
        stated = stated_unit(role.quantity, name, in_cells)
        unit = stated or role.quantity.default
        assert unit is not None
        check_usual(role.quantity, unit, values, role.unit_key)
        values = unit.to_ours(values)
        remarks.append(f"read as {spelt(unit)}" + ("" if stated else ", since it states no unit"))
        if role is PRICES:
            lowest = -_HIGHEST_EUR_KWH * unit.worth
            highest = _HIGHEST_EUR_KWH * unit.worth
    return np.where((lowest <= values) & (values <= highest), values, np.nan)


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
    unused = dict.fromkeys(
        ("time_column", "date_order", "decimal", "time_origin", "sheet"), "it is not read from text"
    )
    numeric = frame[frame.index.notna()].select_dtypes(["number", "bool"]).astype(float)
    times = numeric.index.as_unit("ms")
    ahead_s = None
    if times.tz is None:
        unused["timezone"] = "its times have no zone to convert from"
    else:
        shown = times.tz_convert(options.timezone or times.tz).tz_localize(None)
        ahead_s = (shown.asi8 - times.asi8) / 1000

    def column(values: Array) -> Column:
        known = ~np.isnan(values)
        ahead = None if ahead_s is None else ahead_s[known]
        return Column(Samples(times.asi8[known] / 1000, values[known], ahead_s=ahead))

    readers = {str(name): partial(column, values.to_numpy()) for name, values in numeric.items()}
    return MeasuredLog(source, dict(readers), options.hold_min, unused, options)


def read_log(path: Path, options: ReadOptions, standard_time: bool = False) -> MeasuredLog:
    """Its times follow the wall clock, as people do, or else the building's `standard_time`."""
    if path.suffix.lower() == ".mat":
        return from_frame(renningen.read_occupancy(path), str(path), options)
    cells = read_cells(path, options.sheet)
    notes = [f"{len(cells.lines)} rows, {cells.description}"]
    with _about(str(path)):
        return MeasuredLog(
            str(path), *find_columns(cells, options, standard_time, notes), options, notes
        )


def state_units(logs: Sequence[MeasuredLog], units: Mapping[str, str]) -> None:
    """Give each unit to the column of that name, in whichever of the logs has it."""
    names = list(dict.fromkeys(name for log in logs for name in log.readers))
    for column, unit in units.items():
        with _about(logs[0].source):
            name = match_name(column, names)
        for log in logs:
            log.units[name] = unit


def refuse_idle_options(logs: Sequence[MeasuredLog]) -> None:
    """An option is an error if it has no effect on any of the logs that it was given for."""
    for log in logs:
        for option, reason in log.unused.items():
            value = getattr(log.options, option)
            given = [other for other in logs if getattr(other.options, option) == value]
            if value is not None and all(option in other.unused for other in given):
                raise InputError(
                    f"{log.source}: --{option.replace('_', '-')} ({option} in a case) has no "
                    f"effect: {reason}."
                )
