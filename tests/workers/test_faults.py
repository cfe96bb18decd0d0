import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import pytest

import zonecast
from support import COMMAND, MONDAY, command, office_with, record, slow, write_plugin

pytestmark = [
    pytest.mark.engine,
    pytest.mark.skipif(sys.platform != "linux", reason="uses signals and /proc"),
]
DAYS = ("--start", MONDAY, "--days", "2", "--out", "out")
STALL = """
    if observation.step == 100 and not os.path.exists("go"):
        import subprocess, pathlib
        child = subprocess.Popen(["sleep", "600"])
        pathlib.Path("pids.tmp").write_text(f"{os.getpid()} {child.pid}")
        os.rename("pids.tmp", "pids")
        while not os.path.exists("go"):
            time.sleep(0.02)
"""


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def is_gone(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] == "Z"
    except OSError:
        return True


def assert_no_stray_process():
    wait_for(lambda: all(map(is_gone, Path("pids").read_text().split())))


def stalled_comparison():
    """rule-based has finished, and the plugin waits for the file `go`."""
    arguments = ["compare", "--controller", "rule-based", "--controller", write_plugin(STALL)]
    arguments += ["--jobs", "1", *DAYS]
    process = subprocess.Popen([*COMMAND, *arguments], stderr=subprocess.PIPE, text=True)
    wait_for(Path("pids").exists)
    return process, arguments


@pytest.mark.long
@pytest.mark.parametrize("number", [signal.SIGINT, slow(signal.SIGTERM), signal.SIGKILL])
def test_a_stopped_command_leaves_nothing_that_looks_complete_and_resumes(number):
    process, arguments = stalled_comparison()
    process.send_signal(number)
    assert "Traceback" not in process.communicate(timeout=60)[1]
    assert process.returncode == (-9 if number == signal.SIGKILL else 128 + number)
    assert_no_stray_process()
    assert record("out/Mine")["status"] == "interrupted" and not record("out/Mine")["kpis"]
    assert len(pd.read_csv("out/Mine/timeseries.csv")) == (96 if number == signal.SIGKILL else 100)
    assert not Path("out/summary.csv").exists() and not Path("out/report.html").exists()
    assert "Mine: interrupted" in zonecast.write_report("out").read_text(encoding="utf-8")

    Path("go").touch()
    again = command(*arguments)
    assert again.returncode == 0 and "reused: rule-based." in again.stderr


@pytest.mark.long
def test_a_second_command_cannot_enter_a_folder_in_use():
    process, arguments = stalled_comparison()
    for intruder in (
        arguments,
        ["run", "--controller", "rule-based", *DAYS[:4], "--out", "out/Mine"],
    ):
        done = command(*intruder)
        assert done.returncode == 2 and "in use by another" in done.stderr
    Path("go").touch()
    process.communicate(timeout=60)
    assert process.returncode == 0


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("os.kill(os.getpid(), signal.SIGKILL)", "killed by SIGKILL"),
        slow("os.abort()", "killed by SIGABRT"),
        slow("os._exit(0)", "ended with status 0"),
        ("time.sleep(600)", "time.sleep(600)"),
        ("signal.signal(signal.SIGTERM, signal.SIG_IGN); time.sleep(600)", "step_timeout_s, 2 s"),
    ],
)
def test_a_dead_or_hung_run_is_reported_and_the_others_finish(body, message):
    plugin = write_plugin(f"""
        if observation.step == 100:
            print(os.getpid(), file=open("pids", "w"), flush=True)
            {body}
    """)
    chosen = ("--controller", plugin, "--controller", "rule-based")
    done = command("compare", *chosen, *DAYS, "--set", "run.step_timeout_s=2")
    assert done.returncode == 1
    assert message in done.stderr and "2019-01-15 01:00" in done.stderr
    assert_no_stray_process()
    summary = pd.read_csv("out/summary.csv")
    assert list(summary["status"]) == ["failed", "completed"]
    assert list(summary["energy_kwh"].isna()) == [True, False]
    assert record("out/Mine")["status"] == "failed" and "Mine (failed)" in done.stdout


def test_an_engine_error_is_shown_with_its_severe_lines():
    path = office_with("Outer wall, Render,", "Outer wall, Stucco,")
    done = command("run", "--controller", "rule-based", *DAYS, "--set", f"building.path={path}")
    assert done.returncode == 1
    assert "** Severe" in done.stderr and "STUCCO" in done.stderr.upper()
    assert record("out")["status"] == "failed"


def test_a_full_disk_fails_the_run():
    plugin = write_plugin("""
        import resource
        resource.setrlimit(resource.RLIMIT_FSIZE, (30_000, 30_000))
    """)
    done = command("run", "--controller", plugin, *DAYS)
    assert done.returncode == 1
    assert "cannot write" in done.stderr and "Traceback" not in done.stderr
    assert record("out")["status"] == "failed"


@pytest.mark.slow
def test_two_commands_can_fill_one_cache_at_once():
    environment = os.environ | {"ZONECAST_CACHE": str(Path("cache").absolute())}
    arguments = [*COMMAND, "run", "five-zone", "--controller", "rule-based", *DAYS[:4], "--out"]
    both = [subprocess.Popen([*arguments, out], env=environment) for out in "ab"]
    assert [process.wait(timeout=500) for process in both] == [0, 0]
    kernels = {path: path.stat().st_mtime_ns for path in Path("cache").rglob("*.nbc")}
    subprocess.run([*arguments, "c"], env=environment, check=True)
    assert kernels
    assert kernels == {path: path.stat().st_mtime_ns for path in Path("cache").rglob("*.nbc")}
    assert len({Path(out, "timeseries.csv").read_bytes() for out in "abc"}) == 1


@pytest.mark.engine
def test_a_plugin_that_crashes_or_hangs_at_import_fails_only_its_own_run(monkeypatch):
    monkeypatch.setattr("zonecast.plugins.trial.LEAST_IMPORT_TIMEOUT_S", 1.0)
    Path("crashes.py").write_text("import os; os.abort()")
    Path("hangs.py").write_text("import time; time.sleep(600)")
    chosen = ["crashes.py:Crashes", "hangs.py", "rule-based"]
    with pytest.raises(zonecast.RunError, match=r"(?s)killed by SIGABRT.*took over 6 s") as failure:
        zonecast.compare("five-zone", chosen, days=1, settings={"run.step_timeout_s": 6})
    assert failure.value.summary["status"].tolist() == ["failed", "failed", "completed"]
