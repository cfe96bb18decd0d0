"""What users stored with format 1. Every later release must open these files as they are."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

import zonecast
from support import ROOT

STORED = ROOT / "tests" / "stored" / "1"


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
