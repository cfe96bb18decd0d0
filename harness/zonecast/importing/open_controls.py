"""Controls that a model leaves open, and that a run needs."""

import re
from collections.abc import Mapping, Sequence
from functools import partial

import idfkit

from zonecast.base.period import Period
from zonecast.building.document import Document, add_text, key, names_in, objects, text
from zonecast.building.editing import set_period, shorten_warm_up
from zonecast.building.own_hvac import run_weather_only
from zonecast.building.set_point_hooks import COMFORT_BASED
from zonecast.building.targets import zones_under
from zonecast.building.thermostats import read_thermostats
from zonecast.importing.check import check_periods
from zonecast.importing.stand_ins import some
from zonecast.plants.engine.standalone import run_engine
from zonecast.plants.errors import PlantError
from zonecast.weather.records import Records
from zonecast.weather.timeline import engine_weather

_PLACEHOLDER_C = 20.0
_SET_NODES = {  # the field that names a node whose set point the object follows
    "Coil:Heating:Electric": "temperature_setpoint_node_name",
    "Coil:Heating:Fuel": "temperature_setpoint_node_name",
    "CoilSystem:Cooling:DX": "dx_cooling_coil_system_sensor_node_name",
    "Controller:WaterCoil": "sensor_node_name",
    "PlantLoop": "loop_temperature_setpoint_node_name",
    "SetpointManager:MixedAir": "reference_setpoint_node_name",
}
_IDLE_THERMOSTAT = """
Schedule:Constant, {id} control, , 0;
Schedule:Constant, {id} heating, , 21;
Schedule:Constant, {id} cooling, , 24;
ThermostatSetpoint:DualSetpoint, {id} set points, {id} heating, {id} cooling;
ZoneControl:Thermostat, {id}, {zone}, {id} control,
  ThermostatSetpoint:DualSetpoint, {id} set points;
"""
_PLACEHOLDER = """
Schedule:Constant, zonecast set point of {node}, , {value};
SetpointManager:Scheduled, zonecast manager of {node}, Temperature,
  zonecast set point of {node}, {node};
"""


def add_plain_thermostats(document: Document, notes: list[str]) -> list[str]:
    """Give each zone with only a comfort-based thermostat a plain one, which stays off until a
    controller gives set points. Returns those zones."""
    plain = read_thermostats(document)
    comfort_based = [
        z for item in objects(document, COMFORT_BASED) for z in zones_under(document, item)
    ]
    zones = [zone for zone in comfort_based if zone.lower() not in plain]
    for index, zone in enumerate(zones, start=1):
        add_text(document, _IDLE_THERMOSTAT.format(id=f"zonecast plain {index}", zone=zone))
    if comfort_based:
        notes.append(
            "These zones' thermostats hold a vote of comfort, which a controller's set points "
            "replace. Their bands are only a stand-in, so compare ppd_percent too: "
            + some(comfort_based)
        )
    return zones


def fill_open_nodes(
    documents: Sequence[Document], files: Mapping[str, str], weather: Records, year: Period
) -> list[str]:
    """Give a fixed set point to each node that the model leaves to a script. Returns warnings."""
    nodes = _open_nodes(documents[0], files, weather, year)
    for document in documents:
        for node in nodes:
            add_text(document, _PLACEHOLDER.format(node=node, value=_PLACEHOLDER_C))
    return [
        f"Nothing in the model sets the temperature of the node '{node}', so it is held at "
        f"{_PLACEHOLDER_C:g} C. A controller can set it, if [points.actuators] declares the "
        f'component "System Node Setpoint" with the control "Temperature Setpoint" and that key'
        for node in nodes
    ]


def _open_nodes(
    document: Document, files: Mapping[str, str], weather: Records, year: Period
) -> list[str]:
    """Those that need a set point and have no manager, if the engine by itself misses one."""
    needed = [
        text(item, field) for kind, field in _SET_NODES.items() for item in objects(document, kind)
    ]
    nodes = [
        node for node in dict.fromkeys(needed) if node and node.lower() not in _managed(document)
    ]
    for period in check_periods(weather, year)[:1] if nodes else ():
        day = Period(period.start, 1)
        model = run_weather_only(document, partial(set_period, period=day))
        shorten_warm_up(model, 1)
        inputs = {"in.idf": idfkit.write_idf(model), "in.epw": engine_weather(weather, day)}
        try:
            run_engine({**files, **inputs})
        except PlantError as error:
            return nodes if re.search(r"(?i)set ?point", str(error)) else []
    return []


def _managed(document: Document) -> set[str]:
    managers = [kind for kind in document.collections if kind.startswith("SetpointManager:")]
    names = {key(item, "setpoint_node_or_nodelist_name") for item in objects(document, *managers)}
    actuators = objects(document, "EnergyManagementSystem:Actuator")
    names |= {key(item, "actuated_component_unique_name") for item in actuators}
    lists = [item for item in objects(document, "NodeList") if item.name.lower() in names]
    return names | {node for item in lists for node in names_in(item.data.get("nodes", []))}
