"""EnergyPlus as a plant: its points, and what stands behind them in the engine."""

from collections.abc import Sequence
from datetime import date
from functools import partial
from itertools import chain
from typing import NamedTuple

import idfkit
import numpy as np

from zonecast.base.errors import InputError
from zonecast.base.period import Period
from zonecast.base.points import Layout
from zonecast.base.purchases import PURCHASES
from zonecast.base.units import STEP_MIN, STEPS_PER_DAY, Array
from zonecast.building import editing, own_hvac
from zonecast.building.calendar import reads_the_year
from zonecast.building.document import Document, key, objects
from zonecast.building.reading import Building
from zonecast.building.set_point_hooks import hook_node, radiant_shares
from zonecast.building.zones import PEOPLE_FILE, Zone, meters
from zonecast.case.schema import CalendarSection, ZoneComfort
from zonecast.plants import points
from zonecast.plants.engine import trial
from zonecast.plants.engine.catalogue import Listed, Model, catalogue
from zonecast.plants.engine.declared import declared_wiring, refuse_taken_names
from zonecast.plants.engine.equipment import AIR_TEMPERATURE, IDEAL_AIR, THERMOSTAT, RadiatorsAndAir
from zonecast.plants.engine.other_uses import other_uses
from zonecast.plants.engine.own_hvac import Offer, supervised
from zonecast.plants.engine.session import EnergyPlusPlant
from zonecast.plants.engine.step import engine_step_min
from zonecast.plants.engine.wiring import (
    Actuator,
    EngineEquipment,
    MeterSource,
    Source,
    Variable,
    Wiring,
)
from zonecast.plants.errors import PlantError
from zonecast.plants.interface import Conditions
from zonecast.weather.sources import find_weather, read_weather
from zonecast.weather.timeline import engine_weather

_RADIANT_SHARE = 0.5  # in the operative temperature, in still air (ISO 7726)
_FLOW = "System Node Mass Flow Rate"
_AIR_FLOWS = ("Air Mass Flow Rate", "Outdoor Air Mass Flow Rate")  # all of it is outdoor air
_DERIVED_COLUMNS = ("time", "energy_kwh", "fan_kwh", "site_energy_kwh", "cost", "water_flow")


class _Hvac(NamedTuple):
    """What differs between our radiators and air, and a model's own HVAC."""

    model: Document
    files: dict[str, str]
    wiring: Wiring
    equipment: EngineEquipment
    people: dict[Actuator, Array]
    people_from: int


def build(conditions: Conditions) -> EnergyPlusPlant:
    case = conditions.case
    building = conditions.building
    period = conditions.period
    records = conditions.records
    step_min = engine_step_min(case, building)
    if reads_the_year(building.document) and (lacking := 365 - len(set(records.days))) > 0:
        conditions.notes.append(
            f"The weather lacks {lacking} days of the year, which the model's ground needs. "
            "The nearest days stand in for them"
        )
    hvac = (_own_hvac if building.keeps_hvac else _radiators_and_air)(conditions, step_min)
    shares = radiant_shares(building.original) if building.keeps_hvac else {}
    wiring = _rooms(building.zones, conditions.weather.outdoor_temperature, shares) | hvac.wiring
    purchases = [point.name for point in wiring.totals if point.name in PURCHASES]
    wiring |= other_uses(hvac.model, purchases if building.keeps_hvac else None, case.has_site)
    if case.points.sensors or case.points.actuators:
        wiring |= _declared(conditions, wiring, hvac.model)
    weather = engine_weather(records, period, step_min)
    return _plant(building, hvac._replace(wiring=wiring), weather, period, step_min)


def _plant(
    building: Building, hvac: _Hvac, weather: str, period: Period, step_min: int
) -> EnergyPlusPlant:
    model, files, wiring, equipment, people, people_from = hvac
    inputs = building.files | files | {"in.idf": idfkit.write_idf(model), "in.epw": weather}
    table = wiring.points(len(building.zones), sum(zone.controlled for zone in building.zones))
    return EnergyPlusPlant(table, wiring, equipment, inputs, people, people_from, period, step_min)


def _rooms(zones: Sequence[Zone], outdoor_temperature: Array, shares: dict[str, float]) -> Wiring:
    """`shares` are of the radiant temperature in the operative one, where that is not a half."""

    def operative(zone: str) -> Source:
        share = shares.get(zone.lower(), _RADIANT_SHARE)
        radiant = Variable("Zone Mean Radiant Temperature", zone, share)
        return [Variable(AIR_TEMPERATURE, zone, 1 - share), radiant]

    return Wiring(
        states={
            points.OUTDOOR_TEMPERATURE: [outdoor_temperature],  # whatever the engine's step
            points.TEMPERATURE: [Variable(AIR_TEMPERATURE, z.name) for z in zones],
            points.CO2: [Variable("Zone Air CO2 Concentration", z.name) for z in zones],
            points.OPERATIVE_TEMPERATURE: [operative(zone.name) for zone in zones],
            points.RELATIVE_HUMIDITY: [
                Variable("Zone Air Relative Humidity", z.name) for z in zones
            ],
        },
        deliveries={
            points.OCCUPANTS: [
                Variable("Zone People Occupant Count", z.name if z.design_people else "", z.copies)
                for z in zones
            ]
        },
    )


def _radiators_and_air(conditions: Conditions, step_min: int) -> _Hvac:
    building = conditions.building
    period = conditions.period
    names = conditions.building.equipment
    pairs = [pair for pair in zip(building.zones, names, strict=True) if pair[0].controlled]
    equipped = [equipment for _, equipment in pairs]
    air_flow, water_flow = points.flow_commands(building.zones)
    metered = zip(*(meters(index, *pair) for index, pair in enumerate(pairs)), strict=True)
    wiring = Wiring(
        commands={
            air_flow: [
                [
                    Actuator(IDEAL_AIR, flow, equipment.air_system)
                    for flow in _AIR_FLOWS
                    if equipment.air_system
                ]
                for equipment in equipped
            ],
            water_flow: [
                [Actuator("Pump", "Pump Mass Flow Rate", equipment.pump)] if equipment.pump else []
                for equipment in equipped
            ],
        },
        deliveries={
            points.AIR_FLOW: [Variable(_FLOW, equipment.supply_node) for equipment in names],
            points.WATER_FLOW: [Variable(_FLOW, equipment.radiator_inlet) for equipment in names],
        },
        totals={
            use: [MeterSource(meter.name if meter else "") for meter in of_zones]
            for use, of_zones in zip(points.ENERGY_USES, metered, strict=True)
        },
    )
    totals = Layout(wiring.totals, len(names), len(pairs))
    schedules = (equipment.people_schedule for equipment in names if equipment.people_schedule)
    actuators = (Actuator("Schedule:File", "Schedule Value", name) for name in schedules)
    calendar = conditions.case.calendar
    warm_up = conditions.warm_up_band
    return _Hvac(
        editing.simulated_model(building, period, calendar, step_min, warm_up),
        {PEOPLE_FILE: editing.people_file(building, period, conditions.occupants)},
        wiring,
        RadiatorsAndAir(pairs, totals, conditions.heat_recovery, step_min),
        dict(zip(actuators, editing.people_shares(building, conditions.occupants).T, strict=True)),
        (date(period.start.year + 1, 1, 1) - period.start).days * STEPS_PER_DAY,
    )


def _own_hvac(conditions: Conditions, step_min: int) -> _Hvac:
    building = conditions.building
    case = conditions.case
    model = own_hvac.simulated_model(building, conditions.period, case.calendar, step_min)
    shares = {
        zone.name: counts / zone.design_people
        for zone, counts in zip(building.zones, conditions.occupants.T, strict=True)
        if zone.design_people and zone.name not in conditions.scheduled
    }
    people = {
        Actuator(schedule.obj_type, "Schedule Value", schedule.name): shares[zone]
        for zone, schedule in own_hvac.own_people_schedules(model, list(shares))
    }
    declared = {
        Actuator(actuator.component, actuator.control, actuator.key).lower(): name
        for name, actuator in case.points.actuators.items()
    }
    try:
        offer = tried_offer(building)
    except PlantError as error:
        raise InputError(f"{building.path}: EnergyPlus cannot run this model.\n{error}") from None
    measured = _measured_shares(building, case.comfort.measure)
    return _Hvac(model, {}, *supervised(building, model, offer, declared, measured), people, 0)


def _measured_shares(building: Building, measure: str) -> dict[str, float]:
    """By controlled zone, the radiant share of the temperature that sensors and set points mean."""
    of_thermostats = radiant_shares(building.original)
    return {
        zone.name: of_thermostats.get(zone.name.lower(), _RADIANT_SHARE) * (measure == "operative")
        for zone in building.zones
        if zone.controlled
    }


def tried_offer(building: Building) -> Offer:
    """The points of a model's own HVAC that take effect."""
    return trial.offer_of(building, partial(_trial_plant, building))


def _trial_plant(building: Building, day: Period, offer: Offer) -> EnergyPlusPlant:
    model = own_hvac.simulated_model(building, day, CalendarSection(holidays="none"), STEP_MIN)
    editing.shorten_warm_up(model)
    wiring, equipment = supervised(building, model, offer, {}, _measured_shares(building, "air"))
    wiring = _rooms(building.zones, np.zeros(day.steps + 1), {}) | wiring
    hvac = _Hvac(model, {}, wiring, equipment, {}, 0)
    return _plant(building, hvac, _trial_weather(day), day, STEP_MIN)


def listed_points(building: Building) -> list[Listed]:
    """All that a case may declare."""

    def one_day() -> Model:
        day = trial.DAYS[0]
        calendar = CalendarSection(holidays="none")
        files = building.files | {"in.epw": _trial_weather(day)}
        if building.keeps_hvac:
            return own_hvac.simulated_model(building, day, calendar, STEP_MIN), files
        nobody = np.zeros((day.steps, len(building.zones)))
        band = np.transpose([ZoneComfort().comfort for zone in building.zones if zone.controlled])
        model = editing.simulated_model(building, day, calendar, STEP_MIN, band)
        return model, files | {PEOPLE_FILE: editing.people_file(building, day, nobody)}

    return catalogue(building.fingerprint, one_day)


def _at_the_manager(
    conditions: Conditions, model: Document, name: str, node: str
) -> list[Actuator]:
    """A water loop takes its set point from its manager, before an actuator of the node acts."""
    if copy := hook_node(model, node):
        return [Actuator(copy.kind, "Schedule Value", copy.name)]
    loops = objects(model, "PlantLoop")
    if any(key(loop, "loop_temperature_setpoint_node_name") == node.lower() for loop in loops):
        conditions.notes.append(
            f"points.actuators.{name} may have no effect, since the set point manager of '{node}' "
            "overwrites it for the loop. Replace that manager by a SetpointManager:Scheduled"
        )
    return []


def _trial_weather(day: Period) -> str:
    return engine_weather(read_weather(find_weather(trial.WEATHER)), day)


def _declared(conditions: Conditions, ours: Wiring, model: Document) -> Wiring:
    section = conditions.case.points
    building = conditions.building
    taken = [point.name for point in chain(*vars(ours).values())]
    refuse_taken_names(section, [*taken, *_DERIVED_COLUMNS], [z.name for z in building.zones])
    wiring = declared_wiring(section, listed_points(building), model)
    controlled = {zone.name.lower() for zone in building.zones if zone.controlled}
    flows = {actuator.lower() for values in ours.commands.values() for actuator in chain(*values)}
    for point, ((actuator,),) in list(wiring.commands.items()):
        thermostat = actuator.component == THERMOSTAT and actuator.key.lower() in controlled
        if building.keeps_hvac:
            if thermostat:  # `Supervision` writes it, together with the other set point
                wiring.commands[point] = [[]]
            elif actuator[:2] == ("System Node Setpoint", "Temperature Setpoint"):
                wiring.commands[point] = [
                    [actuator, *_at_the_manager(conditions, model, point.name, actuator.key)]
                ]
        elif thermostat or actuator.component == IDEAL_AIR or actuator.lower() in flows:
            raise InputError(f"points.actuators.{point.name}: zonecast sets the flows through it.")
    return wiring
