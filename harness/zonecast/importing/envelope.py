"""A user's model without its HVAC, in our engine's version, and an account of what it lost."""

from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from zonecast.building.document import Document, key, objects, parse_document
from zonecast.building.ems import actuated, programs, prune_ems
from zonecast.building.linked import take_files
from zonecast.building.people import PEOPLE_SCHEDULE
from zonecast.building.reading import check_size
from zonecast.building.targets import zone_of, zones_under
from zonecast.building.thermostats import read_thermostats
from zonecast.importing.stand_ins import add_stand_ins, some
from zonecast.importing.stripping import equipped_zones, remove_unused, sort_out, untie
from zonecast.importing.upgrade.carrying import as_our_idf
from zonecast.importing.upgrade.entries import Entry, read_entries
from zonecast.importing.upgrade.rules import apply_rules
from zonecast.importing.upgrade.schemas import OURS, Version, group_of, spelt
from zonecast.scenario.schedules import timetable, with_overrides

_NOT_HVAC = (
    "Output Reporting", "Economics", "Exterior Equipment", "Water Systems", "Refrigeration",
    "Water Heaters and Thermal Storage", "Electric Load Center-Generator Specifications",
    "Energy Management System (EMS)", "External Interface", "Python Plugin System", "Parametrics",
    "Room Air Models", "Compliance Objects", "Solar Collectors", "Demand Limiting Controls",
    "Internal Gains", "Hybrid Model", "AirflowNetwork", "Detailed Ground Heat Transfer",
    "Location and Climate", "Daylighting",
)  # fmt: skip
_FELT_IN_ZONES = (  # not the HVAC that we replace, but they warm, cool or air the zones
    "Fan:ZoneExhaust", "PythonPlugin:Instance", "Refrigeration:Case", "Refrigeration:WalkIn",
    "Refrigeration:AirChiller", "RoomAirModelType", "SwimmingPool:Indoor", "WaterUse:Equipment",
    "ZoneBaseboard:OutdoorTemperatureControlled", "ZoneControl:Humidistat",
    "ZoneControl:Thermostat:ThermalComfort", "ZoneAirMassFlowConservation",
)  # fmt: skip


@dataclass(frozen=True)
class Envelope:
    """The building with its loads, schedules and thermostats."""

    document: Document
    files: dict[str, str]
    conditioned: list[str]
    operative: bool  # whether its thermostats read the operative temperature
    account: list[tuple[str, str, str, int]]  # what became of objects, their group, kind and number


def open_envelope(text: str, folder: Path, notes: list[str]) -> Envelope:
    version, model = read_entries(text, notes)
    changed: set[str] = set()
    model = apply_rules(model, version, changed)
    add_stand_ins(model, notes)
    kept, discarded = sort_out(model, version)
    document = parse_document(as_our_idf(kept, version, changed), "the model")
    check_size(document)
    if version != OURS:
        moved = f"Fields were moved or reworded in {some(sorted(changed), 20)}"
        notes.append(
            f"Carried from version {spelt(version)} to {spelt(OURS)}. "
            + (moved if changed else "No field that is kept had to change")
        )
    dependent = untie(document, discarded)
    if lost := [
        f"{item.obj_type} '{item.name or next(iter(item.data.values()))}'" for item in dependent
    ]:
        notes.append(f"Dropped, since they depend on what is gone: {some(lost)}")
    _keep_timed_programs(document, notes)
    if felt := Counter(entry.kind for entry in discarded if entry.kind in _FELT_IN_ZONES):
        listed = ", ".join(f"{kind} ({count})" for kind, count in felt.items())
        notes.append(f"Dropped, although they may change the zones' loads or set points: {listed}")
    zones = _conditioned(document, equipped_zones(model))
    operative = any(entry.kind == "ZoneControl:Thermostat:OperativeTemperature" for entry in model)
    account = _account(document, kept, discarded, version)
    return Envelope(document, take_files(document, folder), zones, operative, account)


def _keep_timed_programs(document: Document, notes: list[str]) -> None:
    """A program that sets thermostats from the building's state is a controller, like a user's."""
    before = programs(document)
    remove_unused(document)
    redirected, _ = with_overrides(document)
    sets = actuated(redirected)
    stateful = sets.keys() - actuated(timetable(redirected)).keys()
    intent = {key(item, PEOPLE_SCHEDULE) for item in objects(document, "People")}
    intent.update(*(thermostat.schedules for thermostat in read_thermostats(document).values()))
    unwanted = {n for n in stateful if sets[n] in intent or sets[n].startswith("zonecast override")}
    prune_ems(document, frozenset(unwanted))
    remove_unused(document)
    if unwanted:
        notes.append(
            "These EMS actuators set people or set points from the building's state, which a "
            f"controller changes. The schedules' own values hold instead: {some(sorted(unwanted))}"
        )
    if gone := sorted(name for name in before - programs(document) if "zonecast" not in name):
        notes.append(f"EMS programs that serve the HVAC or outputs are dropped: {some(gone)}")


def _conditioned(document: Document, equipped: set[str]) -> list[str]:
    """Those with a thermostat or equipment, or else those with people, or else all."""
    rooms = objects(document, "Zone", "Space")
    found = {zone_of(room).lower() for room in rooms if room.name.lower() in equipped}
    found |= read_thermostats(document).keys()
    people = objects(document, "People")
    found = found or {zone.lower() for item in people for zone in zones_under(document, item)}
    zones = [zone.name for zone in objects(document, "Zone")]
    return [zone for zone in zones if zone.lower() in found] or zones


def _account(
    document: Document, kept: list[Entry], discarded: list[Entry], version: Version
) -> list[tuple[str, str, str, int]]:
    left = Counter(item.obj_type for item in document.all_objects)
    gone = Counter(entry.kind for entry in kept + discarded) - left
    rows = [("kept", str(group_of(kind, version)), kind, count) for kind, count in left.items()]
    for kind, count in gone.items():
        group = str(group_of(kind, version))
        rows.append(("dropped" if group in _NOT_HVAC else "replaced", group, kind, count))
    return rows
