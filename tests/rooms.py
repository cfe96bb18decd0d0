"""A small model to import: detached rooms, each with a trait of its own."""

from pathlib import Path

COMMON = """
Version, 25.2;
Building, terrace, 0, Suburbs, , , MinimalShadowing;
Site:Location, Chicago, 41.9, -87.8, -6, 190;
GlobalGeometryRules, UpperLeftCorner, CounterClockWise, World;
Material, block, Rough, 0.3, 0.2, 700, 1000;
Construction, solid, block;
ScheduleTypeLimits, any;
Schedule:Constant, on, any, 1;
Schedule:Constant, seated, any, 105;
Schedule:Compact, at work, any, Through: 12/31,
  For: Weekdays, Until: 08:00, 0, Until: 16:00, 1, Until: 24:00, 0,
  For: CustomDay1, Until: 24:00, 0.5, For: AllOtherDays, Until: 24:00, 0;
Schedule:Constant, dual, any, 4;
Schedule:Constant, heating, any, 19;
Schedule:Constant, cooling, any, 26;
ThermostatSetpoint:DualSetpoint, band, heating, cooling;
"""
_ROOM = """
Zone, @, , , , , , 1, 3, 60, 20;
Wall:Exterior, @ wall, solid, @, , 180, 90, 0, 0, 0, 16, 3;
Floor:Adiabatic, @ floor, solid, @, , 90, 180, 0, 0, 0, 4, 5;
ZoneInfiltration:DesignFlowRate, @ leaks, @, on, AirChanges/Hour, , , , 0.5;
"""
PEOPLE = "People, @ people, @, at work, People, 2, , , 0.3, , seated;"
THERMOSTAT = "ZoneControl:Thermostat, @ thermostat, @, dual, ThermostatSetpoint:DualSetpoint, band;"


def rooms(more="", **traits):
    """`@` in a room's text stands for its name."""
    rooms = ((_ROOM + text).replace("@", name) for name, text in traits.items())
    return "\n".join([COMMON, *rooms, more])


def write_rooms(more="", path="rooms.idf", **traits):
    Path(path).write_text(rooms(more, **traits), encoding="utf-8")
    return Path(path)
