"""What users stored with each release. Every later one must open these files as they are."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

import zonecast
from support import ROOT

STORED = ROOT / "tests" / "stored" / "1"
SECOND = STORED.with_name("0.2.0")  # what that release added to the formats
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
