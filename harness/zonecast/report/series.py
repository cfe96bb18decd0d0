"""A run's time series, reduced to what the report draws and packed small."""

import base64
import zlib
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from zonecast.base.cache import digest
from zonecast.base.errors import InputError
from zonecast.base.purchases import PURCHASES
from zonecast.base.units import STEP_H, STEPS_PER_DAY, STEPS_PER_HOUR, Array
from zonecast.report.plans import ShownPlans, shown_plans
from zonecast.results.folder import TIMESERIES_FILE
from zonecast.results.kpis import MEASURED_COLUMN, distance_from_band
from zonecast.results.meter import THERMAL_USES
from zonecast.results.recorder import ZONE_COLUMNS
from zonecast.results.run import Run
from zonecast.results.spreadsheet import from_text

SHOWN_DAYS = 366  # of a longer run, the time view and the map show the first year
_DIAGNOSTIC_YEARS = 48  # of time series over all runs, besides those that other charts draw
_MISSING = -32768  # the least 16-bit number stands for NaN
_SITE_COLUMNS = ("price", "import_kwh", "export_kwh", "battery_kwh", "hot_water_temperature")
_ADVISED = ("air_flow", "water_flow", "heating_setpoint", "cooling_setpoint")  # in a live run
_RESOLUTIONS = {
    "temperature": 0.01,
    "operative_temperature": 0.01,
    "lower_bound": 0.01,
    "upper_bound": 0.01,
    "air_flow": 1e-4,
    "water_flow": 1e-5,
    "heating_setpoint": 0.01,
    "cooling_setpoint": 0.01,
    "heat_kw": 0.01,
    "co2": 1.0,
    "occupants": 0.01,
    "occupants_estimate": 0.02,
    "occupants_in_1h": 0.02,
    "occupants_in_1h_sd": 0.02,
}


class Packer:
    """Series as 16-bit differences, deflated. Equal series are stored once."""

    def __init__(self) -> None:
        self.packed: dict[str, dict[str, Any]] = {}

    def add(self, values: Array, resolution: float) -> str:
        finite = np.isfinite(values)
        while np.abs(values[finite]).max(initial=0) > 32000 * resolution:
            resolution *= 10
        whole = np.where(finite, np.round(values / resolution), _MISSING).astype("<i2")
        key = digest(whole, resolution)[:12]
        if key not in self.packed:
            changes = np.diff(whole, prepend=np.int16(0)).astype("<i2")
            planes = changes.view(np.uint8).reshape(-1, 2).T  # low bytes, then high bytes
            data = base64.b64encode(zlib.compress(planes.tobytes(), 3)).decode()
            self.packed[key] = {"resolution": resolution, "data": data}
        return key


def reduce_run(
    run: Run, shown_zones: Sequence[str], points: Sequence[str], packer: Packer, runs: int = 1
) -> dict[str, Any]:
    """Reads the series a month at a time. Gives nothing for a run that has no rows.

    `runs` is the number of runs that share the report's room.
    """
    zones = run.record["controlled_zones"]
    measured = MEASURED_COLUMN[run.record["case"]["comfort"].get("measure", "air")]
    shown = {f"{zone}.{name}" for zone in shown_zones for name in _RESOLUTIONS}
    shown |= {f"advice.{zone}.{name}" for zone in shown_zones for name in _ADVISED}
    shown.update(["outdoor_temperature", *points, *_SITE_COLUMNS])
    hidden_zones = [zone for zone in run.record["zones"] if zone not in shown_zones]
    plans = shown_plans(run, hidden_zones, SHOWN_DAYS * STEPS_PER_DAY, runs)
    room = int(_DIAGNOSTIC_YEARS * SHOWN_DAYS / min(run.record["days"], SHOWN_DAYS) / runs)
    diagnostics: list[str] = []
    first_year = []
    discomfort_kh = []
    monthly: list[pd.DataFrame] = []
    iterations = []
    for part in _parts(run):
        if not monthly:
            diagnostics = _diagnostics(run, list(part))
            shown.update([name for name in diagnostics if name not in shown][: max(room, 1)])
            shown.update(plans.values)
        if run.record["case"]["building"].get("keep_hvac"):
            energy = {name: part[name].to_numpy() for name in part if name in PURCHASES}
            net_kwh = (
                _by_zone(part, shown_zones, f"{side}_kwh") for side in ("heating", "cooling")
            )
            names = [f"{zone}.heat_kw" for zone in shown_zones]
            part = part.join(pd.DataFrame(np.subtract(*net_kwh) / STEP_H, part.index, names))
        else:
            energy = {use: _by_zone(part, zones, use).sum(axis=1) for use in THERMAL_USES}
        monthly.append(pd.DataFrame(energy, index=part["time"].str[:7]).groupby(level=0).sum())
        if "solver_iterations" in part:
            iterations.append(part["solver_iterations"].dropna().to_numpy())
        if part.index[0] < SHOWN_DAYS * STEPS_PER_DAY:
            kept = part[[column for column in part if column in shown]]
            first_year.append(kept)
            discomfort_kh.append(_discomfort_kh(part, zones, measured))
    if not first_year:
        return {}
    table = pd.concat(first_year)[: SHOWN_DAYS * STEPS_PER_DAY]
    months = pd.concat(monthly).groupby(level=0).sum().round(1)
    by_step_kh = np.concatenate(discomfort_kh)[: len(table)]
    hourly = np.add.reduceat(by_step_kh, range(0, len(table), STEPS_PER_HOUR))
    return {
        **_packed_plans(plans, table, packer),
        **_packed_diagnostics(diagnostics, table, packer),
        "months": list(months.index),
        "monthly": months.to_dict("list"),
        "discomfort": packer.add(hourly, 0.01),
        "outdoor": packer.add(table["outdoor_temperature"].to_numpy(float), 0.1),
        "series": [
            {
                kind + name: packer.add(table[f"{kind}{zone}.{name}"].to_numpy(float), resolution)
                for name, resolution in _RESOLUTIONS.items()
                for kind in ("", "advice.")
                if f"{kind}{zone}.{name}" in table
            }
            for zone in shown_zones
        ],
        "points": [_packed_point(table[name].to_numpy(float), packer) for name in points],
        "site": {
            name: _packed_point(table[name].to_numpy(float), packer)
            for name in _SITE_COLUMNS
            if name in table and run.record["kpis"].get("bill") is not None
        },
        "iterations": _spread(np.concatenate([np.empty(0), *iterations])),
    }


def _diagnostics(run: Run, columns: Sequence[str]) -> list[str]:
    """The columns that follow those of the last zone. The sensors' readings are put last."""
    last_zone = run.record["zones"][-1]
    first = columns.index(f"{last_zone}.temperature")
    quantities = {*ZONE_COLUMNS, *(_quantity(name) for name in columns[:first] if "." in name)}
    of_plant = {f"{last_zone}.{name}" for name in quantities} | {*run.record.get("points", {})}
    further = [name for name in columns[first:] if name not in of_plant]
    return sorted(further, key=lambda name: "measured" in _quantity(name))


def _quantity(column: str) -> str:
    return column.rpartition(".")[2]


def _packed_plans(plans: ShownPlans, table: pd.DataFrame, packer: Packer) -> dict[str, Any]:
    if not plans.made:
        return {}
    planned = {name: _packed(name, values, packer) for name, values in plans.values.items()}
    happened = {
        name: _packed(name, table[name].to_numpy(float), packer)
        for name in plans.values
        if name in table
    }
    described = {"made": plans.made, "rows": plans.rows, "planned": planned, "happened": happened}
    return {"plans": described}


def _packed_diagnostics(
    names: Sequence[str], table: pd.DataFrame, packer: Packer
) -> dict[str, Any]:
    columns = [
        (name, _packed(name, table[name].to_numpy(float), packer))
        for name in names
        if name in table
    ]
    if not columns:
        return {}
    return {"diagnostics": {"columns": columns, "hidden": len(names) - len(columns)}}


def _packed(column: str, values: Array, packer: Packer) -> str:
    """A column that another chart draws gets the same resolution, and so is stored once."""
    resolution = _RESOLUTIONS.get(_quantity(column))
    return packer.add(values, resolution) if resolution else _packed_point(values, packer)


def _packed_point(values: Array, packer: Packer) -> str:
    """To three or four digits, whatever its unit."""
    largest = np.abs(values[np.isfinite(values)]).max(initial=0) or 1.0
    return packer.add(values, 10.0 ** (np.floor(np.log10(largest)) - 3))


def _parts(run: Run) -> Any:
    path = run.folder / TIMESERIES_FILE
    try:
        with pd.read_csv(path, chunksize=61 * STEPS_PER_DAY) as parts:
            yield from (part.rename(columns=from_text) for part in parts if len(part))
    except (OSError, ValueError) as error:
        if run.status == "completed":
            raise InputError(f"{path}: cannot be read: {error}") from None


def _by_zone(part: pd.DataFrame, zones: Sequence[str], quantity: str) -> Array:
    return part[[f"{zone}.{quantity}" for zone in zones]].to_numpy(float)


def _discomfort_kh(part: pd.DataFrame, zones: Sequence[str], measured: str) -> Array:
    columns = (_by_zone(part, zones, name) for name in (measured, "lower_bound", "upper_bound"))
    return STEP_H * distance_from_band(*columns).sum(axis=1)


def _spread(values: Array) -> list[float]:
    """Median, 99th percentile and maximum."""
    return np.percentile(values, [50, 99, 100]).tolist() if len(values) else []
