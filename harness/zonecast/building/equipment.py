"""Finding each zone's radiator, pump and ideal air supply by following the IDF's connections."""

import math
from dataclasses import dataclass, field
from typing import Any

from zonecast.base.errors import InputError
from zonecast.base.units import AIR_DENSITY, WATER_DENSITY
from zonecast.building.document import Document, Object, key, named, number, objects, text

AIR_SYSTEM = "ZoneHVAC:IdealLoadsAirSystem"
RADIATOR = "ZoneHVAC:Baseboard:Convective:Water"
PUMP = "Pump:VariableSpeed"
IMPORT_HINT = "`zonecast import` fits any model with what zonecast needs, or keeps its own HVAC."


@dataclass
class Equipment:
    """Keyword arguments for a zone's `Zone` and `EquipmentNames`, and its radiator's size."""

    limits: dict[str, Any] = field(default_factory=dict)
    names: dict[str, str] = field(default_factory=dict)
    radiator_w_k: float = 0.0


def read_equipment(document: Document) -> dict[str, Equipment]:
    """By zone name in lower case."""
    loops = _radiator_loops(document)
    found: dict[str, Equipment] = {}
    for connections in objects(document, "ZoneHVAC:EquipmentConnections"):
        equipment = found[key(connections, "zone_name")] = Equipment()
        list_name = text(connections, "zone_conditioning_equipment_list_name")
        for entry in _required(document, "ZoneHVAC:EquipmentList", list_name).data["equipment"]:
            kind, name = entry["zone_equipment_object_type"], entry["zone_equipment_name"]
            if kind.lower() == AIR_SYSTEM.lower():
                _add_air(equipment, _required(document, AIR_SYSTEM, name))
            elif kind.lower() == RADIATOR.lower():
                _add_radiator(equipment, _required(document, RADIATOR, name), loops, document)
            else:
                raise InputError(
                    f"zone '{text(connections, 'zone_name')}' has a {kind}, but zonecast drives "
                    f"only {RADIATOR} and {AIR_SYSTEM}. {IMPORT_HINT}"
                )
    return found


def _required(document: Document, kind: str, name: str) -> Object:
    if (item := named(document, kind, name)) is None:
        raise InputError(f"{kind} '{name}' is referred to, but not defined.")
    return item


def _size(item: Object, field: str) -> float:
    if (value := number(item, field)) <= 0:
        raise InputError(f"{item.obj_type} '{item.name}' needs a number above 0 in {field}.")
    return value


def _add_air(equipment: Equipment, system: Object) -> None:
    equipment.names |= {
        "air_system": system.name,
        "supply_node": text(system, "zone_supply_air_node_name"),
    }
    equipment.limits |= {
        "max_air_flow": round(_size(system, "maximum_cooling_air_flow_rate") * AIR_DENSITY, 9),
        "supply_air_temperature": number(system, "minimum_cooling_supply_air_temperature", 13.0),
    }


def _add_radiator(
    equipment: Equipment, radiator: Object, loops: dict[str, Object], document: Document
) -> None:
    loop = loops.get(radiator.name.lower())
    pumps = _components(document, text(loop, "plant_side_branch_list_name"), PUMP) if loop else []
    if loop is None or len(pumps) != 1:
        raise InputError(
            f"radiator '{radiator.name}' needs a PlantLoop of its own, with one {PUMP}."
        )
    pump = _required(document, PUMP, pumps[0])
    volume_flow = min(
        _size(radiator, "maximum_water_flow_rate"),
        _size(pump, "design_maximum_flow_rate"),
        _size(loop, "maximum_loop_flow_rate"),
    )
    equipment.radiator_w_k = _size(radiator, "u_factor_times_area_value")
    equipment.names |= {
        "radiator": radiator.name,
        "radiator_inlet": text(radiator, "inlet_node_name"),
        "pump": pump.name,
    }
    equipment.limits |= {
        "max_water_flow": _rounded_down(volume_flow * WATER_DENSITY),
        "supply_water_temperature": _supply_temperature(document, loop),
    }


def _rounded_down(value: float) -> float:
    """To three digits, which keeps a limit just inside the engine's own."""
    digits = 2 - math.floor(math.log10(value))
    return round(math.floor(value * 10**digits) / 10**digits, digits)


def _radiator_loops(document: Document) -> dict[str, Object]:
    """The loops that serve exactly one radiator, by its name in lower case."""
    loops = {}
    for loop in objects(document, "PlantLoop"):
        served = _components(document, text(loop, "demand_side_branch_list_name"), RADIATOR)
        if len(served) == 1:
            loops[served[0].lower()] = loop
    return loops


def _components(document: Document, branch_list: str, kind: str) -> list[str]:
    return [
        component["component_name"]
        for entry in _required(document, "BranchList", branch_list).data["branches"]
        for component in _required(document, "Branch", entry["branch_name"]).data["components"]
        if component["component_object_type"].lower() == kind.lower()
    ]


def _supply_temperature(document: Document, loop: Object) -> float:
    node = key(loop, "loop_temperature_setpoint_node_name")
    for manager in objects(document, "SetpointManager:Scheduled"):
        if key(manager, "setpoint_node_or_nodelist_name") == node:
            schedule = named(document, "Schedule:Constant", text(manager, "schedule_name"))
            if schedule is not None:
                return number(schedule, "hourly_value")
    raise InputError(
        f"PlantLoop '{loop.name}' needs a SetpointManager:Scheduled with a Schedule:Constant."
    )
