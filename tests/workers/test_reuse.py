import json
import shutil
import zipfile
from pathlib import Path

import pytest

import zonecast
from support import OFFICE, contents, office_with, record, write_plugin
from zonecast.base import bundled
from zonecast.case.loading import load_case
from zonecast.identification.jobs import plan_jobs
from zonecast.plugins.spec import load_specs
from zonecast.workers.provenance import can_reuse

FUSSY = """
import zonecast
class Fussy(zonecast.Controller):
    needs_model = False
    def __init__(self, setup):
        raise zonecast.InputError("not today")
    def step(self, observation): ...
"""


def append(path, text):
    with Path(path).open("a") as file:
        file.write(text)


def set_older_version():
    earlier = record("out")
    earlier["versions"]["zonecast"] = "0.0.1"
    Path("out/run.json").write_text(json.dumps(earlier))


@pytest.mark.long
@pytest.mark.engine
def test_a_run_is_reused_only_while_all_it_came_from_is_unchanged():
    shutil.copy(OFFICE, "own.idf")
    shutil.copy(bundled.WEATHER / "munich.epw", "own.epw")
    Path("helper.py").touch()
    Path("table.txt").touch()
    plugin = write_plugin("import helper")
    settings = {"building.path": "own.idf", "controller.table_path": "table.txt"}

    def ran():
        before = Path("out/run.json").stat().st_mtime_ns if Path("out").exists() else None
        zonecast.run(None, plugin, days=1, weather="own.epw", settings=settings, out="out")
        return Path("out/run.json").stat().st_mtime_ns != before

    assert ran() and not ran()
    for path in ("mine.py", "helper.py", "own.idf", "own.epw", "table.txt", "out/timeseries.csv"):
        append(path, "\n")
        assert ran(), path
    set_older_version()
    assert ran() and not ran()


def ran_again(plugin, **changes):
    before = Path("out/run.json").stat().st_mtime_ns if Path("out").exists() else None
    zonecast.run("five-zone", plugin, days=1, out="out", **changes)
    return Path("out/run.json").stat().st_mtime_ns != before


@pytest.mark.engine
def test_whatever_a_plugin_reads_or_looks_for_is_a_dependency(monkeypatch):
    for folder in ("checkpoints", "named", "lib/site-packages/policy"):
        Path(folder).mkdir(parents=True)
    monkeypatch.syspath_prepend(Path("lib/site-packages").absolute())
    for path in ("weights.json", "lib/site-packages/policy/__init__.py"):
        Path(path).write_text("1")
    plugin = write_plugin("""
        if observation.step == 50:
            import pandas, policy
            open("weights.json").close(), os.listdir("checkpoints"), os.path.exists("switch")
            os.environ.get("MY_GAIN")
            print("a log is no dependency", file=open("log.txt", "a"))
    """)
    settings = {"controller.models": "named"}
    assert ran_again(plugin, settings=settings) and not ran_again(plugin, settings=settings)
    earlier = record("out")
    case = load_case("five-zone", settings | {"run.days": 1})

    def is_reusable():
        (job,) = plan_jobs(case, load_specs([plugin], case, {plugin: None}), [Path("out")])
        return can_reuse(earlier, job.record, job.spec)

    for path in ("checkpoints/2.pt", "named/deep.pt", "switch"):
        assert is_reusable()
        Path(path).touch()
        assert not is_reusable(), path
        Path(path).unlink()
    with monkeypatch.context() as changed:
        changed.setenv("MY_GAIN", "2")
        assert not is_reusable()
    for path in ("weights.json", "lib/site-packages/policy/__init__.py"):
        Path("weights.json").write_text("1")
        assert is_reusable()
        Path(path).write_text("2")
        assert not is_reusable(), path


@pytest.mark.engine
def test_what_cannot_be_seen_runs_again_unless_the_plugin_says_what_it_reads():
    Path("weights.bin").write_text("1")
    plugin = write_plugin("observation.step or os.system('true')")
    assert ran_again(plugin) and ran_again(plugin)
    append("mine.py", "    reads = ['weights.bin']\n")
    assert ran_again(plugin) and not ran_again(plugin)
    Path("weights.bin").write_text("2")
    assert ran_again(plugin)


@pytest.mark.engine
def test_a_plugin_that_is_saved_while_it_starts_runs_again():
    plugin = write_plugin()
    append("mine.py", "    def __init__(self, setup):\n        print(file=open(__file__, 'a'))\n")
    assert ran_again(plugin) and ran_again(plugin)


@pytest.mark.engine
def test_a_refused_comparison_changes_nothing():
    Path("fussy.py").write_text(FUSSY)
    with pytest.raises(zonecast.InputError, match="not today"):
        zonecast.compare("five-zone", ["fussy.py"], days=1, out="results/new")
    assert not Path("results").exists()
    zonecast.compare("five-zone", ["rule-based"], days=1, out="out")
    before = contents("out")
    with pytest.raises(zonecast.InputError, match="not today"):
        zonecast.compare("five-zone", ["rule-based", "fussy.py"], days=1, out="out")
    assert contents("out") == before


@pytest.mark.engine
def test_results_of_another_case_are_kept_unless_asked():
    zonecast.compare(None, ["rule-based"], days=1, out="out")
    before = {path: path.read_bytes() for path in Path("out").rglob("*.csv")}
    for controllers, changes in (
        (["rule-based"], {"seed": 1}),
        (["rule-based"], {"settings": {"controller.margin_k": 1}}),
        ([write_plugin()], {"seed": 1}),
    ):
        with pytest.raises(zonecast.InputError, match="another case"):
            zonecast.compare(None, controllers, days=1, out="out", **changes)
    assert before == {path: path.read_bytes() for path in Path("out").rglob("*.csv")}

    Path("out/rule-based/notes.txt").write_text("mine")
    zonecast.compare(None, ["rule-based"], days=1, seed=1, out="out", overwrite=True)
    assert record("out/rule-based")["seed"] == 1
    assert Path("out/rule-based/notes.txt").read_text() == "mine"


@pytest.mark.parametrize("name", ["summary.csv", "report.html", "rule-based/timeseries.csv"])
def test_files_of_others_are_kept(name):
    Path("out/rule-based").mkdir(parents=True)
    Path("out", name).write_text("mine")
    with pytest.raises(zonecast.InputError, match="in the way"):
        zonecast.compare(None, ["rule-based"], days=1, out="out")
    assert contents("out") == {Path("out/rule-based"): None, Path("out", name): b"mine"}


@pytest.mark.engine
def test_options_that_the_plugin_refuses_leave_earlier_results_alone():
    zonecast.run(None, "mpc-none", days=1, out="out")
    with pytest.raises(zonecast.InputError):
        settings = {"controller.horizon_h": 100}
        zonecast.run(None, "mpc-none", days=1, out="out", overwrite=True, settings=settings)
    assert len(zonecast.open_run("out").timeseries) == 96 and record("out")["status"] == "completed"


@pytest.mark.engine
def test_different_cases_get_different_default_folders():
    assert zonecast.run(days=1).folder != zonecast.run(days=1, seed=1).folder


def test_what_is_past_a_limit_is_refused():
    with Path("huge.epw").open("wb") as file:
        file.truncate(600_000_000)
    many = "".join(f"Zone, z{index};\n" for index in range(1000))
    for changes, message in (
        ({"weather": "huge.epw"}, "600.0 MB is over the limit"),
        ({"days": 20_000}, "run.days"),
        ({"settings": {"controller.horizon_h": 169}}, "168"),
        (
            {"settings": {"building.path": office_with("Zone, south;", many + "Zone, south;")}},
            "1003",
        ),
    ):
        with pytest.raises(zonecast.InputError, match=message):
            zonecast.run(None, "mpc-none", **changes)

    with zipfile.ZipFile("packed.zip", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.write("huge.epw")
    with pytest.raises(zonecast.InputError, match="over the limit"):
        zonecast.run(weather="packed.zip")
