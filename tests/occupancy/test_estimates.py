import numpy as np
import pandas as pd
import pytest

import zonecast
from support import command
from zonecast import estimate_occupancy


@pytest.fixture(scope="module")
def room(tmp_path_factory):
    """The engine's south office, whose leakage is 0.1 air changes an hour, with a noisy sensor."""
    out = tmp_path_factory.mktemp("room")
    settings = {"controller.ventilation_l_s_person": 0, "controller.ventilation_l_s_m2": 0.3}
    table = zonecast.run(start="01-07", days=21, settings=settings, out=out).timeseries
    co2 = (table["south.co2"] + table["south.co2"].shift(-1).ffill()) / 2
    co2 += 30 + np.random.default_rng(0).normal(0, 5, len(co2))
    columns = {
        "co2": co2,
        "flow m3/h": table["south.air_flow"] * 3000,
        "people": table["south.occupants"],
    }
    return pd.DataFrame(columns)


@pytest.mark.engine
def test_baseline_leakage_and_counts_come_from_co2_alone(room):
    errors = []
    for smooth in (False, True):
        table = estimate_occupancy(room.drop(columns="people"), 120, smooth=smooth)
        errors.append(np.sqrt(((table["occupants"] - room["people"]) ** 2).mean()))
        assert room["people"].between(table["lower"], table["upper"]).mean() > 0.85
    assert errors[1] < errors[0] < 0.4 * np.sqrt((room["people"] ** 2).mean())
    assert table.attrs["room"]["baseline_ppm"] == pytest.approx(450, abs=15)
    assert table.attrs["room"]["leakage_m3_h"] == pytest.approx(12, rel=0.3)


def test_counted_days_correct_a_wrong_scale_and_are_not_scored(room):
    wrong = room.assign(**{"flow m3/h": 3 * room["flow m3/h"]})
    table = estimate_occupancy(wrong, 120, calibrate_days=7)
    scores = table.attrs["scores"]
    assert scores["ukf, calibrated"]["rmse"] < scores["ukf"]["rmse"] / 3
    assert table.attrs["scored_days"] == 14
    wrong.loc["2019-01-14":, "people"] = 50
    assert estimate_occupancy(wrong, 120, calibrate_days=7).equals(table)


def test_dropouts_give_no_estimate_rather_than_an_empty_room(room):
    broken = room.copy()
    broken.loc["2019-01-15 10:00":"2019-01-15 11:45", "co2"] = 0
    table = estimate_occupancy(broken, 120, calibrate_days=0)
    assert table["occupants"].isna().sum() == 8
    assert "8 impossible values" in table.attrs["notes"][0]


def test_flow_units_give_the_same_and_a_lacking_one_is_asked_for(room):
    clean = estimate_occupancy(room, 120, calibrate_days=0)
    flow = room["flow m3/h"]
    bare = room.drop(columns="flow m3/h")
    for name, values, options in (
        ("flow [l/s]", flow / 3.6, {}),
        ("flow", flow / 3000, {"flow_unit": "kg/s"}),
        ("damper_percent", flow / 7.2, {"max_flow_m3_h": 720}),
    ):
        table = estimate_occupancy(bare.assign(**{name: values}), 120, calibrate_days=0, **options)
        np.testing.assert_allclose(table, clean, atol=1e-6)
    for name, option in (("flow", "--flow-unit"), ("damper", "--max-flow")):
        with pytest.raises(zonecast.InputError, match=option):
            estimate_occupancy(bare.assign(**{name: flow}), 120)


@pytest.mark.slow
def test_calibration_halves_the_error_of_zero_in_a_real_lecture_room(data, open_page):
    path = data / "occupancy" / "sdu_room1.csv"
    scores = estimate_occupancy(path, 486, max_flow_m3_h=4800).attrs["scores"]
    assert scores["ukf, calibrated"]["rmse"] <= scores["zero"]["rmse"] / 2
    done = command(
        "occupancy", "estimate", path, "--volume", 486, "--max-flow", 4800, "--out", "out"
    )
    assert "steady state" in done.stdout
    assert "ukf, calibrated" in open_page("out/estimate.html").inner_text("#scores")
