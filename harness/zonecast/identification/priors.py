"""Bounds and first guesses from the building itself. Unbounded, the fit runs to nonsense."""

from dataclasses import replace

from zonecast.base.units import AIR_DENSITY, AIR_HEAT_CAPACITY
from zonecast.building.zones import Fabric, Zone
from zonecast.thermal.fit import CO2_FIELDS, Key, Range, with_values
from zonecast.thermal.model import FACADES, ZoneModel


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
        lag_s = (1800, 10_000, 50_000) if zone.heated_floor else (10, 100, 3600)
        ranges["radiator_j_k",] = around(fabric.radiator_w_k, *lag_s)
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


def detailed_prior(
    zone: Zone, fabric: Fabric, paper: ZoneModel, sunny: bool
) -> tuple[ZoneModel, dict[Key, Range]]:
    """The same for the detailed model. Its CO2 balance is that of the fitted `paper` model."""
    simple = paper_prior(zone, fabric)[1]
    ranges = {key: span for key, span in simple.items() if key[0] not in CO2_FIELDS}
    air_j_k = simple["air_j_k",].low
    surface_m2 = simple["wall_w_k",].start / 2
    capacity_j_k = simple["wall_j_k",].high
    envelope_w_k = simple["outdoor_w_k",].start
    ranges |= {
        ("air_j_k",): around(air_j_k, 1, 1.5, 30),
        ("wall_w_k",): around(surface_m2, 0.1, 1, 8),
        ("outdoor_w_k",): around(envelope_w_k, 0, 0.6, 3),
        ("window_w_k",): around(envelope_w_k, 0, 0.4, 5),
        ("mass_j_k",): around(capacity_j_k, 0.002, 0.04, 1),
        ("mass_w_k",): around(surface_m2, 0.1, 1, 8),
        ("mass_drift_k",): Range(0.003, 0.03, 0.3),
    }
    if fabric.ground_w_k:
        ranges["ground_w_k",] = around(fabric.ground_w_k, 0, 0.5, 2)
    if zone.design_people:
        ranges["person_heat_w",] = around(zone.person_heat_w, 0.1, 0.6, 1)
        ranges["person_mass_heat_w",] = around(zone.person_heat_w, 0, 0.2, 0.7)
    for facade in range(FACADES if sunny and fabric.outdoor_w_k else 0):
        opaque_m2 = 0.05 * fabric.outdoor_w_k  # a dark wall's sun is worth 0.05 K per W/m2
        ranges["wall_aperture_m2", facade] = around(fabric.window_m2 + opaque_m2, 0, 0.03, 1)
        for name in ("air_aperture_m2", "mass_aperture_m2") if fabric.window_m2 else ():
            ranges[name, facade] = around(fabric.window_m2, 0, 0.02, 1)
    known = replace(paper, air_drift_k=0.05)
    return with_values(known, {key: span.start for key, span in ranges.items()}), ranges
