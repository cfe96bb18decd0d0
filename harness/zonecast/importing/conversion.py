"""The steps of an import."""

import calendar
import re
from dataclasses import dataclass
from datetime import date
from functools import partial
from pathlib import Path
from typing import Any

import idfkit

from zonecast.base.errors import InputError
from zonecast.base.period import Period
from zonecast.building.air_loops import exhausted_loops
from zonecast.building.calendar import model_year
from zonecast.building.document import Document, add_text, model_text, objects, parse_document
from zonecast.building.own_hvac import with_hvac
from zonecast.building.people import describe_people
from zonecast.building.set_point_hooks import radiant_shares
from zonecast.building.targets import copies
from zonecast.case.schema import ZoneComfort
from zonecast.importing.calendar import take_calendar
from zonecast.importing.case_file import BUILDING_FILE, CASE_FILE, case_text
from zonecast.importing.check import CHECKED_H, Check, Comparison, check_import
from zonecast.importing.envelope import open_envelope
from zonecast.importing.hvac import SHARED, Loads, System
from zonecast.importing.hvac_check import check_hvac
from zonecast.importing.open_controls import add_plain_thermostats, fill_open_nodes
from zonecast.importing.site import nearest_weather
from zonecast.importing.stand_ins import some
from zonecast.importing.survey import Survey, survey
from zonecast.importing.use import zone_use
from zonecast.importing.whole import WITHOUT_HVAC, open_whole
from zonecast.plants.engine.own_hvac import candidates
from zonecast.plants.errors import PlantError
from zonecast.plants.kinds.energyplus import tried_offer
from zonecast.scenario.schedules import Schedules, with_overrides
from zonecast.weather.epw import is_epw
from zonecast.weather.sources import find_weather, read_weather, weather_text
from zonecast.weather.timeline import choose_period

# More than a glass house or a laundry needs.
_MOST_W_M3 = 200.0
_MOST_CHANGES_H = 120.0


@dataclass(frozen=True)
class Conversion:
    files: dict[str, str]  # the content of the new folder, by name
    objects: list[tuple[str, str, str, int]]  # what became of them, their group, kind and number
    notes: list[str]
    warnings: list[str]
    comparison: list[Comparison]


def convert(path: Path, weather: str | None, check: bool, keep_hvac: bool) -> Conversion:
    text = model_text(path)
    try:
        if "zonecast 1 air node" in text:
            raise InputError("this model is imported already. Give it as building.path.")
        return (_kept if keep_hvac else _converted)(text, path, weather, check)
    except PlantError as error:
        reason = f"EnergyPlus refuses the model's envelope, loads or schedules.\n{error}"
        if keep_hvac:
            reason = f"EnergyPlus cannot run the model.\n{error}\n{WITHOUT_HVAC}"
    except InputError as error:
        reason = str(error)
    raise InputError(f"{path}: {reason}")


class _Setting:
    """A model's weather, year and calendar. It leaves the model with dated special days."""

    def __init__(
        self, document: Document, files: dict[str, str], weather: str | None, notes: list[str]
    ) -> None:
        self.weather = weather or nearest_weather(document, notes)
        self.records = read_weather(find_weather(self.weather))
        self.own_year = model_year(document)
        number = self.own_year or choose_period(self.records, None, None, None).start.year
        if self.own_year is None:
            notes.append(f"The model names no year, so its days are those of {number}")
        self.year = Period(date(number, 1, 1), 365 + calendar.isleap(number))
        days = take_calendar(document, self.year, self.records)
        redirected, overrides = with_overrides(document)
        self.schedules = Schedules(redirected, files, overrides, days, self.records, number)

    def files(self, source: str, document: Document, **case: Any) -> dict[str, str]:
        """Those of the new folder."""
        files = dict(self.schedules.files)
        weather = self.weather
        if Path(weather).is_file():
            content = weather_text(Path(weather))
            weather = Path(weather).stem + (".epw" if is_epw(content) else ".dat")
            files[weather] = content
        year = self.year.start.year, self.own_year is not None
        text = case_text(source, weather, *year, self.schedules.calendar, **case)
        return files | {BUILDING_FILE: idfkit.write_idf(document), CASE_FILE: text}


def _kept(text: str, path: Path, weather: str | None, check: bool) -> Conversion:
    notes: list[str] = []
    document, files, account = open_whole(text, path.parent, notes)
    comfort_based = add_plain_thermostats(document, notes)
    untouched = document.copy()
    setting = _Setting(document, files, weather, notes)
    warnings = fill_open_nodes([document, untouched], files, setting.records, setting.year)
    building = with_hvac(parse_document(idfkit.write_idf(document), "the model"), files, None)
    zones = [zone.name for zone in building.zones if zone.controlled]
    comfort, _ = zone_use(setting.schedules, zones, setting.year, notes)
    for zone in comfort_based:
        comfort[zone] |= {"comfort": list(ZoneComfort().comfort)}
    offer = tried_offer(building)
    if offer.failure:
        warnings.append(
            "The engine failed when the trial moved set points and stopped fans, so no air loop is "
            f"offered, and a controller may stop it too. It said: {_cause(offer.failure)}"
        )
    for side, unserved in (("heating", offer.unheated), ("cooling", offer.uncooled)):
        if unserved:
            notes.append(
                f"In the trial these zones did not follow a {side} set point: {some(unserved)}"
            )
    if len(offer.unheated) == len(offer.uncooled) == len(zones):
        warnings.append("No zone followed a set point, so a controller may change nothing")
    if idle := [name for name in candidates(building).loops if name not in offer.loops]:
        notes.append(f"These points had no effect in the trial, and are not offered: {some(idle)}")
    if aired := exhausted_loops(document, building.air_loops):
        notes.append(f"These loops serve exhaust fans, so keep their outdoor air: {some(aired)}")
    measure = "operative" if radiant_shares(document) else "air"
    if measure == "operative":
        notes.append("A thermostat reads the operative temperature, so all zones are held to it")
    case = partial(
        setting.files, path.name, document, measure=measure, comfort=comfort, keep_hvac=True
    )
    proof = (
        check_hvac(untouched, files, case(), setting.records, setting.year) if check else Check()
    )
    warnings += proof.warnings
    return Conversion(case(warnings=warnings), account, notes, warnings, list(proof.comparison))


def _cause(failure: str) -> str:
    """The engine's last severe message, on one line."""
    return " ".join(re.sub(r"\*\*[^*]*\*\*", "", failure.rpartition("** Severe")[2]).split()).strip(
        "* "
    )


def _converted(text: str, path: Path, weather: str | None, check: bool) -> Conversion:
    notes: list[str] = []
    envelope = open_envelope(text, path.parent, notes)
    zones = envelope.conditioned
    document = envelope.document.copy()
    files = envelope.files
    setting = _Setting(document, files, weather, notes)
    records = setting.records
    year = setting.year
    comfort, bands = zone_use(setting.schedules, zones, year, notes)
    if envelope.operative:
        notes.append("A thermostat reads the operative temperature, so all zones are held to it")

    systems = [System(index, zone, bands[zone]) for index, zone in enumerate(zones, start=1)]
    found = survey(setting.schedules.document, files, systems, records, year, notes)
    warnings, outputs_w = _equip(document, files, systems, found)
    measure = "operative" if envelope.operative else "air"
    files = setting.files(path.name, document, measure=measure, comfort=comfort)
    proof = check_import(envelope, files, systems, records, year) if check else Check()
    notes = [*notes, *proof.notes]
    warnings += [*proof.warnings, *_too_small(proof, outputs_w)]
    return Conversion(files, envelope.account, notes, warnings, list(proof.comparison))


def _too_small(proof: Check, outputs_w: dict[str, float]) -> list[str]:
    """Sizing keeps windows shut and fans off, while the check's days do not."""
    needed_w = {
        row.zone: 1000 * row.imported / CHECKED_H
        for row in proof.comparison
        if row.quantity == "heating_kwh" and row.zone in outputs_w
    }
    return [
        f"{zone} needs {mean_w / 1000:,.1f} kW of heat on average over the check's days, but its "
        f"radiator gives {outputs_w[zone] / 1000:,.1f} kW. Check its fans and its ventilation"
        for zone, mean_w in needed_w.items()
        if mean_w > outputs_w[zone]
    ]


def _equip(
    document: Document, files: dict[str, str], systems: list[System], found: Survey
) -> tuple[list[str], dict[str, float]]:
    """Returns a warning for each size that makes no sense, and one copy's radiator by zone."""
    outputs_w = {}
    for zone in objects(document, "Zone"):
        zone.floor_area = found.floor_area_m2[zone.name.lower()] or 0.01
        zone.volume = found.volume_m3[zone.name.lower()]
    equipment = []
    warnings = []
    for system in systems:
        name = system.zone.lower()
        times = copies(document, system.zone)
        people = describe_people(document, name, files)
        count = times * people.get("design_people", 0.0)
        area_m2 = times * found.floor_area_m2[name]
        co2_m3_s = count * people.get("person_co2_m3_s", 0.0)
        loads = Loads(area_m2, count, co2_m3_s, found.heating_w[name], found.cooling_w[name])
        equipment.append(system.sized(loads))
        output_w, air_m3_s = system.sizes(loads)
        outputs_w[system.zone] = output_w / times
        volume_m3 = times * found.volume_m3[name]
        changes_h = 3600 * air_m3_s / volume_m3
        if output_w > _MOST_W_M3 * volume_m3 or changes_h > _MOST_CHANGES_H:
            warnings.append(
                f"{system.zone} needs {output_w / 1000:,.1f} kW of heat for {volume_m3:,.0f} m3, "
                f"and {changes_h:,.0f} air changes an hour. Check its loads and its infiltration"
            )
    add_text(document, SHARED + "".join(equipment))
    return warnings, outputs_w
