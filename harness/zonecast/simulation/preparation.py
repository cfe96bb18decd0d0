"""From a case to its scenario: building, weather, people and comfort calendar."""

from collections.abc import Sequence
from datetime import timedelta

import numpy as np

from zonecast import bundled
from zonecast.building.editing import people_file, people_shares, simulated_idf
from zonecast.building.reading import Building, read_building
from zonecast.building.zones import Zone
from zonecast.cache import digest, file_digest
from zonecast.case.layers import day_types, zone_attendance, zone_comfort
from zonecast.case.schema import Case
from zonecast.case.values import hours, month_and_day
from zonecast.errors import InputError
from zonecast.limits import MAX_HORIZON_H, MAX_ZONE_DAYS
from zonecast.mpc.comfort import ComfortCalendar
from zonecast.occupancy.generator import generate_zone
from zonecast.occupancy.history import OccupancyHistory
from zonecast.period import WEEKDAYS, Period
from zonecast.plants.energyplus import EnergyPlusPlant
from zonecast.simulation.scenario import HISTORY_STREAM, RUN_STREAM, Scenario
from zonecast.units import STEPS_PER_DAY, STEPS_PER_HOUR, Array, Integers
from zonecast.weather.sources import find_weather, read_weather
from zonecast.weather.timeline import choose_period, lay_out

LOOKAHEAD_DAYS = MAX_HORIZON_H // 24 + 2


def case_building(case: Case) -> Building:
    return read_building(case.building.path or bundled.BUILDINGS / "office.idf")


def prepare(case: Case, building: Building, stream: int = RUN_STREAM) -> Scenario:
    weather_file = find_weather(case.weather.source)
    records = read_weather(weather_file)
    start = month_and_day(case.run.start) if case.run.start else None
    period = choose_period(records, start, case.run.days, case.run.year)
    zones = building.zones
    if len(zones) * period.days > MAX_ZONE_DAYS:
        raise InputError(
            f"run.days: {len(zones)} zones for {period.days} days are over the limit of "
            f"{MAX_ZONE_DAYS:,} zone-days."
        )
    weather = lay_out(records, period, LOOKAHEAD_DAYS)
    extended = period.extended(LOOKAHEAD_DAYS)
    types = day_types(case.calendar, extended.dates())
    occupants = _occupants(case, zones, extended, types, stream)
    history = _history(case, zones, period)
    controlled = [zone.name for zone in zones if zone.controlled]
    plant = EnergyPlusPlant(
        idf=simulated_idf(building, period),
        epw=weather.epw,
        people_csv=people_file(building, period, occupants),
        people_shares=people_shares(building, occupants),
        period=period,
        zones=zones,
        wiring=building.wiring,
    )
    return Scenario(
        period=period,
        seed=case.run.seed,
        zones=zones,
        plant=plant,
        outdoor_temperature=weather.outdoor_temperature,
        irradiance=weather.irradiance,
        forecast_steps=case.weather.forecast_h * STEPS_PER_HOUR,
        occupants=occupants,
        history=history,
        day_types=types,
        comfort=_comfort(case, controlled, np.append(history.day_types[-1], types)),
        counters=case.sensors.counters,
        input_hashes={
            "building": file_digest(building.path),
            "weather": file_digest(weather_file),
            "occupancy": digest(occupants[: period.steps]),
        },
        notes=tuple(f"{weather_file.name}: {note}" for note in records.notes),
    )


def _occupants(
    case: Case, zones: Sequence[Zone], period: Period, types: Integers, stream: int
) -> Array:
    names = [zone.name for zone in zones]
    columns = []
    for zone, (people, week) in zip(zones, zone_attendance(case.occupancy, names), strict=True):
        if not zone.design_people:
            if zone.name.lower() in map(str.lower, case.occupancy.zones) and people != 0:
                raise InputError(f"occupancy.zones.{zone.name}: the zone has no People object.")
            people = 0
        people = max(round(zone.design_people), 1) if people is None else people
        seed = (case.run.seed, stream)
        columns.append(generate_zone(zone.name, people, week, period.dates(), types, seed))
    return np.column_stack(columns)


def _history(case: Case, zones: Sequence[Zone], period: Period) -> OccupancyHistory:
    days = 7 * case.occupancy.history_weeks
    before = Period(period.start - timedelta(days), days)
    types = day_types(case.calendar, before.dates())
    counts = _occupants(case, zones, before, types, HISTORY_STREAM)
    return OccupancyHistory(counts.reshape(days, STEPS_PER_DAY, len(zones)), types)


def _comfort(case: Case, zones: Sequence[str], types: Integers) -> ComfortCalendar:
    """`types` starts on the day before the run, whose night shift may reach into it."""
    settings = zone_comfort(case.comfort, zones)
    hour = np.arange(STEPS_PER_DAY) / STEPS_PER_HOUR
    working = []
    for zone in settings:
        in_use = np.isin(types, [WEEKDAYS.index(day) for day in zone.days])[:, None]
        yesterday, today = in_use[:-1], in_use[1:]
        begun, unfinished = hour >= hours(zone.start), hour < hours(zone.end)
        if zone.start <= zone.end:
            working.append((today & begun & unfinished).ravel())
        else:
            working.append((today & begun | yesterday & unfinished).ravel())
    bands = np.array([(zone.comfort, zone.precomfort, zone.economy) for zone in settings])
    return ComfortCalendar(np.column_stack(working), *bands.transpose(1, 2, 0).copy())
