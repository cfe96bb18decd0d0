import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp

import zonecast
from support import MONDAY, paper_equations
from zonecast.case.model_file import load_model

ROOMS = """
[building.zones.a]
floor_area_m2 = 40
people = 4
wall_w_k = 200
outdoor_w_k = 40
neighbours_w_k = { b = 30 }
[building.zones.b]
floor_area_m2 = 60
people = 6
"""


class Restless(zonecast.Controller):
    def step(self, observation):
        if observation.step % 6 == 0:
            self.shares = self.setup.rng.random((2, 2)) ** 3
        return zonecast.Action(
            *self.shares * [self.setup.max_air_flow, 0.4 * self.setup.max_water_flow]
        )


@pytest.fixture
def case():
    Path("case.toml").write_text(ROOMS)
    return "case.toml"


@pytest.mark.engine
def test_the_rc_plant_follows_the_papers_equations_and_counts_their_energy(case):
    result = zonecast.run(case, Restless, start=MONDAY, days=1)
    table, zones = result.timeseries, load_model(result.folder / "model.json").paper.zones
    outdoor = table["outdoor_temperature"]
    held = (17 + 21) / 2  # the mean of the day's lower bounds
    walls = [
        held - (held - outdoor.mean()) * z.outdoor_w_k / (z.outdoor_w_k + z.wall_w_k) for z in zones
    ]
    state = np.ravel([[held, wall, held, 420] for wall in walls])
    for _, row in table.iterrows():
        assert state[::4] == pytest.approx(
            row[["a.temperature", "b.temperature"]].to_numpy(), abs=0.01
        )
        assert state[3::4] == pytest.approx(row[["a.co2", "b.co2"]].to_numpy(), abs=0.1)
        flows = [(row[f"{zone}.air_flow"], row[f"{zone}.water_flow"]) for zone in "ab"]
        inputs = (
            zones,
            row["outdoor_temperature"],
            row[["a.occupants", "b.occupants"]].to_numpy(),
            flows,
        )
        path = solve_ivp(
            paper_equations, (0, 900), state, args=inputs, rtol=1e-8, t_eval=np.arange(901)
        )
        water_kwh = 4180 * flows[0][1] * np.trapezoid(55 - path.y[2]) / 3.6e6
        assert row["a.radiator_kwh"] == pytest.approx(water_kwh, rel=0.01, abs=1e-4)
        state = path.y[:, -1]
    air_kwh = (1020 * table["b.air_flow"] * (18 - outdoor)).sum() / 4000
    assert table["b.air_heating_kwh"].sum() == pytest.approx(air_kwh)


@pytest.mark.engine
def test_the_five_zone_example_runs_the_same_controllers():
    chosen = ["rule-based", "mpc-exact", "mpc-exact-precomfort", "smpc-iaq"]
    summary = zonecast.compare("five-zone", chosen, start=MONDAY, days=7, out="out")
    summary = summary.set_index("controller")
    energy = summary["energy_kwh"]
    assert energy["mpc-exact-precomfort"] < energy["mpc-exact"] < energy["rule-based"]
    np.testing.assert_allclose(summary.filter(like=".energy_kwh").sum(axis=1), energy)
    assert summary.filter(like=".energy_kwh").shape[1] == 5 and Path("out/report.html").exists()
    assert not summary["unconverged_steps"].any()


@pytest.mark.engine
def test_an_idfs_model_can_be_the_plant():
    engine, model = (
        zonecast.run(start=MONDAY, days=14, settings={"building.plant": plant})
        for plant in ("energyplus", "rc")
    )
    assert model.kpis["energy_kwh"] == pytest.approx(engine.kpis["energy_kwh"], rel=0.25)
    assert not (model.folder / "energyplus").exists()


@pytest.fixture
def log():
    times = pd.date_range("2022-03-07", periods=21 * 96, freq="15min", name="time")
    counts = np.random.default_rng(0).integers(0, 9, len(times)) / 2 * (times.hour // 8 == 1)
    table = pd.DataFrame(
        {"Room 1": counts, "Outdoor temp": 5 * np.sin(np.arange(len(times)) / 20)}, times
    )
    table.to_csv("log.csv", sep=";", decimal=",")
    return table


@pytest.mark.engine
def test_measured_counts_drive_the_engine_after_a_week_of_history(log):
    settings = {"measured.occupancy_path": "log.csv", "measured.columns.south": "Room 1"}
    table = zonecast.run(None, "mpc-lfm", settings=settings).timeseries
    np.testing.assert_array_equal(table["south.occupants"], log["Room 1"]["2022-03-14":])
    assert table["north.occupants"].max() == 4


@pytest.mark.engine
def test_measured_outdoor_temperature_drives_the_rc_plant_only(log, case):
    settings = {"measured.outdoor_path": "log.csv"}
    table = zonecast.run(case, start="03-10", days=2, settings=settings).timeseries
    np.testing.assert_allclose(
        table["outdoor_temperature"], log["Outdoor temp"][table.index], atol=1e-7
    )
    with pytest.raises(zonecast.InputError, match="outside the measured days"):
        zonecast.run(case, start="03-20", days=20, settings=settings)
    with pytest.raises(zonecast.InputError, match="RC plant only"):
        zonecast.run(settings=settings)


def test_a_gap_in_the_counts_is_not_an_empty_room_unless_the_case_says_so(log, case):
    log.drop(log["2022-03-22":"2022-03-22"].index).to_csv("log.csv")
    settings = {"measured.occupancy_path": "log.csv", "measured.columns": {"a": "room 1"}}
    with pytest.raises(zonecast.InputError, match=r"gap at 2022-03-22 00:00.*measured\.gaps"):
        zonecast.generate_occupancy(case, settings=settings)
    filled = zonecast.generate_occupancy(case, settings=settings | {"measured.gaps": "typical"})
    np.testing.assert_array_equal(filled["a"]["2022-03-22"], log["Room 1"]["2022-03-15"])


@pytest.mark.long
@pytest.mark.engine
def test_identify_fits_a_measured_log_with_gaps_and_no_counts(case):
    table = zonecast.run(case, Restless, start="03-04", days=28).timeseries
    table = table.filter(regex="temperature|co2|flow").drop(table["2019-03-12":"2019-03-13"].index)
    table["Air A (m3/h)"] = table.pop("a.air_flow") * 3000
    table.to_csv("log.csv", sep=";", decimal=",", date_format="%d.%m.%Y %H:%M")
    Path("guess.toml").write_text(
        ROOMS.replace("= 200", "= 400").replace("w_k = 40\n", "w_k = 25\n")
    )
    with pytest.raises(zonecast.InputError, match=r"no column a\.air_flow"):
        zonecast.identify("guess.toml", log="log.csv")

    settings = {"measured.columns.a.air_flow": "Air A"}
    scores = zonecast.identify("guess.toml", log="log.csv", settings=settings, out="model.json")
    assert scores.query("model == 'paper'")["rmse_k"].max() < 0.3
    found = load_model(Path("model.json")).paper.zones[0]
    assert (found.wall_w_k, found.outdoor_w_k) == pytest.approx((200, 40), rel=0.2)
    fitted = zonecast.run(
        "guess.toml", "mpc-none", days=1, settings={"building.model_path": "model.json"}
    )
    assert fitted.status == "completed"
    assert scores.attrs["proof"]["usable"]

    settings |= {"building.model_path": "model.json", "measured.outdoor_path": "log.csv"}
    replay = {"start": "03-18", "days": 5, "settings": settings}
    summary = zonecast.compare("guess.toml", ["rule-based-dcv"], out="new", **replay)
    assert summary["baseline"][1] == "as-operated"
    assert summary["saving_low_percent"][1] < summary["saving_percent"][1]
    operated = zonecast.open_run("new/as-operated").timeseries["a.temperature"]
    np.testing.assert_allclose(operated, table["a.temperature"][operated.index], atol=0.1)

    earlier = json.loads(Path("model.json").read_text())
    del earlier["calibration"]
    Path("model.json").write_text(json.dumps(earlier))
    summary = zonecast.compare("guess.toml", ["rule-based", "rule-based-dcv"], out="old", **replay)
    assert summary["saving_percent"].isna().all() and "no proof" in summary.attrs["verdict"][0]
