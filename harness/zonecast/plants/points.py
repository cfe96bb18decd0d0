"""The points of any building, of a radiator and supply air, and of a model's own HVAC."""

from collections.abc import Sequence

from zonecast.base.points import Point
from zonecast.building.zones import Zone

OUTDOOR_TEMPERATURE = Point("outdoor_temperature", "°C", "building")
TEMPERATURE = Point("temperature", "°C")
CO2 = Point("co2", "ppm")
OPERATIVE_TEMPERATURE = Point("operative_temperature", "°C")
RELATIVE_HUMIDITY = Point("relative_humidity", "%")
OCCUPANTS = Point("occupants", "persons")

# As delivered.
AIR_FLOW = Point("air_flow", "kg/s")
WATER_FLOW = Point("water_flow", "kg/s")
RADIATOR_KWH, AIR_HEATING_KWH, AIR_COOLING_KWH = ENERGY_USES = tuple(
    Point(f"{use}_kwh", "kWh", "controlled zone")
    for use in ("radiator", "air_heating", "air_cooling")
)

# Of the whole building, besides its HVAC.
OTHER_ELECTRICITY = Point("other_electric_kwh", "kWh", "building")
OTHER_FUEL = Point("other_fuel_kwh", "kWh", "building")
GENERATED = Point("generated_kwh", "kWh", "building")  # by the model's own plant, less its storage


def flow_commands(zones: Sequence[Zone]) -> tuple[Point, Point]:
    """Of air and of water. A limit is 0 where a zone lacks that equipment."""
    air, water = zip(
        *((z.max_air_flow, z.max_water_flow) for z in zones if z.controlled), strict=True
    )
    return (
        Point(AIR_FLOW.name, AIR_FLOW.unit, "controlled zone", 0.0, air),
        Point(WATER_FLOW.name, WATER_FLOW.unit, "controlled zone", 0.0, water),
    )


# A model's own HVAC. The limits lie within the engine's, and beyond any thermostat's in use.
SETPOINT_COMMANDS = (
    Point("heating_setpoint", "°C", "controlled zone", 0.0, 40.0, optional=True),
    Point("cooling_setpoint", "°C", "controlled zone", 10.0, 50.0, optional=True),
)
SETPOINTS = tuple(
    Point(command.name, command.unit, command.per, by_name=True) for command in SETPOINT_COMMANDS
)
CROSSED = Point("crossed_setpoints", "zones", "building")  # those whose two had to be clipped
SUPPLY_AIR_FLOW = Point("supply_air_flow", "kg/s", "controlled zone", by_name=True)
HEATING_KWH, COOLING_KWH = (
    Point(f"{side}_kwh", "kWh", "controlled zone", by_name=True) for side in ("heating", "cooling")
)
