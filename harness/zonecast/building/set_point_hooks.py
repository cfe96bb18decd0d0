"""Hooks for set points that the engine's thermostat actuator does not reach.

That actuator overrides the air's set points after the engine has worked them out. So it misses a
thermostat that converts or switches them, a floor with a schedule of its own, and a value that the
model's EMS writes later. These get copies of their schedules, or a last word in EMS, for a run to
set. While it sets none, the model behaves as before.
"""

import re
from collections.abc import Iterable
from itertools import count
from typing import NamedTuple

from zonecast.building.document import Document, Object, add_text, key, named, number, objects, text
from zonecast.building.heat_sources import zone_equipment
from zonecast.building.targets import zones_under
from zonecast.building.thermostats import DUAL, SINGLE, Thermostat, read_thermostats

HEATING, COOLING = range(2)
SIDES = ("Heating Setpoint", "Cooling Setpoint")
OPERATIVE = "ZoneControl:Thermostat:OperativeTemperature"
COMFORT_BASED = "ZoneControl:Thermostat:ThermalComfort"
_SCHEDULES = ("Schedule:Compact", "Schedule:Constant", "Schedule:File", "Schedule:Year")
_CALLING_POINT = "energyplus_model_calling_point"
_CUTOUT = "temperature_difference_between_cutout_and_setpoint"
_SET_POINT_FIELDS = {  # each kind's control type, and the side of each of its schedules
    "ThermostatSetpoint:SingleHeating": (1, {"setpoint": HEATING}),
    "ThermostatSetpoint:SingleCooling": (2, {"setpoint": COOLING}),
    "ThermostatSetpoint:SingleHeatingOrCooling": (SINGLE, {"setpoint": HEATING}),
    "ThermostatSetpoint:DualSetpoint": (
        DUAL,
        {"heating_setpoint": HEATING, "cooling_setpoint": COOLING},
    ),
}
_UNIT_FIELDS = {  # the schedules by which radiant units control a room. A pair spans a range
    HEATING: [
        ["heating_setpoint_temperature_schedule_name"],
        ["heating_control_temperature_schedule_name"],
        [
            "heating_high_control_temperature_schedule_name",
            "heating_low_control_temperature_schedule_name",
        ],
    ],
    COOLING: [
        ["cooling_control_temperature_schedule_name"],
        [
            "cooling_high_control_temperature_schedule_name",
            "cooling_low_control_temperature_schedule_name",
        ],
    ],
}


class Copy(NamedTuple):
    """A schedule that a run may set, and the model's own that it repeats until then."""

    kind: str
    name: str
    original: str


class Hooks(NamedTuple):
    """Of one zone."""

    thermostat: Thermostat
    by_schedules: bool  # whether its thermostat is driven by `copies`, and not by the actuator
    copies: list[tuple[int, list[Copy]]]  # each side with schedules whose mean is its set point
    modes: list[tuple[Copy, dict[int, int]]]  # control types that change while set points are given
    variables: dict[int, str]  # of EMS, by side. One that is not 0 holds the set point plus 1000
    radiant_share: float  # of the temperature that its thermostat reads


EMS_OFFSET = 1000.0  # so that 0, which a variable of EMS starts with, can mean no set point


def radiant_shares(document: Document) -> dict[str, float]:
    """By zone in lower case, where the thermostat reads the operative temperature.

    A share that follows a schedule is taken as a half.
    """
    shares = {}
    for thermostat in objects(document, "ZoneControl:Thermostat"):
        for zone in zones_under(document, thermostat):
            for item in _attached(document, thermostat, zone):
                if item.obj_type == OPERATIVE:
                    is_fixed = key(item, "radiative_fraction_input_mode") == "constant"
                    shares[zone.lower()] = (
                        number(item, "fixed_radiative_fraction") if is_fixed else 0.5
                    )
    return shares


def add_hooks(model: Document, zones: list[str]) -> dict[str, Hooks]:
    """Change the model where it needs hooks, and return those of each zone."""
    thermostats = read_thermostats(model)
    shares = radiant_shares(model)
    editor = _Editor(model)
    special = {}
    for kind in ("ZoneControl:Thermostat", COMFORT_BASED):
        for item in objects(model, kind):
            for zone in zones_under(model, item):
                if kind == COMFORT_BASED or _needs_schedules(
                    item, thermostats[zone.lower()], zone.lower() in shares
                ):
                    special[zone.lower()] = True
    separate = editor.separate_thermostats(set(special))
    hooks = {}
    for zone in zones:
        name = zone.lower()
        hooks[zone] = found = Hooks(
            thermostat=thermostats[name],
            by_schedules=name in special,
            copies=editor.unit_copies(zone),
            modes=[],
            variables=editor.last_word(zone),
            radiant_share=shares.get(name, 0.0),
        )
        for item in separate.get(name, ()):
            if item.obj_type == COMFORT_BASED:
                mode = editor.copy(item, "thermal_comfort_control_type_schedule_name")
                found.modes.append((mode, dict.fromkeys(range(DUAL + 1), 0)))
            else:
                is_comfort_based = len(separate[name]) > 1
                editor.hook_thermostat(item, found, range(DUAL) if is_comfort_based else [SINGLE])
    return hooks


def hook_node(model: Document, node: str) -> Copy | None:
    """The schedule of the manager that sets this node's temperature, if it sets no other node."""
    for manager in objects(model, "SetpointManager:Scheduled"):
        is_there = key(manager, "setpoint_node_or_nodelist_name") == node.lower()
        if is_there and key(manager, "control_variable") == "temperature":
            return _Editor(model).copy(manager, "schedule_name")
    return None


def _needs_schedules(item: Object, thermostat: Thermostat, is_operative: bool) -> bool:
    return is_operative or number(item, _CUTOUT) > 0 or SINGLE in thermostat.set_points


def _attached(document: Document, thermostat: Object, zone: str) -> list[Object]:
    """The objects that add to a thermostat in one of its zones."""
    names = thermostat.name.lower(), f"{zone} {thermostat.name}".lower()
    kinds = OPERATIVE, "ZoneControl:Thermostat:TemperatureAndHumidity"
    return [item for item in objects(document, *kinds) if key(item, "thermostat_name") in names]


class _Editor:
    def __init__(self, model: Document) -> None:
        self._model = model
        self._schedules = {item.name.lower(): item for item in objects(model, *_SCHEDULES)}
        self._numbers = count(len(self._schedules))

    def _added(self, item: Object, **changes: str) -> Object:
        duplicate = item.copy()
        if duplicate.name:
            duplicate.name = f"zonecast hook {next(self._numbers)}"
        for field, value in changes.items():
            setattr(duplicate, field, value)
        return self._model.addidfobject(duplicate)

    def copy(self, item: Object, field: str) -> Copy:
        """Give the item a copy of the schedule in that field."""
        original = self._schedules[key(item, field)]
        duplicate = self._added(original)
        setattr(item, field, duplicate.name)
        return Copy(duplicate.obj_type, duplicate.name, original.name)

    def separate_thermostats(self, zones: set[str]) -> dict[str, list[Object]]:
        """Give these zones thermostats of their own, in place of any that zones share."""
        separate: dict[str, list[Object]] = {}
        for item in objects(self._model, "ZoneControl:Thermostat", COMFORT_BASED):
            served = zones_under(self._model, item)
            if not zones & set(map(str.lower, served)):
                continue
            replaced = {id(item): item}
            for zone in served:
                duplicate = self._added(item, zone_or_zonelist_name=zone)
                for addition in _attached(self._model, item, zone):
                    self._added(addition, thermostat_name=duplicate.name)
                    replaced[id(addition)] = addition
                if zone.lower() in zones:
                    separate.setdefault(zone.lower(), []).append(duplicate)
            self._model.removeidfobjects(list(replaced.values()))
        return separate

    def hook_thermostat(self, item: Object, hooks: Hooks, become_dual: Iterable[int]) -> None:
        """While set points are given, the control types in `become_dual` get two of them."""
        kinds = {kind.lower(): kind for kind in _SET_POINT_FIELDS}
        places = [place for place in range(1, 5) if text(item, f"control_{place}_name")]
        if SINGLE in hooks.thermostat.set_points and DUAL not in hooks.thermostat.set_points:
            places.append(len(places) + 1)
            dual = self._model.add(
                "ThermostatSetpoint:DualSetpoint", f"zonecast hook {next(self._numbers)}"
            )
            dual.heating_setpoint_temperature_schedule_name = hooks.thermostat.set_points[SINGLE][0]
            dual.cooling_setpoint_temperature_schedule_name = hooks.thermostat.set_points[SINGLE][0]
            setattr(item, f"control_{places[-1]}_object_type", dual.obj_type)
            setattr(item, f"control_{places[-1]}_name", dual.name)
        has_dual = False
        for place in places:
            kind = kinds[key(item, f"control_{place}_object_type")]
            control = named(self._model, kind, text(item, f"control_{place}_name"))
            assert control is not None
            duplicate = self._added(control)
            setattr(item, f"control_{place}_name", duplicate.name)
            control_type, fields = _SET_POINT_FIELDS[kind]
            has_dual |= control_type == DUAL
            for field, side in fields.items():
                hooks.copies.append(
                    (side, [self.copy(duplicate, f"{field}_temperature_schedule_name")])
                )
        if has_dual:
            mode = self.copy(item, "control_type_schedule_name")
            hooks.modes.append((mode, dict.fromkeys(become_dual, DUAL)))

    def unit_copies(self, zone: str) -> list[tuple[int, list[Copy]]]:
        """Of the zone's radiant units, unless they follow the weather or a surface."""
        copies = []
        for unit in zone_equipment(self._model, zone):
            holders = [unit]
            if design := named(self._model, f"{unit.obj_type}:Design", text(unit, "design_object")):
                holders.append(self._added(design))
                unit.design_object = holders[-1].name
            sensed = " ".join(
                key(h, f) for h in holders for f in ("temperature_control_type", "control_type")
            )
            is_radiant = "Radiant" in unit.obj_type and "Baseboard" not in unit.obj_type
            if not is_radiant or "outdoor" in sensed or "surface" in sensed or "load" in sensed:
                continue
            for holder in holders:
                for side, groups in _UNIT_FIELDS.items():
                    for fields in groups:
                        if all(key(holder, field) in self._schedules for field in fields):
                            copies.append((side, [self.copy(holder, field) for field in fields]))
        return copies

    def last_word(self, zone: str) -> dict[int, str]:
        """After each of the model's programs, ours restores a set point that a run has given."""
        variables = {}
        for actuator in objects(self._model, "EnergyManagementSystem:Actuator"):
            control = text(actuator, "actuated_component_control_type").title()
            is_thermostat = key(actuator, "actuated_component_type") == "zone temperature control"
            if is_thermostat and key(actuator, "actuated_component_unique_name") == zone.lower():
                name = variables[SIDES.index(control)] = f"zonecast_hook_{next(self._numbers)}"
                add_text(
                    self._model,
                    f"EnergyManagementSystem:Program, {name}_program, IF {name} <> 0, "
                    f"SET {actuator.name} = {name} - {EMS_OFFSET}, ENDIF;"
                    f"EnergyManagementSystem:GlobalVariable, {name};"
                    f"EnergyManagementSystem:Program, {name}_start, SET {name} = 0;"
                    f"EnergyManagementSystem:ProgramCallingManager, {name}_manager, "
                    f"BeginNewEnvironment, {name}_start;",
                )
                for manager in objects(self._model, "EnergyManagementSystem:ProgramCallingManager"):
                    if re.search("environment|sizing|component", key(manager, _CALLING_POINT)):
                        continue
                    programs = manager.data.get("programs", [])
                    manager.programs = [*programs, {"program_name": f"{name}_program"}]
        return variables
