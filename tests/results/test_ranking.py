"""Savings, frontiers and the verdict."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import zonecast
from support import MONDAY, command, write_plugin
from zonecast.cli.output import print_kpis
from zonecast.plugins.registry import BUILT_IN, load_class
from zonecast.report.verdict import verdict
from zonecast.results.ranking import against_baseline, at_discomfort

YEAR = {"days": 365, "controlled_zones": ["a", "b"], "case": {}}


def row(name, energy, discomfort, co2=0, oracle=False, trusted=True, operative=0):
    figures = dict.fromkeys(("energy_kwh", "site_energy_kwh", "cost"), energy)
    figures |= {"occupied_discomfort_kh": discomfort, "co2_excess_ppmh": co2}
    figures["operative_discomfort_kh"] = operative
    return {
        "controller": name,
        "status": "completed",
        "oracle": oracle,
        "trusted": trusted,
    } | figures


def judged(rows, points=()):
    return verdict(against_baseline(rows, "energy_kwh", points), YEAR, points)


def test_the_answer_comes_first_and_whatever_is_worse_has_its_own_sentence():
    answer, amounts, comfort, air, cold, stale, lavish = judged(
        [
            row("rule-based", 150, 60),
            row("seer", 1, 1, oracle=True),
            row("rule-based-dcv", 100, 30, 5000),
            row("good", 96, 20, 8500, operative=9),
            row("cold", 80, 300),
            row("stale", 90, 10, 1e6),
        ]
    )
    assert answer == "good uses 4.0 % less energy than the baseline, rule-based-dcv."
    assert "96 kWh against 100 kWh" in amounts
    assert "is lower: 20.0 against 30.0 Kh. By the operative" in comfort
    assert "it is higher: 9.0 against 0.0 Kh" in comfort
    assert air.startswith("Its air is worse") and "8,500 against 5,000 ppm h, or 70 % more" in air
    assert "Above 23,250 ppm h" in air
    assert cold.startswith("cold uses 20.0 % less energy, but with worse comfort, so that does not")
    assert stale.startswith("stale uses 10.0 % less energy, but with worse air, so that does not")
    assert lavish.startswith("rule-based uses 50.0 % more energy")


def test_no_saving_is_claimed_without_equal_comfort_trust_or_a_strong_baseline():
    sentences = judged([row("a", 100, 30), row("b", 90, 31), row("cheat", 50, 0, trusted=False)])
    assert sentences[0] == (
        "No controller uses less energy than the baseline, a, without worse comfort or air."
    )
    assert sentences[-2].startswith("Not to be trusted, and not ranked: cheat")
    assert "add the strongest baseline" in sentences[-1]


def test_a_difference_too_small_to_show_is_no_saving():
    answer, other, *_ = judged([row("a", 100, 30), row("b", 99.99, 30)])
    assert answer.startswith("No controller") and other.startswith("b uses about the same energy")


def test_no_saving_is_denied_that_an_oracle_makes():
    answer, *_ = judged([row("a", 100, 30), row("b", 110, 30), row("seer", 90, 1, oracle=True)])
    assert (
        answer == "Apart from seer (oracle), no controller uses less energy than the baseline, a."
    )


def test_a_lower_total_cost_names_what_it_has_paid_for():
    rows = [
        row("rule-based-dcv", 100, 10, 100) | {"total_cost": 200},
        row("a", 80, 40, 1e6) | {"total_cost": 180},
    ]
    answer, _, comfort, air = verdict(against_baseline(rows, "total_cost"), YEAR, by="total_cost")
    assert answer.startswith("a spends 10.0 % less in total cost")
    assert "is higher: 40.0 against 10.0 Kh" in comfort and air.startswith("Its air is worse")


PAPER = [
    row("mpc-lfm-precomfort", 76, 500, 1e6),
    row("mpc-none", 80, 280, 1e6),
    row("mpc-exact", 78, 250, 1e6, oracle=True),
]


def test_the_papers_scenarios_are_set_against_mpc_none():
    rows = [row("rule-based-dcv", 100, 30), row("good", 96, 20), *PAPER]
    ranked = against_baseline(rows, "energy_kwh")
    assert [one["paper_saving_percent"] for one in ranked] == [None, None, 5, 0, 2.5]
    assert [one["saving_percent"] for one in ranked] == [0, 4, 24, 20, 22]
    *others, paper = judged(rows)
    assert "mpc-" not in " ".join(others)
    assert "mpc-exact (oracle) uses 2.5 % less energy and mpc-lfm-precomfort 5.0 % less" in paper
    assert paper.endswith("Comfort is worse under mpc-lfm-precomfort.")


@pytest.mark.parametrize("rows", [[row("rule-based-dcv", 100, 30), PAPER[0]], PAPER[::-1]])
def test_they_are_no_group_without_mpc_none_or_without_other_controllers(rows):
    assert all(one["paper_saving_percent"] is None for one in against_baseline(rows, "energy_kwh"))
    assert judged(rows)[1].startswith("mpc-lfm-precomfort uses")


@pytest.mark.engine
def test_leaving_out_the_base_ventilation_is_no_saving(capsys):
    half = {"use": "rule-based-dcv", "base_ventilation_l_s_m2": 0.075}
    weekend = {"start": "01-12", "days": 2, "settings": {"controllers.half": half}}
    table = zonecast.compare(None, ["rule-based-dcv", "half"], out="out", **weekend)
    assert table["missing_base_air_percent"].tolist() == pytest.approx([0, 50], abs=0.1)
    assert table["saving_percent"][1] > 0 and table["co2_excess_ppmh"][1] == 0
    first, second, _ = verdict(table.to_dict("records"), YEAR)
    assert first.startswith("No controller") and "but with worse base ventilation" in second
    assert "It leaves out 50 % of the base ventilation" in second
    print_kpis(table.to_dict("records"))
    assert "base ventilation" in capsys.readouterr().out


def test_a_frontier_is_never_extrapolated():
    points = [row("a", 80, 100), row("a", 90, 40), row("a", 110, 20)]
    assert at_discomfort(points, 30, "energy_kwh")["energy_kwh"] == 100
    assert at_discomfort(points, 20, "energy_kwh")["energy_kwh"] == 110
    assert at_discomfort(points, 19.9, "energy_kwh") is None
    assert at_discomfort(points, 101, "energy_kwh") is None
    assert "no figure at equal comfort" in judged([row("base", 100, 10), points[0]], points)[-1]
    assert judged([row("base", 125, 30), points[0]], points)[0].startswith(
        "At equal comfort, a uses 20.0 % less energy"
    )


def test_every_built_in_controller_that_decides_declares_a_trade_off():
    without = [name for name in BUILT_IN if load_class(name).trade_off is None]
    assert without == ["replay", "as-operated", "native"]


@pytest.mark.engine
@pytest.mark.slow
@pytest.mark.parametrize("name", ["rule-based", "mpc-lfm-precomfort"])
def test_the_other_trade_offs_move_comfort_and_energy(name):
    zonecast.compare(None, [name], start=MONDAY, days=5, frontier=True, out="out")
    first, *_, last = pd.read_csv("out/frontier.csv").to_dict("records")
    assert last["energy_kwh"] > 1.02 * first["energy_kwh"]
    assert last["occupied_discomfort_kh"] < 0.7 * first["occupied_discomfort_kh"]


@pytest.mark.long
@pytest.mark.engine
def test_compare_runs_each_controller_along_its_trade_off(open_page):
    chosen = ["smpc-iaq", "rule-based-dcv", write_plugin()]
    options = [part for name in chosen for part in ("--controller", name)]
    done = command(
        "compare", *options, "--start", MONDAY, "--days", 5, "--frontier", "--out", "out"
    )
    assert done.returncode == 0, done.stderr
    assert "no frontier, for: Mine" in done.stderr and "At equal comfort, smpc-iaq" in done.stdout
    points = pd.read_csv("out/frontier.csv")
    for name, along in points.groupby("controller"):
        first, last = along.iloc[0], along.iloc[-1]
        assert last["energy_kwh"] > 1.02 * first["energy_kwh"], name
        assert last["occupied_discomfort_kh"] < 0.7 * first["occupied_discomfort_kh"], name

    summary = pd.read_csv("out/summary.csv", index_col="controller")
    along = points[points["controller"] == "smpc-iaq"].sort_values("occupied_discomfort_kh")
    level_kh = summary["occupied_discomfort_kh"]["rule-based-dcv"]
    for key in ("energy_kwh", "cost"):
        expected = np.interp(level_kh, along["occupied_discomfort_kh"], along[key], np.nan, np.nan)
        assert summary[f"equal_comfort_{key}"]["smpc-iaq"] == pytest.approx(expected)
    assert np.isnan(summary["equal_comfort_cost"]["Mine"])

    Path("out/report.html").unlink()
    page = open_page(zonecast.write_report("out"))
    assert f"{summary['equal_comfort_energy_kwh']['smpc-iaq']:,.0f}" in page.inner_text("#verdict")
    assert page.locator("#frontier .js-line").count() == 2

    zonecast.compare(None, chosen, start=MONDAY, days=5, out="out")
    assert not Path("out/frontier.csv").exists()


@pytest.mark.parametrize(
    ("declared", "message"),
    [
        ("None", "needs a controller that declares"),
        ("'gain'", "must be an option and its values"),
        ("'gian', (1, 2)", "Did you mean 'gain'"),
        ("'gain', (0.5, 2)", "gain = 0.5"),
    ],
)
def test_a_wrong_trade_off_is_refused_before_any_run(declared, message):
    plugin, path = write_plugin(), Path("mine.py")
    options = f"trade_off = {declared}\n    class Options(zonecast.Options):\n        gain: int = 1"
    path.write_text("import zonecast" + path.read_text().replace("needs_model = False", options))
    with pytest.raises(zonecast.InputError, match=message):
        zonecast.compare(None, [plugin], days=1, frontier=True, out="out")
    assert not Path("out").exists()


def by_cost(*rows):
    record = YEAR | {"case": {"building": {"keep_hvac": True}}}
    return verdict(against_baseline(rows, "cost"), record)


@pytest.mark.parametrize(
    ("cost", "baseline", "percent", "words"),
    [
        (
            -2.2,
            -2.0,
            10,
            "0.20 less money than the baseline, rule-based-dcv. That is -2.20 against",
        ),
        (-1.5, -2.0, -25, "a spends 0.50 more money: -1.50 in the tariff's currency on 40 kWh"),
        (-1.0, 2.0, 150, "a spends 3.00 less money"),
        (1.0, 2.0, 50, "a spends 50.0 % less money"),
        (-300.0, 0.0, None, "a spends 300 less money"),
        (3.0, 0.0, None, "a spends 3.00 more money"),
        (0.0, 0.0, None, "a spends the same money"),
    ],
)
def test_a_saving_keeps_its_sign_where_costs_are_negative_or_zero(cost, baseline, percent, words):
    rows = row("rule-based-dcv", 50, 1) | {"cost": baseline}, row("a", 40, 1) | {"cost": cost}
    assert against_baseline(rows, "cost")[1]["saving_percent"] == pytest.approx(percent)
    assert words in " ".join(by_cost(*rows))


def test_every_clause_of_a_verdict_copes_with_a_baseline_at_or_below_zero():
    paid = row("rule-based-dcv", 0, 1) | {"cost": -2.0}
    assert "buys 40.00 kWh more energy" in by_cost(paid, row("a", 40, 1) | {"cost": -3.0})[1]
    cold = [row(name, 40, 9) | {"cost": cost} for name, cost in (("a", -3.0), ("b", -2.5))]
    _, first, second, _ = by_cost(paid, *cold)
    assert first.startswith("a spends 1.00 less money, but")
    assert second.startswith("b spends 0.50 less money, but")
    frugal = row("a", 90, 1) | {"cost": -1.5}
    assert "it costs 0.50 more" in judged([paid | {"energy_kwh": 100}, frugal])[1]
