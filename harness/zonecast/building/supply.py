"""Making a model's ideal air supply what the plant takes it for: outdoor air, always available."""

from collections.abc import Mapping

from zonecast.base.errors import InputError
from zonecast.building.document import Document, add_text, key, number, objects
from zonecast.building.equipment import AIR_SYSTEM, FLOOR, RADIATOR
from zonecast.building.schedules import levels

_OVERRULED = {  # each field, and the choice that leaves the flows to the controller
    "availability_schedule_name": "",
    "heating_availability_schedule_name": "",
    "cooling_availability_schedule_name": "",
    "demand_controlled_ventilation_type": "none",
    "outdoor_air_economizer_type": "noeconomizer",
}


def fit_supply(document: Document, notes: list[str]) -> float:
    """Returns the sensible effectiveness of the model's heat recovery, which the plant takes on."""
    recovery = set()
    for index, system in enumerate(objects(document, AIR_SYSTEM), start=1):
        if not key(system, "design_specification_outdoor_air_object_name"):
            name = f"zonecast outdoor air {index}"
            add_text(document, f"DesignSpecification:OutdoorAir, {name}, Flow/Area, , 0.0002;")
            system.design_specification_outdoor_air_object_name = name
            notes.append(f"'{system.name}' has no outdoor air. zonecast supplies only outdoor air")
        recovers = key(system, "heat_recovery_type") not in ("", "none")
        recovery.add(recovers * number(system, "sensible_heat_recovery_effectiveness", 0.7))
        if recovers:
            system.heat_recovery_type = "None"  # it has no bypass while its air is overridden
    if len(recovery) > 1:
        raise InputError(
            f"its {AIR_SYSTEM} objects differ in heat recovery, but zonecast has one for all "
            "zones. Make them alike, or give hvac.heat_recovery in their place."
        )
    return max(recovery, default=0.0)


def free_equipment(document: Document, files: Mapping[str, str], notes: list[str]) -> None:
    """Take out the schedules and controls that would cut a controller's flows."""
    for item in objects(document, AIR_SYSTEM, FLOOR, RADIATOR):
        for field, harmless in _OVERRULED.items():
            value = key(item, field)
            if not value or value == harmless:
                continue
            if harmless or min(levels(document, value, files), default=0) <= 0:
                setattr(item, field, "")
                notes.append(
                    f"'{item.name}' is the controller's to drive, so its {field} is unused"
                )
