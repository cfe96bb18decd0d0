"""Other systems, as far as Linux can imitate them: Windows, an old glibc, a container."""

import importlib.util
import os
import pickle
import platform
import shutil
import subprocess
import sys
import zlib
from dataclasses import replace
from pathlib import Path, PureWindowsPath

import psutil
import pytest

import zonecast
from support import MONDAY, command, record, write_plugin
from zonecast.base import bundled, cache, children, files
from zonecast.case.loading import load_case
from zonecast.identification.jobs import plan_jobs
from zonecast.plants.engine import api, standalone
from zonecast.plugins.spec import load_specs
from zonecast.results.folder import claimed
from zonecast.sweeps.parcels import pack, run_parcel
from zonecast.workers.supervisor import supervise

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="imitates other systems on Linux")
DAY = {"start": MONDAY, "days": 1}


def job_of(plugin, **settings):
    case = load_case(None, {"run.start": MONDAY, "run.days": 1} | settings)
    Path("out").mkdir()
    return plan_jobs(case, load_specs([plugin], case), [Path("out")])[0]


@pytest.fixture
def held(monkeypatch):
    """The names of files that cannot be written, replaced or deleted, as if Excel had them open."""
    names = set()

    def refusing(function, position):
        def call(*arguments, **options):
            if Path(arguments[position]).name in names:
                raise PermissionError(13, "Permission denied")
            return function(*arguments, **options)

        return call

    for name, position in (("open", 0), ("unlink", 0), ("replace", 1)):
        monkeypatch.setattr(os, name, refusing(getattr(os, name), position))
    return names


def test_results_that_are_open_in_excel_stay_finished(held):
    chosen = [write_plugin()]
    zonecast.compare(None, chosen, out="out", **DAY)
    before = {path: path.read_bytes() for path in Path("out").rglob("*.json")}
    for name in ("summary.csv", "timeseries.csv"):
        held.add(name)
        with pytest.raises(zonecast.InputError, match=f"{name} is open in another program"):
            zonecast.compare(None, chosen, out="out", overwrite=True, **DAY)
        assert before == {path: path.read_bytes() for path in before}
        held.clear()


def test_a_file_that_was_opened_meanwhile_is_waited_for(held, monkeypatch, caplog):
    Path("table.csv").write_text("old")
    held.add("table.csv")
    monkeypatch.setattr(files, "_BRIEF_WAIT_S", -1)
    monkeypatch.setattr(files.time, "sleep", lambda _: held.clear())
    files.write_atomically(Path("table.csv"), "new")
    assert Path("table.csv").read_text() == "new" and "close it" in caplog.text


def test_an_unused_folder_goes_where_open_files_cannot_be_deleted(monkeypatch):
    def unlink(path, *, unlink=os.unlink, **options):
        if Path(path).name in {Path(file.path).name for file in psutil.Process().open_files()}:
            raise PermissionError(13, "Permission denied")
        unlink(path, **options)

    monkeypatch.setattr(os, "unlink", unlink)
    with claimed(Path("out")):
        assert Path("out").is_dir()
    assert not Path("out").exists()


def test_a_stopped_run_keeps_its_rows_where_terminate_kills(monkeypatch):
    monkeypatch.setattr(subprocess.Popen, "terminate", subprocess.Popen.kill)
    job = job_of(write_plugin("if observation.step == 10: open('asleep', 'w'); time.sleep(600)"))

    def interrupt(job, steps):
        if Path("asleep").exists():
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        list(supervise([job], 1, 600, interrupt))
    assert len(Path("out/timeseries.csv").read_text().splitlines()) == 1 + 10


@pytest.mark.engine
def test_a_console_in_windows_1252_takes_other_letters():
    plugin = write_plugin("print('Łódź')", name="Właściwy")
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    done = command(
        "run",
        "--controller",
        plugin,
        "--days",
        1,
        "--out",
        "out",
        env=environment,
        errors="replace",
    )
    assert done.returncode == 0, done.stderr
    assert r"W\u0142a\u015bciwy" in done.stdout
    assert record("out")["controller"]["label"] == "Właściwy"


@pytest.mark.engine
def test_a_job_from_windows_runs_on_linux():
    Path("data").mkdir()
    Path("data/gain.txt").write_text("7")
    plugin = write_plugin("assert open(self.setup.options['table']).read() == '7'")
    job = job_of(plugin, **{"controller.table": "data/gain.txt"})
    parcel = pickle.loads(zlib.decompress(pack(replace(job, folder=PureWindowsPath("C:/out")), [])))
    assert parcel.job.folder == Path("C:/out")
    parcel.job.spec.options["table"] = r"data\gain.txt"
    returned = run_parcel(cache.source_digest(), zlib.compress(pickle.dumps(parcel)), 600)
    assert returned.outcome.status == "completed", returned.outcome.error


def test_a_checkout_with_other_line_ends_is_the_same_version(monkeypatch):
    for source in bundled.PACKAGE.rglob("*.py"):
        copy = Path("copy") / source.relative_to(bundled.PACKAGE)
        copy.parent.mkdir(parents=True, exist_ok=True)
        copy.write_bytes(source.read_bytes().replace(b"\n", b"\r\n"))
    ours = cache.source_digest.__wrapped__()
    monkeypatch.setattr(cache, "PACKAGE", Path("copy"))
    assert cache.source_digest.__wrapped__() == ours
    Path("copy/base/limits.py").write_text("")
    assert cache.source_digest.__wrapped__() != ours


def test_an_engine_that_cannot_load_is_named_as_the_cause(monkeypatch):
    """The engine's own Python files look for the library beside them, where it is damaged."""
    installed = Path(importlib.util.find_spec("pyenergyplus").origin).parent
    shutil.copytree(installed, "site/pyenergyplus", ignore=shutil.ignore_patterns("data", "model"))
    Path("site/libenergyplusapi.so").write_text("damaged")
    monkeypatch.setenv("PYTHONPATH", str(Path("site").absolute()))
    with pytest.raises(zonecast.RunError, match=r"EnergyPlus cannot be loaded.*libenergyplusapi"):
        zonecast.run(None, write_plugin(), **DAY)
    with pytest.raises(zonecast.RunError, match=r"^EnergyPlus cannot be loaded"):
        standalone.run_engine({}, "eplusout.eio")


@pytest.mark.parametrize(("version", "too_old"), [("2.31", True), ("2.9", True), ("2.34", False)])
def test_an_old_glibc_is_named(monkeypatch, version, too_old):
    monkeypatch.setattr(platform, "libc_ver", lambda: ("glibc", version))
    assert (f"this system has {version}" in api._cure()) == too_old


@pytest.mark.parametrize(
    ("group", "limits", "cores"),
    [
        ("0::/", {"cpu.max": "max 100000"}, 64),
        ("0::/", {"cpu.max": "250000 100000"}, 3),
        ("0::/pod/job", {"pod/cpu.max": "50000 100000", "pod/job/cpu.max": "max 100000"}, 1),
        (
            "2:cpu,cpuacct:/hidden",
            {"cpu/cpu.cfs_quota_us": "400", "cpu/cpu.cfs_period_us": "100"},
            4,
        ),
        ("2:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100"}, 64),
    ],
)
def test_a_containers_cpu_limit_bounds_the_jobs(monkeypatch, tmp_path, group, limits, cores):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64))
    contents = {f"sys/fs/cgroup/{name}": limit for name, limit in limits.items()}
    for name, content in (contents | {"proc/self/cgroup": f"3:memory:/\n{group}"}).items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(f"{content}\n")
    assert children.usable_cores(tmp_path) == cores


def test_a_read_only_cache_is_used_and_left_alone(monkeypatch):
    monkeypatch.setenv("ZONECAST_CACHE", "warm")
    cache.cached_json("kernels/abc", "old", lambda: 1)
    monkeypatch.setattr(cache.os, "access", lambda *_: False)  # a mode does not bind root
    assert cache.cached_json("kernels/abc", "old", lambda: 2) == 1
    assert cache.cached_json("kernels/abc", "new", lambda: 3) == 3
    assert [path.name for path in Path("warm").rglob("*.json")] == ["old.json"]
    assert Path(children.child_environment()["ZONECAST_CACHE"], "kernels/abc/old.json").exists()
