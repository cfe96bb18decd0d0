import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st
from scipy.integrate import quad
from scipy.io import savemat
from scipy.stats import norm

import zonecast
from support import command
from zonecast import Forecaster
from zonecast.api.forecaster import as_days
from zonecast.forecasting.backtest import crps, forecasts_by_day
from zonecast.forecasting.default import DefaultModel
from zonecast.forecasting.paper import PaperModel
from zonecast.forecasting.shape import ShapeParameters, initial_shape, learn_shapes


@pytest.fixture(scope="module")
def rooms():
    return zonecast.generate_occupancy("five-zone", start="01-07", days=84, seed=7)


@pytest.mark.slow
def test_the_default_meets_its_targets_on_real_rooms(data):
    def scores(name, days):
        done = command(
            "occupancy", "backtest", data / "occupancy" / name, "--train-days", days, "--json"
        )
        return json.loads(done.stdout)["models"]

    for name, days, target in (("robod_room3.csv", 10, 0.53), ("ou44_year.csv", 40, 0.26)):
        models = scores(name, days)
        assert models["default"]["summed_rmse"] <= target * models["zero"]["summed_rmse"]
        assert 0.85 <= models["default"]["coverage_90"] <= 0.95
        assert models["default"]["crps"] < models["paper"]["crps"]
    models = scores("robod_room1.csv", 10)
    assert models["default"]["summed_rmse"] <= models["paper"]["summed_rmse"]


def test_the_papers_score_of_zero_by_hand(rooms):
    counts = rooms["office-1"][: 14 * 96]
    windows = np.lib.stride_tricks.sliding_window_view(counts.to_numpy(), 24)
    expected = np.sqrt((windows[7 * 96 : 12 * 96] ** 2).mean(axis=1)).sum()
    table = zonecast.backtest_occupancy(counts, train_days=5)
    assert table.loc["zero", "summed_rmse"] == pytest.approx(expected)


@pytest.mark.parametrize(("centre", "sd", "truth"), [(2, 1.5, 0.5), (-1, 2, 0), (0.2, 0.3, 4)])
def test_crps_equals_its_integral(centre, sd, truth):
    below = quad(lambda x: norm.cdf(x, centre, sd) ** 2, 0, truth)[0]
    above = quad(lambda x: norm.sf(x, centre, sd) ** 2, truth, 50)[0]
    assert crps(*np.array([[centre], [sd], [truth]], float)) == pytest.approx(below + above)


def test_the_shape_filter_equals_a_dense_gp():
    days = np.array([0, 1, 2, 7, 8, 14, 15, 21, 28, 29])
    values = np.random.default_rng(0).normal(size=(len(days), 96))
    parameters = ShapeParameters(drift=0.05, weekly=0.6, two_weekly=0.4)
    apart = np.abs(days[:, None] - days)
    kernel = 100 + 0.05 * np.minimum(days[:, None], days)
    kernel += np.exp(-apart / 120) * (0.6 * (apart % 7 == 0) + 0.4 * (apart % 14 == 0))
    weights = np.linalg.solve(kernel[:-1, :-1] + np.eye(len(days) - 1), kernel[:-1, -1])
    expected, _ = learn_shapes(parameters, initial_shape(parameters), 0, days, values)
    np.testing.assert_allclose(expected[-1], weights @ values[:-1], atol=1e-9)


@settings(max_examples=6)
@given(
    st.sampled_from([DefaultModel, PaperModel]), st.integers(7 * 96, 18 * 96), st.integers(0, 99)
)
def test_no_forecast_depends_on_later_data(rooms, kind, cut, seed):
    def forecasts(counts):
        days = as_days(counts, "none")
        model = kind.fit(days.part(slice(7)))
        made = np.full((len(days.numbers), 96, 4, 24), -1.0)
        for index, prediction in forecasts_by_day(model, days, (days.types + 1) % 7, 7):
            made[index] = np.swapaxes(prediction, 0, 1)
        return made.reshape(-1, 4, 24)

    counts = rooms["office-2"][: 19 * 96]
    changed = counts.copy()
    changed.iloc[cut + 1 :] = np.random.default_rng(seed).integers(0, 30, len(counts) - cut - 1)
    before, after = forecasts(counts), forecasts(changed)
    np.testing.assert_array_equal(before[: cut + 1], after[: cut + 1])
    assert not np.array_equal(before, after)


def test_two_weekly_use_is_found_only_where_there_is_some(rooms):
    def parts(zone):
        stored = json.loads(Forecaster.fit(rooms[zone]).to_json())
        return stored["model"]["counts"][0]["shape"]

    assert parts("meeting")["two_weekly"] > 0 == parts("office-1")["two_weekly"]
    coming = [
        Forecaster.fit(rooms["meeting"][:monday]).forecast(48).at_time("14:00").iloc[1]
        for monday in ("2019-03-17", "2019-03-24")
    ]
    assert coming[0]["mean"] < 2 and coming[1]["mean"] > 6
    assert coming[0]["presence"] < 0.35 and coming[1]["presence"] > 0.7


def test_weekend_use_is_learnt_and_a_gap_is_no_empty_room():
    times = pd.date_range("2024-01-01", "2024-02-02 23:45", freq="15min")
    busy = (times.hour >= 10) & (times.hour < 14)
    counts = pd.Series(np.where(times.day_of_week >= 5, 3.0, 8.0) * busy, times)
    counts["2024-01-22":"2024-02-01"] = np.nan
    noon = Forecaster.fit(counts).forecast(72).at_time("12:00")
    np.testing.assert_allclose(noon["mean"], [3, 3, 8], rtol=0.1)


@pytest.mark.parametrize("model", ["default", "paper"])
def test_a_stored_forecaster_goes_on_as_the_original_does(rooms, model):
    counts = rooms["office-1"]
    original = Forecaster.fit(counts[:"2019-02-05 10:15"], model)
    original.update(counts[:"2019-02-07 09:00"])
    original.save("stored.json")
    loaded = Forecaster.load("stored.json")
    for piece in ("2019-02-07 11:00", "2019-02-20 08:00"):
        loaded.update(counts[:piece])
    original.update(counts[:"2019-02-20 08:00"])
    table = loaded.forecast(30)
    pd.testing.assert_frame_equal(table, original.forecast(30))
    assert table.index[0] == pd.Timestamp("2019-02-20 08:15") and len(table) == 120
    assert model == "paper" or (table >= 0).all(axis=None)

    Path("stored.json").write_text(
        original.to_json().replace('"format_version":1', '"format_version":9')
    )
    with pytest.raises(zonecast.InputError, match="newer zonecast"):
        Forecaster.load("stored.json")


@pytest.mark.long
def test_the_commands_write_tables_and_plots(rooms, open_page):
    rooms[: 21 * 96].to_csv("rooms.csv")
    done = command("occupancy", "forecast", "rooms.csv")
    assert done.returncode == 2 and "--count-column" in done.stderr
    for kind, curve in (("forecast", "forecast"), ("backtest", "default, 2 h before")):
        done = command("occupancy", kind, "rooms.csv", "--count-column", "meeting", "--out", "out")
        assert done.returncode == 0 and len(pd.read_csv(f"out/{kind}.csv")) >= 5
        assert curve in open_page(f"out/{kind}.html").text_content("#time .legend")


def test_table_3_from_files_of_the_authors_layout(data):
    """Every Monday holds the reference series, so the first five Mondays' score is known."""
    reference = np.loadtxt(data / "lfm" / "reference_forecasts.csv", delimiter=",", skiprows=1)
    counts = np.full((36, 96), np.nan)
    counts[6::7] = reference[:, 0].reshape(5, 96)
    seconds = 900.0 * np.arange(counts.size)
    savemat("Occupancy.mat", {"Occ": np.tile(counts.reshape(-1, 1), 9), "tspan": seconds})
    done = command(
        "occupancy", "table3", "Occupancy.mat", data / "lfm" / "Hyperparameters.mat", "--json"
    )
    rows = {row["zone"]: row for row in json.loads(done.stdout)}
    truth = np.lib.stride_tricks.sliding_window_view(counts.ravel(), 24)
    truth = truth[np.flatnonzero(~np.isnan(counts.ravel()))]
    expected = np.sqrt(np.nanmean((reference[:, 1:] - truth) ** 2, axis=1)).sum()
    assert list(rows) == ["9", "21", "22", "23", "24"]
    assert rows["21"]["lfm"] == pytest.approx(expected, rel=1e-6)
