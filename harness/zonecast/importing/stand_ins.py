"""Plain objects in place of those that need a preprocessor, another program or the lost HVAC."""

import re

from zonecast.importing.upgrade.entries import Entry

OUTSIDE = re.compile(r"ExternalInterface:(?:\w+:To:)?(Schedule|Variable|Actuator)$")
_EMS = "EnergyManagementSystem:"
_LIMITS = "zonecast stand-in"
_ACTUATOR = (
    "name",
    "actuated_component_unique_name",
    "actuated_component_type",
    "actuated_component_control_type",
)
_SET_POINTS = {  # by whether it heats and whether it cools: the control type, and its object
    (True, False): ("1", "SingleHeating", ["setpoint"]),
    (False, True): ("2", "SingleCooling", ["setpoint"]),
    (True, True): ("4", "DualSetpoint", ["heating_setpoint", "cooling_setpoint"]),
}


def add_stand_ins(model: list[Entry], notes: list[str]) -> None:
    added = _initial_values(model, notes) + _templates(model) + _staged(model, notes)
    model += [*added, Entry("ScheduleTypeLimits", {"name": _LIMITS})] if added else []
    plain_ground(model, notes)
    _servers(model, notes)


def held_values(model: list[Entry], notes: list[str]) -> list[Entry]:
    """The only stand-ins that a model with its HVAC needs."""
    added = _initial_values(model, notes)
    return [*added, Entry("ScheduleTypeLimits", {"name": _LIMITS})] if added else []


def _initial_values(model: list[Entry], notes: list[str]) -> list[Entry]:
    """What another program would set keeps its initial value."""
    added = []
    held = []
    lines = list[tuple[str, str]]()
    for entry in model:
        if not (found := OUTSIDE.match(entry.kind)):
            continue
        value = entry["initial_value"] or entry["optional_initial_value"]
        if found[1] == "Schedule":
            added.append(_constant(entry.name, value or "0"))
        elif found[1] == "Variable":
            added.append(Entry(_EMS + "GlobalVariable", {}, [entry.name]))
        else:
            added.append(Entry(_EMS + "Actuator", {name: entry[name] for name in _ACTUATOR}))
        if value and found[1] != "Schedule":
            lines.append((f"zonecast_initial_{len(lines) + 1}", f"SET {entry.name} = {value}"))
        held.append(f"{entry.name} = {value or ('0' if found[1] == 'Schedule' else 'not set')}")
    added += [Entry(_EMS + "Program", {"name": name}, [line]) for name, line in lines]
    if lines:
        when = {"name": "zonecast_initial", "energyplus_model_calling_point": "BeginNewEnvironment"}
        added.append(Entry(_EMS + "ProgramCallingManager", when, [name for name, _ in lines]))
    if held:
        notes.append(f"What another program would set keeps its initial value: {some(held)}")
    return added


def _templates(model: list[Entry]) -> list[Entry]:
    added = []
    schedules = {}
    for entry in (entry for entry in model if entry.kind == "HVACTemplate:Thermostat"):
        pair = []
        for side in ("heating", "cooling"):
            name = entry[f"{side}_setpoint_schedule_name"]
            constant = entry[f"constant_{side}_setpoint"]
            if constant and not name:
                name = f"{entry.name} {side} set point"
                added.append(_constant(name, constant))
            pair.append(name)
        schedules[entry.name.lower()] = pair
    for entry in (entry for entry in model if entry.kind.startswith("HVACTemplate:Zone:")):
        if any(pair := schedules.get(entry["template_thermostat_name"].lower(), [])):
            added += _thermostat(entry["zone_name"], *pair)
    return added


def _staged(model: list[Entry], notes: list[str]) -> list[Entry]:
    field = "zone_or_zonelist_name"
    added = []
    plain = {entry[field].lower() for entry in model if entry.kind == "ZoneControl:Thermostat"}
    for entry in (
        entry for entry in model if entry.kind == "ZoneControl:Thermostat:StagedDualSetpoint"
    ):
        heating = entry["heating_temperature_setpoint_schedule_name"]
        cooling = entry["cooling_temperature_setpoint_base_schedule_name"]
        if entry[field].lower() not in plain and (heating or cooling):
            added += _thermostat(entry[field], heating, cooling)
            notes.append(f"{entry} gives its two base set points, without the stages")
    return added


def _thermostat(zone: str, heating: str, cooling: str) -> list[Entry]:
    control_type, kind, fields = _SET_POINTS[bool(heating), bool(cooling)]
    name = f"{zone} set points"
    kind = f"ThermostatSetpoint:{kind}"
    fields = [f"{side}_temperature_schedule_name" for side in fields]
    set_points = dict(zip(fields, filter(None, (heating, cooling)), strict=True))
    thermostat = {
        "name": name,
        "zone_or_zonelist_name": zone,
        "control_type_schedule_name": f"{name} control",
        "control_1_object_type": kind,
        "control_1_name": name,
    }
    return [
        _constant(f"{name} control", control_type),
        Entry(kind, {"name": name} | set_points),
        Entry("ZoneControl:Thermostat", thermostat),
    ]


def _constant(name: str, value: str) -> Entry:
    return Entry(
        "Schedule:Constant",
        {"name": name, "schedule_type_limits_name": _LIMITS, "hourly_value": value},
    )


def plain_ground(model: list[Entry], notes: list[str]) -> None:
    field = "outside_boundary_condition"
    surfaces = [entry for entry in model if "preprocessor" in entry[field].lower()]
    for surface in surfaces:
        surface.fields |= {field: "Ground", f"{field}_object": ""}
    if surfaces:
        notes.append(
            "The engine comes without the Slab and Basement preprocessors. These surfaces touch "
            "Site:GroundTemperature:BuildingSurface instead, which is 18 C unless the model gives "
            f"it: {some([surface.name for surface in surfaces])}"
        )


def _servers(model: list[Entry], notes: list[str]) -> None:
    racks = [entry for entry in model if entry.kind == "ElectricEquipment:ITE:AirCooled"]
    for rack in racks:
        rack.fields |= {
            "air_flow_calculation_method": "FlowFromSystem",
            "air_inlet_connection_type": "ZoneAirNode",
            "supply_air_node_name": "",
        }
    if racks:
        notes.append(f"These servers take in the room's air: {some([rack.name for rack in racks])}")


def some(names: list[str], most: int = 6) -> str:
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest
