"""The controllers for a model's own HVAC, and the ways to run them."""

from pathlib import Path

import gymnasium
import numpy as np
import pytest
from own_hvac import SETTINGS
from realistic import REALISTIC

import zonecast
from support import MONDAY, slow
from zonecast.case.model_file import load_model
from zonecast.scenario import preparation

pytestmark = pytest.mark.engine
BRIEF = SETTINGS | {"identification.days": 28, "run.engine_step_min": 5}
FAST = SETTINGS | {"run.engine_step_min": 15}


@pytest.mark.long
@pytest.mark.parametrize(("size", "start"), [("small", MONDAY), slow("medium", "04-15")])
def test_smpc_costs_less_than_the_rules_and_they_less_than_native(request, open_page, size, start):
    case = request.getfixturevalue(f"{size}_office")
    summary = zonecast.compare(case, start=start, days=4, settings=BRIEF, out="out")
    table = summary.set_index("controller")
    cost, discomfort = table["cost"], table["occupied_discomfort_kh"]
    assert cost["rule-based-dcv"] < 0.9 * cost["native"]
    if size == "small":
        assert cost["smpc-iaq"] < cost["rule-based-dcv"]
    else:  # four mild days leave nothing to plan, so the two are level
        assert cost["smpc-iaq"] < 1.005 * cost["rule-based-dcv"]
        assert discomfort["smpc-iaq"] < discomfort["rule-based-dcv"]
    assert discomfort.max() < discomfort["native"] + 0.5
    assert not table[["co2_excess_ppmh", "clipped_steps"]].any(axis=None)
    assert table["saving_percent"]["native"] == pytest.approx(
        100 - 100 * cost["native"] / cost["rule-based-dcv"]
    )

    series = zonecast.open_run("out/smpc-iaq").timeseries
    peak = (series.index.day_of_week < 5) & (series.index.hour >= 12) & (series.index.hour < 18)
    electricity, gas = (
        series.filter(like=fuel).sum(axis=1) for fuel in ("electricity", "natural_gas")
    )
    assert cost["smpc-iaq"] == pytest.approx(electricity @ (0.1 + 0.1 * peak) + 0.04 * gas.sum())

    page = open_page("out/report.html")
    assert "money" in page.inner_text("#verdict") and "natural gas" in page.inner_text("#purchases")
    assert "heating natural gas" in page.text_content("#monthly .legend")

    stored = FAST | {"identification.model_path": "out/smpc-iaq/model.json"}
    again = zonecast.run(case, "smpc", start=start, days=1, settings=stored)
    assert (again.folder / "model.json").read_text() == Path("out/smpc-iaq/model.json").read_text()
    with pytest.raises(zonecast.InputError, match="identified on a model's own HVAC"):
        zonecast.run(None, "smpc", days=1, settings=stored)
    errors = {
        row["model"]: row["rmse_k"]
        for row in load_model(Path("out/smpc-iaq/model.json")).validation
    }
    assert errors["setpoints"] < errors["persistence"] / 2.5


def test_neither_sees_the_people_of_this_step_or_later(small_office, monkeypatch):
    now, generate = 96 + 12, preparation.head_counts

    def crowded_from_now(*arguments):
        counts = generate(*arguments)
        counts[now:, :5] = 6 if len(counts) < 20 * 96 else counts[now:, :5]  # the run's alone
        return counts

    tables = []
    for out, counts in (("plain", generate), ("crowded", crowded_from_now)):
        monkeypatch.setattr(preparation, "head_counts", counts)
        chosen, settings = ["smpc-iaq", "rule-based-dcv"], BRIEF | {"run.engine_step_min": 15}
        zonecast.compare(small_office, chosen, start=MONDAY, days=2, settings=settings, out=out)
        series = [zonecast.open_run(Path(out, name)).timeseries for name in chosen]
        tables.append([table.filter(regex=r"setpoint$|\.fan$") for table in series])
    for plain, crowded in zip(*tables, strict=True):
        assert np.argmax((plain != crowded).any(axis=1)) == now + 1


def test_a_run_with_faulty_sensors_can_be_replayed(small_office):
    faults = FAST | REALISTIC | {"sensors.dropout_share": 0.1}
    run = zonecast.run(small_office, "rule-based-dcv", start=MONDAY, days=2, settings=faults)
    assert run.kpis["occupied_discomfort_kh"] < 10 and run.kpis["co2_excess_ppmh"] < 500
    played = faults | {"controller.path": run.folder / "timeseries.csv"}
    again = zonecast.run(small_office, "replay", start=MONDAY, days=2, settings=played)
    assert again.kpis["cost"] == pytest.approx(run.kpis["cost"], rel=1e-4)


def test_gymnasium_takes_set_points_and_loop_commands(small_office):
    options = {"case": small_office, "start": MONDAY, "days": 1, "settings": FAST}
    with gymnasium.make("zonecast.gym:Zonecast-v0", **options) as env:
        env.reset(seed=0)
        action = np.r_[[0.45] * 5, [0.5] * 5, [1, 0.1] * 5].astype(np.float32)
        observation, reward, _, _, info = env.step(action)
        assert observation in env.observation_space
    assert info["heating_setpoint"] == pytest.approx(18) and info["temperature"].min() > 17
    assert info["energy_kwh"] == pytest.approx(info["electricity_kwh"] + info["natural_gas_kwh"])
    assert reward == pytest.approx(-info["energy_kwh"]) and info["fan_kwh"] > 0.5


@pytest.mark.slow
def test_the_starter_passes_the_check_and_runs_in_a_frontier_and_a_sweep(small_office):
    (plugin,) = zonecast.init(setpoints=True)
    assert (zonecast.check_controller(plugin, small_office, settings=FAST)["result"] == "ok").all()
    day = {"start": MONDAY, "days": 1, "settings": SETTINGS}
    table = zonecast.compare(small_office, ["native", plugin], frontier=True, out="out", **day)
    assert table["baseline"][0] == "native" and Path("out/frontier.csv").exists()
    Path("sweep.toml").write_text(f"""
        case = "{small_office.as_posix()}"
        controllers = ["rule-based-dcv", "native"]
        seeds = [0, 1]
        [set]
        run = {{ start = "01-14", days = 1 }}
        occupancy.source = "generated"
    """)
    assert zonecast.sweep("sweep.toml")["cost"].nunique() == 4
