"""The steps of an import, and its account of what became of the model."""

import math
from collections import Counter
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import idfkit

from zonecast.building.document import Document, number, objects, open_document, remove
from zonecast.building.linked import take_files
from zonecast.building.people import describe_people
from zonecast.building.reading import check_size
from zonecast.building.targets import copies
from zonecast.errors import InputError
from zonecast.files import read_text
from zonecast.importing.case_file import BUILDING_FILE, case_text
from zonecast.importing.hvac import Loads, System, install
from zonecast.importing.stripping import conditioned_zones, remove_unused, strip
from zonecast.importing.survey import survey
from zonecast.importing.use import closed_days, zone_comfort
from zonecast.period import Period
from zonecast.plants.interface import PlantError
from zonecast.weather.epw import is_epw
from zonecast.weather.sources import find_weather, named_weather, read_weather, weather_text
from zonecast.weather.timeline import DEFAULT_YEAR

_NEAR_KM = 200.0
_NOT_HVAC = (
    "Output Reporting", "Economics", "Exterior Equipment", "Water Systems", "Refrigeration",
    "Water Heaters and Thermal Storage", "Electric Load Center-Generator Specifications",
    "Energy Management System (EMS)", "External Interface", "Python Plugin System", "Parametrics",
    "Room Air Models", "Compliance Objects", "Solar Collectors", "Demand Limiting Controls",
    "Internal Gains", "Hybrid Model", "AirflowNetwork",
)  # fmt: skip


@dataclass(frozen=True)
class Conversion:
    files: dict[str, str]  # the content of the new folder, by name
    objects: list[tuple[str, str, str, int]]  # what became of them, their group, kind and number
    notes: list[str]


def convert(path: Path, weather: str | None) -> Conversion:
    document = open_document(path)
    try:
        return _converted(document, path, weather)
    except PlantError as error:
        reason = f"EnergyPlus cannot run this model without its HVAC.\n{error}"
    except InputError as error:
        reason = str(error)
    raise InputError(f"{path}: {reason}")


def _converted(document: Document, path: Path, weather: str | None) -> Conversion:
    check_size(document)
    if not (zones := conditioned_zones(document)):
        raise InputError("no zone has a thermostat, HVAC equipment or people: nothing to control.")
    if any(item.name.lower().startswith("zonecast 1 ") for item in document.all_objects):
        raise InputError("this model is imported already. Give it as building.path.")
    notes: list[str] = []
    weather = weather or _nearest_weather(document, notes)
    records = read_weather(find_weather(weather))
    original, year = document.copy(), Period(date(DEFAULT_YEAR, 1, 1), 365)
    closed = closed_days(document, DEFAULT_YEAR)
    comfort = zone_comfort(original, take_files(original, path.parent, True), zones, year, closed)
    gone = strip(document)
    remove_unused(document)
    files = take_files(document, path.parent)
    remove(document, "RunPeriodControl:SpecialDays", "RunPeriodControl:DaylightSavingTime")

    bands = {zone: (own["comfort"][0], own["comfort"][1]) for zone, own in comfort.items()}
    systems = [System(index, zone, bands[zone]) for index, zone in enumerate(zones, start=1)]
    found = survey(document, files, systems, records)
    for zone in objects(document, "Zone"):
        zone.floor_area = found.floor_area_m2[zone.name.lower()] or 0.01
        zone.volume = found.volume_m3[zone.name.lower()]
    kept = Counter(item.obj_type for item in document.all_objects)
    equipment = []
    for system in systems:
        name, times = system.zone.lower(), copies(document, system.zone)
        people = describe_people(document, name).get("design_people", 0.0)
        sizes = times * found.floor_area_m2[name], times * people
        equipment.append(system.sized(Loads(*sizes, found.heating_w[name], found.cooling_w[name])))
    install(document, equipment)

    if Path(weather).is_file():
        content = weather_text(Path(weather))
        weather = Path(weather).stem + (".epw" if is_epw(content) else ".dat")
        files[weather] = content
    files[BUILDING_FILE] = idfkit.write_idf(document)
    files["case.toml"] = case_text(path.name, weather, DEFAULT_YEAR, closed, comfort)
    return Conversion(files, _account(document, kept, gone), notes)


def _nearest_weather(document: Document, notes: list[str]) -> str:
    def distance_km(name: str, site: object) -> float:
        header = read_text(named_weather()[name])[:500].partition("\n")[0].split(",")
        latitude, longitude = number(site, "latitude"), number(site, "longitude")
        east = (float(header[7]) - longitude) * math.cos(math.radians(latitude))
        return 111.2 * math.hypot(float(header[6]) - latitude, east)

    for site in objects(document, "Site:Location"):
        km, name = min((distance_km(name, site), name) for name in named_weather())
        if km < _NEAR_KM:
            notes.append(f"The weather is {name}, {km:.0f} km from the model's site")
            return name
    notes.append("No weather at hand is near the model's site, so it is munich. See --weather")
    return "munich"


def _account(
    document: Document, kept: Counter[str], gone: Counter[str]
) -> list[tuple[str, str, str, int]]:
    group = document.schema.get_group
    rows = [("kept", group(kind), kind, count) for kind, count in kept.items()]
    for kind, count in gone.items():
        rows.append(
            ("dropped" if group(kind) in _NOT_HVAC else "replaced", group(kind), kind, count)
        )
    return rows
