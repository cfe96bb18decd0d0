"""What field names alone cannot carry over: objects that were split, and changed meanings."""

import re
from collections import defaultdict
from collections.abc import Callable

from zonecast.importing.upgrade.entries import Entry
from zonecast.importing.upgrade.schemas import Version

Rule = Callable[[Entry, list[Entry]], list[Entry] | None]  # None: it changed the entry itself
Rules = list[tuple[Version, tuple[str, ...], Rule]]  # with the version that made each change

RENAMED_CHOICES = {
    "zoneaveraged": "EnclosureAveraged",
    "fixed": "Space",
    "venetian": "VenetianHorizontal",
    "districtheating": "DistrictHeatingWater",
    "steam": "DistrictHeatingSteam",
    "fueloil#1": "FuelOilNo1",
    "fueloil#2": "FuelOilNo2",
    "propanegas": "Propane",
    "lpg": "Propane",
    "elec": "Electricity",
    "fueloil": "FuelOilNo1",
    "distillateoil": "FuelOilNo1",
    "residualoil": "FuelOilNo2",
    "gas": "NaturalGas",
    "electric": "Electricity",
    "water": "None",
    "useweatherfile": "",
    "absolute": "World",
    "worldcoordinatesystem": "World",
    "wcs": "World",
    "local": "Relative",
    "ccw": "Counterclockwise",
    "cw": "Clockwise",
    "ulc": "UpperLeftCorner",
    "llc": "LowerLeftCorner",
    "urc": "UpperRightCorner",
    "lrc": "LowerRightCorner",
    "ctf": "ConductionTransferFunction",
    "detailed": "TARP",
    "0": "No",
    "1": "Yes",
}
_FUEL_NAMES = (
    (r"(total|net) (purchased )?electric (demand )?power$", r"\1 \2Electricity \3Rate"),
    (r"electric demand power$", "Electricity Demand Rate"),
    (r"electric power( level)?$", "Electricity Rate"),
    (r"electric energy$", "Electricity Energy"),
    (r"^gas power level$", "NaturalGas Rate"),
    (r"\bgas (energy|rate)$", r"NaturalGas \1"),
    (r"(^|:)gas(:|$)", r"\1NaturalGas\2"),
    (r"fueloil#", "FuelOilNo"),
)
_WINDOWS = ("FenestrationSurface:Detailed", "Window", "GlazedDoor")
_SOURCE_FIELDS = (
    "temperature_calculation_requested_after_layer_number",
    "dimensions_for_the_ctf_calculation",
    "tube_spacing",
)


def _averaged(entry: Entry, _: list[Entry]) -> None:
    if entry["interpolate_to_timestep"].lower() == "yes":
        entry.fields["interpolate_to_timestep"] = "Average"
    entry.rest = [
        re.sub(r"(?i)interpolate\W*yes", "Interpolate:Average", cell) for cell in entry.rest
    ]


def _run_period(entry: Entry, _: list[Entry]) -> None:
    """Only its calendar is used."""
    year = entry["begin_year"] or entry["start_year"]
    lasting = ("name", "begin_month", "begin_day", "end_month", "end_day", "day_of_week", "apply")
    entry.fields = {key: value for key, value in entry.fields.items() if key.startswith(lasting)}
    entry.kind = "RunPeriod"
    entry.fields["begin_year"] = year


def _shading_control(entry: Entry, model: list[Entry]) -> list[Entry]:
    """Windows named their control. Now a control lists its windows, for one zone."""
    zones = {
        surface.name.lower(): surface["zone_name"]
        for surface in model
        if surface["construction_name"]
    }
    windows = defaultdict(list)
    for other in model:
        if other["shading_control_name"].lower() == entry.name.lower():
            windows[zones.get(other["building_surface_name"].lower(), "").lower()].append(
                other.name
            )
    daylit = {
        controls["zone_name"].lower(): controls.name
        for controls in model
        if controls.kind == "Daylighting:Controls"
    }
    together = entry["shading_control_type"].lower() == "meetdaylightilluminancesetpoint"
    controls = []
    for zone, names in windows.items():
        earlier = {
            window["shading_control_name"].lower()
            for window in model
            if zones.get(window["building_surface_name"].lower(), "").lower() == zone
        }
        added = {
            "name": f"{entry.name} {zone}",
            "zone_name": zone,
            "shading_control_sequence_number": str(
                sorted(earlier - {""}).index(entry.name.lower()) + 1
            ),
            "daylighting_control_object_name": daylit.get(zone, ""),
            "multiple_surface_control_type": "Group" if together else "Sequential",
        }
        controls.append(Entry("WindowShadingControl", entry.fields | added, names))
    return controls


def _table(entry: Entry, _: list[Entry]) -> list[Entry]:
    """It becomes a lookup table that interpolates linearly."""
    cells = [cell for cell in entry.rest if cell]
    pairs = sorted(zip(cells[::2], cells[1::2], strict=False), key=lambda pair: float(pair[0]))
    axis = f"{entry.name} axis"
    divisor = entry["normalization_reference"]
    limits = {
        "minimum_value": entry["minimum_value_of_x"],
        "maximum_value": entry["maximum_value_of_x"],
    }
    lookup = {
        "name": entry.name,
        "independent_variable_list_name": f"{axis} list",
        "normalization_method": "DivisorOnly" if divisor else "",
        "normalization_divisor": divisor,
        "minimum_output": entry["minimum_table_output"],
        "maximum_output": entry["maximum_table_output"],
    }
    return [
        Entry("Table:IndependentVariable", {"name": axis} | limits, [x for x, _ in pairs]),
        Entry("Table:IndependentVariableList", {"name": f"{axis} list"}, [axis]),
        Entry("Table:Lookup", lookup, [y for _, y in pairs]),
    ]


def _shadows(entry: Entry, _: list[Entry]) -> None:
    fields = entry.fields
    each_step = fields.pop("calculation_method").lower() == "timestepfrequency"
    fields["shading_calculation_update_frequency_method"] = "Timestep" if each_step else "Periodic"
    fields["shading_calculation_update_frequency"] = fields.pop("calculation_frequency")
    external = fields.pop("external_shading_calculation_method").lower()
    methods = {"scheduledshading": "Scheduled", "importedshading": "Imported"}
    fields["shading_calculation_method"] = methods.get(external, "PolygonClipping")


def renamed_output(name: str) -> str:
    """Variables, meters and actuators took their fuel's full name."""
    for pattern, replacement in _FUEL_NAMES:
        name = re.sub(pattern, replacement, name, flags=re.IGNORECASE)
    return name


def _electricity(entry: Entry, _: list[Entry]) -> None:
    for name in ("output_variable_or_output_meter_name", "actuated_component_control_type"):
        if entry[name]:
            entry.fields[name] = renamed_output(entry[name])


def _internal_source(entry: Entry, _: list[Entry]) -> list[Entry]:
    layers = {
        key: value for key, value in entry.fields.items() if re.match("name|outside|layer", key)
    }
    source = {
        "name": f"{entry.name} source",
        "construction_name": entry.name,
        "thermal_source_present_after_layer_number": entry["source_present_after_layer_number"],
    } | {name: entry[name] for name in _SOURCE_FIELDS}
    return [Entry("Construction", layers), Entry("ConstructionProperty:InternalHeatSource", source)]


def _crack_conditions(entry: Entry, _: list[Entry]) -> None:
    entry.fields["reference_temperature"] = entry["reference_temperature"] or "20"  # as it was


def without(*names: str) -> Rule:
    def rule(entry: Entry, _: list[Entry]) -> None:
        entry.fields = {key: value for key, value in entry.fields.items() if key not in names}

    return rule


_RULES: Rules = [
    ((8, 9), ("Schedule:Compact", "Schedule:Day:Interval", "Schedule:Day:List"), _averaged),
    ((9, 0), ("RunPeriod", "RunPeriod:CustomRange"), _run_period),
    ((9, 0), ("WindowProperty:ShadingControl",), _shading_control),
    ((9, 0), _WINDOWS, without("shading_control_name")),
    ((9, 2), ("Table:OneIndependentVariable",), _table),
    ((9, 3), ("ShadowCalculation",), _shadows),
    ((9, 4), ("EnergyManagementSystem:Sensor", "EnergyManagementSystem:Actuator"), _electricity),
    ((9, 5), ("Construction:InternalSource",), _internal_source),
    (
        (9, 5),
        ("Construction:AirBoundary",),
        without("solar_and_daylighting_method", "radiant_exchange_method"),
    ),
    ((9, 6), ("AirflowNetwork:MultiZone:ReferenceCrackConditions",), _crack_conditions),
    ((24, 1), ("ComfortViewFactorAngles",), without("zone_name")),
]


def apply_rules(
    model: list[Entry], version: Version, changed: set[str], rules: Rules = _RULES
) -> list[Entry]:
    """`changed` gets the kinds that a rule has changed."""
    for since, kinds, rule in rules:
        if version < since:
            upgraded = []
            for entry in model:
                if entry.kind not in kinds:
                    upgraded.append(entry)
                    continue
                kind = entry.kind
                before = _content(entry)
                result = rule(entry, model)
                upgraded += [entry] if result is None else result
                if result is not None or _content(entry) != before:
                    changed.add(kind)
            model = upgraded
    return model


def _content(entry: Entry) -> list[str]:
    return [value for value in (*entry.fields.values(), *entry.rest) if value]
