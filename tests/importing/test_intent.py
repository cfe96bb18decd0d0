"""An imported case asks for what its model asked for."""

import tomllib
from datetime import date, timedelta

import numpy as np
import pytest

import zonecast
from rooms import PEOPLE, THERMOSTAT, write_rooms
from zonecast.building.reading import read_building
from zonecast.scenario import preparation

pytestmark = pytest.mark.engine
CALENDAR = """
RunPeriod, year, 1, 1, 2021, 12, 31, 2021;
RunPeriodControl:DaylightSavingTime, 2nd Sunday in March, 1st Sunday in November;
RunPeriodControl:SpecialDays, feast, 3rd Tuesday in January, 1, HOLIDAY;
RunPeriodControl:SpecialDays, break, July 20, 2, customday1;
"""
TRAITS = {
    "home": """
        People, @ people, @, on, People, 2, , , 0.3, , seated;
        Schedule:Compact, by day, any, Through: 12/31, For: AllDays,
          Until: 07:00, 15, Until: 21:00, 20, Until: 24:00, 15;
        ThermostatSetpoint:DualSetpoint, setback, by day, cooling;
        ZoneControl:Thermostat, @, @, dual, ThermostatSetpoint:DualSetpoint, setback;""",
    "store": """
        Schedule:Compact, season, any, Through: 4/30, For: AllDays, Until: 24:00, 1,
          Through: 7/19, For: AllDays, Until: 24:00, 2,
          Through: 12/31, For: AllDays, Until: 24:00, 0;
        ThermostatSetpoint:SingleHeating, winter, heating;
        ThermostatSetpoint:SingleCooling, summer, cooling;
        ZoneControl:Thermostat, @, @, season, ThermostatSetpoint:SingleHeating, winter,
          ThermostatSetpoint:SingleCooling, summer;""",
    "templated": PEOPLE + """
        HVACTemplate:Thermostat, template, , 17.5, cooling;
        HVACTemplate:Zone:IdealLoadsAirSystem, @, template;""",
    "coupled": PEOPLE + """
        ExternalInterface, FunctionalMockupUnitExport;
        ExternalInterface:FunctionalMockupUnitExport:To:Schedule, given, any, low, 16.5;
        ExternalInterface:Schedule, plugs, any, 0.5;
        ElectricEquipment, machines, @, plugs, EquipmentLevel, 400;
        ThermostatSetpoint:DualSetpoint, outside, given, cooling;
        ZoneControl:Thermostat, @, @, dual, ThermostatSetpoint:DualSetpoint, outside;""",
    "programmed": THERMOSTAT + """
        Schedule:Constant, nobody, any, 0;
        People, guests, @, nobody, People, 4, , , 0.3, , seated;
        EnergyManagementSystem:Actuator, share, nobody, Schedule:Constant, Schedule Value;
        EnergyManagementSystem:Actuator, warmth, @, Zone Temperature Control, Heating Setpoint;
        EnergyManagementSystem:Program, noon, SET share = 0, SET warmth = Null,
          IF Hour == 12, SET share = 1, SET warmth = 21, ENDIF;
        Schedule:Constant, dimmed, any, 1;
        Lights, lamps, @, dimmed, LightingLevel, 50;
        EnergyManagementSystem:Sensor, lit_j, , InteriorLights:Electricity;
        EnergyManagementSystem:Actuator, dimmer, dimmed, Schedule:Constant, Schedule Value;
        EnergyManagementSystem:Program, dim, SET dimmer = 1, IF lit_j > 1e9, SET dimmer = 0, ENDIF;
        EnergyManagementSystem:ProgramCallingManager, calls, BeginTimestepBeforePredictor,
          noon, dim;""",
    "aired": THERMOSTAT + """
        Timestep, 12;
        Schedule:Compact, briefly, any, Through: 12/31, For: AllDays,
          Until: 09:00, 0, Until: 09:05, 1, Until: 24:00, 0;
        ZoneInfiltration:DesignFlowRate, window, @, briefly, AirChanges/Hour, , , , 28.8;
        People, visitors, @, briefly, People, 3, , , 0.3, , seated;""",
    "gym": THERMOSTAT + """
        Schedule:File, counted, any, counted.csv, 1, 0, 8760, Comma, No, 60, No;
        Schedule:Day:Interval, training, any, No, 24:00, 400;
        Schedule:Week:Compact, all week, For: AllDays, training;
        Schedule:Year, effort, any, all week, 1, 1, 12, 31;
        People, athletes, @, counted, People, 8, , , 0.3, , effort;""",
    "unset": PEOPLE + "HVACTemplate:Zone:IdealLoadsAirSystem, @;",
}  # fmt: skip


class FullAir(zonecast.Controller):
    needs_model = False

    def step(self, observation):
        return zonecast.Action(self.setup.max_air_flow, 0.0)


@pytest.mark.long
def test_comfort_people_and_calendar_follow_the_model(tmp_path):
    days = [date(2021, 1, 1) + timedelta(day) for day in range(365)]
    hours = [int(day.weekday() == 0 and 10 <= hour < 14) for day in days for hour in range(24)]
    (tmp_path / "counted.csv").write_text("\n".join(map(str, hours)))
    imported = zonecast.import_model(write_rooms(CALENDAR, **TRAITS), "case").attrs

    assert not imported["warnings"]
    figures = {(row["zone"], row["quantity"]): row["imported"] for row in imported["check"]}
    assert figures["aired", "air_changes_per_h"] == pytest.approx(0.5 + 28.8 / 288, rel=0.04)
    assert figures["coupled", "gains_kwh"] == pytest.approx(0.2 * 144 + 0.21 * 32, rel=1e-3)
    notes = " ".join(imported["notes"])
    assert "given = 16.5, plugs = 0.5" in notes and "21 to 24 C: unset" in notes
    case = tomllib.loads((tmp_path / "case" / "case.toml").read_text())
    assert case["run"]["year"] == 2021
    assert case["calendar"]["closed"] == ["01-19", "07-20", "07-21"]
    assert case["calendar"]["daylight_saving"] == ["03-14", "11-07"]
    athletes = next(
        z for z in read_building(tmp_path / "case/building.idf").zones if z.name == "gym"
    )
    assert athletes.person_heat_w == 400

    controllers = ["rule-based-dcv", "smpc-iaq", "mpc-none", "rule-based"]
    settings = {"identification.days": 14}
    table = zonecast.compare("case", controllers, start="01-18", days=2, settings=settings, out="w")
    assert table["store.occupied_discomfort_kh"].between(0, 4).all()
    assert (table["home.occupied_discomfort_kh"] < 6).all()
    for name in controllers:
        assert zonecast.open_run(f"w/{name}").timeseries["store.temperature"].mean() > 18.8
    winter = zonecast.open_run("w/rule-based").timeseries

    def bounds(table, zone, time):
        return table.loc[time, [f"{zone}.lower_bound", f"{zone}.upper_bound"]].tolist()

    assert winter["home.lower_bound"].iloc[[27, 28, 83, 84]].tolist() == [15, 20, 20, 15]
    expected = {"store": [19, 100], "templated": [17.5, 26], "coupled": [16.5, 26]}
    for zone, band in (expected | {"programmed": [21, 26], "unset": [21, 24]}).items():
        assert bounds(winter, zone, "2021-01-18 12:30") == band, zone
    assert bounds(winter, "programmed", "2021-01-18 15:00") == [19, 26]
    person_hours = winter.filter(like=".occupants").resample("D").sum() / 4
    for zone, values in {
        "templated": [16, 0],
        "programmed": [4, 4],
        "aired": [0.25] * 2,
        "gym": [32, 0],
    }.items():
        np.testing.assert_allclose(
            person_hours[f"{zone}.occupants"], values, atol=1e-6, err_msg=zone
        )

    run = zonecast.run("case", FullAir, start="07-19", days=2)
    summer = run.timeseries
    assert bounds(summer, "store", "2021-07-19 12:00") == [-50, 26]
    assert bounds(summer, "store", "2021-07-20 12:00") == [-50, 100]
    assert summer["templated.occupants"].iloc[[27, 28, 59, 60, 120]].tolist() == [0, 2, 2, 0, 1]
    assert summer["home.lower_bound"].iloc[[23, 24]].tolist() == [15, 20]
    assert 700 < summer["gym.co2"].max() < 1000

    own_band = {"comfort.zones.home.comfort": [22, 25]}
    cold = zonecast.run("case", FullAir, start="01-18", days=1, settings=own_band)
    assert bounds(cold.timeseries, "home", "2021-01-18 03:00") == [22, 25]
    below_k = (19 - cold.timeseries["store.temperature"]).clip(0)
    assert cold.kpis["store.occupied_discomfort_kh"] == pytest.approx(below_k.sum() / 4) != 0


@pytest.mark.long
def test_the_check_names_the_zone_that_differs(monkeypatch):
    """A fault of an unknown kind is played by halving the people that the case is given."""
    honest = preparation.head_counts
    monkeypatch.setattr(preparation, "head_counts", lambda *given: honest(*given) * [0.5, 1])
    both = PEOPLE + THERMOSTAT
    (warning,) = zonecast.import_model(write_rooms(a=both, b=both), "case").attrs["warnings"]
    assert warning.startswith("a differs from the original: person_hours is 32.00, and was 64.00")


def test_summer_time_moves_generated_people_and_working_hours():
    case = {"start": "07-15", "days": 1}
    summer_time = {"calendar.daylight_saving": ["03-31", "10-27"]}
    plain, moved = (
        zonecast.run(settings=changed, **case).timeseries for changed in ({}, summer_time)
    )
    for column in ("north.occupants", "north.lower_bound"):
        assert plain[column].std() > 0
        np.testing.assert_array_equal(plain[column][4:], moved[column][:-4])
