"""From an IDF file to a `Building`."""

from dataclasses import dataclass
from pathlib import Path

from idfkit.geometry import calculate_zone_floor_area, calculate_zone_volume

from zonecast.building.document import (
    Document,
    Object,
    fingerprint,
    key,
    named,
    number,
    objects,
    open_document,
    text,
)
from zonecast.building.equipment import Equipment, read_equipment
from zonecast.building.fabric import read_fabric
from zonecast.building.people import ZONE_FIELD, describe_people
from zonecast.building.zones import Fabric, Wiring, Zone
from zonecast.errors import InputError
from zonecast.limits import MAX_ZONES
from zonecast.thermal.model import RcModel


@dataclass(frozen=True)
class Building:
    """`zones`, `fabric` and `wiring` share one order, with the controlled zones first."""

    path: Path | None  # None, like the document, where the case itself describes the zones
    document: Document
    fingerprint: str
    zones: tuple[Zone, ...]
    fabric: tuple[Fabric, ...]
    wiring: tuple[Wiring, ...]
    model: RcModel | None = None  # given where this is the plant, and not the engine


def read_building(path: Path) -> Building:
    document = open_document(path)
    try:
        _check_scope(document)
        equipment = read_equipment(document)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    fitted = {
        item.name: equipment.get(item.name.lower(), Equipment())
        for item in objects(document, "Zone")
    }
    zones = [_zone(document, item, fitted[item.name]) for item in objects(document, "Zone")]
    zones.sort(key=lambda zone: not zone.controlled)
    if not zones[0].controlled:
        raise InputError(f"{path}: no zone has a radiator or an ideal air supply to control.")
    if empty := [zone.name for zone in zones if zone.volume_m3 <= 0]:
        raise InputError(f"{path}: zone '{empty[0]}' has neither a volume nor surfaces around it.")
    fabric = read_fabric(document, {zone.name: fitted[zone.name].radiator_w_k for zone in zones})
    wiring = [
        Wiring(
            **fitted[zone.name].names,
            people_schedule=f"zonecast people {index}" if zone.design_people else "",
        )
        for index, zone in enumerate(zones, start=1)
    ]
    return Building(
        path, document, fingerprint(document), tuple(zones), tuple(fabric.values()), tuple(wiring)
    )


def _check_scope(document: Document) -> None:
    zones = objects(document, "Zone")
    if len(zones) > MAX_ZONES:
        raise InputError(f"{len(zones)} zones are over the limit of {MAX_ZONES}.")
    for zone in zones:
        if number(zone, "multiplier", 1.0) != 1:
            raise InputError(f"zone '{zone.name}' has a multiplier, which must be 1.")
    for people in objects(document, "People"):
        if named(document, "Zone", text(people, ZONE_FIELD)) is None:
            raise InputError(f"People '{people.name}' must name a single zone.")
    balances = objects(document, "ZoneAirContaminantBalance")
    if not balances or key(balances[0], "carbon_dioxide_concentration") != "yes":
        raise InputError("the CO2 balance is off. Turn it on with ZoneAirContaminantBalance.")


def _zone(document: Document, item: Object, equipment: Equipment) -> Zone:
    area = number(item, "floor_area") or calculate_zone_floor_area(document, item.name)
    volume = number(item, "volume") or calculate_zone_volume(document, item.name)
    fields = describe_people(document, item.name, area) | equipment.limits
    balance = objects(document, "ZoneAirContaminantBalance")[0]
    outdoor_co2 = text(balance, "outdoor_carbon_dioxide_schedule_name")
    if (schedule := named(document, "Schedule:Constant", outdoor_co2)) is not None:
        fields["outdoor_co2"] = number(schedule, "hourly_value")
    return Zone(item.name, round(area, 6), round(volume, 6), **fields)
