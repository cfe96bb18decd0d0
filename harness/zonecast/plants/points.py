"""The points of any building, and those of a radiator and supply air in each controlled zone."""

from collections.abc import Sequence

from zonecast.base.points import Point
from zonecast.building.zones import Zone

OUTDOOR_TEMPERATURE = Point("outdoor_temperature", "°C", "building")
TEMPERATURE = Point("temperature", "°C")
CO2 = Point("co2", "ppm")
OPERATIVE_TEMPERATURE = Point("operative_temperature", "°C")
RELATIVE_HUMIDITY = Point("relative_humidity", "%")
OCCUPANTS = Point("occupants", "persons")

AIR_FLOW, WATER_FLOW = Point("air_flow", "kg/s"), Point("water_flow", "kg/s")  # as delivered
_, AIR_HEATING_KWH, AIR_COOLING_KWH = ENERGY_USES = tuple(
    Point(f"{use}_kwh", "kWh", "controlled zone")
    for use in ("radiator", "air_heating", "air_cooling")
)


def flow_commands(zones: Sequence[Zone]) -> tuple[Point, Point]:
    """Of air and of water. A limit is 0 where a zone lacks that equipment."""
    air, water = zip(
        *((z.max_air_flow, z.max_water_flow) for z in zones if z.controlled), strict=True
    )
    return (
        Point(AIR_FLOW.name, AIR_FLOW.unit, "controlled zone", 0.0, air),
        Point(WATER_FLOW.name, WATER_FLOW.unit, "controlled zone", 0.0, water),
    )
