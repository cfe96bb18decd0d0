import gc
import json
from pathlib import Path
from types import FunctionType, ModuleType

import pandas as pd
import pytest

import zonecast
from support import command, slow, write_plugin
from zonecast.plugins.spec import load_specs
from zonecast.suite.scenarios import SCENARIOS, case_of, references_of
from zonecast.suite.score import tuned


@pytest.mark.long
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
    stored = tuned(references_of("office"), "rule-based-dcv")
    assert row["total_cost"] == pytest.approx(stored["total_cost"], rel=1e-3)
    assert max(abs(row[key]) for key in ("score", "energy_score", "cost_score")) < 2
    assert pd.read_csv("out/summary.csv")["score"][0] == pytest.approx(row["score"])

    again = command(*arguments)
    assert "reused" in again.stderr and "benchmark suite 2" in " ".join(again.stdout.split())
    Path("out/report.html").unlink()
    page = open_page(zonecast.write_report("out"))
    parts = page.inner_text("#parts-office") + page.inner_text("#peaks-office")
    assert all(word in parts for word in ("Stale air", "Peak", "Computing", "smpc-iaq", "oracle"))
    assert Path("out", page.get_attribute("a[href]", "href")).is_file()
    assert page.inner_text("body").strip().endswith(f"{zonecast.__version__}, seeds 11 (office).")


@pytest.mark.engine
@pytest.mark.parametrize(
    ("name", "controller"),
    [
        ("solar-house", "rule-based-dcv"),
        *(slow(name, one) for name in SCENARIOS for one in ("smpc-iaq", "clairvoyant")),
    ],
)
def test_the_quick_references_are_current(name, controller):
    table = zonecast.benchmark(controller, scenarios=name, quick=True)
    stored = tuned(references_of(name, quick=True), controller)
    assert table["total_cost"][0] == pytest.approx(stored["total_cost"], rel=3e-3)
    assert "quick form" in table.attrs["citation"]


@pytest.mark.engine
@pytest.mark.parametrize("count", [slow(2)])
def test_fresh_seeds_have_references_of_their_own_and_give_an_interval(count):
    arguments = {"scenarios": "office", "seeds": count, "quick": True, "out": "out"}
    table = zonecast.benchmark("smpc-iaq", **arguments)
    seeds = json.loads(Path("out/benchmark.json").read_text())["seeds"]

    def total_cost(seed, role, controller):
        folders = Path("out/runs").glob(f"office-seed{seed}-??-??{role}/{controller}")
        return sum(zonecast.open_run(folder).kpis["total_cost"] for folder in folders)

    scores = []
    for seed in seeds:
        rules, best = (
            total_cost(seed, "-references", one) for one in ("rule-based-dcv", "clairvoyant")
        )
        scores.append(100 * (rules - total_cost(seed, "", "smpc-iaq")) / (rules - best))
    row = table.iloc[0]
    assert row["score"] == table.attrs["score"] == pytest.approx(sum(scores) / count)
    assert row["score_lower_95"] < min(scores) < max(scores) < row["score_upper_95"]
    assert all(str(seed) in table.attrs["citation"] for seed in seeds)
    assert zonecast.benchmark("smpc-iaq", **arguments).equals(table)


@pytest.mark.engine
def test_nothing_in_the_setup_holds_the_seed():
    seed = 2**40 + 12345
    found = []

    class Snoop(zonecast.Controller):
        def step(self, observation):
            seen, waiting = set(), [self.setup, self.setup.rng.bit_generator.seed_seq.entropy]
            while waiting:
                if id(thing := waiting.pop()) in seen or isinstance(thing, type | ModuleType):
                    continue
                seen.add(id(thing))
                found.append(isinstance(thing, int) and thing == seed)
                is_function = isinstance(thing, FunctionType)
                waiting += (
                    [thing.__closure__, thing.__defaults__]
                    if is_function
                    else gc.get_referents(thing)
                )
            raise ValueError("enough")

    with pytest.raises(zonecast.RunError, match="enough"):
        zonecast.run("suite/office", Snoop, days=1, seed=seed, in_process=True)
    assert len(found) > 100 and not any(found)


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
        ("smpc", {"settings": {"penalties.discomfort_price": 0}}, "the suite is fixed"),
        ("smpc", {"settings": {"occupancy.history_weeks": 52}}, "the suite is fixed"),
        ("smpc", {"scenarios": ["hose"]}, "Did you mean 'house'"),
        ("smpc", {"scenarios": ["office"], "seeds": 0}, "--seeds 0"),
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
    assert options["margin_k"] == 0.9 and options["curve_share_per_k"] > 0
