"""Small stand-ins for the kinds of HVAC that people's models have."""

from pathlib import Path

import pytest

import zonecast
from huts import AIR_HEATER, FLOOR, IDEAL, REHEAT, THERMOSTAT, circuit, hut, imported, played
from support import slow
from zonecast import Action
from zonecast.importing.whole import open_whole

pytestmark = pytest.mark.engine
OPERATIVE = "ZoneControl:Thermostat:OperativeTemperature, dial, Constant, 0.4;"
SINGLE = """
Schedule:Constant, type, , 3;
ThermostatSetpoint:SingleHeatingOrCooling, one, low;
ZoneControl:Thermostat, dial, den, type, ThermostatSetpoint:SingleHeatingOrCooling, one;
"""
EMS = """
EnergyManagementSystem:Actuator, target, den, Zone Temperature Control, Heating Setpoint;
EnergyManagementSystem:Program, fix, SET target = 19;
EnergyManagementSystem:ProgramCallingManager, fixer, BeginTimestepBeforePredictor, fix;
"""
VOTE = """
Schedule:Constant, nought, , 0; Schedule:Constant, half, , 0.5; Schedule:Constant, less, , -0.5;
Schedule:Constant, four, , 4;
ThermostatSetpoint:ThermalComfort:Fanger:DualSetpoint, votes, less, half;
ZoneControl:Thermostat:ThermalComfort, feel, den, PeopleAverage, , 10, 35, four,
  ThermostatSetpoint:ThermalComfort:Fanger:DualSetpoint, votes;
"""
FANGER = ", resting, , , , , nought, ClothingInsulationSchedule, , always, nought, Fanger;"
KINDS = {  # each with the temperature that it reads, and how far above its set point it may be
    "operative": (hut(THERMOSTAT, OPERATIVE, IDEAL), "operative_temperature", 0.1),
    "single": (hut(SINGLE, IDEAL), "temperature", 0.01),
    "cutout": (
        hut(THERMOSTAT.replace("point, pair;", "point, pair,,,,,,, 1;"), IDEAL),
        "temperature",
        1.01,
    ),
    "ems": (hut(THERMOSTAT, EMS, IDEAL), "temperature", 0.01),
    "vote": (hut(VOTE, IDEAL).replace(", resting;", FANGER), "temperature", 0.01),
    "floor": (hut(THERMOSTAT, FLOOR), "temperature", 1.0),
}


@pytest.mark.parametrize("kind", [*[*KINDS][:3], *map(slow, [*KINDS][3:])])
def test_every_usual_thermostat_follows_a_set_point_and_goes_back_to_its_own(kind):
    text, measured, above_k = KINDS[kind]
    imported(text)
    native = played().timeseries
    table = played(
        lambda now: (
            Action(heating_setpoint=22.5, cooling_setpoint=28) if now.step < 96 else Action()
        ),
        2,
    ).timeseries
    held = table[f"den.{measured}"][60:96]
    assert held.min() > 22.5 - max(above_k / 2, 0.1) and held.max() < 22.5 + above_k
    assert (table["den.heating_setpoint"][:96] == 22.5).all()
    assert table["den.heating_kwh"].sum() == pytest.approx(table["energy_kwh"].sum(), rel=0.15)
    if kind != "vote":
        assert (
            set(table["den.heating_setpoint"][96:]) == set(native["den.heating_setpoint"]) == {19}
        )


@pytest.mark.parametrize("source", ["Boiler:HotWater", "WaterHeater:Mixed"])
def test_the_fuel_of_any_source_counts_once_for_all_copies_of_a_zone(source):
    imported(hut(THERMOSTAT, circuit(source)).replace("Zone, den;", "Zone, den, , , , , , 2;"))
    simulation = played()
    heat_kwh = simulation.timeseries["den.heating_kwh"].sum()
    assert heat_kwh > 30 and simulation.kpis["natural_gas_kwh"] == pytest.approx(
        heat_kwh / 0.8, rel=0.03
    )


def test_a_declared_actuator_sets_a_water_loop():
    imported(hut(THERMOSTAT, circuit()))
    node = {"component": "System Node Setpoint", "control": "Temperature Setpoint", "key": "made"}
    sensor = {"variable": "System Node Temperature", "key": "made"}
    points = {"actuators": {"wanted": node}, "sensors": {"flow": sensor}}
    table = played(lambda _: Action(points={"wanted": 45}), points=points).timeseries
    assert table["flow"][8:].median() == pytest.approx(45, abs=0.5)


@pytest.mark.long
def test_the_proof_passes_a_sound_model_and_its_warnings_stay_in_every_report():
    sound = imported(hut(THERMOSTAT, OPERATIVE, circuit()), check=True).attrs
    assert not sound["warnings"]
    gas = next(row for row in sound["check"] if row["quantity"] == "natural_gas_kwh")
    assert gas["imported"] == pytest.approx(gas["original"], rel=0.02) and gas["original"] > 20

    warmer_floor = FLOOR.replace("floor dial, , 19", "floor dial, , 23")
    (warning,) = imported(hut(THERMOSTAT, warmer_floor), check=True).attrs["warnings"]
    assert "Repeating the model's own set points" in warning and "radiant unit" in warning
    report = zonecast.run("case", "native", days=1).folder / "report.html"
    assert "whose own set point is not the thermostat" in report.read_text("utf-8")


BRIEF = """Schedule:Compact, low, , Through: 12/31, For: AllDays,
    Until: 6:00, 5, Until: 8:00, 22, Until: 24:00, 5;"""
FREE = "source, pumped, made, 0.0002, Constant, 60;"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        slow(
            hut(THERMOSTAT, IDEAL)
            .replace("Timestep, 20", "Timestep, 1")
            .replace("Schedule:Constant, low, , 19;", BRIEF),
            "the time step, which is 60 minutes",
        ),
        (
            hut(
                THERMOSTAT,
                circuit().partition("\nBoiler:HotWater, ")[0],
                f"Boiler:HotWater, {FREE}",
                circuit().split(";\n")[-1],
            ).replace("Boiler:HotWater", "PlantComponent:TemperatureSource"),
            "heat that no meter counts",
        ),
    ],
    ids=["step", "free heat"],
)
def test_the_proof_names_the_likely_cause(text, cause):
    assert cause in " ".join(imported(text, check=True).attrs["warnings"])


def test_a_node_that_a_script_set_is_named_and_can_be_declared():
    assert "the node 'heated'" in imported(hut(THERMOSTAT, AIR_HEATER)).attrs["warnings"][0]
    node = {"component": "System Node Setpoint", "control": "Temperature Setpoint", "key": "heated"}
    table = played(
        lambda _: Action(points={"air": 33}), points={"actuators": {"air": node}}
    ).timeseries
    assert table["heater.supply_air_temperature"].median() == pytest.approx(33, abs=0.1)


def test_the_baseline_holds_economy_in_a_light_room_and_a_verdict_names_who_does_not():
    imported(
        hut(THERMOSTAT, AIR_HEATER, REHEAT)
        .replace("wool, brick;", "wool;")
        .replace("den, always, People, 1", "den, always, People, 0")
    )

    class Cold(zonecast.Controller):
        needs_model = False

        def step(self, observation):
            return Action(heating_setpoint=16)

    table = zonecast.compare("case", ["rule-based-dcv", Cold], start="01-14", days=1)
    assert table["outside_economy_kh"][0] < 1
    assert any(
        s.startswith("The Economy band is not held by Cold (") for s in table.attrs["verdict"]
    )


def test_own_power_and_an_unused_preprocessor_are_no_obstacle(caplog):
    panels = """
    Generator:PVWatts, roof, 5, 4000, Standard, FixedOpenRack, 0.1, TiltAzimuth, 30, 180;
    ElectricLoadCenter:Inverter:PVWatts, box, 1.1, 0.96;
    ElectricLoadCenter:Generators, all, roof, Generator:PVWatts, 4000, always;
    ElectricLoadCenter:Distribution, board, all, Baseload, , , , DirectCurrentWithInverter, box;
    GroundHeatTransfer:Control, soil, No, Yes;
    """
    imported(hut(THERMOSTAT, IDEAL, panels))
    assert played().kpis["energy_kwh"] > 10 and "generates or stores electricity" in caplog.text


def test_a_load_far_beyond_the_radiator_is_a_warning():
    fan = """ZoneVentilation:DesignFlowRate, f, den, always, Flow/Zone, 1, , , , Natural, , ,
        1, 0, 0, 0, 17;"""
    warnings = imported(hut(THERMOSTAT, fan), check=True, keep_hvac=False).attrs["warnings"]
    assert "but its radiator gives" in " ".join(warnings)


def test_a_radiator_and_a_grille_of_old_versions_heat_as_todays_do():
    kind = "ZoneHVAC:Baseboard:RadiantConvective:Water"
    old = (
        circuit()
        .rpartition("\n")[0]
        .rpartition("\n")[0]
        .replace("ZoneHVAC:Baseboard:Convective:Water", kind)
    )
    old += f"""\n{kind}, emitter, always, sent, cooled, 60, 0.1, HeatingDesignCapacity, 6000, , ,
        0.0002, 0.001, 0.2, 0, ground, 1;"""
    grille = AIR_HEATER.partition("ZoneHVAC:EquipmentList")[0].replace(
        "supply, duct", "supply, den in"
    )
    grille += """ZoneHVAC:EquipmentList, units, SequentialLoad,
        AirTerminal:SingleDuct:Uncontrolled, vent, 1, 1, 1.0, 1.0;
    AirTerminal:SingleDuct:Uncontrolled, vent, always, den in, 0.25;"""
    for text in (
        hut(THERMOSTAT, old, version="9.4"),
        hut(THERMOSTAT, grille, REHEAT, version="9.1"),
    ):
        imported(text)
        assert played().timeseries["den.temperature"].median() == pytest.approx(19, abs=0.1)


def upgraded(version, text):
    return open_whole(f"Version, {version};\n{text}", Path(), [])[0]


def test_fields_keep_their_meaning_through_the_versions():
    furnace = "AirLoopHVAC:UnitarySystem, u, Load, den, , , in, out" + "," * 37 + " 50, , , , 60;"
    unit = upgraded("22.2", furnace)["AirLoopHVAC:UnitarySystem"]["u"]
    assert unit.no_load_supply_air_flow_rate_control_set_to_low_speed == "No"
    kind = "AirLoopHVAC:UnitaryHeatPump:AirToAir:MultiSpeed"
    pump = f"""{kind}, p, , in, out, den, Fan:OnOff, f, BlowThrough, ,
        Coil:Heating:DX:MultiSpeed, c, -12;"""
    assert not upgraded("24.2", pump)[kind]["p"].dx_heating_coil_sizing_ratio
    old = upgraded(
        "9.3",
        """Controller:MechanicalVentilation, v, , , VentilationRateProcedure;
        Meter:Custom, m, Generic, b, Boiler Gas Energy, , Heating:Gas;
        HeatPump:WaterToWater:EquationFit:Heating, h, a, b, c, d, 1, 1, 9, 3,
        1, 2, 3, 4, 5, 6, 7, 8, 9, 10;""",
    )
    assert old["Controller:MechanicalVentilation"]["v"].system_outdoor_air_method.startswith(
        "Standard62.1"
    )
    parts = old["Meter:Custom"]["m"].data["variable_details"]
    assert [part["output_variable_or_meter_name"] for part in parts] == [
        "Boiler NaturalGas Energy",
        "Heating:NaturalGas",
    ]
    power = old["HeatPump:WaterToWater:EquationFit:Heating"][
        "h"
    ].heating_compressor_power_curve_name
    assert old["Curve:QuadLinear"][power].coefficient5_z == 10
