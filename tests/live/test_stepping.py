"""`zonecast.Live`: any controller on real dates, through gaps, restarts and missing readings."""

from datetime import UTC, datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest

import zonecast
from support import MONDAY, record, slow
from zonecast.case.loading import load_case
from zonecast.identification.store import model_for, plant_building

pytestmark = pytest.mark.engine
STEP = timedelta(minutes=15)
MORNING = datetime(2031, 1, 13, 9)  # a Monday
ROOM = """
[building.zones.room]
floor_area_m2 = 40
people = 4
"""
MILD = {"room.temperature": 21.5, "room.co2": 600, "outdoor_temperature": 4.0}
SITE = {"battery.capacity_kwh": 5, "pv.peak_kw": 3, "energy.electricity.published_at": "13:00"}


class Spy(zonecast.Controller):
    """It counts its steps, and fails at 13 degrees."""

    needs_model = False
    seen = []

    def __init__(self, setup):
        self.count = 0
        Spy.setup = setup

    def step(self, observation):
        self.count += 1
        Spy.seen.append(observation)
        if observation.temperature[0] == 13:
            raise ZeroDivisionError("unlucky")
        return zonecast.Action(0.01, 1e-4 * self.count, {"count": self.count})

    def get_state(self):
        return {"count": self.count}

    def set_state(self, state):
        self.count = state["count"]


@pytest.fixture(autouse=True)
def _room():
    Path("case.toml").write_text(ROOM)
    Spy.seen.clear()


def readings_of(observation, zones):
    readings = {"outdoor_temperature": observation.outdoor_temperature}
    names = ("temperature", "co2", "air_flow", "water_flow")
    for name, values in ({n: getattr(observation, n) for n in names} | observation.points).items():
        if np.ndim(values):
            readings |= {f"{zone}.{name}": v for zone, v in zip(zones, values, strict=False)}
        else:
            readings[name] = values
    return readings


def noted(live, words):
    return any(words in note for note in live.notes)


@pytest.mark.parametrize(
    ("case", "name", "settings"),
    [
        ("case.toml", "smpc-iaq", {}),
        slow("case.toml", "rule-based", {"run.control_step_min": 60}),
        slow("case.toml", "rule-based-dcv", SITE),
        slow("five-zone", "mpc-lfm", {}),
        slow("kept", "rule-based-dcv", {}),
        slow("kept", "smpc-iaq", {}),
    ],
)
def test_it_drives_a_simulation_as_a_run_does_through_a_restart(case, name, settings, request):
    case = request.getfixturevalue("small_office") if case == "kept" else case
    changes = {"start": MONDAY, "days": 1, "settings": settings}
    expected = zonecast.run(case, name, in_process=True, out="run", **changes).timeseries
    with zonecast.Simulation(case, name, **changes) as simulation:
        for observation in simulation:
            if observation.step in (0, 40):
                live = zonecast.Live(case, name, state="state", settings=settings)
            readings = readings_of(observation, simulation.setup.zones)
            simulation.apply(live.step(observation.time, readings, observation.forecast))
    found = simulation.timeseries
    pd.testing.assert_frame_equal(found, expected[found.columns], rtol=1e-6)
    assert found.filter(like="energy_kwh").to_numpy().sum() > 1


@pytest.mark.parametrize("name", ["smpc-iaq", slow("rule-based-dcv"), slow("mpc-lfm")])
def test_a_built_in_goes_on_past_its_calendar_and_a_gap_with_what_it_has_learnt(name):
    live = zonecast.Live("case.toml", name, state="state")
    for time in (MORNING, MORNING + timedelta(days=371)):
        for step in range(8):
            warm = live.step(time + step * STEP, MILD | {"room.temperature": 23.5})
        for step in range(8, 12):
            cold = live.step(time + step * STEP, MILD | {"room.temperature": 17.0})
        assert warm.water_flow[0] < 0.2 * cold.water_flow[0]
        blind = live.step(time + 12 * STEP, {})
        assert np.isfinite([blind.air_flow, blind.water_flow]).all()
    assert noted(live, "missed steps") and not noted(live, "anew") and not noted(live, "failed")


def test_steps_follow_the_buildings_clock_through_its_changes_and_the_years_end():
    berlin = ZoneInfo("Europe/Berlin")
    live = zonecast.Live("case.toml", Spy, settings={"live.timezone": "Europe/Berlin"})
    for first in (datetime(2031, 10, 25, 23, tzinfo=UTC), datetime(2031, 12, 31, 22, tzinfo=UTC)):
        for step in range(12):
            live.step((first + step * STEP).astimezone(berlin), MILD)
        assert np.diff([seen.step for seen in Spy.seen[-12:]]).tolist() == [1] * 11
    assert Spy.seen[-1].time == datetime(2032, 1, 1, 1, 45)
    for day, works in (("2032-03-26", False), ("2032-03-30", True)):  # at 06:00 by summer time
        action = live.step(f"{day}T04:00Z", MILD)
        assert Spy.setup.comfort.working[Spy.seen[-1].step, 0] == works
    assert action.diagnostics == {"count": 26}
    assert live.step("2032-03-30T05:07", MILD).water_flow == action.water_flow  # the same step
    assert live.step("2032-03-30T04:15", MILD).water_flow == action.water_flow
    assert len(Spy.seen) == 26 and noted(live, "The time went back")
    with pytest.raises(zonecast.InputError, match="lies before the last step"):
        live.step("2032-03-29T12:00", MILD)
    with pytest.raises(zonecast.InputError, match="after the first day"):
        live.step("2132-03-30T12:00", MILD)
    assert live.step("2032-03-30T05:15", MILD).diagnostics == {"count": 27}


def test_a_calibrated_case_gives_its_people_but_not_its_weather():
    case = load_case("case.toml")
    model_for(case, plant_building(case)).save(Path("model.json"))
    times = pd.date_range("2030-12-01", "2031-01-20", freq="15min", name="time")
    people = 3 * (times.hour == 20)
    pd.DataFrame({"outdoor_temperature": 33.0, "room.occupants": people}, times).to_csv("log.csv")
    measured = '[measured]\noutdoor_path = "log.csv"\noccupancy_path = "log.csv"\n'
    Path("case.toml").write_text(f'[building]\nmodel_path = "model.json"\n{ROOM}{measured}')
    for time in (MORNING, datetime(2040, 1, 9, 9)):  # within the log's days, and long after them
        live = zonecast.Live("case.toml", Spy)
        live.step(time, {"room.temperature": 21.0})
        assert Spy.seen[-1].forecast.outdoor_temperature.max() < 10
        assert Spy.setup.occupancy_history.counts[-7:, 80, 0].tolist() == [3] * 7
        assert noted(live, "measured.outdoor_path has no effect")


def test_the_callers_forecast_holds_until_it_ends_and_the_fallback_is_told():
    live = zonecast.Live("case.toml", Spy, settings=SITE)
    live.step(MORNING, MILD | {"outdoor_temperature": -20.0, "battery_kwh": 1.5})
    seen = Spy.seen[-1]
    assert -21 < seen.forecast.outdoor_temperature[0] < -19 and seen.points["battery_kwh"] == 1.5
    assert noted(live, "Without a forecast") and noted(live, "the case's tariff holds")

    hours = pd.date_range("2031-01-13 08:00", periods=5, freq="h", tz="UTC")
    columns = {"outdoor_temperature": [0, 4, 8, 12, 16], "sun": 200, "price": [1, 2, 3, 4, 5]}
    live.step(MORNING + STEP, MILD, pd.DataFrame(columns, hours))
    live.step(MORNING + 3 * STEP, {})
    seen = Spy.seen[-1]
    assert seen.forecast.outdoor_temperature[:13].tolist() == list(range(4, 17))
    assert abs(seen.forecast.outdoor_temperature[13] - 16) < 1
    north, _, south, _, roof = seen.forecast.irradiance[8]
    assert roof == pytest.approx(200, rel=0.01) and south > 2 * north
    assert seen.grid.price[:19].tolist() == [1] + [2] * 4 + [3] * 4 + [4] * 4 + [5] * 4 + [0.3] * 2
    assert np.isnan(seen.temperature).all() and seen.outdoor_temperature == 4


def test_in_shadow_mode_a_heat_meter_tells_the_controller_what_the_building_did():
    live = zonecast.Live("case.toml", Spy)
    with zonecast.Simulation("case.toml", start=MONDAY, days=1) as simulation:
        for _ in range(24):
            simulation.apply(zonecast.Action(air_flow=0.0, water_flow=0.008))
        last = simulation.timeseries.iloc[-1]
    live.step(MORNING, last[["room.temperature", "room.radiator_kwh"]])
    assert Spy.seen[-1].water_flow == pytest.approx([0.008], rel=0.03)
    assert noted(live, "taken from the heat meter")


def test_limits_that_are_new_at_a_restart_hold_at_once():
    assert zonecast.Live("case.toml", Spy, state="state").step(MORNING, MILD).air_flow == [0.01]
    live = zonecast.Live("case.toml", Spy, state="state", settings={"live.limits.air_flow": [0, 0]})
    assert live.step(MORNING, MILD).air_flow == [0.0] and len(Spy.seen) == 1


def test_bad_input_is_refused_and_changes_nothing():
    live = zonecast.Live("case.toml", Spy, state="state")
    for arguments, words in [
        (("soon", MILD), "is not a time"),
        ((MORNING, {"rom.co2": 500}), "Did you mean 'room.co2'"),
        ((MORNING, [21.0]), "expected a mapping"),
        ((MORNING, MILD, {"temperature": [1]}), "Did you mean 'outdoor_temperature'"),
        ((MORNING, MILD, {"outdoor_temperature": [280]}), "between -70 and 65"),
        ((MORNING, MILD, {"sun": "bright"}), "list of numbers"),
        ((MORNING, MILD, {"sun": [1], "time": [MORNING, MORNING + STEP]}), "1 values for 2"),
        ((MORNING, MILD, {"price": [0.2]}), "published_at"),
    ]:
        with pytest.raises(zonecast.InputError, match=words):
            live.step(*arguments)
    live.step(MORNING, {"room.temperature": 294.0, "room.co2": "high"})
    assert len(Spy.seen) == 1 and np.isnan([Spy.seen[0].temperature, Spy.seen[0].co2]).all()
    assert noted(live, "room.temperature counts as missing")
    for name, settings, words in [
        ("mpc-exact", {}, "is an oracle"),
        ("rule-based", {}, "belongs to the controller Spy"),
        (Spy, {"live.limits.water_flow": [5, 6]}, "can take only 0 to"),
        (Spy, {"live.limits.valve": [0, 1]}, "no command 'valve'"),
        (Spy, {"live.readings.room.co2": "air/+"}, "without wildcards"),
    ]:
        with pytest.raises(zonecast.InputError, match=words):
            zonecast.Live("case.toml", name, state="state", settings=settings)
    zonecast.Live("case.toml", Spy, state="state").step(MORNING + STEP, MILD)
    with pytest.raises(zonecast.RunError, match="another program has written"):
        live.step(MORNING + 2 * STEP, MILD)
    Path("state/state.npz").write_bytes(b"torn")
    with pytest.raises(zonecast.InputError, match="npz: not a"):
        zonecast.Live("case.toml", Spy, state="state")


def test_the_log_keeps_advice_apart_and_the_run_has_only_measured_figures(open_page):
    settings = {"live.limits.room.water_flow": [0, 2.5e-4]}
    live = zonecast.Live("case.toml", Spy, state="state", settings=settings)
    live.step(MORNING, {"room.temperature": 20.0})
    with pytest.raises(zonecast.RunError, match=r"Spy failed at 2031-01-13T09:15.*unlucky"):
        live.step(MORNING + STEP, {"room.temperature": 13.0, "room.heating_kwh": 0.5})
    assert live.step(MORNING + 2 * STEP, {"room.heating_kwh": 0.25}).diagnostics == {"count": 2}
    with Path("state/log.csv").open("a") as file:
        file.write("2031-01-13T09:30:00+01:00,2")  # as a power cut leaves it
    with zonecast.Live("case.toml", Spy, state="state", settings=settings) as live:
        late = {"room.temperature": 22.0, "room.heating_kwh": 9.0}
        assert live.step(MORNING + 5 * STEP, late).water_flow == [2.5e-4]
        live.step(MORNING + 6 * STEP, {})
    assert Spy.seen[-1].water_flow == [2.5e-4] and noted(live, "its own last advice")

    log = pd.read_csv("state/log.csv", index_col="time")
    assert [time[11:] for time in log.index] == [
        f"{clock}:00+01:00" for clock in ("09:00", "09:15", "09:30", "10:15")
    ]
    np.testing.assert_equal(log["room.heating_kwh"].to_numpy(), [0.5, 0.25, np.nan, np.nan])
    np.testing.assert_equal(log["advice.room.water_flow"].to_numpy(), [1e-4, np.nan, 2e-4, 2.5e-4])
    assert "room.water_flow" not in log and "outdoor_temperature" not in log
    run = zonecast.open_run("state")
    assert run.timeseries.loc[MORNING, "room.temperature"] == 20.0
    assert run.timeseries["room.water_flow"].isna().all()
    assert run.kpis["energy_kwh"] == 0.75 and run.kpis["discomfort_kh"] == (1 + 8) / 4
    assert record("state")["kpis"]["co2_excess_ppmh"] is None
    text = open_page(zonecast.write_report("state")).inner_text("body")
    assert "The controller failed: 1 of 4 steps" in text and "Not running: 2 further" in text
    assert "Energy was metered only as room.heating_kwh." in text
