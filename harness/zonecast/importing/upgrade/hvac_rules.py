"""The changes of HVAC objects that field names alone cannot carry over.

They follow EnergyPlus's own transition rules, from version 8.9 on.
"""

import re
from math import exp

from zonecast.importing.upgrade.entries import Entry
from zonecast.importing.upgrade.rules import Rule, Rules, renamed_output, without
from zonecast.importing.upgrade.schemas import layout

_WITH_DESIGN = (
    "ZoneHVAC:Baseboard:RadiantConvective:Water",
    "ZoneHVAC:Baseboard:RadiantConvective:Steam",
    "ZoneHVAC:LowTemperatureRadiant:VariableFlow",
    "ZoneHVAC:LowTemperatureRadiant:ConstantFlow",
)
_EQUATION_FITS = (
    "Coil:Cooling:WaterToAirHeatPump:EquationFit",
    "Coil:Heating:WaterToAirHeatPump:EquationFit",
    "HeatPump:WaterToWater:EquationFit:Heating",
    "HeatPump:WaterToWater:EquationFit:Cooling",
)
_CYCLING_UNITS = (
    "ZoneHVAC:WaterToAirHeatPump",
    "AirLoopHVAC:UnitarySystem",
    "AirLoopHVAC:UnitaryHeatPump:WaterToAir",
)
_PACKAGED_UNITS = (
    "AirLoopHVAC:UnitarySystem",
    "ZoneHVAC:PackagedTerminalAirConditioner",
    "ZoneHVAC:PackagedTerminalHeatPump",
    "ZoneHVAC:WaterToAirHeatPump",
)
_EQUIPMENT_FIELDS = 6  # of each entry of a zone's list. The last two are its fractions
_FIT_RANGE = 100  # of the ratios in an equation fit, which had no limits


def _renamed_kind(kind: str, **added: str) -> Rule:
    """Branches and lists name its kind too."""

    def rule(entry: Entry, model: list[Entry]) -> None:
        before = entry.kind.lower()
        entry.kind = kind
        entry.fields |= added
        for other in model:
            if other.kind.endswith(("Branch", "EquipmentList", "ComponentSetpoint")):
                other.rest = [kind if cell.lower() == before else cell for cell in other.rest]
                for name, value in other.fields.items():
                    other.fields[name] = (
                        kind if name.endswith("type") and value.lower() == before else value
                    )

    return rule


def _fraction_schedules(entry: Entry, _: list[Entry]) -> list[Entry]:
    """A unit's fractions of the load became schedules."""
    schedules = []
    for place, fraction in enumerate(entry.rest):
        if place % _EQUIPMENT_FIELDS >= _EQUIPMENT_FIELDS - 2 and re.fullmatch(r"[\d.]+", fraction):
            entry.rest[place] = name = f"{entry.name} fraction {place}"
            schedules.append(Entry("Schedule:Constant", {"name": name, "hourly_value": fraction}))
    return [entry, *schedules]


def _direct_air(entry: Entry, model: list[Entry]) -> list[Entry]:
    """It became a terminal in a distribution unit, and so needs an inlet node of its own."""
    outlet = entry.fields.pop("zone_supply_air_node_name")
    inlet = f"{outlet} terminal inlet"
    sizing = entry.fields.pop("design_specification_air_terminal_sizing_object_name", "")
    unit = f"{entry.name} unit"
    for other in model:
        if other.kind in ("AirLoopHVAC:ZoneSplitter", "AirLoopHVAC:SupplyPlenum"):
            other.rest = [inlet if cell.lower() == outlet.lower() else cell for cell in other.rest]
        if (
            other.kind == "AirLoopHVAC"
            and other["demand_side_inlet_node_names"].lower() == outlet.lower()
        ):
            other.fields["demand_side_inlet_node_names"] = inlet
        if other.kind == "ZoneHVAC:EquipmentList":
            cells = [cell.lower() for cell in other.rest]
            for place in range(len(cells) - 1):
                if cells[place : place + 2] == [entry.kind.lower(), entry.name.lower()]:
                    other.rest[place : place + 2] = "ZoneHVAC:AirDistributionUnit", unit
    entry.kind = "AirTerminal:SingleDuct:ConstantVolume:NoReheat"
    entry.fields |= {"air_inlet_node_name": inlet, "air_outlet_node_name": outlet}
    distribution = {
        "name": unit,
        "air_distribution_unit_outlet_node_name": outlet,
        "air_terminal_object_type": entry.kind,
        "air_terminal_name": entry.name,
        "design_specification_air_terminal_sizing_object_name": sizing,
    }
    return [entry, Entry("ZoneHVAC:AirDistributionUnit", distribution)]


def _specific_heat(entry: Entry, _: list[Entry]) -> None:
    """The function lost its second argument."""
    entry.rest = [
        re.sub(r"(?i)@CpAirFnWTdb\s+(\S+)\s+[^\s)]+", r"@CpAirFnW \1", line) for line in entry.rest
    ]


def _custom_meter(entry: Entry, _: list[Entry]) -> None:
    entry.rest[1::2] = map(renamed_output, entry.rest[1::2])
    if entry["source_meter_name"]:
        entry.fields["source_meter_name"] = renamed_output(entry["source_meter_name"])
    entry.fields = {
        name.replace("fuel_type", "resource_type"): value for name, value in entry.fields.items()
    }


def _design_object(entry: Entry, _: list[Entry]) -> list[Entry]:
    """The fields that several units may share moved to an object of their own."""
    kind = f"{entry.kind}:Design"
    design = layout((9, 5), kind)
    assert design is not None
    moved = {name: entry.fields.pop(name) for name in design.fields[1:] if name in entry.fields}
    entry.fields["design_object"] = name = f"{entry.name} design"
    return [entry, Entry(kind, {"name": name} | moved)]


def _fit_curves(entry: Entry, _: list[Entry]) -> list[Entry]:
    """Each set of coefficients became a linear curve."""
    sets: dict[str, list[str]] = {}
    for name in list(entry.fields):
        if found := re.fullmatch(r"(\w+)_coefficient_\d", name):
            sets.setdefault(found[1], []).append(entry.fields.pop(name))
    curves = []
    for quantity, coefficients in sets.items():
        name = entry.fields[f"{quantity}_curve_name"] = f"{entry.name} {quantity}"
        kind = "Curve:QuadLinear" if len(coefficients) == 5 else "Curve:QuintLinear"
        form = layout((9, 5), kind)
        assert form is not None
        limits = [str(-_FIT_RANGE), str(_FIT_RANGE)] * (len(coefficients) - 1)
        curves.append(
            Entry(kind, dict(zip(form.fields, [name, *coefficients, *limits], strict=False)))
        )
    return [entry, *curves]


def _ventilation_method(entry: Entry, _: list[Entry]) -> None:
    if entry["system_outdoor_air_method"].lower() == "ventilationrateprocedure":
        entry.fields["system_outdoor_air_method"] = "Standard62.1VentilationRateProcedure"


def _cycling_to_coils(entry: Entry, model: list[Entry]) -> list[Entry]:
    """A water-to-air heat pump's losses of cycling moved to its coils, as a straight line.

    Its slope is A (1 - exp(-1 / A)), with A = 4 times the time constant times the cycling rate.
    """
    rate_per_h = entry.fields.pop("maximum_cycling_rate", "") or "2.5"
    time_constant_s = entry.fields.pop("heat_pump_time_constant", "") or "60"
    delay_s = entry.fields.pop("heat_pump_fan_delay_time", "") or "60"
    entry.fields.pop("fraction_of_on_cycle_power_use", "")
    cycling = 4 * float(time_constant_s) * float(rate_per_h) / 3600
    slope = cycling and cycling * (1 - exp(-1 / cycling))
    names = entry["heating_coil_name"].lower(), entry["cooling_coil_name"].lower()
    curve = {"name": f"{entry.name} cycling", "coefficient1_constant": str(1 - slope)}
    curve |= {"coefficient2_x": str(slope), "minimum_value_of_x": "0", "maximum_value_of_x": "1"}
    curves = []
    for coil in model:
        if "WaterToAirHeatPump" not in coil.kind or coil.name.lower() not in names:
            continue
        if "VariableSpeed" not in coil.kind:
            coil.fields["part_load_fraction_correlation_curve_name"] = curve["name"]
            curves = [Entry("Curve:Linear", curve)]
        if coil.kind.startswith("Coil:Cooling"):
            coil.fields["maximum_cycling_rate"] = rate_per_h
            coil.fields["latent_capacity_time_constant"] = time_constant_s
            coil.fields["fan_delay_time"] = delay_s
    return [entry, *curves]


def _no_load_flow(entry: Entry, _: list[Entry]) -> None:
    """The new field's default is Yes, but only variable-speed coils behaved so."""
    coils = entry["cooling_coil_object_type"] + entry["heating_coil_object_type"]
    is_variable = ":dx:variablespeed" in coils.lower()
    entry.fields["no_load_supply_air_flow_rate_control_set_to_low_speed"] = (
        "Yes" if is_variable else "No"
    )


def _part_flow(entry: Entry, _: list[Entry]) -> list[Entry]:
    """The effectiveness at 75 % of the flow became a curve: the same straight line."""
    curves = []
    for kind in ("sensible", "latent"):
        for side in ("heating", "cooling"):
            full = float(entry[f"{kind}_effectiveness_at_100_{side}_air_flow"] or 0)
            part = float(entry.fields.pop(f"{kind}_effectiveness_at_75_{side}_air_flow", "") or 0)
            if full and part != full:
                name = f"{entry.name} {kind} {side}"
                slope = (1 - part / full) / 0.25
                entry.fields[f"{kind}_effectiveness_of_{side}_air_flow_curve_name"] = name
                line = {"name": name, "coefficient1_constant": 1 - slope, "coefficient2_x": slope}
                line |= {"minimum_value_of_x": 0, "maximum_value_of_x": 10}
                curves.append(
                    Entry("Curve:Linear", {key: str(value) for key, value in line.items()})
                )
    return [entry, *curves]


HVAC_RULES: Rules = [
    ((9, 0), ("Boiler:HotWater",), without("design_water_outlet_temperature")),
    ((9, 2), ("ZoneHVAC:EquipmentList",), _fraction_schedules),
    ((9, 3), ("AirTerminal:SingleDuct:Uncontrolled",), _direct_air),
    (
        (9, 3),
        ("EnergyManagementSystem:Program", "EnergyManagementSystem:Subroutine"),
        _specific_heat,
    ),
    *(
        (
            (9, 3),
            (f"HeatPump:WaterToWater:EIR:{side}",),
            _renamed_kind(f"HeatPump:PlantLoop:EIR:{side}", condenser_type="WaterSource"),
        )
        for side in ("Heating", "Cooling")
    ),
    ((9, 4), ("Meter:Custom", "Meter:CustomDecrement"), _custom_meter),
    ((9, 5), _WITH_DESIGN, _design_object),
    ((9, 5), _EQUATION_FITS, _fit_curves),
    ((9, 6), ("AirLoopHVAC:OutdoorAirSystem",), without("availability_manager_list_name")),
    ((9, 6), ("Sizing:System", "Controller:MechanicalVentilation"), _ventilation_method),
    ((22, 2), ("FuelFactors",), without("units_of_measure", "energy_per_unit_factor")),
    ((23, 2), ("DistrictHeating",), _renamed_kind("DistrictHeating:Water")),
    ((23, 2), _CYCLING_UNITS, _cycling_to_coils),
    ((24, 1), ("HeatExchanger:AirToAir:SensibleAndLatent",), _part_flow),
    ((24, 1), _PACKAGED_UNITS, _no_load_flow),
    (
        (25, 2),
        ("AirLoopHVAC:UnitaryHeatPump:AirToAir:MultiSpeed",),
        without(
            "minimum_outdoor_dry_bulb_temperature_for_compressor_operation"
        ),  # its coil's holds
    ),
]
