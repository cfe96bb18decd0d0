"""The steps of an import."""

import calendar
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import idfkit

from zonecast.base.errors import InputError
from zonecast.base.period import Period
from zonecast.building.calendar import model_year
from zonecast.building.document import Document, add_text, model_text, objects
from zonecast.building.people import describe_people
from zonecast.building.targets import copies
from zonecast.importing.calendar import take_calendar
from zonecast.importing.case_file import BUILDING_FILE, CASE_FILE, case_text
from zonecast.importing.check import Check, Comparison, check_import
from zonecast.importing.envelope import open_envelope
from zonecast.importing.hvac import SHARED, Loads, System
from zonecast.importing.site import nearest_weather
from zonecast.importing.survey import Survey, survey
from zonecast.importing.use import zone_use
from zonecast.plants.interface import PlantError
from zonecast.scenario.schedules import Schedules, with_overrides
from zonecast.weather.epw import is_epw
from zonecast.weather.sources import find_weather, read_weather, weather_text
from zonecast.weather.timeline import choose_period

_MOST_W_M3, _MOST_CHANGES_H = 200.0, 120.0  # more than a glass house or a laundry needs


@dataclass(frozen=True)
class Conversion:
    files: dict[str, str]  # the content of the new folder, by name
    objects: list[tuple[str, str, str, int]]  # what became of them, their group, kind and number
    notes: list[str]
    warnings: list[str]
    comparison: list[Comparison]


def convert(path: Path, weather: str | None, check: bool) -> Conversion:
    text = model_text(path)
    try:
        return _converted(text, path, weather, check)
    except PlantError as error:
        reason = f"EnergyPlus refuses the model's envelope, loads or schedules.\n{error}"
    except InputError as error:
        reason = str(error)
    raise InputError(f"{path}: {reason}")


def _converted(text: str, path: Path, weather: str | None, check: bool) -> Conversion:
    if "zonecast 1 air node" in text:
        raise InputError("this model is imported already. Give it as building.path.")
    notes: list[str] = []
    envelope = open_envelope(text, path.parent, notes)
    zones = envelope.conditioned
    weather = weather or nearest_weather(envelope.document, notes)
    records = read_weather(find_weather(weather))
    document, files = envelope.document.copy(), dict(envelope.files)
    own_year = model_year(document)
    number = own_year or choose_period(records, None, None, None).start.year
    if own_year is None:
        notes.append(f"The model names no year, so its days are those of {number}")
    year = Period(date(number, 1, 1), 365 + calendar.isleap(number))
    days = take_calendar(document, year, records)
    redirected, overrides = with_overrides(document)
    schedules = Schedules(redirected, files, overrides, days, records, number)
    comfort, bands = zone_use(schedules, zones, year, notes)
    if envelope.operative:
        notes.append("A thermostat reads the operative temperature, so all zones are held to it")

    systems = [System(index, zone, bands[zone]) for index, zone in enumerate(zones, start=1)]
    found = survey(redirected, files, systems, records, year, notes)
    warnings = _equip(document, files, systems, found)
    if Path(weather).is_file():
        content = weather_text(Path(weather))
        weather = Path(weather).stem + (".epw" if is_epw(content) else ".dat")
        files[weather] = content
    files[BUILDING_FILE] = idfkit.write_idf(document)
    measure = "operative" if envelope.operative else "air"
    files[CASE_FILE] = case_text(
        path.name, weather, number, own_year is not None, days, measure, comfort
    )
    proof = check_import(envelope, files, systems, records, year) if check else Check()
    notes, warnings = [*notes, *proof.notes], [*warnings, *proof.warnings]
    return Conversion(files, envelope.account, notes, warnings, list(proof.comparison))


def _equip(
    document: Document, files: dict[str, str], systems: list[System], found: Survey
) -> list[str]:
    """Returns a warning for each size that makes no sense."""
    for zone in objects(document, "Zone"):
        zone.floor_area = found.floor_area_m2[zone.name.lower()] or 0.01
        zone.volume = found.volume_m3[zone.name.lower()]
    equipment, warnings = [], []
    for system in systems:
        name, times = system.zone.lower(), copies(document, system.zone)
        people = describe_people(document, name, files)
        count, area_m2 = times * people.get("design_people", 0.0), times * found.floor_area_m2[name]
        co2_m3_s = count * people.get("person_co2_m3_s", 0.0)
        loads = Loads(area_m2, count, co2_m3_s, found.heating_w[name], found.cooling_w[name])
        equipment.append(system.sized(loads))
        output_w, air_m3_s = system.sizes(loads)
        volume_m3 = times * found.volume_m3[name]
        changes_h = 3600 * air_m3_s / volume_m3
        if output_w > _MOST_W_M3 * volume_m3 or changes_h > _MOST_CHANGES_H:
            warnings.append(
                f"{system.zone} needs {output_w / 1000:,.1f} kW of heat for {volume_m3:,.0f} m3, "
                f"and {changes_h:,.0f} air changes an hour. Check its loads and its infiltration"
            )
    add_text(document, SHARED + "".join(equipment))
    return warnings
