"""Taking the HVAC out of a model, with all that depends on it."""

from collections import Counter

from zonecast.building.document import Document, Object, key, names_in, objects
from zonecast.building.targets import zones_under
from zonecast.importing.ems import EMS_GROUP, prune_ems

_SUPPORTING = ("Schedules", "Performance Curves", "Performance Tables")  # kept while in use
_KEPT_GROUPS = (
    *_SUPPORTING,
    "Simulation Parameters",
    "Location and Climate",
    "Surface Construction Elements",
    "Thermal Zones and Surfaces",
    "Advanced Construction, Surface, Zone Concepts",
    "Detailed Ground Heat Transfer",
    "Internal Gains",
    "Daylighting",
    "Zone Airflow",
    "AirflowNetwork",
    "General Data Entry",
    "Refrigeration",
    EMS_GROUP,
)
_DROPPED_KINDS = (
    "AirflowNetwork:Distribution",
    "AirflowNetwork:MultiZone:Component:ZoneExhaustFan",
    "AirflowNetwork:ZoneControl",
    "ConvergenceLimits",
    "HVACSystemRootFindingAlgorithm",
    "PerformancePrecisionTradeoffs",
    "SimulationControl",
    "SwimmingPool",
    "ZoneAirContaminantBalance",
    "ZoneAirHeatBalanceAlgorithm",
    "ZoneAirMassFlowConservation",
    "ZoneBaseboard",
)
_STANDALONE_REFRIGERATION = ("Case", "WalkIn", "CaseAndWalkInList", "CompressorRack")


def conditioned_zones(document: Document) -> list[str]:
    """Those with a thermostat or equipment, or in a model with neither, those with people."""
    templates = [kind for kind in document.collections if kind.startswith("HVACTemplate:Zone:")]
    equipped = objects(
        document, "ZoneHVAC:EquipmentConnections", "SpaceHVAC:EquipmentConnections", *templates
    )
    controls = objects(document, "ZoneControl:Thermostat", "ZoneControl:Thermostat:ThermalComfort")
    marked = equipped + controls or objects(document, "People")
    found = {zone.lower() for item in marked for zone in zones_under(document, item)}
    return [zone.name for zone in objects(document, "Zone") if zone.name.lower() in found]


def strip(document: Document) -> Counter[str]:
    """Returns how many objects of each kind are gone, apart from unused schedules and curves."""
    before = Counter(item.obj_type for item in document.all_objects)
    standalone = _refrigeration_stands_alone(document)
    gone = [
        item
        for item in document.all_objects
        if _group(document, item) not in _KEPT_GROUPS
        or item.obj_type.startswith(_DROPPED_KINDS)
        or (item.obj_type.startswith("Refrigeration") and not standalone)
    ]
    environments = objects(
        document, "ZoneProperty:LocalEnvironment", "SurfaceProperty:LocalEnvironment"
    )
    outdoors = {key(item, "outdoor_air_node_name") for item in environments}
    gone = [i for i in gone if i.obj_type != "OutdoorAir:Node" or i.name.lower() not in outdoors]
    while gone:
        names = {item.name.lower() for item in gone}
        document.removeidfobjects(gone)
        names -= {item.name.lower() for item in document.all_objects} | {""}
        gone = [item for item in document.all_objects if not _untie(document, item, names)]
    for control in objects(document, "AirflowNetwork:SimulationControl"):
        if key(control, "airflownetwork_control") != "nomultizoneordistribution":
            control.airflownetwork_control = "MultizoneWithoutDistribution"
    prune_ems(document)
    return before - Counter(item.obj_type for item in document.all_objects)


def remove_unused(document: Document) -> None:
    """Schedules and curves that nothing refers to, and EMS programs that drive only those."""
    while True:
        users = [i for i in document.all_objects if not i.obj_type.endswith("System:Actuator")]
        used = {name for item in users for name in names_in(item.data)}
        unused = [
            item
            for item in document.all_objects
            if _group(document, item) in _SUPPORTING and item.name and item.name.lower() not in used
        ]
        if not unused:
            return
        document.removeidfobjects(unused)
        prune_ems(document)


def _group(document: Document, item: Object) -> str:
    return str(document.schema.get_group(item.obj_type))


def _refrigeration_stands_alone(document: Document) -> bool:
    """Cases cool their zones, so they are kept as loads unless they need a plant or an air loop."""
    own = [item for item in document.all_objects if item.obj_type.startswith("Refrigeration:")]
    return all(
        item.obj_type.removeprefix("Refrigeration:") in _STANDALONE_REFRIGERATION
        and key(item, "condenser_type") != "watercooled"
        for item in own
    )


def _untie(document: Document, item: Object, gone: set[str]) -> bool:
    """Blank the item's references to what is gone. False if it cannot do without one of them."""
    schema, kind = document.schema, item.obj_type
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
