"""Which zones an object applies to: it may name a zone, a space, or a list of either."""

from idfkit.geometry import calculate_surface_area, calculate_zone_floor_area

from zonecast.building.document import Document, Object, key, named, number, objects, text

_TARGET_FIELDS = (
    "zone_or_zonelist_or_space_or_spacelist_name",
    "space_or_spacelist_name",
    "zone_or_zonelist_name",
    "zone_name",
    "space_name",
)


def target_field(item: Object) -> str:
    return next((field for field in _TARGET_FIELDS if item.data.get(field)), _TARGET_FIELDS[0])


def rooms_under(document: Document, item: Object) -> list[Object]:
    """The Zone or Space objects."""
    name = text(item, target_field(item))
    for kind, entries in (("Zone", "zones"), ("Space", "spaces")):
        if (room := named(document, kind, name)) is not None:
            return [room]
        if (listed := named(document, f"{kind}List", name)) is not None:
            members = (str(entry[f"{entries[:-1]}_name"]) for entry in listed.data.get(entries, []))
            return list(filter(None, (named(document, kind, member) for member in members)))
    return []


def zone_of(room: Object) -> str:
    return room.name if room.obj_type == "Zone" else text(room, "zone_name")


def zones_under(document: Document, item: Object) -> list[str]:
    return [zone_of(room) for room in rooms_under(document, item)]


def rooms_in(document: Document, item: Object, zone: str) -> list[Object]:
    return [room for room in rooms_under(document, item) if zone_of(room).lower() == zone.lower()]


def floor_area_m2(document: Document, room: Object) -> float:
    """Of one copy of a zone or a space."""
    if area := number(room, "floor_area"):
        return area
    if room.obj_type == "Zone":
        return calculate_zone_floor_area(document, room.name)
    area = sum(
        calculate_surface_area(surface)
        for surface in objects(document, "BuildingSurface:Detailed")
        if key(surface, "space_name") == room.name.lower()
        and key(surface, "surface_type") == "floor"
    )
    return area or floor_area_m2(document, named(document, "Zone", zone_of(room)))


def copies(document: Document, zone: str) -> float:
    """The zone's multiplier, times that of its ZoneGroup."""
    count = number(named(document, "Zone", zone), "multiplier", 1.0)
    for group in objects(document, "ZoneGroup"):
        listed = named(document, "ZoneList", text(group, "zone_list_name"))
        entries = listed.data.get("zones", []) if listed else []
        if zone.lower() in (str(entry["zone_name"]).lower() for entry in entries):
            count *= number(group, "zone_list_multiplier", 1.0)
    return count
