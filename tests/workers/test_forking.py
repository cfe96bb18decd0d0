"""A forked worker must behave as a new process does."""

import json
import os
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

import zonecast
from support import write_plugin
from zonecast.workers import forking
from zonecast.workers.supervisor import Worker

pytestmark = [
    pytest.mark.engine,
    pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks"),
]
TELL = """
    if observation.step == 0:
        import json, sys
        facts = {
            "forked": len(sys.argv) == 1,
            "draw": np.random.rand(),
            "marked": hasattr(np, "mark"),
            "variable": os.environ.get("MY_GAIN"),
            "umask": os.umask(0o022),
        }
        np.mark = True
        print(json.dumps(facts), file=open("facts.json", "w"), flush=True)
"""


@pytest.fixture(autouse=True)
def _past_the_first_worker():
    Worker().close()


def told():
    zonecast.run("five-zone", write_plugin(TELL), days=1, overwrite=True)
    return json.loads(Path("facts.json").read_text())


def test_forks_share_nothing_and_follow_the_program_that_starts_them(monkeypatch):
    first = told()
    Path("elsewhere").mkdir()
    monkeypatch.chdir("elsewhere")
    second = told()
    assert first["forked"] and second["forked"]
    assert not second["marked"] and second["draw"] != first["draw"]

    monkeypatch.setenv("MY_GAIN", "3")
    assert told()["variable"] == "3"
    usual = os.umask(0o077)
    try:
        assert told()["umask"] == 0o077
    finally:
        os.umask(usual)


def test_a_server_that_dies_with_a_request_costs_no_run(monkeypatch):
    told()
    psutil.Process(forking._server._process.pid).kill()
    with monkeypatch.context() as unaware:
        unaware.setattr(forking._Server, "can_serve", lambda *_: True)
        assert not told()["forked"]
    assert told()["forked"]


def test_a_forks_death_is_told_by_its_signal():
    plugin = write_plugin("os.kill(os.getpid(), signal.SIGUSR1)")
    with pytest.raises(zonecast.RunError, match="killed by SIGUSR1 in the plugin"):
        zonecast.run("five-zone", plugin, days=1)


def test_the_server_ends_with_its_program_and_no_start_loads_numba_in_vain():
    """The server holds the program's standard error, so that pipe closes only if it ends."""
    script = """
import os, sys
import zonecast.api.runs, zonecast.plugins.trial, zonecast.workers.worker
from zonecast.workers.supervisor import Worker
Worker(), Worker()
print("numba" in sys.modules, flush=True)
os._exit(0)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=50)
    assert (done.stdout, done.stderr) == (b"False\n", b"")
