"""A building that a case describes by its RC parameters, without an IDF."""

from collections.abc import Mapping
from dataclasses import asdict

from zonecast.base.cache import digest
from zonecast.base.errors import InputError, suggest
from zonecast.base.units import AIR_DENSITY
from zonecast.building.reading import Building
from zonecast.building.zones import Fabric, Zone
from zonecast.case.schema import RcZone
from zonecast.thermal.model import RcModel, ZoneModel

# What a zone has per m2 of floor unless the case says otherwise: close to the three-zone office.
_PER_M2 = {
    "volume_m3": 3.0,
    "max_air_flow": 0.006,
    "max_water_flow": 0.0015,
    "air_j_k": 1.2e4,
    "wall_j_k": 2.2e5,
    "wall_w_k": 6.0,
    "outdoor_w_k": 0.8,
    "radiator_j_k": 800.0,
    "radiator_w_k": 2.0,
}


def described_building(tables: Mapping[str, RcZone]) -> Building:
    neighbours: dict[str, dict[str, float]] = {name: {} for name in tables}
    for name, table in tables.items():
        for other, conductance in table.neighbours_w_k.items():
            if other not in tables or other == name:
                hint = suggest(other, tables.keys() - {name})
                raise InputError(
                    f"building.zones.{name}.neighbours_w_k.{other}: no such zone. {hint}"
                )
            neighbours[name][other] = conductance
            neighbours[other].setdefault(name, conductance)
    parts = [_parts(name, table, neighbours[name]) for name, table in tables.items()]
    zones, fabric, models = zip(
        *sorted(parts, key=lambda zone_parts: not zone_parts[0].controlled), strict=True
    )
    if not zones[0].controlled:
        raise InputError("building.zones: no zone has an air or water flow to control.")
    described = [asdict(item) for item in (*zones, *models)]
    for zone in described[: len(zones)]:  # stored models carry the hash of the other fields
        del zone["thermostat"]
    fingerprint = digest(described)
    return Building(None, None, fingerprint, zones, fabric, (), RcModel(models))


def _parts(
    name: str, table: RcZone, neighbours: dict[str, float]
) -> tuple[Zone, Fabric, ZoneModel]:
    value = {key: per_m2 * table.floor_area_m2 for key, per_m2 in _PER_M2.items()}
    value |= table.model_dump(include=set(_PER_M2), exclude_none=True)
    supply = table.model_dump(include={"supply_air_temperature", "supply_water_temperature"})
    zone = Zone(
        name,
        table.floor_area_m2,
        value["volume_m3"],
        table.people,
        max_air_flow=value["max_air_flow"],
        max_water_flow=value["max_water_flow"],
        **supply,
    )
    if not zone.max_water_flow:
        value["radiator_j_k"] = value["radiator_w_k"] = 0.0
    air_kg = AIR_DENSITY * zone.volume_m3
    model = ZoneModel(
        name=name,
        **{key: number for key, number in value.items() if key.endswith(("_j_k", "_w_k"))},  # type: ignore[arg-type]
        neighbours_w_k=neighbours,
        air_mass_kg=air_kg,
        leakage_kg_s=table.leakage_per_h * air_kg / 3600,
        **supply,
    )
    fabric = Fabric(  # such that a fit starts near the given values
        surface_m2=model.wall_w_k / 2,
        heat_capacity_j_k=model.wall_j_k / 0.3,
        outdoor_w_k=model.outdoor_w_k,
        ground_w_k=0.0,
        neighbours_w_k=neighbours,
        radiator_w_k=model.radiator_w_k / 0.6,
        window_m2=0.0,
    )
    return zone, fabric, model
