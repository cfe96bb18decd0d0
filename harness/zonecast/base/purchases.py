"""What a model's own HVAC buys: a meter for each end use and fuel."""

import re
from typing import NamedTuple

HEATING, COOLING, ELECTRICITY = range(3)  # the tables of a case's [energy]
_USES = (
    "Heating",
    "Cooling",
    "Fans",
    "Pumps",
    "HeatRejection",
    "Humidifier",
    "HeatRecovery",
    "Cogeneration",
)
FUELS = (
    "Electricity", "NaturalGas", "Propane", "FuelOilNo1", "FuelOilNo2", "Diesel", "Gasoline",
    "Coal", "OtherFuel1", "OtherFuel2", "DistrictHeatingWater", "DistrictHeatingSteam",
    "DistrictCooling",
)  # fmt: skip


class MeteredPurchase(NamedTuple):
    meter: str
    use: str
    fuel: str
    tariff: int


def tariff_of(carrier: str) -> int:
    return {"electricity": ELECTRICITY, "district_cooling": COOLING}.get(carrier, HEATING)


def _purchase(use: str, fuel: str) -> MeteredPurchase:
    carrier = snake_case(fuel)
    return MeteredPurchase(f"{use}:{fuel}", snake_case(use), carrier, tariff_of(carrier))


def snake_case(name: str) -> str:
    return re.sub("(?<=.)(?=[A-Z])", "_", name).lower()


def tank_meter(fuel: str) -> str:
    """Ours, of the water heaters that serve rooms. The engine's own also has those that do not."""
    return f"zonecast water heaters {fuel}"


TANK_FUELS = FUELS[:-1]  # all that heat
_OF_TANKS = [_purchase("WaterHeater", fuel)._replace(meter=tank_meter(fuel)) for fuel in TANK_FUELS]
PURCHASES = {  # by the name of their point, such as heating_natural_gas_kwh
    f"{purchase.use}_{purchase.fuel}_kwh": purchase
    for purchase in (*(_purchase(use, fuel) for use in _USES for fuel in FUELS), *_OF_TANKS)
}
