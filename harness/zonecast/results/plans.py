"""The plans that a controller gives with its actions: checking, thinning, storing and reading them.

`plans.npz` is NumPy's zip of arrays. It holds `format_version`, the `columns`, and `values`
[column, row]. Each row has the step at which its plan was `made`, and its `lead` in steps.
"""

import io
import zipfile
import zlib
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from zonecast.base.errors import InputError
from zonecast.base.files import read_bytes, write_atomically
from zonecast.base.units import STEP_MIN, STEPS_PER_DAY, Array, Integers
from zonecast.results.folder import PLANS_FILE

if TYPE_CHECKING:
    import pandas as pd

FORMAT_VERSION = 1
_MOST_VALUES = 1_200_000  # of a run. That is a plan of smpc in the office every 12 hours of a year
_INTERVALS = (1, 2, 4, 8, 12, 24, 48)  # in steps, between stored plans. Longer ones are whole days
_DIGITS = 4
Plan = Mapping[str, Array]


class DeferredPlan(Mapping[str, Array]):
    """A plan that is worked out when it is first read, since a long run stores few of them."""

    def __init__(self, work_out: Callable[[], Plan]) -> None:
        self._work_out = work_out

    @cached_property
    def _entries(self) -> Plan:
        return self._work_out()

    def __getitem__(self, name: str) -> Array:
        return self._entries[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)

    def __repr__(self) -> str:
        return repr(self._entries)


class PlanLog:
    """It keeps the first plan of each interval. The first plan's size decides on that interval."""

    def __init__(
        self, steps: int, zones: Sequence[str], controlled: int, columns: Collection[str]
    ) -> None:
        """`columns` are those of the run's time series."""
        self._steps = steps
        self._zones = zones
        self._controlled = controlled
        self._series_columns = columns
        self._interval = 0  # in steps
        self._next_step = 0
        self._kept: dict[int, dict[str, Array]] = {}  # by step and column

    def checked(self, plan: Any) -> Plan:
        """Raises ValueError if it cannot be recorded."""
        if type(plan) is DeferredPlan:
            return plan
        if not isinstance(plan, Mapping):
            raise ValueError(
                f"plan must be a dict of arrays by name, such as {{'temperature': ...}}, "
                f"not {type(plan).__name__}"
            )
        arrays = {name: self._array(name, values) for name, values in plan.items()}
        self._by_column(arrays)
        return arrays

    def add(self, step: int, plan: Plan) -> None:
        if step < self._next_step or not plan:
            return
        columns = self._by_column(plan)
        self._kept[step] = {name: values.copy() for name, values in columns.items()}
        if not self._interval:
            size = len(columns) * max(map(len, columns.values()))
            self._interval = interval_for(self._steps * size / _MOST_VALUES)
        self._next_step = step - step % self._interval + self._interval

    def write(self, folder: Path) -> None:
        """A run without plans has no such file."""
        if not self._kept:
            return
        names = dict.fromkeys(name for plan in self._kept.values() for name in plan)
        places = {name: place for place, name in enumerate(names)}
        lengths = [max(map(len, plan.values())) for plan in self._kept.values()]
        values = np.full((len(names), sum(lengths)), np.nan, np.float32)
        first = 0
        for plan, length in zip(self._kept.values(), lengths, strict=True):
            for name, series in plan.items():
                values[places[name], first : first + len(series)] = series
            first += length
        for column in values:
            column[:] = _rounded(column)
        buffer = io.BytesIO()
        np.savez_compressed(
            buffer,
            format_version=FORMAT_VERSION,
            columns=list(names),
            made=np.repeat(list(self._kept), lengths),
            lead=np.concatenate([np.arange(length) for length in lengths]),
            values=values,
        )
        write_atomically(folder / PLANS_FILE, buffer.getvalue())

    def _array(self, name: Any, values: Any) -> Array:
        if not isinstance(name, str):
            raise ValueError(f"a plan's names must be text, not {name!r}")
        try:
            array = np.asarray(values, dtype=float)
        except (TypeError, ValueError):
            raise ValueError(f"the plan's {name!r} must be an array of numbers") from None
        by_zone = array.ndim == 2 and array.shape[1] in (self._controlled, len(self._zones))
        if not array.size or not (by_zone or array.ndim == 1):
            raise ValueError(
                f"the plan's {name!r} has the shape {array.shape}, but it must be [step] or [step, "
                f"zone], and there are {len(self._zones)} zones, {self._controlled} controlled"
            )
        example = f"{self._zones[0]}.{name}"
        if not by_zone and example in self._series_columns and name not in self._series_columns:
            raise ValueError(
                f"the plan's {name!r} has the shape {array.shape}, but each zone has its own. "
                f"Give it as [step, zone], or name the zone, as in {example!r}"
            )
        if np.isinf(array).any():
            raise ValueError(f"the plan's {name!r} is infinite. Use NaN where nothing is planned")
        return array

    def _by_column(self, plan: Plan) -> dict[str, Array]:
        columns: dict[str, Array] = {}
        for name, array in plan.items():
            names = [f"{zone}.{name}" for zone in self._zones] if array.ndim == 2 else [name]
            for column, series in zip(names, np.atleast_2d(array.T), strict=False):
                if column in columns:
                    raise ValueError(f"the plan gives {column!r} twice")
                columns[column] = series
        return columns


def interval_for(least_steps: float) -> int:
    """The shortest interval of at least that many steps that keeps to the clock."""
    whole_days = STEPS_PER_DAY * int(np.ceil(least_steps / STEPS_PER_DAY))
    return next((steps for steps in _INTERVALS if steps >= least_steps), whole_days)


def _rounded(values: Any) -> Array:
    """To a few significant digits, which compress well."""
    exact = values.astype(float)
    with np.errstate(all="ignore"):
        scale = 10.0 ** (_DIGITS - 1 - np.floor(np.log10(np.abs(exact)))).clip(-30, 30)
        return np.rint(exact * scale) / scale


class StoredPlans(NamedTuple):
    columns: list[str]
    made: Integers  # [row]: the step at which its plan was made
    lead: Integers  # [row]: the steps from then
    values: Array  # [column, row]


def read_plans(folder: Path) -> StoredPlans:
    """They are empty for a run that has none."""
    path = folder / PLANS_FILE
    if not path.exists():
        return StoredPlans([], np.empty(0, int), np.empty(0, int), np.empty((0, 0)))
    content = io.BytesIO(read_bytes(path))
    try:
        with np.load(content, allow_pickle=False) as file:
            if (version := int(file["format_version"])) > FORMAT_VERSION:
                raise InputError(f"{path}: format {version} needs a newer zonecast.")
            columns = file["columns"].tolist()
            made = file["made"]
            values = file["values"].reshape(len(columns), len(made))
            return StoredPlans(columns, made, file["lead"].reshape(made.shape), _rounded(values))
    except InputError:
        raise
    except (ValueError, TypeError, KeyError, EOFError, zipfile.BadZipFile, zlib.error):
        raise InputError(f"{path}: not a file of plans that zonecast wrote.") from None


def plans_table(folder: Path, start: str) -> "pd.DataFrame":
    import pandas as pd

    plans = read_plans(folder)
    steps = {"made": plans.made, "time": plans.made + plans.lead}
    times = [pd.Timestamp(start) + pd.to_timedelta(STEP_MIN * at, "min") for at in steps.values()]
    index = pd.MultiIndex.from_arrays(times, names=list(steps))
    return pd.DataFrame(plans.values.T, index, plans.columns)
