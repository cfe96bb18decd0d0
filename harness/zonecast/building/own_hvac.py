"""A model that keeps its own HVAC: reading it, and the little that a run changes in it."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from zonecast.base.cache import digest
from zonecast.base.errors import InputError
from zonecast.base.period import Period
from zonecast.building import document as idf
from zonecast.building.air_loops import read_air_loops
from zonecast.building.calendar import set_calendar
from zonecast.building.document import Document, Object, key, objects, remove
from zonecast.building.editing import set_period, write_fewer_files
from zonecast.building.ems import HEAD_COUNT, Override, redirect_overrides
from zonecast.building.heat_sources import has_emitter, serving_tanks
from zonecast.building.linked import take_files
from zonecast.building.people import PEOPLE_SCHEDULE, followers, people_in, split_lists
from zonecast.building.reading import Building, check_size, read_zone
from zonecast.building.thermostats import read_thermostats
from zonecast.building.zones import Zone
from zonecast.case.schema import CalendarSection

_BALANCE = "ZoneAirContaminantBalance"
_OUTDOOR_CO2 = "zonecast outdoor CO2"
_SCHEDULES = ("Schedule:Compact", "Schedule:Constant", "Schedule:File", "Schedule:Year")
_WEATHER_FIELDS = (
    "use_weather_file_rain_indicators",
    "use_weather_file_snow_indicators",
    "first_hour_interpolation_starting_values",
)
_CEILING_M = 3.0  # of a zone whose surfaces enclose nothing


def read_with_hvac(path: Path) -> Building:
    original = idf.open_document(path)
    try:
        return with_hvac(original, take_files(original, path.parent), path)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def with_hvac(original: Document, files: dict[str, str], path: Path | None) -> Building:
    check_size(original)
    if not (thermostats := read_thermostats(original)):
        raise InputError("no zone has a ZoneControl:Thermostat, so there is no set point to give.")
    hashed = digest(idf.fingerprint(original), files, "own HVAC")
    notes = _balance_co2(original) + _metering_notes(original)
    zones = []
    for item in objects(original, "Zone"):
        zone = read_zone(original, files, item, {"thermostat": item.name.lower() in thermostats})
        zone = replace(zone, has_emitter=has_emitter(original, item.name))
        if zone.volume_m3 <= 0:
            zone = replace(zone, volume_m3=_CEILING_M * max(zone.floor_area_m2, 1.0))
            notes += (f"zone '{zone.name}' has no volume, so {zone.volume_m3:.0f} m3 is assumed",)
        zones.append(zone)
    zones.sort(key=lambda zone: not zone.controlled)
    document = original.copy()
    return Building(
        path, document, hashed, tuple(zones), (), (),
        files=files, overrides=redirect_overrides(document), notes=notes, original=original,
        air_loops=read_air_loops(original),
    )  # fmt: skip


def makes_power(building: Building) -> bool:
    return building.keeps_hvac and bool(
        objects(building.original, "ElectricLoadCenter:Distribution")
    )


def _metering_notes(document: Document) -> tuple[str, ...]:
    notes = []
    if objects(document, "ElectricLoadCenter:Distribution"):
        notes.append(
            "it generates or stores electricity. Energy and cost are of what the HVAC uses, as if "
            "all of that were bought. Only the bill credits what the building makes or sells"
        )
    if tanks := ", ".join(tank.name for tank in serving_tanks(document)):
        notes.append(f"these water heaters serve rooms, so all their fuel counts: {tanks}")
    return tuple(notes)


def _balance_co2(document: Document) -> tuple[str, ...]:
    """Returns what had to be assumed."""
    balance = next(iter(objects(document, _BALANCE)), None) or document.add(_BALANCE)
    if key(balance, "carbon_dioxide_concentration") == "yes":
        return ()
    document.add("Schedule:Constant", _OUTDOOR_CO2, hourly_value=Zone.outdoor_co2)
    balance.carbon_dioxide_concentration = "Yes"
    balance.outdoor_carbon_dioxide_schedule_name = _OUTDOOR_CO2
    return (f"it has no CO2 balance, so one is added, with {Zone.outdoor_co2:g} ppm outdoors",)


def simulated_model(
    building: Building, period: Period, days: CalendarSection, step_min: int
) -> Document:
    document = run_weather_only(
        building.original, partial(set_period, period=period, step_min=step_min)
    )
    set_calendar(document, period, days)
    write_fewer_files(document)
    return document


def run_weather_only(original: Document, set_days: Callable[[Document], None]) -> Document:
    """A copy for the days that `set_days` gives it.

    It keeps its site and its sizing, and its way of reading the weather.
    """
    document = original.copy()
    kept = [item.copy() for item in objects(document, "SimulationControl", "Site:Location")]
    set_days(document)
    (ours,) = objects(document, "RunPeriod")
    periods = objects(original, "RunPeriod")
    for name in _WEATHER_FIELDS:
        setattr(ours, name, key(periods[0], name).capitalize() if periods else "")
    remove(document, "SimulationControl")
    document.addidfobjects(kept)
    controls = objects(document, "SimulationControl") or [document.add("SimulationControl")]
    controls[0].run_simulation_for_sizing_periods = "No"
    controls[0].run_simulation_for_weather_file_run_periods = "Yes"
    return document


def own_people_schedules(document: Document, zones: list[str]) -> list[tuple[str, Object]]:
    """Give these zones' people, and what follows them, copies of their schedules for a run to set.

    Sizing still sees the model's own values. Returns each copy with its zone.
    """
    if not zones:
        return []
    split_lists(document)
    schedules = {schedule.name.lower(): schedule for schedule in objects(document, *_SCHEDULES)}
    copies: list[tuple[str, Object]] = []
    groups = [(zone, people_in(document, zone), followers(document, zone)) for zone in zones]
    for zone, people, devices in groups:
        for group in people:
            if (schedule := schedules.get(key(group, PEOPLE_SCHEDULE))) is None:
                raise InputError(f"People '{group.name}' has no schedule that zonecast can set.")
            copy = schedule.copy()
            copy.name = group.number_of_people_schedule_name = f"zonecast people {len(copies) + 1}"
            copies.append((zone, document.addidfobject(copy)))
        for device in devices:
            device.schedule_name = copies[-1][1].name
    counted = {
        Override(HEAD_COUNT, group.name.lower()) for _, people, _ in groups for group in people
    }
    redirect_overrides(document, counted)
    return copies
