"""A zone's People objects, and the equipment that follows them."""

from zonecast.building.document import Document, Object, key, named, number, objects, text

ZONE_FIELD = "zone_or_zonelist_or_space_or_spacelist_name"
PEOPLE_SCHEDULE = "number_of_people_schedule_name"
_DEFAULT_ACTIVITY_W = 120.0
_DEFAULT_CO2_M3_J = 3.82e-8  # the engine's


def people_in(document: Document, zone: str) -> list[Object]:
    return [item for item in objects(document, "People") if key(item, ZONE_FIELD) == zone.lower()]


def followers(document: Document, zone: str) -> list[Object]:
    """Equipment and lights that share a schedule with the zone's people, and so follow them."""
    schedules = {key(item, PEOPLE_SCHEDULE) for item in people_in(document, zone)}
    return [
        item
        for item in objects(document, "ElectricEquipment", "Lights")
        if key(item, ZONE_FIELD) == zone.lower() and key(item, "schedule_name") in schedules
    ]


def head_count(people: Object, floor_area_m2: float) -> float:
    match key(people, "number_of_people_calculation_method"):
        case "people/area":
            return number(people, "people_per_floor_area") * floor_area_m2
        case "area/person":
            return floor_area_m2 / (number(people, "floor_area_per_person") or float("inf"))
    return number(people, "number_of_people")


def describe_people(document: Document, zone: str, floor_area_m2: float) -> dict[str, float]:
    """The fields of a `Zone` that describe its people."""
    groups = people_in(document, zone)
    count = sum(head_count(group, floor_area_m2) for group in groups)
    if count <= 0:
        return {}
    activity = named(document, "Schedule:Constant", text(groups[0], "activity_level_schedule_name"))
    body_w = number(activity, "hourly_value") if activity else _DEFAULT_ACTIVITY_W
    devices_w = sum(_power_w(item, count, floor_area_m2) for item in followers(document, zone))
    co2_m3_j = number(groups[0], "carbon_dioxide_generation_rate", _DEFAULT_CO2_M3_J)
    return {
        "design_people": count,
        "person_heat_w": body_w + devices_w / count,
        "person_co2_m3_s": body_w * co2_m3_j,
    }


def _power_w(item: Object, people: float, floor_area_m2: float) -> float:
    match key(item, "design_level_calculation_method"):
        case "watts/area":
            return number(item, "watts_per_floor_area") * floor_area_m2
        case "watts/person":
            return number(item, "watts_per_person") * people
    return number(item, "design_level") or number(item, "lighting_level")
