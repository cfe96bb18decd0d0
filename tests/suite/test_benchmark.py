import json
from pathlib import Path

import pandas as pd
import pytest

import zonecast
from support import command, slow, write_plugin
from zonecast.plugins.spec import load_specs
from zonecast.suite.scenarios import case_of, references_of
from zonecast.suite.score import figures, usual_baseline


@pytest.mark.engine
def test_a_rerun_of_the_rules_meets_the_reference_and_is_reported(open_page):
    arguments = [
        "benchmark",
        "--controller",
        "rule-based-dcv",
        "--scenario",
        "office",
        "--out",
        "out",
    ]
    done = command(*arguments, "--json")
    (row,) = json.loads(done.stdout)
    stored = usual_baseline(references_of("office"))
    assert row["energy_kwh"] == pytest.approx(stored["energy"], rel=1e-3)
    assert row["discomfort_kh"] == pytest.approx(stored["discomfort_kh"], rel=0.05)
    assert abs(row["energy_score"]) < 2 and abs(row["cost_score"]) < 2
    assert pd.read_csv("out/summary.csv")["energy_score"][0] == pytest.approx(row["energy_score"])

    again = command(*arguments)
    assert "reused" in again.stderr and "To cite: zonecast benchmark suite 1" in again.stdout
    Path("out/report.html").unlink()
    page = open_page(zonecast.write_report("out"))
    assert page.locator(".js-plotly-plot").count() == 2
    assert page.inner_text("body").strip().endswith(f"{zonecast.__version__}, seeds 11 (office).")


@pytest.mark.engine
@pytest.mark.parametrize(
    ("name", "controller"),
    [
        *(slow(name, "rule-based-dcv") for name in ("house", "vav-office")),
        slow("office", "clairvoyant"),
    ],
)
def test_further_references_are_current(name, controller):
    row = zonecast.benchmark(controller, scenarios=name, out="out").iloc[0]
    rerun = figures(zonecast.open_run(Path("out", row["folder"])).record)
    usual = ("", "comfort_price=0.03")
    (stored,) = (
        r for r in references_of(name) if r["controller"] == controller and r["options"] in usual
    )
    assert rerun["energy"] == pytest.approx(stored["energy"], rel=2e-3)


@pytest.mark.engine
def test_a_failure_on_a_cluster_is_told_in_the_table():
    from distributed import LocalCluster

    plugin = write_plugin("assert observation.step < 3, os.getcwd()")
    private = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "protocol": "tcp",
        "processes": False,
    }
    with (
        LocalCluster(n_workers=1, **private) as cluster,
        pytest.raises(zonecast.RunError) as failure,
    ):
        zonecast.benchmark(plugin, scenarios=["house"], scheduler=cluster.scheduler_address)
    table = failure.value.summary
    assert table["status"].tolist() == ["failed"] and table.attrs["energy_score"] is None
    assert table["reason"][0].endswith("plugin")  # the folder that a worker unpacks it into
    assert "The run failed" in Path(table.attrs["folder"], "report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("controller", "arguments", "message"),
    [
        ("smpc", {"settings": {"run.seed": 3}}, "the suite is fixed"),
        ("smpc", {"settings": {"occupancy.history_weeks": 52}}, "the suite is fixed"),
        ("smpc", {"scenarios": ["hose"]}, "Did you mean 'house'"),
        (
            "smpc",
            {"scenarios": ["office"], "settings": {"controller.price": 1}},
            "controller.price",
        ),
        ("rule-based", {"scenarios": ["vav-office"]}, "it can drive none"),
    ],
)
def test_bad_input_is_refused_before_any_run(controller, arguments, message):
    with pytest.raises(zonecast.InputError, match=message):
        zonecast.benchmark(controller, **arguments)
    assert not list(Path().iterdir())


def test_a_given_option_wins_over_the_scenarios_own():
    case = case_of("house", {"controller.margin_k": 0.9})
    options = load_specs(["rule-based-dcv"], case)[0].options
    assert options["margin_k"] == 0.9 and options["heating_gain"] > 1
