"""Bounds and first guesses from the building itself. Unbounded, the fit runs to nonsense."""

from zonecast.building.zones import Fabric, Zone
from zonecast.thermal.fit import Key, Range, with_values
from zonecast.thermal.model import ZoneModel
from zonecast.units import AIR_DENSITY, AIR_HEAT_CAPACITY


def around(value: float, low: float, start: float, high: float) -> Range:
    return Range(low * value, start * value, high * value)


def paper_prior(zone: Zone, fabric: Fabric) -> tuple[ZoneModel, dict[Key, Range]]:
    """A first model with the paper's structure, and the ranges of its free parameters."""
    air_kg = AIR_DENSITY * zone.volume_m3
    air_j_k = AIR_HEAT_CAPACITY * air_kg
    envelope_w_k = fabric.outdoor_w_k + 0.1 * air_j_k / 3600  # with 0.1 air changes an hour
    ranges: dict[Key, Range] = {
        ("air_j_k",): around(air_j_k, 1, 4, 30),  # furniture and light linings count as air
        ("wall_j_k",): around(max(fabric.heat_capacity_j_k, 10 * air_j_k), 0.02, 0.3, 1),
        ("wall_w_k",): around(max(fabric.surface_m2, zone.floor_area_m2), 0.3, 2, 8),
        ("outdoor_w_k",): around(envelope_w_k, 0.2, 1, 3),
        ("wall_drift_k",): Range(0.003, 0.03, 0.3),
        ("air_mass_kg",): around(air_kg, 0.5, 1, 2),
        ("leakage_kg_s",): around(air_kg / 3600, 0, 0.1, 5),
    }
    for name, conductance in fabric.neighbours_w_k.items():
        ranges["neighbours_w_k", name] = around(conductance, 0.2, 1, 2)
    if zone.max_water_flow:
        ranges["radiator_w_k",] = around(fabric.radiator_w_k, 0.2, 0.6, 1.5)
        ranges["radiator_j_k",] = around(fabric.radiator_w_k, 10, 100, 3600)  # in seconds
    if zone.design_people:
        ranges["person_co2_kg_s",] = around(AIR_DENSITY * zone.person_co2_m3_s, 0.7, 1, 1.3)
    known = ZoneModel(
        name=zone.name,
        air_j_k=air_j_k,
        wall_j_k=0.0,
        wall_w_k=0.0,
        outdoor_w_k=0.0,
        air_mass_kg=air_kg,
        person_heat_w=zone.person_heat_w,
        supply_air_temperature=zone.supply_air_temperature,
        supply_water_temperature=zone.supply_water_temperature,
        outdoor_co2=zone.outdoor_co2,
    )
    return with_values(known, {key: span.start for key, span in ranges.items()}), ranges
