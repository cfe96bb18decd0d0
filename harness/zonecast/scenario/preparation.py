"""From a case to its scenario: building, weather, people and comfort calendar."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import timedelta
from itertools import chain
from typing import TYPE_CHECKING

import numpy as np

from zonecast.base import bundled
from zonecast.base.cache import digest, file_digest
from zonecast.base.errors import InputError
from zonecast.base.limits import MAX_HORIZON_H, MAX_ZONE_DAYS
from zonecast.base.period import Period
from zonecast.base.points import Points, points_of
from zonecast.base.units import STEP_MIN, Array
from zonecast.building.calendar import calendar_notes
from zonecast.building.described import described_building
from zonecast.building.document import objects
from zonecast.building.own_hvac import makes_power, read_with_hvac
from zonecast.building.reading import Building, read_building
from zonecast.building.set_point_hooks import radiant_shares
from zonecast.case.layers import day_types, per_zone, summer_time, zone_habits
from zonecast.case.schema import Case
from zonecast.case.values import month_and_day
from zonecast.plants.devices import Device, build_devices
from zonecast.plants.interface import Conditions, build_plant
from zonecast.plants.points import RELATIVE_HUMIDITY
from zonecast.scenario.calibrated import alternative_plants, as_logged
from zonecast.scenario.comfort import comfort_calendar, warm_up_band
from zonecast.scenario.faults import timed_faults
from zonecast.scenario.grid import case_grid
from zonecast.scenario.people import head_counts, history_before
from zonecast.scenario.scenario import EXCITATION_STREAM, RUN_STREAM, Scenario
from zonecast.scenario.schedules import Schedules
from zonecast.scenario.scoring import (
    case_billing,
    case_hvac,
    case_meter,
    case_scoring,
    case_site,
    event_scoring,
)
from zonecast.scenario.tariffs import tariffs_by_step
from zonecast.weather.periods import start_of
from zonecast.weather.records import Records
from zonecast.weather.sources import find_weather, read_weather
from zonecast.weather.timeline import choose_period, lay_out

if TYPE_CHECKING:
    from zonecast.scenario.replayed import Replayed

LOOKAHEAD_DAYS = MAX_HORIZON_H // 24 + 2  # the longest forecast, from any time of day


def case_building(case: Case) -> Building:
    if case.building.zones:
        return described_building(case.building.zones)
    if case.building.keep_hvac and case.building.path:
        return read_with_hvac(case.building.path)
    return read_building(case.building.path or bundled.BUILDINGS / "office.idf")


def prepare(case: Case, building: Building, stream: int = RUN_STREAM) -> Scenario:
    zones = building.zones
    replayed = _replayed(case, building)
    weather_file = find_weather(case.weather.source)
    records = read_weather(weather_file)
    start = month_and_day(case.run.start) if case.run.start else None
    run = case.run
    if run.period and not start:
        if replayed:
            raise InputError(
                "run.period ranks the days of a weather file. With a log, give a start."
            )
        start = start_of(run.period, records, run.days or 7, run.year)
    period = replayed.period() if replayed else choose_period(records, start, run.days, run.year)
    if len(zones) * period.days > MAX_ZONE_DAYS:
        raise InputError(
            f"run.days: {len(zones)} zones for {period.days} days are over the limit of "
            f"{MAX_ZONE_DAYS:,} zone-days."
        )
    weather = lay_out(records, period, LOOKAHEAD_DAYS)
    extended = period.extended(LOOKAHEAD_DAYS)
    types = day_types(case.calendar, extended.dates())
    schedules = _schedules(case, building, records, period)
    occupants = _people(case, building, schedules, replayed, period, stream)
    history = history_before(case, building, schedules, period, replayed)
    hashes = {"building": file_digest(building.path) if building.path else building.fingerprint}
    hashes |= {name: digest(content) for name, content in building.files.items()}
    hashes["weather"] = file_digest(weather_file)
    notes = [f"{weather_file.name}: {note}" for note in records.notes]
    notes += [*case.building.warnings, *_building_notes(case, building, period)]
    if replayed:
        if replayed.outdoor is not None:
            outdoor = replayed.outdoor_temperature(period, extended)
            weather = replace(weather, outdoor_temperature=outdoor)
        hashes = hashes | replayed.hashes
        notes = notes + replayed.notes
    if building.model is not None:
        hashes["plant"] = digest(building.model.zones)
    if building.calibration is not None:
        hashes["calibration"] = digest(building.calibration)
        weather = as_logged(weather, building, extended, notes)
    for key in ("temperature_bias_k", "co2_bias_ppm"):  # refuse unknown zones now
        per_zone(getattr(case.sensors, key), [zone.name for zone in zones], f"sensors.{key}")
    from_yesterday = np.append(day_types(case.calendar, [period.start - timedelta(1)]), types)
    tariffs = tariffs_by_step(case.energy, period, from_yesterday, notes)
    exports = bool(case.pv or case.battery) or makes_power(building)
    grid = case_grid(case, period, extended, tariffs, exports, notes)
    tariffs = grid.known().tariffs
    if urdb_path := case.energy.electricity.urdb_path:
        hashes["urdb"] = file_digest(urdb_path)
    hashes["tariffs"] = digest(tariffs)
    controlled = [zone for zone in zones if zone.controlled]
    hvac = case_hvac(case, controlled, building.heat_recovery)
    comfort = comfort_calendar(case, controlled, schedules, extended, notes)
    habits = zone_habits(case.occupancy, names := [zone.name for zone in zones])
    scheduled = {name for name, habit in zip(names, habits, strict=True) if habit.scheduled}
    conditions = Conditions(
        case=case,
        building=building,
        period=period,
        extended=extended,
        records=records,
        weather=weather,
        day_types=types,
        occupants=occupants,
        scheduled=scheduled - set(replayed.counts if replayed else ()),
        warm_up_band=warm_up_band(comfort),
        heat_recovery=hvac.heat_recovery,
        notes=notes,
    )
    plant = build_plant(conditions)
    devices = build_devices(conditions)
    points = _with_devices(plant.points, devices, len(zones), len(controlled))
    meter = case_meter(case, points, devices, hvac, tariffs, weather.outdoor_temperature)
    billed = case_billing(meter, devices, grid, period.steps), event_scoring(grid, types)
    scenario = Scenario(
        period=period,
        seed=case.run.seed,
        zones=zones,
        plant=plant,
        devices=devices,
        points=points,
        control_steps=run.control_step_min // STEP_MIN,
        by_setpoints=run.actions == "setpoints" and not building.keeps_hvac,
        loop_options={} if building.keeps_hvac else case.controllers.get("rule-based-dcv", {}),
        faults=(),
        air_loops={
            loop.name: np.flatnonzero([zone.name.lower() in loop.terminals for zone in controlled])
            for loop in building.air_loops
        },
        outdoor_temperature=weather.outdoor_temperature,
        irradiance=weather.irradiance,
        humidity=weather.humidity * (RELATIVE_HUMIDITY.name in plant.points.states.points),
        forecast=case.weather,
        occupants=occupants,
        measured_zones=tuple(replayed.counts if replayed else ()),
        history=history,
        day_types=types,
        summer_time=summer_time(case.calendar, extended),
        comfort=comfort,
        sensors=case.sensors,
        hvac=hvac,
        tariffs=tariffs,
        grid=grid,
        site=case_site(case, devices, grid),
        scoring=case_scoring(
            case, building, controlled, comfort, hvac, *billed, weather.outdoor_temperature
        ),
        input_hashes=hashes | {"occupancy": digest(occupants[: period.steps])},
        notes=(),
        proof=building.calibration.proof if building.calibration else None,
        alternatives=alternative_plants(conditions),
        is_excitation=stream == EXCITATION_STREAM,
    )
    faults = timed_faults(case.faults, period, _can_be_faulty(scenario), notes)
    return replace(scenario, faults=faults, notes=tuple(notes))


def _with_devices(points: Points, devices: Sequence[Device], zones: int, controlled: int) -> Points:
    if not devices:
        return points
    return points_of(
        zones,
        controlled,
        states=[*points.states.points.values(), *chain(*(d.states for d in devices))],
        commands=[*points.commands.points.values(), *chain(*(d.commands for d in devices))],
        deliveries=[*points.deliveries.points.values(), *chain(*(d.deliveries for d in devices))],
    )


def _can_be_faulty(scenario: Scenario) -> Iterator[str]:
    zones = [zone.name for zone in scenario.zones]
    yield from scenario.sensor_places
    for commands in filter(None, (scenario.points.commands, scenario.setpoint_commands)):
        yield from commands.columns(zones)


def people_by_seed(case: Case, building: Building, period: Period, seeds: Sequence[int]) -> Array:
    """[seed, step, zone]: the `occupants` that `prepare` gives with each of the seeds."""
    records = read_weather(find_weather(case.weather.source))
    sources = _schedules(case, building, records, period), _replayed(case, building)
    runs = (case.run.model_copy(update={"seed": seed}) for seed in seeds)
    cases = (case.model_copy(update={"run": run}) for run in runs)
    return np.array([_people(seeded, building, *sources, period, RUN_STREAM) for seeded in cases])


def _schedules(
    case: Case, building: Building, records: Records, period: Period
) -> Schedules | None:
    if building.document is None:
        return None
    model = building.document, building.files, building.overrides
    return Schedules(*model, case.calendar, records, period.start.year)


def _people(
    case: Case,
    building: Building,
    schedules: Schedules | None,
    replayed: "Replayed | None",
    period: Period,
    stream: int,
) -> Array:
    extended = period.extended(LOOKAHEAD_DAYS)
    occupants = head_counts(case, building, schedules, extended, stream)
    if (operation := building.operation) is not None:
        occupants[: period.steps] = operation.log.occupants[operation.steps_of(period)].round()
    for index, zone in enumerate(building.zones):
        if replayed and zone.name in replayed.counts:
            types = day_types(case.calendar, extended.dates())
            occupants[:, index] = replayed.occupants(zone.name, period, types)
    return occupants


def _replayed(case: Case, building: Building) -> "Replayed | None":
    if case.measured.outdoor_path is not None and building.model is None:
        raise InputError(
            "measured.outdoor_path serves the RC plant only. EnergyPlus needs whole weather: "
            "give --weather an EPW file of those days."
        )
    if case.measured.occupancy_path is None and case.measured.outdoor_path is None:
        return None
    from zonecast.scenario.replayed import read_replayed

    return read_replayed(case, building.zones)


def _building_notes(case: Case, building: Building, period: Period) -> list[str]:
    if building.path is None:
        return []
    notes = [*building.notes, *calendar_notes(building.document, period, case.calendar)]
    if building.keeps_hvac and case.comfort.measure == "air" and radiant_shares(building.original):
        notes.append(
            "a thermostat reads the operative temperature, but comfort and set points are of the "
            'air, so a controller can show a false saving. Set comfort.measure = "operative"'
        )
    if case.hvac.heat_pump_cop and objects(building.document, "GasEquipment"):
        notes.append("its gas equipment is billed at energy.heating's price, here the heat pump's")
    if building.heat_recovery and not case.hvac.heat_recovery:
        notes.append(
            f"its heat recovery is taken as hvac.heat_recovery = {building.heat_recovery:g}, "
            "which is sensible only and has a bypass"
        )
    return [f"{building.path.name}: {note}" for note in notes]
