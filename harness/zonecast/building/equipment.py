"""Finding each zone's radiator or heated floor, pump and ideal air supply in the IDF."""

import math
from dataclasses import dataclass, field
from typing import Any

from zonecast.base.errors import InputError
from zonecast.base.units import AIR_DENSITY, WATER_DENSITY
from zonecast.building.document import Document, Object, key, named, number, objects, text
from zonecast.building.targets import floor_area_m2

AIR_SYSTEM = "ZoneHVAC:IdealLoadsAirSystem"
RADIATOR = "ZoneHVAC:Baseboard:Convective:Water"
FLOOR = "ZoneHVAC:LowTemperatureRadiant:VariableFlow"
PUMP = "Pump:VariableSpeed"
IMPORT_HINT = "`zonecast import` fits any model with what zonecast needs, or keeps its own HVAC."
_FLOOR_W_M2K = 10.8  # from a heated floor's surface to its room, as in EN 1264
_EMITTERS = {  # each kind's fields of its greatest flow and of its inlet
    RADIATOR.lower(): ("maximum_water_flow_rate", "inlet_node_name"),
    FLOOR.lower(): ("maximum_hot_water_flow", "heating_water_inlet_node_name"),
}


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
            kind = entry["zone_equipment_object_type"]
            name = entry["zone_equipment_name"]
            if kind.lower() == AIR_SYSTEM.lower():
                _add_air(equipment, _required(document, AIR_SYSTEM, name))
            elif kind.lower() in _EMITTERS:
                emitter = FLOOR if kind.lower() == FLOOR.lower() else RADIATOR
                _add_radiator(equipment, _required(document, emitter, name), loops, document)
            else:
                raise InputError(
                    f"zone '{text(connections, 'zone_name')}' has a {kind}, but zonecast drives "
                    f"only {RADIATOR}, {FLOOR} and {AIR_SYSTEM}. {IMPORT_HINT}"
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
    flow_field, inlet_field = _EMITTERS[radiator.obj_type.lower()]
    volume_flow = min(
        _size(radiator, flow_field),
        _size(pump, "design_maximum_flow_rate"),
        _size(loop, "maximum_loop_flow_rate"),
    )
    if radiator.obj_type == FLOOR:
        equipment.radiator_w_k = _FLOOR_W_M2K * _heated_area_m2(document, radiator)
        equipment.limits["heated_floor"] = True
    else:
        equipment.radiator_w_k = _size(radiator, "u_factor_times_area_value")
    equipment.names |= {
        "radiator": radiator.name,
        "radiator_inlet": text(radiator, inlet_field),
        "pump": pump.name,
    }
    equipment.limits |= {
        "max_water_flow": _rounded_down(volume_flow * WATER_DENSITY),
        "supply_water_temperature": _supply_temperature(document, loop),
    }


def _heated_area_m2(document: Document, floor: Object) -> float:
    if key(floor, "cooling_water_inlet_node_name"):
        raise InputError(f"'{floor.name}' also cools, but zonecast drives only a floor's heating.")
    return floor_area_m2(document, _required(document, "Zone", text(floor, "zone_name")))


def _rounded_down(value: float) -> float:
    """To three digits, which keeps a limit just inside the engine's own."""
    digits = 2 - math.floor(math.log10(value))
    return round(math.floor(value * 10**digits) / 10**digits, digits)


def _radiator_loops(document: Document) -> dict[str, Object]:
    """The loops that serve exactly one radiator, by its name in lower case."""
    loops = {}
    for loop in objects(document, "PlantLoop"):
        branches = text(loop, "demand_side_branch_list_name")
        served = [name for kind in _EMITTERS for name in _components(document, branches, kind)]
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
