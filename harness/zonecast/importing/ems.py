"""Keeping those EMS programs that still work without the HVAC, such as lighting controls."""

import re

from zonecast.building.document import Document, Object, key, names_in, objects

EMS_GROUP = "Energy Management System (EMS)"
_EMS = "EnergyManagementSystem:"
_OF_THE_HVAC = re.compile(
    "system|thermostat|temperature control|humidity control|predicted|mechanical|ideal loads"
    "|coil|fan|pump|plant|sizing|design|zone (air )?terminal|zone (packaged|unit|exhaust)"
)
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


def prune_ems(document: Document) -> None:
    """A program goes if it uses a lost point, or a variable or routine of a program that goes."""
    existing = {item.name.lower() for item in document.all_objects if _EMS not in item.obj_type}
    points = _ems(document, *_POINTS)
    lost = {point.name.lower() for point in points if not _still_works(point, existing)}
    trends = _ems(document, "TrendVariable")
    shared = {name for item in _ems(document, "GlobalVariable") for name in names_in(item.data)}
    programs = {item: _text(item) for item in _ems(document, "Program", "Subroutine")}
    while True:
        lost |= {item.name.lower() for item in trends if key(item, "ems_variable_name") in lost}
        broken = [item for item, text in programs.items() if _words(text) & lost]
        if not broken:
            break
        for item in broken:
            written = set(re.findall(r"\bset\s+(\w+)", programs.pop(item)))
            lost |= {item.name.lower(), *(written & shared)}
        document.removeidfobjects(broken)

    used = _words(" ".join(programs.values()))
    if not used & {item.name.lower() for item in _ems(document, "Actuator")}:
        document.removeidfobjects([item for item in document.all_objects if _EMS in item.obj_type])
        return
    used |= {key(item, "ems_variable_name") for item in trends if item.name.lower() in used}
    unused = [item for item in points + trends if item.name.lower() not in used]
    document.removeidfobjects(unused + _ems(document, "OutputVariable", "MeteredOutputVariable"))
    for manager in _ems(document, "ProgramCallingManager"):
        calls = manager.data.get("programs", [])
        manager.data["programs"] = [c for c in calls if str(c["program_name"]).lower() not in lost]
        if not manager.data["programs"]:
            document.removeidfobject(manager)


def _ems(document: Document, *kinds: str) -> list[Object]:
    return objects(document, *(_EMS + kind for kind in kinds))


def _still_works(point: Object, existing: set[str]) -> bool:
    owner, what = (key(point, field) for field in _POINTS[point.obj_type.removeprefix(_EMS)])
    if _OF_THE_HVAC.search(what.replace("fanger", "")):
        return False
    if owner in ("", "*", "environment"):
        return what.startswith(("site ", "weather data", *_LASTING_METERS))
    return owner in existing


def _text(program: Object) -> str:
    return "\n".join(names_in(program.data))


def _words(text: str) -> set[str]:
    return set(re.findall(r"\w+", text))
