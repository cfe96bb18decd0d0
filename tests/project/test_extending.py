"""The recipes of the architecture page, applied to a copy of the package."""

import os
import re
import shutil
import textwrap
from pathlib import Path

import numpy as np
import pytest

import zonecast
from support import MONDAY, ROOT, command, write_plugin

RECIPE = re.compile(r'```python\n# (\S+)(?:, below "(.*?)")?\n(.*?)```', re.S)


@pytest.mark.long
@pytest.mark.engine
def test_a_sensor_an_actuator_a_kpi_a_fault_a_device_and_a_plant_take_one_file_each():
    for name in ("harness", "controllers", "idf", "weather"):
        shutil.copytree(ROOT / name, Path("copy", name))
    recipes = RECIPE.findall((ROOT / "docs" / "architecture.md").read_text("utf-8"))
    assert len(recipes) == 6
    for name, anchor, code in recipes:
        path = Path("copy/harness/zonecast", name)
        if anchor:
            before, _, after = path.read_text("utf-8").partition(anchor + "\n")
            code = before + anchor + "\n" + textwrap.indent(code, " " * 12) + after
        path.write_text(code, "utf-8")

    def run(plugin, *options):
        options += ("--start", MONDAY, "--days", 1, "--out", "out", "--overwrite")
        environment = os.environ | {"PYTHONPATH": str(Path("copy/harness").absolute())}
        done = command("run", "--controller", plugin, *options, env=environment)
        assert done.returncode == 0, done.stderr
        return zonecast.open_run("out")

    frost = "return Action(0.02, 0.005, {'seen': observation.points['wind']}, {'frost': -30})"
    table, plain = run(write_plugin(frost)).timeseries, run(write_plugin())
    assert table["wind"].std() > 0 and (table["frost"] == -30).all()
    np.testing.assert_array_equal(table["seen"], table["wind"])
    assert table["south.temperature"].iloc[-1] < plain.timeseries["south.temperature"].iloc[-1] - 2
    stuffy_h = (plain.timeseries[["south.co2", "north.co2"]] > 800).to_numpy().sum() / 4
    assert plain.kpis["stuffy_h"] == stuffy_h > 0
    boil = write_plugin("return Action(0.02, 0.005, points={'kettle_kw': 1.2})")
    coarse = "faults=[{point='north.temperature', kind='coarse', value=0.5}]"
    boiled = run(boil, "--set", coarse, "--set", "building.plant=rc")
    assert boiled.kpis["kettle_kwh"] == pytest.approx(24 * 1.2)
    assert boiled.kpis["bill"] == pytest.approx(boiled.kpis["cost"] + 24 * 1.2 * 0.30)
    assert boiled.timeseries["kettle_total_kwh"].iloc[40] == pytest.approx(12)
    assert (boiled.timeseries["north.measured_temperature"] % 0.5 == 0).all()
    tank = run(write_plugin(), "--set", "building.plant=still")
    assert tank.kpis["energy_kwh"] == 0
    assert tank.timeseries["south.temperature"].to_numpy() == pytest.approx(20)
