"""Reading recorded flows, set points and points."""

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
    period = _period(setup)
    kinds = ("air_flow", "water_flow")
    columns = [f"{zone}.{kind}" for kind in kinds for zone in setup.controlled_zones]
    table = _as_written(path, columns, period)
    table = _from_any_log(path, columns, period) if table is None else table
    return table.reshape(setup.steps, len(kinds), -1).swapaxes(0, 1).copy()


def read_points(path: Path, setup: Setup) -> dict[str, Array]:
    """The set points [step, zone] and named commands [step] of a run's timeseries.csv.

    A named command is NaN where it was left out, and is missing if the file lacks it.
    """
    commands = setup.points.commands.points.values()
    if not (wanted := [point for point in commands if point.by_name or point.optional]):
        return {}
    import pandas as pd

    from zonecast.series.log import read_log
    from zonecast.series.roles import TEMPERATURE

    period = _period(setup)
    log = read_log(path, ReadOptions())
    found = {}
    for point in wanted:
        if not point.by_name:
            role = TEMPERATURE._replace(what="set point")
            columns = (log.series(role, f"{zone}.{point.name}") for zone in setup.controlled_zones)
            table = np.column_stack([column.reindex(period.times()) for column in columns])
            found[point.name] = _without_gaps(table, path, period)
        elif point.name in log.readers:  # its gaps mean something, so they are not filled
            samples = log.readers[point.name]().samples
            given = pd.Series(samples.values, pd.to_datetime(samples.seconds, unit="s"))
            found[point.name] = given.groupby(level=0).last().reindex(period.times()).to_numpy()
    return found


def _period(setup: Setup) -> Period:
    return Period(setup.start.date(), setup.steps // STEPS_PER_DAY)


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
    return _without_gaps(table, path, period)


def _without_gaps(table: Array, path: Path, period: Period) -> Array:
    if (gaps := np.isnan(table).any(axis=1)).any():
        raise InputError(
            f"{path}: has no values for {period.time_of(int(np.argmax(gaps))):%Y-%m-%d %H:%M}. "
            "Choose --start and --days within its rows."
        )
    return table
