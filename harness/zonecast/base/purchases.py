"""What a model's own HVAC buys: a meter for each end use and fuel."""

import re
from typing import NamedTuple

HEATING, COOLING, ELECTRICITY = range(3)  # the tables of a case's [energy]
_USES = ("Heating", "Cooling", "Fans", "Pumps", "HeatRejection", "Humidifier", "HeatRecovery")
_FUELS = (
    "Electricity", "NaturalGas", "Propane", "FuelOilNo1", "FuelOilNo2", "Diesel", "Gasoline",
    "Coal", "OtherFuel1", "OtherFuel2", "DistrictHeatingWater", "DistrictHeatingSteam",
    "DistrictCooling",
)  # fmt: skip


class Purchase(NamedTuple):
    meter: str
    use: str
    fuel: str
    tariff: int


def _purchase(use: str, fuel: str) -> Purchase:
    tariff = {"Electricity": ELECTRICITY, "DistrictCooling": COOLING}.get(fuel, HEATING)
    words = (re.sub("(?<=.)(?=[A-Z])", "_", own).lower() for own in (use, fuel))
    return Purchase(f"{use}:{fuel}", next(words), next(words), tariff)


PURCHASES = {  # by the name of their point, such as heating_natural_gas_kwh
    f"{own.use}_{own.fuel}_kwh": own for own in (_purchase(u, f) for u in _USES for f in _FUELS)
}
