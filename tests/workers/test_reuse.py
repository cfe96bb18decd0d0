import json
import shutil
import zipfile
from pathlib import Path

import pytest

import zonecast
from support import OFFICE, office_with, record, write_plugin
from zonecast.base import bundled


def append(path, text):
    with Path(path).open("a") as file:
        file.write(text)


def set_older_version():
    earlier = record("out")
    earlier["versions"]["zonecast"] = "0.0.1"
    Path("out/run.json").write_text(json.dumps(earlier))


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
    assert Path("out", name).read_text() == "mine"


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
