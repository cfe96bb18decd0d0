"""The keys of a case's `[hvac]` and `[energy]`. The docstrings are the case reference."""

from pathlib import Path
from typing import Any

from pydantic import Field

from zonecast.case.reading import ReadOptions
from zonecast.case.values import WORKDAYS, ClockTime, Section, Weekday


class Tariff(Section):
    days: tuple[Weekday, ...] = (*WORKDAYS, "saturday", "sunday")
    """The days on which it holds. Holidays count as Sundays."""
    start: ClockTime = "00:00"
    """Its start."""
    end: ClockTime = "24:00"
    """Its end. An end before the start is on the next day."""
    price: float | None = None
    """The price in these hours."""
    emission_kg_kwh: float | None = Field(default=None, ge=0)
    """The emissions in these hours."""


class Purchase(ReadOptions):
    price: float = 0.30
    """Per kWh bought, in your currency. A boiler's fuel has 0.10."""
    emission_kg_kwh: float = Field(default=0.40, ge=0)
    """CO2 per kWh bought. A boiler's fuel has 0.20."""
    periods: tuple[Tariff, ...] = ()
    """Times of use with other values. The later one wins."""
    path: Path | None = None
    """A log of prices or emissions that covers the run, and replaces the values above."""
    price_column: str | None = None
    """By default the column whose name starts with `price`. It may state a unit, such as
    EUR/MWh."""
    emission_column: str | None = None
    """By default the column whose name starts with `emission`. It may state a unit, such as
    g/kWh."""
    price_unit: str | None = None
    """The unit of the prices, such as p/kWh, where the log does not state it."""
    emission_unit: str | None = None
    """The same for the emissions."""


class Electricity(Purchase):
    export_price: float | None = None
    """Per kWh that the building sells. By default it earns nothing, or a URDB tariff's `sell`."""
    demand_price: float = Field(default=0.0, ge=0)
    """Per kW of each month's highest quarter hour of import."""
    monthly_price: float = Field(default=0.0, ge=0)
    """A fixed charge for each month."""
    urdb_path: Path | None = None
    """A [tariff of the US Utility Rate Database](bill.md#tariffs), in place of `price`, `periods`
    and the prices of `path`."""
    published_at: ClockTime | None = None
    """For day-ahead prices: the time of day from which controllers know the next day's."""


class Supply(Purchase):
    efficiency: float = Field(default=3.0, gt=0, le=100)
    """kWh delivered per kWh bought. A boiler has 0.9. With a heat pump, leave it out."""


class HeatingSupply(Supply):
    efficiency: float = Field(default=0.9, gt=0, le=100)
    price: float = 0.10
    emission_kg_kwh: float = Field(default=0.20, ge=0)


class EnergySection(Section):
    heating: HeatingSupply = HeatingSupply()
    """What feeds radiators and air heating: by default a gas boiler."""
    cooling: Supply = Supply()
    """What feeds air cooling."""
    electricity: Electricity = Electricity()
    """The tariff of the building's electricity, and so of cooling and a heat pump unless their own
    tables say otherwise. It has no `efficiency`. Without this table, that of cooling serves."""


class HvacSection(Section):
    heat_recovery: float = Field(default=0.0, ge=0, le=1)
    """Sensible effectiveness of heat recovery from each zone's exhaust air. It has a bypass. 0.75
    is usual."""
    recirculation: bool = False
    """Whether the supply air takes only the energy that brings room air to the supply temperature,
    as in a fan coil. By default it is all outdoor air. This serves the RC plant only."""
    fan_power_kw_m3_s: float = Field(default=0.0, ge=0, le=20)
    """Specific fan power: the electricity of supply and exhaust fans per air flow. 1.5 is usual."""
    heat_pump_cop: float | None = Field(default=None, ge=1, le=10)
    """An air-source heat pump heats in place of the boiler. This is its COP at 7 °C outdoors and
    35 °C water, as data sheets give it. 4.5 is usual."""


def with_electricity(case: Any) -> Any:
    """The raw case, with the tariff of electricity under each table that buys it."""
    try:
        energy = dict(case.get("energy", {}))
        cooling = {**energy.get("cooling", {})}
        as_cooling = {key: value for key, value in cooling.items() if key in Purchase.model_fields}
        stated = energy.setdefault("electricity", as_cooling)
        tariff = {key: value for key, value in stated.items() if key in Purchase.model_fields}
        energy["cooling"] = tariff | cooling
        if case.get("hvac", {}).get("heat_pump_cop") is not None:
            usual = Purchase().model_dump(include={"price", "emission_kg_kwh"})
            energy["heating"] = usual | tariff | energy.get("heating", {})
    except (AttributeError, TypeError, ValueError):  # validation says what is wrong
        return case
    return case | {"energy": energy}
