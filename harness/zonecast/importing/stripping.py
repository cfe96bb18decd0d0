"""Taking the HVAC out of a model, with all that depends on it."""

from zonecast.building.document import Document, Object, key, names_in, objects
from zonecast.building.ems import EMS_GROUP, prune_ems
from zonecast.importing.upgrade.entries import Entry
from zonecast.importing.upgrade.schemas import OURS, Version, group_of, layout

_CURVES = ("Performance Curves", "Performance Tables")
_SUPPORTING = ("Schedules", *_CURVES)  # kept while in use
KEPT_GROUPS = (
    *_SUPPORTING,
    "Simulation Parameters",
    "Location and Climate",
    "Surface Construction Elements",
    "Thermal Zones and Surfaces",
    "Advanced Construction, Surface, Zone Concepts",
    "Internal Gains",
    "Daylighting",
    "Zone Airflow",
    "AirflowNetwork",
    "General Data Entry",
    "Refrigeration",
    EMS_GROUP,
)
_THERMOSTATS = ("ThermostatSetpoint:Single", "ThermostatSetpoint:Dual")
_DROPPED_KINDS = (
    "AirflowNetwork:Distribution",
    "AirflowNetwork:IntraZone",
    "AirflowNetwork:MultiZone:Component:ZoneExhaustFan",
    "AirflowNetwork:ZoneControl",
    "ConvergenceLimits",
    "EnergyManagementSystem:MeteredOutputVariable",
    "EnergyManagementSystem:OutputVariable",
    "HVACSystemRootFindingAlgorithm",
    "Output",
    "PerformancePrecisionTradeoffs",
    "SimulationControl",
    "Site:WaterMainsTemperature",
    "SizingPeriod:WeatherFile",
    "SwimmingPool",
    "Version",
    "ZoneAirContaminantBalance",
    "ZoneAirHeatBalanceAlgorithm",
    "ZoneAirMassFlowConservation",
    "ZoneBaseboard",
)
_STANDALONE_REFRIGERATION = ("Case", "WalkIn", "CaseAndWalkInList", "CompressorRack")


def sort_out(model: list[Entry], version: Version) -> tuple[list[Entry], list[Entry]]:
    """What is kept and what is not. The rest need not be valid, or even known to our version."""
    standalone = _refrigeration_stands_alone(model)
    outdoors = {
        entry["outdoor_air_node_name"].lower() for entry in model if "LocalEnv" in entry.kind
    }

    def is_kept(entry: Entry) -> bool:
        kind = entry.kind
        group = group_of(entry.kind, version)
        if kind == "ZoneControl:Thermostat" or kind.startswith(_THERMOSTATS):
            return True
        if kind == "OutdoorAir:Node":
            return entry.name.lower() in outdoors
        if kind.startswith(_DROPPED_KINDS) or (group == "Refrigeration" and not standalone):
            return False
        if group in _CURVES:
            return layout(OURS, kind) is not None
        return group is None or group in KEPT_GROUPS

    kept = [entry for entry in model if is_kept(entry)]
    used = {cell.lower() for entry in kept for cell in (*[*entry.fields.values()][1:], *entry.rest)}
    kept = [
        entry
        for entry in kept
        if group_of(entry.kind, version) not in _CURVES or entry.name.lower() in used
    ]
    chosen = set(kept)
    return kept, [entry for entry in model if entry not in chosen]


def equipped_zones(model: list[Entry]) -> set[str]:
    """The zones or spaces, in lower case, that have more equipment than an exhaust fan."""
    kinds = {
        entry.name.lower(): {
            v.lower() for v in (*entry.fields.values(), *entry.rest)[1:] if ":" in v
        }
        for entry in model
        if entry.kind == "ZoneHVAC:EquipmentList"
    }
    return {
        entry.name.lower()
        for entry in model
        if entry.kind.startswith("HVACTemplate:Zone:")
        or (
            entry.kind.endswith("HVAC:EquipmentConnections")
            and kinds.get(entry["zone_conditioning_equipment_list_name"].lower())
            != {"fan:zoneexhaust"}
        )
    }


def untie(document: Document, discarded: list[Entry]) -> list[Object]:
    """Blank references to what is gone. Returns the objects that could not do without it."""
    names = {entry.name.lower() for entry in discarded}
    lost = []
    while True:
        names -= {item.name.lower() for item in document.all_objects} | {""}
        if not (
            gone := [item for item in document.all_objects if not _untie(document, item, names)]
        ):
            break
        names = {item.name.lower() for item in gone}
        document.removeidfobjects(gone)
        lost += gone
    for control in objects(document, "AirflowNetwork:SimulationControl"):
        if key(control, "airflownetwork_control") != "nomultizoneordistribution":
            control.airflownetwork_control = "MultizoneWithoutDistribution"
    return lost


def remove_unused(document: Document) -> None:
    """Schedules and curves that nothing refers to, and EMS programs that drive only those."""
    while True:
        prune_ems(document)
        users = [i for i in document.all_objects if not i.obj_type.endswith("System:Actuator")]
        used = {name for item in users for name in names_in(item.data)}
        unused = [
            item
            for item in document.all_objects
            if group_of(item.obj_type, OURS) in _SUPPORTING
            and item.name
            and item.name.lower() not in used
        ]
        if not unused:
            return
        document.removeidfobjects(unused)


def _refrigeration_stands_alone(model: list[Entry]) -> bool:
    """Cases cool their zones, so they are kept as loads unless they need a plant or an air loop."""
    return all(
        entry.kind.removeprefix("Refrigeration:") in _STANDALONE_REFRIGERATION
        and entry["condenser_type"].lower() != "watercooled"
        for entry in model
        if entry.kind.startswith("Refrigeration:")
    )


def _untie(document: Document, item: Object, gone: set[str]) -> bool:
    """Blank the item's references to what is gone. False if it cannot do without one of them."""
    schema = document.schema
    kind = item.obj_type
    for field, value in list(item.data.items()):
        if not value or not isinstance(value, str):
            continue
        if kind.startswith(("Lights", "Refrigeration:")) and field.endswith("node_name"):
            setattr(item, field, "")
        elif value.lower() in gone and schema.get_field_object_list(kind, field):
            if field in schema.get_required_fields(kind):
                return False
            setattr(item, field, "")
    return True
