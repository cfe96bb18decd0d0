import json
import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import zonecast
from support import MONDAY, command, record, write_plugin

pytestmark = pytest.mark.engine
DAY = {"start": MONDAY, "days": 1}
ONE_DAY = ("--start", MONDAY, "--days", 1, "--out", "out")


def test_a_plugin_loads_by_file_and_imports_the_files_beside_it():
    Path("controllers").mkdir()
    Path("controllers/helper.py").write_text("FLOW = 0.011\n")
    write_plugin("import helper; return Action(helper.FLOW, 0)", path="controllers/mine.py")
    for reference in ("controllers/mine.py:Mine", "controllers/mine.py"):
        table = zonecast.run(None, reference, **DAY).timeseries
        assert (table["north.air_flow"] == 0.011).all()


@pytest.mark.long
def test_a_plugin_loads_by_module_and_by_entry_point():
    site = Path("site")
    (site / "theirs-1.0.dist-info").mkdir(parents=True)
    write_plugin(path=site / "theirs.py")
    (site / "theirs-1.0.dist-info/METADATA").write_text("Name: theirs\nVersion: 1.0\n")
    entry = "[zonecast.controllers]\nsteady = theirs:Mine\n"
    (site / "theirs-1.0.dist-info/entry_points.txt").write_text(entry)
    environment = os.environ | {"PYTHONPATH": str(site.absolute())}
    both = ("--controller", "steady", "--controller", "theirs:Mine")
    assert command("compare", *both, *ONE_DAY, env=environment).returncode == 0
    assert list(pd.read_csv("out/summary.csv")["controller"]) == ["steady", "Mine"]
    assert "steady" in command("controllers", env=environment).stdout


@pytest.mark.parametrize(
    ("fault", "expected"),
    [
        ("1 / 0", ["ZeroDivisionError", "mine.py", "in step"]),
        ("raise SystemExit(0)", ["SystemExit"]),
        ("return Action([0.1, np.nan], 0)", ["air_flow for north is nan"]),
        ("return Action([0.1, 0.1, 0.1], 0)", ["2 controlled zones"]),
        ("return 0.1, 0.1", ["must return an Action, not tuple"]),
        ("return Action(0, 0, {'mode': 'heat'})", ["diagnostic 'mode'"]),
    ],
)
def test_a_plugins_fault_stops_the_run_and_keeps_the_rows(fault, expected):
    plugin = write_plugin(f"if observation.step == 41:\n    {fault}")
    done = command("run", "--controller", plugin, *ONE_DAY)
    assert done.returncode == 1
    assert all(text in done.stderr for text in [*expected, "2019-01-14 10:15"]), done.stderr
    assert record("out")["status"] == "failed"
    assert len(pd.read_csv("out/timeseries.csv")) == 41


def test_flows_beyond_their_limits_are_clipped_counted_and_reported():
    plugin = write_plugin("if observation.step < 5:\n    return Action([9, -1], 0)")
    done = command("run", "--controller", plugin, *ONE_DAY)
    assert done.returncode == 0 and "clipped in 5 steps" in done.stderr
    result = zonecast.open_run("out")
    assert result.kpis["clipped_steps"] == 5
    assert list(result.timeseries.iloc[0][["south.air_flow", "north.air_flow"]]) == [0.24, 0]


def test_diagnostics_become_columns_whenever_they_first_appear():
    plugin = write_plugin("""
        found = {"seen": observation.temperature, "solver_unconverged": observation.step < 3}
        return Action(0, 0, found | ({"late": 7} if observation.step == 150 else {}))
    """)
    result = zonecast.run(None, plugin, start=MONDAY, days=3)
    table = result.timeseries
    np.testing.assert_array_equal(table["hallway.seen"], table["hallway.temperature"])
    assert table["late"].dropna().to_dict() == {table.index[150]: 7}
    assert result.kpis["unconverged_steps"] == 3


def test_what_a_plugin_prints_stays_out_of_json():
    done = command("run", "--controller", write_plugin("print('hello')"), *ONE_DAY, "--json")
    assert json.loads(done.stdout)["steps"] == 96
    assert done.stderr.count("hello") == 96


class Witness(zonecast.Controller):
    def step(self, observation):
        future, counted = observation.future_occupants, observation.occupants
        seen = {
            "in_an_hour": np.nan if future is None else future[4, 0],
            "counted": np.nan if counted is None else counted[0],
            "last_air_flow": observation.air_flow[0],
            "option": self.setup.options.get("number", 0),
        }
        return zonecast.Action(0.001 * observation.step, 0, seen)


class Seer(Witness):
    oracle = True


def test_only_oracles_see_the_future_and_only_counters_count():
    plain = zonecast.run(None, Witness, **DAY, settings={"controller.number": 3}).timeseries
    assert plain[["in_an_hour", "counted"]].isna().all(axis=None)
    assert (plain["option"] == 3).all()
    np.testing.assert_allclose(plain["last_air_flow"][1:], plain["south.air_flow"][:-1])

    settings = {"sensors.counters": True}
    summary = zonecast.compare(None, [Witness, Seer], **DAY, settings=settings, out="both")
    assert list(summary["oracle"]) == [False, True]
    table = zonecast.open_run("both/Seer").timeseries
    np.testing.assert_array_equal(table["in_an_hour"][:-4], table["south.occupants"][4:])
    np.testing.assert_array_equal(table["counted"], table["south.occupants"])


def test_a_script_needs_no_main_guard():
    import subprocess
    import sys

    write_plugin(path="script.py")
    with Path("script.py").open("a") as script:
        script.write(
            "import zonecast\nprint(len(zonecast.compare(None, [Mine, 'rule-based'], days=1)))"
        )
    assert subprocess.check_output([sys.executable, "script.py"], text=True) == "2\n"


def test_replay_repeats_a_run():
    first = zonecast.run(None, "mpc-lfm", start=MONDAY, days=2, out="first")
    settings = {"controller.path": "first/timeseries.csv"}
    again = zonecast.run(None, "replay", start=MONDAY, days=2, settings=settings).timeseries
    np.testing.assert_allclose(again, first.timeseries[again.columns], rtol=1e-5, atol=1e-6)
    with pytest.raises(zonecast.InputError, match="no values for 2019-01-16 00:00"):
        zonecast.run(None, "replay", start=MONDAY, days=3, settings=settings)
