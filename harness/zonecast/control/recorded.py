"""Reading recorded flows."""

import csv
import warnings
from contextlib import suppress
from pathlib import Path

import numpy as np

from zonecast.base.errors import InputError
from zonecast.base.period import Period
from zonecast.base.units import STEPS_PER_DAY, Array
from zonecast.case.reading import ReadOptions
from zonecast.plugins.interface import Setup


def read_flows(path: Path, setup: Setup) -> Array:
    """The flows that a log such as timeseries.csv holds for the run: [air or water, step, zone]."""
    period = Period(setup.start.date(), setup.steps // STEPS_PER_DAY)
    kinds = ("air_flow", "water_flow")
    columns = [f"{zone}.{kind}" for kind in kinds for zone in setup.controlled_zones]
    table = _as_written(path, columns, period)
    table = _from_any_log(path, columns, period) if table is None else table
    return table.reshape(setup.steps, len(kinds), -1).swapaxes(0, 1).copy()


def _as_written(path: Path, columns: list[str], period: Period) -> Array | None:
    """The quick way, for a file that is still as a run from the same start wrote it."""
    with suppress(OSError, ValueError, csv.Error, Warning), warnings.catch_warnings():
        warnings.simplefilter("error")
        with path.open(encoding="utf-8") as file:
            header = next(csv.reader(file), [])
            rows = np.loadtxt(
                file,
                dtype=[("time", "M8[s]"), ("flows", float, (len(columns),))],
                delimiter=",",
                usecols=[header.index(name) for name in ("time", *columns)],
                max_rows=period.steps,
            )
        if np.array_equal(rows["time"], period.times()) and np.isfinite(rows["flows"]).all():
            return rows["flows"]
    return None


def _from_any_log(path: Path, columns: list[str], period: Period) -> Array:
    from zonecast.series.flows import flow_kg_s
    from zonecast.series.log import read_log

    log = read_log(path, ReadOptions())
    flows = [flow_kg_s(log, name, name.endswith("water_flow"), np.inf) for name in columns]
    log.tell()
    table = np.column_stack([flow.reindex(period.times()) for flow in flows])
    if (gaps := np.isnan(table).any(axis=1)).any():
        raise InputError(
            f"{path}: has no flows for {period.time_of(int(np.argmax(gaps))):%Y-%m-%d %H:%M}. "
            "Choose --start and --days within its rows."
        )
    return table
