"""EnergyPlus as a plant: its points, and what stands behind them in the engine."""

from zonecast.base.points import Layout, points_of
from zonecast.base.units import Array
from zonecast.building.calendar import reads_the_year
from zonecast.building.editing import people_file, people_shares, simulated_idf
from zonecast.building.reading import Building
from zonecast.building.zones import PEOPLE_FILE, meters
from zonecast.plants import points
from zonecast.plants.engine.equipment import AIR_TEMPERATURE, IDEAL_AIR, RadiatorsAndAir
from zonecast.plants.engine.session import Actuator, EnergyPlusPlant, Variable, Wiring
from zonecast.plants.engine.step import engine_step_min
from zonecast.plants.interface import Conditions
from zonecast.weather.timeline import engine_weather

_FLOW = "System Node Mass Flow Rate"
_AIR_FLOWS = ("Air Mass Flow Rate", "Outdoor Air Mass Flow Rate")  # all of it is outdoor air


def _wiring(building: Building, outdoor_temperature: Array) -> Wiring:
    zones, names = building.zones, building.equipment
    equipped = [own for zone, own in zip(zones, names, strict=True) if zone.controlled]
    air_flow, water_flow = points.flow_commands(zones)
    felt = (AIR_TEMPERATURE, "Zone Mean Radiant Temperature")
    metered = zip(*(meters(*entry) for entry in enumerate(equipped)), strict=True)
    return Wiring(
        states={
            points.OUTDOOR_TEMPERATURE: [outdoor_temperature],  # whatever the engine's step
            points.TEMPERATURE: [Variable(AIR_TEMPERATURE, z.name) for z in zones],
            points.CO2: [Variable("Zone Air CO2 Concentration", z.name) for z in zones],
            points.OPERATIVE_TEMPERATURE: [[Variable(n, z.name, 0.5) for n in felt] for z in zones],
            points.RELATIVE_HUMIDITY: [
                Variable("Zone Air Relative Humidity", z.name) for z in zones
            ],
        },
        commands={
            air_flow: [
                [Actuator(IDEAL_AIR, flow, own.air_system) for flow in _AIR_FLOWS if own.air_system]
                for own in equipped
            ],
            water_flow: [
                [Actuator("Pump", "Pump Mass Flow Rate", own.pump)] if own.pump else []
                for own in equipped
            ],
        },
        deliveries={
            points.OCCUPANTS: [
                Variable("Zone People Occupant Count", z.name if z.design_people else "", z.copies)
                for z in zones
            ],
            points.AIR_FLOW: [Variable(_FLOW, own.supply_node) for own in names],
            points.WATER_FLOW: [Variable(_FLOW, own.radiator_inlet) for own in names],
        },
        meters={
            use: [meter.name if meter else "" for meter in own]
            for use, own in zip(points.ENERGY_USES, metered, strict=True)
        },
    )


def build(conditions: Conditions) -> EnergyPlusPlant:
    case, building, period = conditions.case, conditions.building, conditions.period
    records, step_min = conditions.records, engine_step_min(case, building)
    if reads_the_year(building.document) and (lacking := 365 - len(set(records.days))) > 0:
        conditions.notes.append(
            f"The weather lacks {lacking} days of the year, which the model's ground needs. "
            "The nearest days stand in for them"
        )
    inputs = building.files | {
        "in.idf": simulated_idf(building, period, case.calendar, step_min, conditions.warm_up_band),
        "in.epw": engine_weather(records, period, step_min),
        PEOPLE_FILE: people_file(building, period, conditions.occupants),
    }
    schedules = [own.people_schedule for own in building.equipment if own.people_schedule]
    people = dict(zip(schedules, people_shares(building, conditions.occupants).T, strict=True))
    wiring = _wiring(building, conditions.weather.outdoor_temperature)
    pairs = [
        own for own in zip(building.zones, building.equipment, strict=True) if own[0].controlled
    ]
    counts, deliveries = (len(building.zones), len(pairs)), [*wiring.deliveries, *wiring.meters]
    table = points_of(
        *counts, states=wiring.states, commands=wiring.commands, deliveries=deliveries
    )
    layouts = table.commands, Layout(wiring.meters, *counts)
    equipment = RadiatorsAndAir(pairs, *layouts, conditions.heat_recovery, step_min)
    return EnergyPlusPlant(table, wiring, equipment, inputs, people, period, step_min)
