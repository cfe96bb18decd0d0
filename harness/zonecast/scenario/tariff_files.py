"""Prices and emissions from logs, on the run's standard time."""

from pathlib import Path

import numpy as np

from zonecast.base.errors import InputError, suggest
from zonecast.base.period import Period
from zonecast.base.units import STEPS_PER_DAY, Array
from zonecast.case.energy import Purchase
from zonecast.case.reading import ReadOptions
from zonecast.scenario.replayed import on_period
from zonecast.series.log import MeasuredLog, read_log, refuse_idle_options, state_units
from zonecast.series.roles import EMISSIONS, PRICES, Role

_ROLES = (PRICES, EMISSIONS)


def fill_from_files(tables: list[Array], supplies: list[Purchase], period: Period) -> list[str]:
    """Replace the rows of each supply's table that its file has, and return the readers' notes."""
    logs: dict[tuple[Path, ReadOptions], MeasuredLog] = {}
    filled = []
    for table, supply in zip(tables, supplies, strict=True):
        if supply.path is not None:
            reading = supply.model_dump(include=set(ReadOptions.model_fields))
            key = supply.path, ReadOptions(**reading)
            logs[key] = logs.get(key) or read_log(*key, standard_time=True)
            filled.append((table, supply, logs[key]))
    refuse_idle_options(list(logs.values()))
    for table, supply, log in filled:
        _fill(table, supply, log, period)
    notes = (f"{path.name}: {note}" for (path, _), log in logs.items() for note in log.notes)
    return list(dict.fromkeys(notes))


def _fill(table: Array, supply: Purchase, log: MeasuredLog, period: Period) -> None:
    units = supply.price_unit, supply.emission_unit
    constants = f"price = {supply.price:g}", f"emission_kg_kwh = {supply.emission_kg_kwh:g}"
    for row, column in enumerate(_columns(log, supply)):
        if column is None:
            log.notes.append(f"it has no {_ROLES[row].what}, so {constants[row]} holds")
            continue
        if unit := units[row]:
            state_units([log], {column: unit})
        table[row] = _values(log, _ROLES[row], column, period, table.shape[1])


def _columns(log: MeasuredLog, supply: Purchase) -> list[str | None]:
    """Those that the case names, those that start with our words, or else any that fit."""
    columns = [
        name or next((column for column in log.readers if column.lower().startswith(word)), None)
        for name, word in ((supply.price_column, "price"), (supply.emission_column, "emission"))
    ]
    if not any(columns):
        columns = [log.find(role, required=False) for role in _ROLES]
    if not any(columns):
        raise InputError(
            f"{supply.path}: no column is named price or emission. Name one as price_column or "
            f"emission_column. {suggest('', log.readers)}"
        )
    return columns


def _values(log: MeasuredLog, role: Role, column: str, period: Period, steps: int) -> Array:
    """Past the run's end, which only forecasts reach, the last value holds through any gap."""
    series = log.series(role, column)
    values = on_period(series, Period(period.start, steps // STEPS_PER_DAY))
    if (missing := np.isnan(values[: period.steps])).any():
        raise InputError(
            f"{log.source}: '{column}' has no value for "
            f"{period.time_of(int(missing.argmax())):%Y-%m-%d %H:%M}, standard time. It runs from "
            f"{series.index[0]:%Y-%m-%d %H:%M} to {series.index[-1]:%Y-%m-%d %H:%M}: fill the gap, "
            "give hold_min, or choose run.year, --start and --days within it."
        )
    return values[np.maximum.accumulate(np.arange(len(values)) * ~np.isnan(values))]
