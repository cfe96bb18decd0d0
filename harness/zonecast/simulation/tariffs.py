"""Prices and emissions per kWh bought, for every step."""

import numpy as np

from zonecast.case.energy import EnergySection, Purchase
from zonecast.case.layers import within_hours
from zonecast.errors import InputError, suggest
from zonecast.period import Period
from zonecast.units import Array, Integers

_QUANTITIES = ("price", "emission_kg_kwh")


def tariffs_by_step(section: EnergySection, period: Period, types: Integers) -> Array:
    """[price or emission, step, heating or cooling or fans]. `types` starts a day earlier."""
    supplies = (section.heating, section.cooling, section.electricity)
    return np.stack([_bought(own, period, types) for own in supplies], axis=2)


def _bought(supply: Purchase, period: Period, types: Integers) -> Array:
    always = within_hours(types)
    table = np.array([supply.price * always, supply.emission_kg_kwh * always], float)
    for tariff in supply.periods:
        for row, name in zip(table, _QUANTITIES, strict=True):
            if (value := getattr(tariff, name)) is not None:
                row[within_hours(types, tariff.days, tariff.start, tariff.end)] = value
    if supply.path is not None:
        _fill_from_file(table, supply, period)
    return table


def _fill_from_file(table: Array, supply: Purchase, period: Period) -> None:
    """Past the file's end, which only forecasts reach, its last value holds."""
    from zonecast.series.log import ANY, read_log
    from zonecast.simulation.replayed import on_period

    assert supply.path is not None
    log = read_log(supply.path, supply)
    given = (supply.price_column, supply.emission_column)
    columns = [
        name or next((own for own in log.readers if own.lower().startswith(word)), None)
        for name, word in zip(given, ("price", "emission"), strict=True)
    ]
    if not any(columns):
        raise InputError(
            f"{supply.path}: no column is named price or emission. Name one as price_column or "
            f"emission_column. {suggest('', log.readers)}"
        )
    for row, column in zip(table, columns, strict=True):
        if column is not None:
            series = log.series(ANY, column)
            values = on_period(series, Period(period.start, len(row) * period.days // period.steps))
            if (missing := np.isnan(values[: period.steps])).any():
                raise InputError(
                    f"{supply.path}: '{column}' has no value for "
                    f"{period.time_of(int(missing.argmax())):%Y-%m-%d %H:%M}. It runs from "
                    f"{series.index[0]:%Y-%m-%d} to {series.index[-1]:%Y-%m-%d}: fill the gap, or "
                    "choose run.year, --start and --days within it."
                )
            last_known = np.maximum.accumulate(np.arange(len(values)) * ~np.isnan(values))
            row[:] = values[last_known] * _unit_factor(f"{column} {series.attrs['unit']}")


def _unit_factor(label: str) -> float:
    """To currency or kg per kWh, from a unit in the column's name or cells."""
    unit = (
        label.lower().replace(" ", "").replace("co2eq", "").replace("co2e", "").replace("co2", "")
    )
    if "t/mwh" in unit or "kg/kwh" in unit:
        return 1.0
    if "/mwh" in unit or "g/kwh" in unit:
        return 1e-3
    return 1e-2 if "ct/kwh" in unit or "cent/kwh" in unit or "cents/kwh" in unit else 1.0
