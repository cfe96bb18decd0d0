"""The engine's meters of all that a building uses or makes besides its HVAC."""

from collections.abc import Iterable
from dataclasses import replace

from zonecast.base.purchases import FUELS, PURCHASES, snake_case
from zonecast.building.document import Document, add_text, objects
from zonecast.plants import points
from zonecast.plants.engine.wiring import MeterSum, Wiring

# The engine offers no handle of its first meter. With these lights, that is the one of electricity.
_NO_LIGHTS = """
ScheduleTypeLimits, zonecast never limits, 0, 1, Continuous;
Schedule:Constant, zonecast never, zonecast never limits, 0;
Exterior:Lights, zonecast no lights, zonecast never, 0;
"""
_DISTRICT_HEAT = ("DistrictHeatingWater", "DistrictHeatingSteam")
_BURNT = tuple(fuel for fuel in FUELS if fuel != "Electricity" and "District" not in fuel)


def other_uses(model: Document, purchases: Iterable[str] | None, by_name: bool) -> Wiring:
    """Each is the facility's meter less the HVAC's. It adds what it needs to `model`.

    `purchases` are those of a model's own HVAC. Ours takes only district heat and its pumps' power.
    """
    add_text(model, _NO_LIGHTS)
    fuels = _BURNT if purchases is None else (*_BURNT, *_DISTRICT_HEAT)
    of_hvac = [PURCHASES[name] for name in purchases or ()]
    of_hvac += [PURCHASES["pumps_electricity_kwh"]] * (purchases is None)

    def beside_hvac(*fuels: str) -> list[MeterSum]:
        carriers = [snake_case(fuel) for fuel in fuels]
        counted = tuple(purchase.meter for purchase in of_hvac if purchase.fuel in carriers)
        return [MeterSum(tuple(f"{fuel}:Facility" for fuel in fuels), counted)]

    sums = {
        points.OTHER_ELECTRICITY: beside_hvac("Electricity"),
        points.OTHER_FUEL: beside_hvac(*fuels),
    }
    if objects(model, "ElectricLoadCenter:Distribution"):
        sums[points.GENERATED] = [MeterSum(("ElectricityProduced:Facility",))]
    return Wiring(
        totals={replace(point, by_name=by_name): meters for point, meters in sums.items()}
    )
