"""Finding a model's air loops, and the zones that they serve, by following its nodes."""

from collections.abc import Iterable

from zonecast.building.document import Document, Object, key, named, names_in, objects, text
from zonecast.building.zones import AirLoop

_SET_NODES = "setpoint_node_or_nodelist_name"


def read_air_loops(document: Document) -> tuple[AirLoop, ...]:
    """Those that serve a zone."""
    loops = (_air_loop(document, item) for item in objects(document, "AirLoopHVAC"))
    return tuple(loop for loop in loops if loop.terminals)


def exhausted_loops(document: Document, loops: Iterable[AirLoop]) -> list[str]:
    """The names of those that serve a zone with an exhaust fan."""
    fans = _names(objects(document, "Fan:ZoneExhaust"))
    zones = {zone for zone, equipment in _equipment(document).items() if equipment & fans}
    return [loop.name for loop in loops if zones & loop.terminals.keys()]


def _air_loop(document: Document, loop: Object) -> AirLoop:
    outlet = _nodes(document, key(loop, "supply_side_outlet_node_names"))[0]
    on_branches = _within(document, {key(loop, "branch_list_name")}, "BranchList", "Branch")
    outdoor_system = _within(
        document, on_branches, "AirLoopHVAC:OutdoorAirSystem", "AirLoopHVAC:ControllerList"
    )
    controllers = _among(document, outdoor_system, "Controller:OutdoorAir")
    return AirLoop(
        name=loop.name,
        terminals=_terminals(document, loop),
        outlet_node=outlet,
        set_point_nodes=_set_point_nodes(document, outlet),
        outdoor_air_controller=controllers[0].name if controllers else "",
    )


def _terminals(document: Document, loop: Object) -> dict[str, list[str]]:
    inlets = set(_nodes(document, key(loop, "demand_side_inlet_node_names")))
    paths = [
        path for path in objects(document, "AirLoopHVAC:SupplyPath") if inlets & _mentions(path)
    ]
    parts = {name for path in paths for name in _mentions(path)}
    splitters = _among(document, parts, "AirLoopHVAC:ZoneSplitter", "AirLoopHVAC:SupplyPlenum")
    ducts = {node for splitter in splitters for node in names_in(splitter.data.get("nodes", []))}
    boxes = _names(
        [terminal for terminal in _family(document, "AirTerminal:") if ducts & _mentions(terminal)]
    )
    equipment = _equipment(document)
    found = dict[str, list[str]]()
    for unit in objects(document, "ZoneHVAC:AirDistributionUnit"):
        for zone in equipment if key(unit, "air_terminal_name") in boxes else ():
            if unit.name.lower() in equipment[zone]:
                outlet = text(unit, "air_distribution_unit_outlet_node_name")
                found.setdefault(zone, []).append(outlet)
    return found


def _set_point_nodes(document: Document, outlet: str) -> tuple[str, ...]:
    """Coils work to set points that are derived from the outlet's, so all must move together.

    A single-zone unit has none to offer: its supply air is how it holds the zone's set point.
    """
    nodes: list[str] = []
    for manager in _family(document, "SetpointManager:"):
        set_nodes = _nodes(document, key(manager, _SET_NODES))
        if manager.data.get("control_variable", "Temperature").lower() not in ("", "temperature"):
            continue
        if "Humidity" in manager.obj_type:
            continue
        if outlet in set_nodes and "SingleZone" in manager.obj_type:
            return ()
        if outlet in (*set_nodes, key(manager, "reference_setpoint_node_name")):
            nodes += set_nodes
    return tuple(dict.fromkeys(nodes)) if outlet in nodes else ()


def _equipment(document: Document) -> dict[str, set[str]]:
    """The names in each zone's equipment list."""
    field = "zone_conditioning_equipment_list_name"
    return {
        key(connections, "zone_name"): _within(
            document, {key(connections, field)}, "ZoneHVAC:EquipmentList"
        )
        for connections in objects(document, "ZoneHVAC:EquipmentConnections")
    }


def _nodes(document: Document, name: str) -> list[str]:
    """Of a node, or of a list of nodes."""
    listed = named(document, "NodeList", name)
    return [name] if listed is None else names_in(listed.data.get("nodes", []))


def _within(document: Document, names: set[str], *kinds: str) -> set[str]:
    """Go from these names to what the objects of the first kind mention, and so on."""
    for kind in kinds:
        names = {name for item in _among(document, names, kind) for name in _mentions(item)}
    return names


def _among(document: Document, names: set[str], *kinds: str) -> list[Object]:
    return [item for item in objects(document, *kinds) if item.name.lower() in names]


def _family(document: Document, prefix: str) -> list[Object]:
    return objects(document, *(kind for kind in document.collections if kind.startswith(prefix)))


def _mentions(item: Object) -> set[str]:
    return set(names_in(item.data))


def _names(items: list[Object]) -> set[str]:
    return {item.name.lower() for item in items}
