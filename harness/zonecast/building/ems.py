"""A model's EMS programs: those that work without its HVAC, and what they override."""

import re
from collections.abc import Container
from typing import NamedTuple

from zonecast.building.document import Document, Object, key, names_in, objects
from zonecast.building.targets import rooms_under

EMS_GROUP = "Energy Management System (EMS)"
_EMS = "EnergyManagementSystem:"
_OF_THE_HVAC = re.compile(
    "system|thermostat|temperature control|humidity control|predicted|mechanical|ideal loads"
    "|coil|fan|pump|plant|sizing|design|zone (air )?terminal|zone (packaged|unit|exhaust)"
)
OVERRIDDEN = HEAD_COUNT, HEATING, COOLING = (
    "number of people",
    "heating setpoint",
    "cooling setpoint",
)
RELEASED = -999.0  # no head count or set point can be this
_LASTING_METERS = ("interiorlights", "interiorequipment")
_POINTS = {  # the fields that name the object, and what is read or set on it
    "Sensor": (
        "output_variable_or_output_meter_index_key_name",
        "output_variable_or_output_meter_name",
    ),
    "Actuator": ("actuated_component_unique_name", "actuated_component_type"),
    "InternalVariable": ("internal_data_index_key_name", "internal_data_type"),
    "CurveOrTableIndexVariable": ("curve_or_table_object_name", ""),
    "ConstructionIndexVariable": ("construction_object_name", ""),
}


class Override(NamedTuple):
    """An actuator that a schedule stands in for. The schedule is `RELEASED` while it is not set."""

    control: str  # one of OVERRIDDEN
    owner: str  # the People object or the zone, in lower case


def redirect_overrides(
    document: Document, only: Container[Override] | None = None
) -> dict[Override, str]:
    """Point actuators of people and set points at schedules, whose names it returns.

    They then feed the scenario, and do not contend with the plant's own actuators.
    """
    found: dict[Override, str] = {}
    for item in _ems(document, "Actuator"):
        control, owner = (
            key(item, f"actuated_component_{n}") for n in ("control_type", "unique_name")
        )
        if control in OVERRIDDEN and (only is None or Override(control, owner) in only):
            name = found[Override(control, owner)] = f"zonecast override {len(found) + 1}"
            document.add("Schedule:Constant", name, hourly_value=RELEASED)
            item.actuated_component_unique_name = name
            item.actuated_component_type = "Schedule:Constant"
            item.actuated_component_control_type = "Schedule Value"
    return found


def programs(document: Document) -> set[str]:
    return {item.name for item in _ems(document, "Program")}


def actuated(document: Document) -> dict[str, str]:
    """The object that each actuator sets, both by name in lower case."""
    actuators = _ems(document, "Actuator")
    return {
        actuator.name.lower(): key(actuator, "actuated_component_unique_name")
        for actuator in actuators
    }


def prune_ems(document: Document, unwanted: frozenset[str] = frozenset()) -> None:
    """A program goes if it uses a lost or unwanted point, or a variable of a program that goes."""
    if not (points := _ems(document, *_POINTS)) and not programs(document):
        return
    others = [item for item in document.all_objects if _EMS not in item.obj_type]
    existing = {item.name.lower() for item in others}
    listed = [item for item in others if "zone_or_zonelist_or_space_or_spacelist_name" in item.data]
    existing |= {  # the engine makes an object for each zone of a list
        f"{room.name} {item.name}".lower()
        for item in listed
        for room in rooms_under(document, item)
    }
    meters = _LASTING_METERS if objects(document, "Zone") else ()
    lost = {
        point.name.lower() for point in points if not _still_works(point, existing, meters)
    } | unwanted
    trends = _ems(document, "TrendVariable")
    shared = {name for item in _ems(document, "GlobalVariable") for name in names_in(item.data)}
    texts = {item: _text(item) for item in _ems(document, "Program", "Subroutine")}
    while True:
        lost |= {item.name.lower() for item in trends if key(item, "ems_variable_name") in lost}
        broken = [item for item, text in texts.items() if _words(text) & lost]
        if not broken:
            break
        for item in broken:
            written = set(re.findall(r"\bset\s+(\w+)", texts.pop(item)))
            lost |= {item.name.lower(), *(written & shared)}
        document.removeidfobjects(broken)

    used = _words(" ".join(texts.values()))
    if not used & {item.name.lower() for item in _ems(document, "Actuator")}:
        document.removeidfobjects([item for item in document.all_objects if _EMS in item.obj_type])
        return
    used |= {key(item, "ems_variable_name") for item in trends if item.name.lower() in used}
    unused = [item for item in points + trends if item.name.lower() not in used]
    document.removeidfobjects(unused + _ems(document, "OutputVariable", "MeteredOutputVariable"))
    left = {item.name.lower() for item in texts}
    for manager in _ems(document, "ProgramCallingManager"):
        calls = manager.data.get("programs", [])
        manager.data["programs"] = [c for c in calls if str(c["program_name"]).lower() in left]
        if not manager.data["programs"]:
            document.removeidfobject(manager)


def _ems(document: Document, *kinds: str) -> list[Object]:
    return objects(document, *(_EMS + kind for kind in kinds))


def _still_works(point: Object, existing: set[str], meters: tuple[str, ...]) -> bool:
    owner, what = (key(point, field) for field in _POINTS[point.obj_type.removeprefix(_EMS)])
    if key(point, "actuated_component_control_type") in OVERRIDDEN:
        return owner in existing
    if _OF_THE_HVAC.search(what.replace("fanger", "")):
        return False
    if owner in ("", "*", "environment"):
        return what.startswith(("site ", "weather data", *meters))
    return owner in existing


def _text(program: Object) -> str:
    return "\n".join(names_in(program.data))


def _words(text: str) -> set[str]:
    return set(re.findall(r"\w+", text))
