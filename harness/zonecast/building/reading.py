"""From an IDF file to a `Building`."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from idfkit.geometry import calculate_zone_volume

from zonecast.base.cache import digest
from zonecast.base.errors import InputError
from zonecast.base.limits import MAX_ZONES
from zonecast.building import document as idf
from zonecast.building.document import Document, fingerprint, number, objects
from zonecast.building.ems import Override, redirect_overrides
from zonecast.building.equipment import IMPORT_HINT, Equipment, read_equipment
from zonecast.building.fabric import read_fabric
from zonecast.building.linked import take_files
from zonecast.building.operation import Operation
from zonecast.building.people import DEFAULT_ACTIVITY_W, activity_w, describe_people, split_lists
from zonecast.building.supply import fit_supply, free_equipment
from zonecast.building.targets import copies, floor_area_m2, zones_under
from zonecast.building.zones import AirLoop, EquipmentNames, Fabric, Zone
from zonecast.case.model_file import Calibration
from zonecast.thermal.model import RcModel


@dataclass(frozen=True)
class Building:
    """`zones`, `fabric` and `equipment` share one order, with the controlled zones first."""

    path: Path | None  # None, like the document, where the case itself describes the zones
    document: Document
    fingerprint: str
    zones: tuple[Zone, ...]
    fabric: tuple[Fabric, ...]
    equipment: tuple[EquipmentNames, ...]
    model: RcModel | None = None  # given where this is the plant, and not the engine
    files: dict[str, str] = field(default_factory=dict)  # what the document refers to, by name
    overrides: dict[Override, str] = field(default_factory=dict)
    heat_recovery: float = 0.0  # the model's own
    notes: tuple[str, ...] = ()  # where a run differs from the model
    # Where its own HVAC is kept: the model as it is simulated, with no actuator redirected.
    # It then has no `fabric` and no `equipment`.
    original: Document = None
    air_loops: tuple[AirLoop, ...] = ()
    # Where its model is from a measured log, and where the case replays such a log.
    calibration: Calibration | None = None
    operation: Operation | None = None

    @property
    def keeps_hvac(self) -> bool:
        return self.original is not None


def read_building(path: Path) -> Building:
    document = idf.open_document(path)
    notes = list[str]()
    try:
        check_size(document)
        equipment = read_equipment(document)
        _check_scope(document)
        split_lists(document)
        files = take_files(document, path.parent)
        hashed = digest(fingerprint(document), files) if files else fingerprint(document)
        heat_recovery = fit_supply(document, notes)
        free_equipment(document, files, notes)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    fitted = {
        item.name: equipment.get(item.name.lower(), Equipment())
        for item in objects(document, "Zone")
    }
    zones = [
        read_zone(document, files, item, fitted[item.name].limits)
        for item in objects(document, "Zone")
    ]
    zones.sort(key=lambda zone: not zone.controlled)
    if not zones[0].controlled:
        raise InputError(f"{path}: no zone has a radiator or an ideal air supply. {IMPORT_HINT}")
    if empty := [zone.name for zone in zones if zone.volume_m3 <= 0]:
        raise InputError(f"{path}: zone '{empty[0]}' has neither a volume nor surfaces around it.")
    fabric = read_fabric(document, {zone.name: fitted[zone.name].radiator_w_k for zone in zones})
    names = [
        EquipmentNames(
            **fitted[zone.name].names,
            people_schedule=f"zonecast people {index}" if zone.design_people else "",
        )
        for index, zone in enumerate(zones, start=1)
    ]
    notes += [
        f"People '{item.name}' has no activity level to read, so models start from "
        f"{DEFAULT_ACTIVITY_W:g} W a person"
        for item in objects(document, "People")
        if not activity_w(document, item, files)
    ]
    overrides = redirect_overrides(document)
    parts = tuple(zones), tuple(fabric.values()), tuple(names)
    return Building(
        path, document, hashed, *parts, None, files, overrides, heat_recovery, tuple(notes)
    )


def check_size(document: Document) -> None:
    if (count := len(objects(document, "Zone"))) > MAX_ZONES:
        raise InputError(f"{count} zones are over the limit of {MAX_ZONES}.")


def _check_scope(document: Document) -> None:
    for people in objects(document, "People"):
        if not zones_under(document, people):
            raise InputError(f"People '{people.name}' names no zone or space of this model.")
    balances = objects(document, "ZoneAirContaminantBalance")
    if not balances or idf.key(balances[0], "carbon_dioxide_concentration") != "yes":
        raise InputError("the CO2 balance is off. " + IMPORT_HINT)


def read_zone(
    document: Document, files: dict[str, str], item: idf.Object, equipment: dict[str, Any]
) -> Zone:
    """`equipment` holds more fields of the zone."""
    area = floor_area_m2(document, item)
    times = copies(document, item.name)
    volume = number(item, "volume") or calculate_zone_volume(document, item.name)
    fields: dict[str, Any] = describe_people(document, item.name, files) | equipment
    fields["design_people"] = times * fields.get("design_people", 0.0)
    balance = objects(document, "ZoneAirContaminantBalance")[0]
    outdoor_co2 = idf.text(balance, "outdoor_carbon_dioxide_schedule_name")
    if (schedule := idf.named(document, "Schedule:Constant", outdoor_co2)) is not None:
        fields["outdoor_co2"] = number(schedule, "hourly_value")
    return Zone(item.name, round(times * area, 6), round(times * volume, 6), copies=times, **fields)
