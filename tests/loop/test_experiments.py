"""Faults, the control step, named periods, and set points on a plant that takes flows."""

import numpy as np
import pandas as pd
import pytest

import zonecast
from support import MONDAY
from zonecast import Action
from zonecast.base import bundled

pytestmark = pytest.mark.engine


def simulated(policy, case=None, **changes):
    with zonecast.Simulation(case, **{"start": MONDAY, "days": 1} | changes) as simulation:
        for observation in simulation:
            simulation.apply(policy(observation))
    return simulation.timeseries


def test_each_kind_of_fault_acts_between_its_times_and_the_report_marks_it(open_page):
    window = {"start": "01-14 06:00", "end": "01-14 12:00"}
    faults = [
        {"point": "north.water_flow", "kind": "stuck", "value": 0.0, **window},
        {"point": "south.water_flow", "kind": "stuck", **window},
        {"point": "north.air_flow", "kind": "scale", "value": 0.5, "start": "01-10"},
        {"point": "south.air_flow", "kind": "bias", "value": -1, **window},
        {"point": "north.co2", "kind": "drift", "value": 96, "start": "01-14 12:00"},
        {"point": "outdoor_temperature", "kind": "bias", "value": 3},
    ]
    table = simulated(
        lambda now: Action(0.02, 1e-4 * (now.step + 1)), settings={"faults": faults}, out="out"
    )
    steps = np.arange(96)
    asked, during = 1e-4 * (steps + 1), (steps >= 24) & (steps < 48)
    for column, expected in {
        "north.water_flow_command": asked,
        "north.water_flow": np.where(during, 0, asked),
        "south.water_flow": np.where(during, asked[23], asked),
        "north.air_flow": np.full(96, 0.01),
        "south.air_flow": np.where(during, 0, 0.02),
        "north.measured_co2": table["north.co2"] + (steps - 48).clip(0),
        "measured_outdoor_temperature": table["outdoor_temperature"] + 3,
    }.items():
        np.testing.assert_allclose(table[column], expected, atol=1e-5, err_msg=column)
    page = open_page(zonecast.write_report("out"))
    assert "fault: north.water_flow, stuck" in page.inner_text("#time")
    assert "from 2019-01-14 06:00 to 2019-01-14 12:00" in page.inner_text("body")


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ({"point": "north.waterflow", "kind": "stuck"}, "Did you mean 'north.water_flow'"),
        ({"point": "north.co2", "kind": "biased", "value": 1}, "Did you mean 'bias'"),
        ({"point": "north.co2", "kind": "bias"}, "needs a value"),
        ({"point": "north.co2", "kind": "stuck", "start": "14 January"}, "MM-DD"),
    ],
)
def test_a_wrong_fault_is_refused(fault, message):
    with pytest.raises(zonecast.InputError, match=message):
        zonecast.Simulation(days=1, settings={"faults": [fault]})


def test_a_built_in_controller_holds_its_flows_for_the_control_step():
    settings = {"run.control_step_min": 60}
    run = zonecast.run("five-zone", "smpc", start=MONDAY, days=1, settings=settings)
    hours = run.timeseries["meeting.water_flow"].to_numpy().reshape(24, 4)
    assert (hours == hours[:, :1]).all() and len(np.unique(hours)) > 5


def test_named_periods_are_the_weather_files_extreme_and_median_weeks():
    hourly = pd.read_csv(bundled.WEATHER / "munich.epw", skiprows=8, header=None)[6]
    weeks = hourly.rolling(168).mean()[167::24]
    for name, mean in (
        ("coldest", weeks.min()),
        ("hottest", weeks.max()),
        ("typical", weeks.median()),
    ):
        table = simulated(lambda _: Action(0, 0), "five-zone", period=name, start=None, days=None)
        assert len(table) == 7 * 96
        assert table["outdoor_temperature"].mean() == pytest.approx(mean, abs=0.1)


def test_the_rc_plant_starts_where_an_empty_building_stays():
    settings = {"occupancy.presence": 0, "comfort": {"comfort": [-20, 50], "economy": [-20, 50]}}
    july = simulated(lambda _: Action(0, 0), "five-zone", start="07-14", settings=settings)
    rooms = july.filter(regex=r"\.temperature$")
    assert np.abs(rooms.iloc[-1] - rooms.iloc[0]).max() < 0.3
    assert rooms.iloc[0].mean() == pytest.approx(july["outdoor_temperature"].mean(), abs=0.1)
    january = simulated(lambda _: Action(0, 0), "five-zone")
    assert january["meeting.temperature"].iloc[0] == pytest.approx((17 + 21) / 2)


def test_local_loops_hold_a_set_point_and_keep_the_air_fresh():
    table = simulated(lambda _: Action(heating_setpoint=[22, None], cooling_setpoint=27), days=2)
    second_day = table[96:]
    assert second_day["south.temperature"].quantile(0.1) == pytest.approx(22, abs=0.3)
    assert second_day["south.co2"].max() < 1150 and second_day["south.air_flow"].min() > 0
    assert set(table["north.heating_setpoint"]) == {17, 21}
    with pytest.raises(ValueError, match="either flows or set points"):
        simulated(lambda _: Action(air_flow=0, heating_setpoint=20))
