"""What users stored with each release. Every later one must open these files as they are."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import zonecast
from support import ROOT
from zonecast.case.model_file import load_model

STORED = ROOT / "tests" / "stored" / "1"
SECOND = STORED.with_name("0.2.0")  # what that release added to the formats
THIRD = STORED.with_name("0.3.0")
UNCHECKED = {"identification.check_building": False}


@pytest.mark.engine
def test_the_case_runs_with_its_stored_model():
    table = zonecast.compare(STORED / "case.toml")
    assert table["controller"].tolist() == ["mpc-lfm", "thrifty"]
    stored = zonecast.open_run(STORED / "run").kpis
    for name in ("energy_kwh", "cost"):
        assert table[name][0] == pytest.approx(stored[name], rel=0.02)


def test_the_run_folder_opens_whole():
    run = zonecast.open_run(shutil.copytree(STORED / "run", "run"))
    assert run.status == "completed" and len(run.timeseries) == run.kpis["steps"] == 96
    energy_kwh = run.timeseries.filter(like=".energy_kwh").to_numpy().sum()
    assert energy_kwh == pytest.approx(run.kpis["energy_kwh"])
    assert "mpc-lfm" in zonecast.write_report("run").read_text("utf-8")


@pytest.mark.parametrize("model", ["default", "paper"])
def test_a_forecaster_forecasts_as_it_did(model):
    forecast = zonecast.Forecaster.load(STORED / f"forecaster-{model}.json").forecast(3)
    stored = pd.read_csv(STORED / f"forecast-{model}.csv", index_col="time")
    assert forecast.to_numpy() == pytest.approx(stored.to_numpy(), abs=1e-5)


@pytest.mark.engine
def test_the_same_command_replaces_a_run_of_an_earlier_release():
    shutil.copytree(STORED, "own")
    record = json.loads(Path("own/run/run.json").read_text())
    record["case"]["identification"]["model_path"] = str(Path("own/run/model.json").absolute())
    Path("out").mkdir()
    Path("out/run.json").write_text(json.dumps(record))
    assert "ppd_percent" in zonecast.run("own/case.toml", "mpc-lfm", out="out").kpis


@pytest.mark.engine
def test_a_case_with_modern_equipment_runs_with_its_stored_model():
    stored = zonecast.open_run(SECOND / "comparison" / "smpc-iaq")
    model = {"identification.model_path": str(stored.folder / "model.json")}
    run = zonecast.run(SECOND / "case.toml", "smpc-iaq", settings=model | UNCHECKED)
    assert run.kpis["site_energy_kwh"] == pytest.approx(stored.kpis["site_energy_kwh"], rel=0.05)
    assert run.timeseries["wind"].tolist() == pytest.approx(stored.timeseries["wind"].tolist())


def test_a_comparison_opens_with_its_frontier():
    page = zonecast.write_report(shutil.copytree(SECOND / "comparison", "out")).read_text("utf-8")
    assert "smpc-iaq" in page and "comfort_price" in page and "margin_k" in page


@pytest.mark.engine
def test_a_run_and_a_model_of_an_own_hvac_open(small_office):
    stored = zonecast.open_run(shutil.copytree(SECOND / "own-hvac", "run"))
    assert "natural gas" in zonecast.write_report("run").read_text("utf-8")
    settings = {"identification.model_path": "run/model.json", "run.engine_step_min": 5}
    run = zonecast.run(
        small_office, "smpc-iaq", start="01-14", days=1, settings=settings | UNCHECKED
    )
    assert run.kpis["cost"] == pytest.approx(stored.kpis["cost"], rel=0.05)


def test_a_forecaster_keeps_the_level_that_it_has_learnt():
    forecast = zonecast.Forecaster.load(SECOND / "forecaster.json").forecast(3)
    stored = pd.read_csv(SECOND / "forecast.csv", index_col="time")
    assert forecast.to_numpy() == pytest.approx(stored.to_numpy(), abs=1e-5)


def test_a_benchmark_opens_with_the_scores_that_it_had():
    page = zonecast.write_report(shutil.copytree(SECOND / "benchmark", "out")).read_text("utf-8")
    assert "suite 1, zonecast 0.2.0" in page and "vav-office" in page


@pytest.mark.engine
def test_a_case_with_devices_events_and_faults_runs_and_takes_a_stored_state():
    stored = zonecast.open_run(shutil.copytree(THIRD / "site", "stored"))
    assert "Battery" in zonecast.write_report("stored").read_text("utf-8")
    run = zonecast.run(THIRD / "site.toml", "rule-based-dcv")
    assert run.kpis["total_cost"] == pytest.approx(stored.kpis["total_cost"], rel=0.05)
    with zonecast.Simulation(THIRD / "site.toml") as simulation:
        controller = simulation.controller("smpc-iaq")
        zonecast.restore_state(controller, THIRD / "state.npz")
    zonecast.save_state(controller, "again.npz")
    with np.load(THIRD / "state.npz") as before, np.load("again.npz") as after:
        assert set(before.files) <= set(after.files)


@pytest.mark.engine
def test_a_calibration_opens_and_replays_its_log():
    folder = shutil.copytree(THIRD / "calibration", Path("calibration"))
    assert "The model is usable" in zonecast.write_report(folder).read_text("utf-8")
    stored = zonecast.open_run(THIRD / "comparison" / "as-operated")
    run = zonecast.run(folder / "case.toml", "as-operated", days=1)
    assert run.kpis["energy_kwh"] == pytest.approx(stored.kpis["energy_kwh"], rel=0.01)
    assert zonecast.load_model(folder).states[0] == "room.temperature"


def test_a_comparison_keeps_its_interval_and_its_plans():
    folder = shutil.copytree(THIRD / "comparison", Path("out"))
    low, high = pd.read_csv(folder / "summary.csv").filter(regex="saving_(low|high)").iloc[1]
    assert f"{low:.0f} to {high:.0f}" in zonecast.write_report(folder).read_text("utf-8")
    run = zonecast.open_run(folder / "smpc-iaq")
    first = run.plans["room.water_flow"].groupby(level="made").first()
    assert first.to_numpy() == pytest.approx(run.timeseries["room.water_flow"].to_numpy(), abs=1e-4)


@pytest.mark.engine
def test_a_live_folder_goes_on():
    shutil.copytree(THIRD / "live", "live")
    case = THIRD / "calibration" / "case.toml"
    zone = {"live.timezone": "Europe/Berlin"}
    with zonecast.Live(case, "rule-based-dcv", state="live", settings=zone) as live:
        live.step("2024-01-15 10:00+01:00", {"room.temperature": 20.0, "outdoor_temperature": 3.0})
    assert zonecast.open_run("live").timeseries["room.temperature"].count() >= 8


def test_a_search_a_benchmark_of_suite_2_and_a_model_of_emitters_open():
    tuning = zonecast.write_report(shutil.copytree(THIRD / "tuning", "tuning")).read_text("utf-8")
    assert "margin_k" in tuning
    scores = zonecast.write_report(shutil.copytree(THIRD / "benchmark", "out")).read_text("utf-8")
    assert "suite 2" in scores and "zonecast 0.3.0" in scores
    assert load_model(THIRD / "emitters.model.json").emitters
