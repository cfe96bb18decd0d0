import tomllib
from pathlib import Path

import idfkit
import numpy as np
import pandas as pd
import pytest

import zonecast
from support import HOUSE, MONDAY, command, write_house
from zonecast.building.document import open_document
from zonecast.weather.sources import engine_data

pytestmark = pytest.mark.engine
MODELS = engine_data() / "model"


@pytest.mark.long
def test_a_model_imports_and_runs_with_its_own_people_and_comfort():
    source = write_house()
    done = command("import", source, "--out", "case")
    assert done.returncode == 0, done.stderr
    assert all(word in done.stdout for word in ("Kept", "Replaced", "Dropped", "Büro", "original"))
    assert source.read_text(encoding="utf-8") == HOUSE
    model = Path("case/building.idf").read_text(encoding="utf-8")
    assert "dim_by_day" in model and "shed_load" not in model
    case = tomllib.loads(Path("case/case.toml").read_text(encoding="utf-8"))
    assert case["weather"]["source"] == "chicago" and case["calendar"]["closed"] == ["01-15"]

    Path("model").rename("moved")
    run = zonecast.run("case/case.toml", start=MONDAY, days=2)
    table = run.timeseries
    assert run.record["controlled_zones"] == ["Büro", "flat", "store"]
    assert run.record["engine_messages"]["severe"] == 0
    people = table.filter(like=".occupants").at_time("12:00")
    np.testing.assert_allclose(people, [[3, 1.5, 0, 0], [0, 1.5, 0, 0]], atol=1e-6)
    assert table["Büro.lower_bound"].iloc[[23, 24, 91, 92]].tolist() == [16, 20, 20, 16]
    assert run.kpis["occupied_discomfort_kh"] < 3


@pytest.mark.slow
def test_the_first_run_identifies_the_model_and_reports_the_fit():
    zonecast.import_model(write_house(), "case", check=False)
    options = ["--start", MONDAY, "--days", 3, "--set", "identification.days=28"]
    done = command("run", "case/case.toml", "--controller", "smpc-iaq", "--out", "run", *options)
    assert done.returncode == 0, done.stderr
    run = zonecast.open_run("run")
    assert run.kpis["occupied_discomfort_kh"] < 5
    assert run.timeseries["flat.co2"].max() < 1100
    fit = zonecast.identify("case/case.toml", settings={"identification.days": 28})
    errors = fit.pivot(index="zone", columns="model", values="rmse_k").loc[["Büro", "flat"]]
    assert (errors["detailed"] < errors["persistence"] / 3).all()


def test_a_multiplied_zone_is_that_many_single_ones():
    single = HOUSE.replace("Zone, flat, , , , , , 3,", "Zone, flat, , , , , , 1,")
    tables = []
    for name, text in (("three", HOUSE), ("one", single)):
        zonecast.import_model(write_house(text), name, check=False)
        tables.append(zonecast.run(f"{name}/case.toml", start=MONDAY, days=2).timeseries)
    three, one = tables
    for quantity, factor in (("energy_kwh", 3), ("air_flow", 3), ("co2", 1), ("temperature", 1)):
        column = f"flat.{quantity}"
        assert three[column].sum() == pytest.approx(factor * one[column].sum(), rel=0.01), column


@pytest.mark.long
def test_other_spellings_of_a_model_give_the_same_case():
    expected = zonecast.import_model(write_house(), "plain", check=False)
    idfkit.save_epjson(open_document(Path("model/house.idf")), "model/house.epJSON")
    sources = [
        "model/house.epJSON",
        write_house(HOUSE.replace("\n", "\r\n"), "cp1252", "model/windows.idf"),
        write_house(HOUSE.replace("25.2;", "24.2;"), "utf-16", "model/older.idf"),
    ]
    for index, source in enumerate(sources):
        found = zonecast.import_model(source, f"case{index}", check=False)
        pd.testing.assert_frame_equal(found, expected)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("Version, 25.2;", "Version, 25.2; Zone:Old, x;", "Zone:Old 'x': there is no such kind"),
        ("1, 3, 90, 30;\nZone, flat", "1, 3, 90, 30\nZone, flat", "Zone 'Büro' has too many"),
        ("Rough, 0.25", "Rough, =$depth", "Material 'block' has the parameter"),
        ("Version, 25.2;", "##include walls.idf", "EPMacro"),
        ("HOME.csv", "away.csv", "needs the file .*away.csv"),
        ("Construction, solid, block;", "", "(?i)solid"),
    ],
)
def test_a_model_that_cannot_serve_is_refused_with_the_cause(old, new, message):
    with pytest.raises(zonecast.InputError, match=message):
        zonecast.import_model(write_house(HOUSE.replace(old, new)), "case")
    assert not Path("case").exists()


@pytest.mark.slow
@pytest.mark.parametrize("name", ["RefBldgSmallOffice*", "ASHRAE901_RestaurantFastFood*"])
def test_reference_models_run_in_winter_and_summer(name):
    zones = zonecast.import_model(next(MODELS.glob(name)), "case")
    assert zones["neighbours"].min() > 0 and not zones.attrs["warnings"]
    for start in ("01-15", "07-16"):
        run = zonecast.run("case/case.toml", start=start, days=1)
        assert run.record["engine_messages"]["severe"] == 0
        assert run.kpis["occupied_discomfort_kh"] < 3 * len(zones)
