"""A one-room hut, and small HVAC systems for it."""

from pathlib import Path

import zonecast

_FACES = {
    "Wall": ["0,0,2.5, 0,0,0, 8,0,0, 8,0,2.5", "8,0,2.5, 8,0,0, 8,5,0, 8,5,2.5",
             "8,5,2.5, 8,5,0, 0,5,0, 0,5,2.5", "0,5,2.5, 0,5,0, 0,0,0, 0,0,2.5"],
    "Roof": ["0,5,2.5, 0,0,2.5, 8,0,2.5, 8,5,2.5"],
}  # fmt: skip
SHELL = """
Building, hut, 0, Country, , , MinimalShadowing;
GlobalGeometryRules, UpperLeftCorner, Counterclockwise, Relative;
Timestep, 20;
Material, wool, Rough, 0.08, 0.04, 30, 1000;
Material, brick, Rough, 0.12, 0.6, 1400, 900;
Construction, shell, wool, brick;
Construction, slab, wool, brick;
Zone, den;
BuildingSurface:Detailed, ground, Floor, slab, den,{space} Adiabatic, , NoSun, NoWind, , 4,
  0,0,0, 0,5,0, 8,5,0, 8,0,0;
Schedule:Constant, always, , 1;
Schedule:Constant, resting, , 100;
People, dwellers, den, always, People, 1, , , 0.3, , resting;
ZoneInfiltration:DesignFlowRate, draught, den, always, AirChanges/Hour, , , , 0.5;
Schedule:Constant, low, , 19;
Schedule:Constant, high, , 26;
""" + "".join(
    f"BuildingSurface:Detailed, {kind} {index}, {kind}, shell, den,{{space}} Outdoors, , "
    f"SunExposed, WindExposed, , 4, {corners};\n"
    for kind, faces in _FACES.items()
    for index, corners in enumerate(faces)
)
THERMOSTAT = """
Schedule:Constant, type, , 4;
ThermostatSetpoint:DualSetpoint, pair, low, high;
ZoneControl:Thermostat, dial, den, type, ThermostatSetpoint:DualSetpoint, pair;
"""
IDEAL = """
ZoneHVAC:EquipmentConnections, den, units, den in, , den air, den out;
ZoneHVAC:EquipmentList, units, SequentialLoad, ZoneHVAC:IdealLoadsAirSystem, unit, 1, 1;
ZoneHVAC:IdealLoadsAirSystem, unit, , den in;
"""
_CIRCUIT = """
Schedule:Constant, water, , {water_c};
SetpointManager:Scheduled, curve, Temperature, water, made;
PlantLoop, heating, Water, , operation, made, 90, 3, 0.0002, 0, 0.05, back, made, making, ,
  sent, cooled, using;
BranchList, making, maker;
BranchList, using, user;
Branch, maker, , Pump:VariableSpeed, pump, back, pumped, {source}, source, pumped, made;
Branch, user, , {emitter}, emitter, sent, cooled;
Pump:VariableSpeed, pump, back, pumped, 0.0002, 10000, 4, 0.9, 0, 0, 1, 0, 0, 0, Intermittent;
PlantEquipmentOperationSchemes, operation, PlantEquipmentOperation:HeatingLoad, by load, always;
PlantEquipmentOperation:HeatingLoad, by load, 0, 1e6, makers;
PlantEquipmentList, makers, {source}, source;
ZoneHVAC:EquipmentConnections, den, units, , , den air;
ZoneHVAC:EquipmentList, units, SequentialLoad, {emitter}, emitter, 1, 1;
"""
SOURCES = {
    "Boiler:HotWater": """source, NaturalGas, 9000, 0.8, LeavingBoiler, , 0.0002, 0, 1, 1,
        pumped, made""",
    "WaterHeater:Mixed": """source, 0.05, water, 1, 85, Modulate, 9000, 0, , , NaturalGas, 0.8,
        , , , , , , , Schedule, low, , , 0, , 0, , , , , pumped, made, 1, , , 1, 0.0002""",
}
EMITTERS = {
    "ZoneHVAC:Baseboard:Convective:Water": """emitter, always, sent, cooled, HeatingDesignCapacity,
        6000, , , 250, 0.0002, 0.001""",
}
FLOOR = """
ConstructionProperty:InternalHeatSource, wires, slab, 1, 1, 1, 0.15;
Schedule:Constant, floor dial, , 19;
ZoneHVAC:LowTemperatureRadiant:Electric, mat, always, den, ground, HeatingDesignCapacity, 5000, , ,
  MeanAirTemperature, HalfFlowPower, 1, floor dial;
ZoneHVAC:EquipmentConnections, den, units, , , den air;
ZoneHVAC:EquipmentList, units, SequentialLoad, ZoneHVAC:LowTemperatureRadiant:Electric, mat, 1, 1;
"""
AIR_HEATER = """
AirLoopHVAC, heater, , , 0.25, parts, , intake, return, supply, heated;
BranchList, parts, line;
Branch, line, , Fan:ConstantVolume, blower, intake, blown,
  Coil:Heating:Electric, rod, blown, heated;
Fan:ConstantVolume, blower, always, 0.7, 200, 0.25, 0.9, 1, intake, blown;
Coil:Heating:Electric, rod, always, 1, 8000, blown, heated, heated;
AirLoopHVAC:SupplyPath, there, supply, AirLoopHVAC:ZoneSplitter, fork;
AirLoopHVAC:ZoneSplitter, fork, supply, duct;
AirLoopHVAC:ReturnPath, home, return, AirLoopHVAC:ZoneMixer, join;
AirLoopHVAC:ZoneMixer, join, return, den out;
ZoneHVAC:EquipmentConnections, den, units, den in, , den air, den out;
ZoneHVAC:EquipmentList, units, SequentialLoad, ZoneHVAC:AirDistributionUnit, box, 1, 1;
ZoneHVAC:AirDistributionUnit, box, den in, AirTerminal:SingleDuct:ConstantVolume:NoReheat, vent;
AirTerminal:SingleDuct:ConstantVolume:NoReheat, vent, always, duct, den in, 0.25;
"""
REHEAT = "SetpointManager:SingleZone:Reheat, m, Temperature, 10, 50, den, den air, den in, heated;"


def circuit(source="Boiler:HotWater", emitter="ZoneHVAC:Baseboard:Convective:Water", water_c=60):
    parts = f"{source}, {SOURCES[source]};\n{emitter}, {EMITTERS[emitter]};"
    return _CIRCUIT.format(source=source, emitter=emitter, water_c=water_c) + parts


def hut(*parts, version="25.2"):
    space = " ," if tuple(map(int, version.split("."))) >= (9, 6) else ""
    return "\n".join([f"Version, {version};", SHELL.format(space=space), *parts])


def imported(text, check=False, keep_hvac=True):
    """The table of the import, whose case is in the folder `case`."""
    Path("hut.idf").write_text(text)
    return zonecast.import_model(
        "hut.idf", "case", weather="chicago", overwrite=True, check=check, keep_hvac=keep_hvac
    )


def played(policy=lambda observation: zonecast.Action(), days=1, **settings):
    with zonecast.Simulation("case", start="01-14", days=days, settings=settings) as simulation:
        for observation in simulation:
            simulation.apply(policy(observation))
    return simulation
