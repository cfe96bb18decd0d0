"""The sensors and actuators that a case declares."""

import json

import numpy as np
import pytest

import zonecast
from support import MONDAY, command, office_with, write_plugin

pytestmark = pytest.mark.engine
LAMP = """
Schedule:Constant, dimmed, , 0.25;
Lights, lamp, north, dimmed, LightingLevel, 400;
Timestep,"""
DIMMER = {"component": "Schedule:Constant", "control": "Schedule Value", "key": "dimmed"}
POINTS = {
    "sensors": {
        "outside": {"variable": "Site Outdoor Air Drybulb Temperature"},
        "lamp": {"variable": "lights electricity energy", "key": "Lamp"},
        "all": {"meter": "Electricity:Facility"},
    },
    "actuators": {
        "dimmer": DIMMER | {"min": 0, "max": 1},
        "frost": {"component": "Weather Data", "control": "Outdoor Dry Bulb", "key": "Environment"},
    },
}


def run(plugin="rule-based", **points):
    building = office_with("\nTimestep,", LAMP)
    return zonecast.run(
        None, plugin, building=building, start=MONDAY, days=1, settings={"points": points}
    )


@pytest.mark.long
def test_declared_points_act_in_the_same_step_and_are_recorded_and_drawn(open_page):
    result = run(
        write_plugin("""
            given = {4: {"dimmer": 0.5}, 6: {"dimmer": 7}, 8: {"frost": -30}}.get(observation.step)
            return Action(0.02, 0.005, {"seen": observation.points["lamp"]}, given)
        """),
        **POINTS,
    )
    table = result.timeseries
    assert table["lamp"].iloc[3:8].tolist() == pytest.approx([0.025, 0.05, 0.025, 0.1, 0.025])
    np.testing.assert_array_equal(table["seen"][1:], table["lamp"][:-1])
    assert np.diff(table["all"].iloc[3:7]) == pytest.approx([0.025, -0.025, 0.075], abs=1e-3)
    assert table["dimmer"].dropna().tolist() == [0.5, 1] and result.kpis["clipped_steps"] == 1
    assert (table["outside"] == -30).to_numpy().nonzero()[0].tolist() == [9]  # the step's end

    page = open_page(result.folder / "report.html")
    page.select_option("#point", label="lamp, kWh")
    page.wait_for_timeout(500)
    drawn = page.evaluate("document.getElementById('time').data.find(t => t.yaxis == 'y7').y")
    np.testing.assert_allclose(drawn, table["lamp"], atol=1e-4)


@pytest.mark.parametrize(
    ("table", "name", "entry", "message"),
    [
        ("sensors", "w", {"variable": "Site Wind Sped"}, "nearest are: 'Site Wind Speed'"),
        ("sensors", "t", {"variable": "Zone Air Temperature", "key": "nort"}, "are: 'NORTH'"),
        ("sensors", "t", {"variable": "Zone Air Temperature"}, "needs one of its keys"),
        ("sensors", "m", {"meter": "Lights:Electricity"}, "'InteriorLights:Electricity'"),
        ("sensors", "south.co2", {"meter": "Electricity:Facility"}, "that name is taken"),
        ("actuators", "d", DIMMER | {"key": "dimed"}, "nearest are: 'DIMMED'"),
        ("actuators", "d", DIMMER | {"min": 1, "max": 0}, "min is above max"),
        (
            "actuators",
            "d",
            {
                "component": "Zone Temperature Control",
                "control": "Heating Setpoint",
                "key": "north",
            },
            "sets the flows through it",
        ),
    ],
)
def test_a_wrong_point_is_refused_before_the_run(table, name, entry, message):
    with pytest.raises(zonecast.InputError, match=message):
        run(**{table: {name: entry}})


def test_a_declared_set_point_cannot_cross_the_models(small_office):
    warm = {
        "component": "Zone Temperature Control",
        "control": "Heating Setpoint",
        "key": "core_zn",
    }
    plugin = write_plugin("return Action(points={'warm': 22 if observation.step < 48 else 35})")
    settings = {"points.actuators.warm": warm, "run.engine_step_min": 15}
    table = zonecast.run(small_office, plugin, start=MONDAY, days=1, settings=settings).timeseries
    assert table["Core_ZN.heating_setpoint"].iloc[[47, 48]].tolist() == [22, 24]


def test_the_command_lists_and_searches_with_units(small_office):
    found = json.loads(command("points", "wind speed site", "--json").stdout)
    wind = {"kind": "variable", "name": "Site Wind Speed", "control": "", "key": "Environment"}
    assert wind | {"unit": "m/s"} in found and len(found) < 5
    listed = zonecast.list_points(small_office)
    assert set(listed["kind"]) == {"read", "write", "variable", "meter", "actuator"}
    written = listed[listed["kind"] == "write"]["name"].tolist()
    assert written[:3] == ["heating_setpoint", "cooling_setpoint", "PSZ-AC:1.fan"]
    assert not any("supply_air" in name for name in written)  # a single-zone unit sets its own
