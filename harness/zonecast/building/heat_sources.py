"""What heats or cools rooms outside the engine's usual meters: tanks, generators and radiation."""

from collections.abc import Iterator

from zonecast.base.purchases import TANK_FUELS, tank_meter
from zonecast.building.document import Document, Object, key, names_in, objects, text
from zonecast.building.zones import CustomMeter

_EMITTERS = (
    "zonehvac:",
    "coil:heating:",
    "coil:cooling:",
    "coilsystem:",
    "airterminal:",
    "airconditioner:",
)
_TANKS = ("WaterHeater:Mixed", "WaterHeater:Stratified")
_TANK_HEAT_PUMPS = ("WaterHeater:HeatPump:PumpedCondenser", "WaterHeater:HeatPump:WrappedCondenser")
_RADIANT = {  # by how a kind begins: what it gives a zone besides the air system's heat
    "ZoneHVAC:LowTemperatureRadiant:": "Zone Radiant HVAC {side} Energy",
    "ZoneHVAC:HighTemperatureRadiant": "Zone Radiant HVAC {side} Energy",
    "ZoneHVAC:Baseboard:RadiantConvective:": "Baseboard Radiant {side} Energy",
    "ZoneHVAC:CoolingPanel:": "Cooling Panel Radiant {side} Energy",
}
_SLOW_EMITTERS = (
    "ZoneHVAC:LowTemperatureRadiant:",
    "ZoneHVAC:Baseboard:RadiantConvective:",
    "ZoneHVAC:Baseboard:Convective:Water",
)
Component = tuple[str, str]  # its kind and its name, in lower case


def serving_rooms(document: Document) -> set[Component]:
    """The plant's components whose heat or cold reaches a room, through any number of loops."""
    sides = [
        [
            _components(document, text(loop, f"{side}_side_branch_list_name"))
            for side in ("plant", "demand")
        ]
        for loop in objects(document, "PlantLoop")
    ]
    serving: set[Component] = set()
    for _ in sides:  # each round reaches one loop further from the rooms
        for supply, demand in sides:
            if any(kind.startswith(_EMITTERS) or (kind, name) in serving for kind, name in demand):
                serving |= supply
        for heat_pump in objects(document, *_TANK_HEAT_PUMPS):
            pair = {
                _component(heat_pump),
                (key(heat_pump, "tank_object_type"), key(heat_pump, "tank_name")),
            }
            serving |= pair if pair & serving else set()
    return serving


def serving_tanks(document: Document) -> list[Object]:
    serving = serving_rooms(document)
    return [tank for tank in objects(document, *_TANKS) if _component(tank) in serving]


def has_serving_generator(document: Document) -> bool:
    """Whether combined heat and power warms the rooms."""
    return any(kind.startswith("generator:") for kind, _ in serving_rooms(document))


def tank_meters(document: Document) -> Iterator[list[CustomMeter]]:
    """For each fuel, the parts of one meter of the tanks that serve rooms."""
    serving = serving_rooms(document)
    tanks = serving_tanks(document)
    for fuel in TANK_FUELS:
        name = tank_meter(fuel)
        parts = [
            CustomMeter(name, tank.name, f"Water Heater {variable}{fuel} Energy")
            for tank in tanks
            for field, variable in (
                ("heater_fuel_type", ""),
                ("off_cycle_parasitic_fuel_type", "Off Cycle Parasitic "),
                ("on_cycle_parasitic_fuel_type", "On Cycle Parasitic "),
            )
            if key(tank, field) == fuel.lower()
        ]
        parts += [
            CustomMeter(
                name,
                text(heat_pump, "dx_coil_name"),
                "Cooling Coil Water Heating Electricity Energy",
            )
            for heat_pump in objects(document, *_TANK_HEAT_PUMPS)
            if fuel == "Electricity" and _component(heat_pump) in serving
        ]
        if parts:
            yield parts


def zone_equipment(document: Document, zone: str) -> list[Object]:
    kinds = {kind.lower(): kind for kind in document.collections}
    lists = {
        key(connections, "zone_conditioning_equipment_list_name")
        for connections in objects(document, "ZoneHVAC:EquipmentConnections")
        if key(connections, "zone_name") == zone.lower()
    }
    listed = {
        (entry["zone_equipment_object_type"].lower(), str(entry["zone_equipment_name"]).lower())
        for item in objects(document, "ZoneHVAC:EquipmentList")
        if item.name.lower() in lists
        for entry in item.data.get("equipment", [])
    }
    candidates = objects(document, *{kinds[kind] for kind, _ in listed if kind in kinds})
    return sorted((unit for unit in candidates if _component(unit) in listed), key=_component)


def has_emitter(document: Document, zone: str) -> bool:
    """Whether water or a heated surface warms the zone. An electric convector needs no model."""
    kinds = [unit.obj_type for unit in zone_equipment(document, zone)]
    return any(kind.startswith(_SLOW_EMITTERS) for kind in kinds)


def radiant_variables(document: Document, zone: str, side: str) -> list[tuple[str, str]]:
    """The key and the name of each variable of radiant `Heating` or `Cooling` in the zone."""
    return [
        (unit.name, variable.format(side=side))
        for unit in zone_equipment(document, zone)
        for beginning, variable in _RADIANT.items()
        if unit.obj_type.startswith(beginning) and _can(unit.obj_type, side)
    ]


def _can(kind: str, side: str) -> bool:
    if kind.endswith(("VariableFlow", "ConstantFlow")):
        return True
    return ("CoolingPanel" in kind) == (side == "Cooling")


def _component(item: Object) -> Component:
    return item.obj_type.lower(), item.name.lower()


def _components(document: Document, branch_list: str) -> set[Component]:
    branches = {
        name
        for item in objects(document, "BranchList")
        if item.name.lower() == branch_list.lower()
        for name in names_in(item.data.get("branches", []))
    }
    return {
        (entry["component_object_type"].lower(), str(entry["component_name"]).lower())
        for branch in objects(document, "Branch")
        if branch.name.lower() in branches
        for entry in branch.data.get("components", [])
    }
