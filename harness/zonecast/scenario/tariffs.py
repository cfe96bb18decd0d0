"""Prices and emissions per kWh bought, for every step."""

import numpy as np

from zonecast.base.errors import InputError
from zonecast.base.period import Period
from zonecast.base.units import Array, Integers
from zonecast.case.energy import EnergySection, Purchase
from zonecast.case.layers import within_hours
from zonecast.case.reading import ReadOptions

_QUANTITIES = ("price", "emission_kg_kwh")
_COLUMN_KEYS = ("price_column", "emission_column", "price_unit", "emission_unit")


def tariffs_by_step(
    section: EnergySection, period: Period, types: Integers, notes: list[str]
) -> Array:
    """[price or emission, step, heating or cooling or fans]. `types` starts a day earlier."""
    supplies = {name: getattr(section, name) for name in ("heating", "cooling", "electricity")}
    _refuse_keys_without_a_file(supplies)
    tables = [stated_tariff(supply, types) for supply in supplies.values()]
    if any(supply.path for supply in supplies.values()):
        from zonecast.scenario.tariff_files import fill_from_files

        notes += fill_from_files(tables, list(supplies.values()), period)
    return np.stack(tables, axis=2)


def _refuse_keys_without_a_file(supplies: dict[str, Purchase]) -> None:
    """A table may also hold such a key for one that inherits it."""
    for name, supply in supplies.items():
        for key in (*ReadOptions.model_fields, *_COLUMN_KEYS):
            value = getattr(supply, key)
            if value and not any(
                other.path and getattr(other, key) == value for other in supplies.values()
            ):
                raise InputError(f"energy.{name}.{key} has no effect without energy.{name}.path.")


def stated_tariff(supply: Purchase, types: Integers) -> Array:
    """[price or emission, step], as the keys give it without any file."""
    always = within_hours(types)
    table = np.array([supply.price * always, supply.emission_kg_kwh * always], float)
    for tariff in supply.periods:
        for row, name in zip(table, _QUANTITIES, strict=True):
            if (value := getattr(tariff, name)) is not None:
                row[within_hours(types, tariff.days, tariff.start, tariff.end)] = value
    return table
