"""A zone's People objects, and the equipment that follows them."""

from zonecast.building.document import Document, Object, key, named, names_in, number, objects, text
from zonecast.building.targets import (
    floor_area_m2,
    rooms_in,
    rooms_under,
    target_field,
    zones_under,
)

PEOPLE_SCHEDULE = "number_of_people_schedule_name"
_DEVICES = ("ElectricEquipment", "Lights")
_DEFAULT_ACTIVITY_W = 120.0
_DEFAULT_CO2_M3_J = 3.82e-8  # the engine's


def split_lists(document: Document) -> None:
    """Give each zone People of its own, and its own copy of what shares their schedule."""
    schedules = {key(item, PEOPLE_SCHEDULE) for item in objects(document, "People")}
    devices = [i for i in objects(document, *_DEVICES) if key(i, "schedule_name") in schedules]
    for item in objects(document, "People") + devices:
        if len(set(map(str.lower, zones_under(document, item)))) > 1:
            document.removeidfobject(item)
            for room in rooms_under(document, item):
                own = item.copy()
                own.name = f"{room.name} {item.name}"  # as the engine names them
                setattr(own, target_field(item), room.name)
                document.addidfobject(own)


def people_in(document: Document, zone: str) -> list[Object]:
    return [item for item in objects(document, "People") if rooms_in(document, item, zone)]


def followers(document: Document, zone: str) -> list[Object]:
    """Equipment and lights that share the schedule of all the zone's people, and so follow them."""
    schedules = {key(item, PEOPLE_SCHEDULE) for item in people_in(document, zone)}
    return [
        item
        for item in objects(document, *_DEVICES)
        if {key(item, "schedule_name")} == schedules and rooms_in(document, item, zone)
    ]


def head_count(document: Document, people: Object, zone: str) -> float:
    """In one copy of the zone."""
    rooms = rooms_in(document, people, zone)
    area_m2 = sum(floor_area_m2(document, room) for room in rooms)
    match key(people, "number_of_people_calculation_method"):
        case "people/area":
            return number(people, "people_per_floor_area") * area_m2
        case "area/person":
            return area_m2 / (number(people, "floor_area_per_person") or float("inf"))
    return number(people, "number_of_people") * len(rooms)


def describe_people(document: Document, zone: str) -> dict[str, float]:
    """The fields of a `Zone` that describe its people, for one copy of it."""
    groups = people_in(document, zone)
    count = sum(head_count(document, group, zone) for group in groups)
    if count <= 0:
        return {}
    body_w = _activity_w(document, text(groups[0], "activity_level_schedule_name"))
    devices_w = sum(_power_w(document, item, zone, count) for item in followers(document, zone))
    co2_m3_j = number(groups[0], "carbon_dioxide_generation_rate", _DEFAULT_CO2_M3_J)
    return {
        "design_people": count,
        "person_heat_w": body_w + devices_w / count,
        "person_co2_m3_s": body_w * co2_m3_j,
    }


def _activity_w(document: Document, schedule: str) -> float:
    """The highest level of a constant or compact schedule. The fit corrects the rest."""
    found = [named(document, kind, schedule) for kind in ("Schedule:Constant", "Schedule:Compact")]
    cells = [cell for item in filter(None, found) for cell in names_in(item.data)]
    levels = [float(cell) for cell in cells if cell.replace(".", "", 1).isdecimal()]
    return max(levels, default=0.0) or _DEFAULT_ACTIVITY_W


def _power_w(document: Document, item: Object, zone: str, people: float) -> float:
    match key(item, "design_level_calculation_method"):
        case "watts/area":
            area_m2 = sum(floor_area_m2(document, room) for room in rooms_in(document, item, zone))
            return number(item, "watts_per_floor_area") * area_m2
        case "watts/person":
            return number(item, "watts_per_person") * people
    return number(item, "design_level") or number(item, "lighting_level")
