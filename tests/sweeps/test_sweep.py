import re
import socket
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import pandas as pd
import pytest
from scipy.stats import ttest_rel

import zonecast
from support import COMMAND, command, write_plugin

SWEEP = """
controllers = ["rule-based", "{plugin}"]
seeds = {seeds}
weathers = {weathers}
[set]
run = {{ start = "01-14", days = 1 }}
"""
TIMINGS = ["wall_s", "controller_s"]


def write_sweep(plugin, seeds=(1, 2, 3), weathers=("munich",), more=""):
    text = SWEEP.format(plugin=plugin, seeds=list(seeds), weathers=list(weathers))
    Path("study.toml").write_text(text + more)
    return "study.toml"


@pytest.mark.engine
def test_a_sweep_gives_paired_differences_and_a_report(open_page):
    more = "[vary]\noccupancy.presence = [0.5, 0.9]"
    table = zonecast.sweep(write_sweep(write_plugin(), more=more), out="out")
    assert len(table) == 12 and table["energy_kwh"].nunique() > 8
    energy = table[table["occupancy.presence"] == 0.5].pivot(
        index="seed", columns="controller", values="energy_kwh"
    )
    expected = ttest_rel(energy["Mine"], energy["rule-based"]).confidence_interval()
    differences = pd.read_csv("out/differences.csv", index_col=["occupancy.presence", "kpi"])
    found = differences.sort_index().loc[("0.5", "energy_kwh"), ["lower_95", "upper_95"]]
    assert found.tolist() == pytest.approx(list(expected), rel=1e-5)

    Path("out/report.html").unlink()
    page = open_page(zonecast.write_report("out"))
    assert "occupancy.presence = 0.9" in page.inner_text("body")
    assert page.locator(".js-plotly-plot").count() >= 2


@pytest.mark.engine
def test_a_failed_run_loses_no_other_and_the_sweep_resumes():
    plugin = write_plugin("assert observation.outdoor_temperature < 8 or os.path.exists('mended')")
    study = write_sweep(plugin, [1], ["munich", "miami"])
    done = command("sweep", study, "--out", "out")
    assert done.returncode == 1 and "AssertionError" in done.stderr
    before = pd.read_csv("out/summary.csv")
    assert before["status"].tolist() == ["completed"] * 3 + ["failed"]

    Path("mended").touch()
    after = zonecast.sweep(study, out="out")
    assert (after["status"] == "completed").all()
    assert after["wall_s"][:3].tolist() == pytest.approx(before["wall_s"][:3].tolist())


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ("[vary]\nsensors.counter = [true]", "counters"),
        ("[vary]\nsensors.counters = true", "a list of values"),
        ("[vary]\nrun.seed = [4]", "given twice"),
    ],
)
def test_a_wrong_sweep_is_refused_before_any_run(more, message):
    with pytest.raises(zonecast.InputError, match=message):
        zonecast.sweep(write_sweep("mpc-none", more=more), out="out")
    assert not Path("out").exists()


def dask(stack, folder, *arguments):
    Path(folder).mkdir()
    private = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    call = [sys.executable, "-m", "dask", *arguments, *private]
    with Path(folder, "log").open("w") as log:
        process = stack.enter_context(subprocess.Popen(call, cwd=folder, stderr=log))
    stack.callback(process.kill)
    return process


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.1)
    return found


@pytest.mark.engine
@pytest.mark.slow
def test_a_cluster_that_loses_a_worker_gives_the_local_numbers(tmp_path):
    """The plugin, its helper and the weather exist only where the sweep is started."""
    hang = tmp_path / "hang"
    Path("helper.py").write_text("AIR = 0.03")
    Path("mine.epw").write_bytes((zonecast.base.bundled.WEATHER / "stoetten.epw").read_bytes())
    plugin = write_plugin(f"""
        import helper
        if observation.step == 50 and os.path.exists({str(hang)!r}):
            os.rename({str(hang)!r}, {str(tmp_path)!r} + f"/worker-{{os.getppid()}}")
            time.sleep(600)
        return Action(helper.AIR, 0.005)
    """)
    study = write_sweep(plugin, weathers=["mine.epw"])
    local = zonecast.sweep(study, out="local")
    hang.touch()
    with ExitStack() as stack:
        dask(stack, "scheduler", "scheduler", "--port", "0")
        log = Path("scheduler/log")
        address = wait_for(lambda: re.search(r"tcp://127.0.0.1:\d+", log.read_text()))[0]
        options = ["worker", address, "--nthreads", "1", "--no-nanny"]
        workers = {own.pid: own for own in (dask(stack, name, *options) for name in "ab")}
        call = [*COMMAND, "sweep", study, "--scheduler", address, "--out", "remote"]
        sweep = stack.enter_context(subprocess.Popen(call))
        stack.callback(sweep.kill)
        (busy,) = wait_for(lambda: list(tmp_path.glob("worker-*")))
        workers[int(busy.name.partition("-")[2])].kill()
        assert sweep.wait(timeout=180) == 0
    tables = [
        pd.read_csv(f"{out}/summary.csv").drop(columns=TIMINGS) for out in ("local", "remote")
    ]
    pd.testing.assert_frame_equal(*tables, check_exact=True)
    files = [Path(out, local["folder"][5], "timeseries.csv") for out in ("local", "remote")]
    assert files[0].read_bytes() == files[1].read_bytes()


def test_a_scheduler_that_does_not_answer_is_named(monkeypatch):
    monkeypatch.setattr("zonecast.sweeps.cluster._CONNECT_S", 0.5)
    with socket.socket() as deaf, pytest.raises(zonecast.InputError, match="no Dask scheduler"):
        deaf.bind(("127.0.0.1", 0))
        zonecast.sweep(write_sweep("mpc-none"), scheduler=f"127.0.0.1:{deaf.getsockname()[1]}")
