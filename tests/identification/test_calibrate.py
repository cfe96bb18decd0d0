import json
import math
import socket
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy.linalg import expm

import zonecast
from support import command
from zonecast.api.measured import open_log
from zonecast.calibrating.channels import Channels
from zonecast.calibrating.room import read_room
from zonecast.calibrating.supply import read_supply
from zonecast.results.intervals import guarded

AIR_J_K, WALL_J_K, WALL_W_K, OUTDOOR_W_K = 1.5e6, 2e7, 600.0, 120.0
LOSS_W_K = 1 / (1 / WALL_W_K + 1 / OUTDOOR_W_K)
DAYS = 21


def house(set_point, seed=0):
    """A two-node house under a thermostat, stepped exactly. It shares no code with zonecast."""
    times = pd.date_range("2023-01-09", periods=DAYS * 96, freq="15min", name="time")
    random = np.random.default_rng(seed)
    days = np.arange(len(times)) / 96
    outdoor = np.interp(days, np.arange(0, DAYS + 2, 2), random.normal(2, 4, DAYS // 2 + 2))
    outdoor -= 3 * np.cos(2 * np.pi * days)
    rates = np.zeros((4, 4))
    rates[0] = np.array([-WALL_W_K, WALL_W_K, 0, 1]) / AIR_J_K
    rates[1] = np.array([WALL_W_K, -WALL_W_K - OUTDOOR_W_K, OUTDOOR_W_K, 0]) / WALL_J_K
    step = expm(900 * rates)[:2]
    state, rows = np.array([18.0, 15.5]), []
    for time, outside in zip(times, outdoor, strict=True):
        heat_w = np.clip(3000 * (set_point(time.hour) + 0.5 - state[0]), 0, 6000)
        rows.append((state[0], outside, heat_w))
        state = step @ [*state, outside, heat_w + 300]
    log = pd.DataFrame(rows, times, ["Room temp", "Outdoor temp", "Heating [W]"])
    log["Room temp"] += random.normal(0, 0.05, len(log))
    return log


def usual(hour):
    return 21 if 6 <= hour < 22 else 18


class Cooler(zonecast.Controller):
    """The house's own thermostat, set 2 K lower."""

    needs_model = False

    def step(self, observation):
        error_k = usual(observation.time.hour) - 2 + 0.5 - observation.temperature
        heat_w = np.clip(3000 * error_k, 0, 6000)
        return zonecast.Action(0.0, heat_w / (4180 * (55 - 22)))


@pytest.fixture(scope="module")
def calibrated(tmp_path_factory):
    folder = tmp_path_factory.mktemp("calibrated")
    house(usual).to_csv(folder / "trend.csv", sep=";", decimal=",")
    done = command("calibrate", folder / "trend.csv", "--out", folder, "--json")
    assert done.returncode == 0, done.stderr
    return folder, json.loads(done.stdout), done.stderr


def parameter(proof, name):
    return next(row for row in proof["parameters"] if row["name"] == name)


def test_it_finds_a_known_house_and_tells_what_it_guessed(calibrated):
    _, proof, messages = calibrated
    assert proof["usable"] and proof["rmse_k"] < 0.3
    loss = parameter(proof, "Heat loss to outdoors")
    assert loss["value"] == pytest.approx(LOSS_W_K, rel=0.1) and loss["told"]
    capacity_kwh_k = (AIR_J_K + WALL_J_K) / 3.6e6
    assert parameter(proof, "Heat capacity")["value"] == pytest.approx(capacity_kwh_k, rel=0.2)
    assert "floor area is taken as" in messages and "hours of use are taken" in messages


def test_its_model_loads_and_has_the_houses_heat_loss(calibrated):
    linear = zonecast.load_model(calibrated[0]).linearize(900)
    steady = np.linalg.solve(np.eye(len(linear.A)) - linear.A, linear.E)
    rise = dict(zip(linear.disturbances, steady[0], strict=True))  # of the air's temperature
    loss_w_k = rise["outdoor_temperature"] / rise["room.heat_gain_w"]
    assert loss_w_k == pytest.approx(LOSS_W_K, rel=0.1)


def test_the_last_third_changes_the_proof_and_not_the_model(calibrated):
    log = house(usual)
    log.iloc[-6 * 96 :, 0] += 3
    proof = zonecast.calibrate(log, "out")
    assert not proof["usable"] and proof["rmse_k"] > 2 and proof["causes"]
    values = [[row["value"] for row in run["parameters"]] for run in (proof, calibrated[1])]
    assert values[0] == pytest.approx(values[1], rel=0.05, abs=0.05)

    with socket.socket() as unused, pytest.raises(zonecast.InputError, match="--write is refused"):
        unused.bind(("127.0.0.1", 0))
        broker = "{}:{}".format(*unused.getsockname())
        limits = {"live.limits.water_flow": [0, 1]}
        zonecast.run_live("out/case.toml", "smpc", mqtt=broker, write=True, settings=limits)
    summary = zonecast.compare("out/case.toml", ["rule-based-dcv"], out="compared")
    assert summary["saving_percent"].isna().all()
    assert summary.attrs["verdict"][0].startswith("No saving is stated")
    assert (
        "% less" not in Path("compared/report.html").read_text(encoding="utf-8").split("<script")[0]
    )


@pytest.mark.long
@pytest.mark.engine
def test_the_baseline_is_the_log_and_the_interval_holds_the_true_saving(calibrated, open_page):
    folder = calibrated[0]
    summary = zonecast.compare(folder / "case.toml", [Cooler], out="out").set_index("controller")
    operated = zonecast.open_run("out/as-operated").timeseries
    log = house(usual).loc[operated.index]
    np.testing.assert_allclose(operated["room.temperature"], log["Room temp"], atol=0.01)
    used_kwh = log["Heating [W]"].sum() / 4000
    assert summary["energy_kwh"]["as-operated"] == pytest.approx(used_kwh, rel=0.02)

    first = operated.index[0]
    steps = iter(house(usual).index)
    cooler = house(lambda hour: usual(hour) - 2 * (next(steps) >= first)).loc[operated.index]
    true_percent = 100 * (1 - cooler["Heating [W]"].sum() / 4000 / used_kwh)
    low, saving, high = summary.loc["Cooler", [f"saving{e}_percent" for e in ("_low", "", "_high")]]
    assert low < true_percent < high and saving == pytest.approx(true_percent, abs=5)
    assert f"a saving of {low:.0f} to {high:.0f} %" in open_page("out/report.html").inner_text(
        "#verdict"
    )

    page = open_page(zonecast.write_report(folder))
    assert "usable" in page.inner_text("#verdict") and "fails" not in page.inner_text("#proof")
    drawn = page.evaluate("document.getElementById('temperature').data[0].y")
    assert drawn[:96] == pytest.approx(house(usual)["Room temp"][:96].tolist(), abs=1e-3)


@pytest.mark.engine
def test_no_other_controller_gets_the_logged_flows(calibrated):
    with zonecast.Simulation(calibrated[0] / "case.toml") as simulation:
        assert simulation.setup._logged_flows is None
    with pytest.raises(zonecast.InputError, match="replays a measured log"):
        zonecast.run("five-zone", "as-operated", days=1)


def test_an_interval_grows_with_other_fits_and_untried_temperatures():
    def run(costs, temperatures):
        proof = {"usable": True, "usual_temperatures": {"room": [20, 22]}}
        record = {"calibration": proof, "alternatives": [{"cost": cost} for cost in costs]}
        return SimpleNamespace(
            record=record, timeseries=pd.DataFrame({"room.temperature": temperatures})
        )

    runs = [run([100, 100], [21]), run([80, 100], [21]), run([90, 90], [17, 21]), run([], [21])]
    rows = [{"controller": name, "baseline": 0, "saving_percent": 10.0} for name in range(4)]
    _, unsure, untried, alone = guarded(rows, runs, "cost")
    assert unsure["saving_high_percent"] == pytest.approx(10 + math.hypot(18.6, 4))
    assert untried["saving_low_percent"] == pytest.approx(10 - 14)
    assert alone["saving_percent"] is None


def heating_w(log, capacity_kw=None, units=None, **columns):
    channels = Channels(open_log(log, {}), columns, units or {})
    return read_supply(channels, capacity_kw, None).heating_w, channels.guesses


def test_each_way_to_log_heat_gives_the_same_power():
    log = house(usual)
    true_w = log.pop("Heating [W]")
    kwh = true_w / 4000
    count = 5000 + kwh.cumsum().shift(fill_value=0)
    water = {"Water flow [l/h]": 300.0, "Supply water temp [°F]": 122.0}
    forms = [
        ({"Boiler [kW]": true_w / 1000}, {}),
        ({"Heat [Btu/h]": true_w * 3.41214}, {}),
        ({"Heat [kWh]": kwh}, {}),
        ({"Heat meter [MWh]": count / 1000}, {}),
        ({"x": count * 3.6}, {"heating": "x", "units": {"heating": "MJ"}}),
        ({"a [W]": true_w / 4, "b [kW]": true_w * 0.00075}, {"heating": ["a", "b"]}),
        ({"Valve [%]": true_w / 60}, {"capacity_kw": 6}),
        (water | {"Return temp": 50 - true_w / (4180 * 300 / 3600)}, {}),
    ]
    for columns, options in forms:
        found_w, guesses = heating_w(log.assign(**columns), **options)
        np.testing.assert_allclose(
            found_w[:-1], true_w[:-1], rtol=0.02, atol=1, err_msg=str(list(columns))
        )
        assert not guesses

    hourly_w, _ = heating_w(log.assign(**{"Heat meter [kWh]": count}).iloc[::4])
    assert hourly_w[:96] == pytest.approx(true_w[:96].resample("h").transform("mean"), abs=1)
    still_w, _ = heating_w(log.assign(**{"Heat meter [kWh]": 0.1}))
    assert np.nansum(still_w) == 0
    assert "taken as kW" in heating_w(log.assign(Ph=true_w / 1000))[1][0]


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda log: log.drop(columns="Heating [W]"), {}, "heating or the cooling"),
        (lambda log: log.assign(**{"Hall temp": 20.0}), {}, "--column temperature=COLUMN"),
        (lambda log: log.iloc[: 4 * 96], {}, "4.0 days"),
        (lambda log: log.iloc[::96], {}, "every 24 h"),
        (lambda log: log.assign(**{"Heating [W]": 0.0}), {}, "neither heats nor cools"),
        (lambda log: log, {"columns": {"temprature": "Room temp"}}, "no such role"),
        (lambda log: log, {"units": {"heating": "furlongs"}}, "furlongs"),
        (lambda log: log, {"capacity_kw": 5}, "has no effect"),
        (lambda log: log, {"outdoor_air": True}, "has no effect"),
    ],
)
def test_a_log_that_cannot_serve_is_refused_with_the_cause(change, options, message):
    with pytest.raises(zonecast.InputError, match=message):
        zonecast.calibrate(change(house(usual)), "out", **options)
    assert not Path("out").exists()


def test_a_log_of_both_seasons_gives_both_bounds_and_a_dead_sensor_is_left_out():
    winter = house(usual)
    summer = (46 - winter.shift(DAYS, "D")).assign(**{"Heating [W]": 0.0})
    summer["Cooling [W]"] = winter["Heating [W]"].to_numpy()
    log = pd.concat([winter, summer]).fillna(0.0)
    log["People"] = 3.0 * (log.index.hour // 8 == 1)
    channels = Channels(open_log(log.assign(CO2=0.0), {}), {}, {})
    room = read_room(channels, read_supply(channels, None, None), 100, np.arange(2 * DAYS) % 7)
    assert room.hours["monday"] == (8, 16)
    assert room.bands["comfort"] == pytest.approx((20.6, 25.4), abs=0.3)
    assert any("CO2 is not used" in guess for guess in channels.guesses)


def test_an_edited_case_is_not_overwritten(calibrated):
    with pytest.raises(zonecast.InputError, match="--overwrite"):
        zonecast.calibrate(calibrated[0] / "trend.csv", calibrated[0])


@pytest.mark.engine
def test_a_cooling_power_is_bought_as_logged_in_any_weather():
    log = house(usual)
    log[["Room temp", "Outdoor temp"]] = 44 - log[["Room temp", "Outdoor temp"]]
    log = log.rename(columns={"Heating [W]": "Cooling [W]"})
    log = log.drop(log["2023-01-20 03:00":"2023-01-20 06:00"].index)
    assert zonecast.calibrate(log, "out", floor_area_m2=100)["usable"]
    run = zonecast.run("out/case.toml", "as-operated")
    cooling_kwh = run.timeseries["room.air_cooling_kwh"].reindex(log.index).dropna()
    assert cooling_kwh.sum() == pytest.approx(
        log["Cooling [W]"][cooling_kwh.index].sum() / 4000, rel=0.02
    )
    assert any("13 steps" in note for note in run.record["notes"])
    assert zonecast.run("out/case.toml", "smpc-iaq", days=1).timeseries["room.air_flow"].min() == 0


@pytest.mark.parametrize(
    ("name", "most_k"), [("thermal/heated_building", 1.3), ("occupancy/robod_room3", 0.6)]
)
def test_a_real_log_is_met_or_marked(data, name, most_k):
    proof = zonecast.calibrate(data / f"{name}.csv", "out")
    assert proof["usable"] == (name == "thermal/heated_building")
    assert proof["rmse_k"] < proof["guess_rmse_k"]
    assert proof["rmse_k"] <= most_k or (not proof["usable"] and proof["causes"])


@pytest.mark.slow
@pytest.mark.engine
def test_the_interval_holds_a_saving_on_the_engine():
    import calibration

    trial = calibration.Trial("office", "munich", "02-04", 51)
    (row,) = calibration.rows_of(trial, Path("trial"), {"rule-based-dcv": "rule-based-dcv"})
    assert 0 < row["low"] < row["true"] < row["high"] < row["low"] + 30
