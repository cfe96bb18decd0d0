"""A zone's People objects, and the equipment that follows them."""

from collections.abc import Mapping

from zonecast.building import targets
from zonecast.building.document import Document, Object, key, number, objects, text
from zonecast.building.schedules import levels
from zonecast.building.targets import rooms_in

PEOPLE_SCHEDULE = "number_of_people_schedule_name"
_DEVICES = ("ElectricEquipment", "Lights")
DEFAULT_ACTIVITY_W = 120.0  # a person at office work, 1.2 met
_DEFAULT_CO2_M3_J = 3.82e-8  # the engine's


def split_lists(document: Document) -> None:
    """Give each zone People of its own, and its own copy of what shares their schedule."""
    schedules = {key(item, PEOPLE_SCHEDULE) for item in objects(document, "People")}
    devices = [i for i in objects(document, *_DEVICES) if key(i, "schedule_name") in schedules]
    for item in objects(document, "People") + devices:
        if len(set(map(str.lower, targets.zones_under(document, item)))) > 1:
            document.removeidfobject(item)
            for room in targets.rooms_under(document, item):
                duplicate = item.copy()
                duplicate.name = f"{room.name} {item.name}"  # as the engine names them
                setattr(duplicate, targets.target_field(item), room.name)
                document.addidfobject(duplicate)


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
    area_m2 = sum(targets.floor_area_m2(document, room) for room in rooms)
    match key(people, "number_of_people_calculation_method"):
        case "people/area":
            return number(people, "people_per_floor_area") * area_m2
        case "area/person":
            return area_m2 / (number(people, "floor_area_per_person") or float("inf"))
    return number(people, "number_of_people") * len(rooms)


def describe_people(document: Document, zone: str, files: Mapping[str, str]) -> dict[str, float]:
    """The fields of a `Zone` that describe its people, for one copy of it."""
    counts = {group: head_count(document, group, zone) for group in people_in(document, zone)}
    if (count := sum(counts.values())) <= 0:
        return {}
    heat_w = sum(_power_w(document, item, zone, count) for item in followers(document, zone))
    co2_m3_s = 0.0
    for group, group_count in counts.items():
        bodies_w = group_count * (activity_w(document, group, files) or DEFAULT_ACTIVITY_W)
        heat_w += bodies_w
        co2_m3_s += bodies_w * number(group, "carbon_dioxide_generation_rate", _DEFAULT_CO2_M3_J)
    return {
        "design_people": count,
        "person_heat_w": heat_w / count,
        "person_co2_m3_s": co2_m3_s / count,
    }


def activity_w(document: Document, people: Object, files: Mapping[str, str]) -> float:
    """The highest level of their schedule, or 0 if only an EMS program gives it one."""
    return max(levels(document, text(people, "activity_level_schedule_name"), files), default=0.0)


def _power_w(document: Document, item: Object, zone: str, people: float) -> float:
    match key(item, "design_level_calculation_method"):
        case "watts/area":
            area_m2 = sum(
                targets.floor_area_m2(document, room) for room in rooms_in(document, item, zone)
            )
            return number(item, "watts_per_floor_area") * area_m2
        case "watts/person":
            return number(item, "watts_per_person") * people
    return number(item, "design_level") or number(item, "lighting_level")
