import json
import tomllib
from pathlib import Path

import pytest
from hypothesis import given, strategies as st
from pydantic import Field

import zonecast
from support import MONDAY, command, contents, record, slow
from zonecast.tuning.search import best_of, generations
from zonecast.tuning.space import Dimension, usual_ranges

BRIEF = {"start": MONDAY, "days": 2, "settings": {"building.plant": "rc"}, "out": "out"}
PLUGIN = """
import zonecast

class Thermostat(zonecast.Controller):
    needs_model = False

    class Options(zonecast.Options):
        set_point: float = 17.0

    def step(self, observation):
        if self.setup.options["set_point"] < 16.95:
            raise ValueError("too cold")
        return zonecast.Action(heating_setpoint=self.setup.options["set_point"])
"""


def test_the_search_finds_the_least_of_a_known_bowl():
    space = {"x": Dimension(-5, 0, 5, False), "y": Dimension(0.01, 1, 100, False)}

    def evaluate(candidates):
        costs = [(at["x"] - 2) ** 2 + (at["y"] - 0.3) ** 2 for at in candidates.values()]
        return [
            {"options": at, "total_cost": c}
            for at, c in zip(candidates.values(), costs, strict=True)
        ]

    (first,) = evaluate({0: {"x": 0, "y": 1}})
    trials = [trial for group in generations(space, first, 150, evaluate) for trial in group]
    assert len(trials) == 149
    assert best_of(trials)["options"] == pytest.approx({"x": 2, "y": 0.3}, abs=0.03)


@given(st.lists(st.floats(-1e4, 1e4), min_size=3, max_size=3).map(sorted), st.floats(0, 1))
def test_a_tried_value_stays_in_its_range(values, place):
    low, start, high = (round(value, 6) for value in values)
    assert low == high or low <= Dimension(low, start, high, False).value(place) <= high


def test_ranges_come_from_the_options_limits_or_values(caplog):
    class Options(zonecast.Options):
        share: float = Field(default=0.2, ge=0, le=1)
        gain: float = Field(default=2.0, gt=0)
        steps: int = 6
        offset: float = 0.0
        eager: bool = True

    ranges = usual_ranges(Options().model_dump(), Options)
    assert ranges == {"share": (0, 1), "gain": (0.5, 8), "steps": (2, 24)}
    assert "offset is not searched" in caplog.text


@pytest.mark.long
@pytest.mark.engine
def test_it_improves_a_plugin_in_other_weather_and_resumes(open_page, caplog):
    plugin = Path("mine.py")
    plugin.write_text(PLUGIN)
    arguments = {"vary": {"set_point": (15, 24)}, **BRIEF}
    table = zonecast.tune(None, plugin, trials=6, **arguments)
    best = table.attrs
    assert best["total_cost"] == table["total_cost"].min() < 0.9 * best["first_total_cost"]
    is_too_cold = table["controller.set_point"] < 16.95
    assert is_too_cold.any() and (table["error"].notna() == is_too_cold).all()
    (first,) = Path("out").glob("runs/*/*")
    assert (record(first)["case"]["weather"]["source"], record(first)["seed"]) == ("stoetten", 1000)

    settings = BRIEF["settings"] | {"controller": best["options"]}
    same_days = {"weather": "stoetten", "seed": 1000, "start": MONDAY, "days": 2}
    again = zonecast.run(None, plugin, settings=settings, **same_days)
    assert again.kpis["total_cost"] == pytest.approx(best["total_cost"])

    stored = json.loads(Path("out/tuning.json").read_text())
    stored["trials"][1]["bill"] = -1.0  # a trial that runs again would lose this mark
    Path("out/tuning.json").write_text(json.dumps(stored))
    options = ["--vary", "set_point=15:24", "--start", MONDAY, "--days", 2, "--out", "out"]
    done = command(
        "tune", "--controller", plugin, "--trials", 7, "--set", "building.plant=rc", *options
    )
    trials = json.loads(Path("out/tuning.json").read_text())["trials"]
    assert len(trials) == 7 and trials[:6] == stored["trials"]
    printed = tomllib.loads(done.stdout.split("\n\n")[1])["controllers"]["Thermostat"]
    assert printed == best_of(trials)["options"]
    page = open_page(zonecast.write_report("out"))
    assert tomllib.loads(page.inner_text("#options"))["controllers"]["Thermostat"] == printed

    before = contents("out")
    with pytest.raises(zonecast.InputError, match="another case"):
        zonecast.tune(None, plugin, trials=2, **arguments | {"vary": {"set_point": (15, 30)}})
    assert contents("out") == before
    plugin.write_text(PLUGIN.replace("16.95", "1"))
    assert zonecast.tune(None, plugin, trials=2, **arguments)["bill"].min() > 0


@pytest.mark.engine
@pytest.mark.parametrize("trials", [slow(10)])
def test_a_cluster_gives_the_same_trials(trials):
    from distributed import LocalCluster

    private = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "protocol": "tcp",
        "processes": False,
    }
    here = zonecast.tune(None, "rule-based-dcv", trials=trials, **BRIEF)
    with LocalCluster(n_workers=2, **private) as cluster:
        elsewhere = BRIEF | {"out": "other", "scheduler": cluster.scheduler_address}
        assert zonecast.tune(None, "rule-based-dcv", trials=trials, **elsewhere).equals(here)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"vary": {"margin": (0, 1)}}, "Did you mean 'margin_k'"),
        ({"vary": {"margin_k": (1, 0)}}, "the lower one first"),
        ({"vary": {"heating_gain": (-1, 1)}}, "heating_gain"),
        ({"trials": 0}, "--trials 0"),
        ({"start": ["01-14", "13-01"]}, "run.start"),
    ],
)
def test_bad_input_is_refused_before_any_run(arguments, message):
    with pytest.raises(zonecast.InputError, match=message):
        zonecast.tune(None, "rule-based-dcv", days=1, **arguments)
    assert not list(Path().iterdir())
