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
from support import COMMAND, command, contents, write_plugin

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


@pytest.mark.long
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

    reference_kwh = energy["rule-based"].mean()
    saved = [reference_kwh - energy["Mine"].mean(), -expected.high, -expected.low]
    cells = [f"{100 * kwh / reference_kwh:z.1f}" for kwh in saved]
    (line,) = (line for line in zonecast.format_table("out").split("\n") if "| 0.5 | Mine" in line)
    assert line.startswith("| 0.5 | Mine | 3 |") and line.endswith(f"| {' | '.join(cells)} |")

    Path("out/report.html").unlink()
    page = open_page(zonecast.write_report("out"))
    assert "\t".join(cells) in page.inner_text(".by-value")
    assert "occupancy.presence = 0.9" in page.inner_text("body")
    assert page.locator(".js-plotly-plot").count() >= 2


@pytest.mark.long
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


@pytest.mark.engine
def test_a_sweep_beats_the_case_and_labels_runs_only_with_what_they_had(caplog):
    Path("case.toml").write_text("[controllers.rule-based]\nmargin_k = 0.2")
    study = """
        case = "case.toml"
        controllers = ["rule-based", "{}"]
        set = {{ run.days = 1, building.plant = "rc", controller.gain = {} }}
        vary = {{ controller.margin_k = [0.5, 1.5] }}
    """
    Path("study.toml").write_text(study.format(write_plugin(), 1))
    table = zonecast.sweep("study.toml", out="out").set_index("controller")
    assert table.loc["rule-based", "controller.margin_k"].tolist() == [0.5, 1.5]
    assert table.loc["rule-based", "energy_kwh"].is_unique
    assert table.loc["Mine", "controller.margin_k"].isna().all()
    assert "Mine never read the option gain, margin_k" in caplog.text
    differences = pd.read_csv("out/differences.csv")
    assert set(differences["controller.margin_k"]) == {"all", "0.5", "1.5"}

    before = contents("out")
    Path("study.toml").write_text(study.format(write_plugin(), 2))
    with pytest.raises(zonecast.InputError, match="another case"):
        zonecast.sweep("study.toml", out="out")
    assert contents("out") == before


@pytest.mark.engine
def test_a_plugin_that_is_saved_during_a_sweep_gives_no_table():
    saves_once = 'if observation.step == 9: os.system("mv newer.py mine.py 2>/dev/null")'
    study = write_sweep(write_plugin(saves_once), [1, 2], more="building.plant = 'rc'")
    Path("newer.py").write_text(Path("mine.py").read_text().replace("0.02", "0.03"))
    with pytest.raises(zonecast.RunError, match=r"mine\.py changed between the runs of Mine"):
        zonecast.sweep(study, out="out", jobs=1)
    assert not Path("out/summary.csv").exists()
    assert (zonecast.sweep(study, out="out")["status"] == "completed").all()


def test_too_many_runs_are_refused_before_their_cases_are_made():
    with pytest.raises(zonecast.InputError, match="108,000 runs are over the limit"):
        zonecast.sweep(write_sweep("mpc-none", range(54_000)))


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
        workers = {worker.pid: worker for worker in (dask(stack, name, *options) for name in "ab")}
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
