from pathlib import Path

import pytest

import zonecast
from support import command, office_with
from zonecast.case.loading import load_case
from zonecast.case.schema import Case


@pytest.mark.engine
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--controller", "mpc-lmf"], "Did you mean 'mpc-lfm'?"),
        (["--controller", "absent.py:Mine"], "absent.py: no such file"),
        (["--set", "occupancy.presense=1"], "Did you mean 'presence'?"),
        (["--days", "0"], "run.days = 0"),
        (["--weather", "absent.epw"], "absent.epw: no such file"),
        (["absent.toml"], "absent.toml: no such file"),
    ],
)
def test_bad_input_gets_one_message_and_exit_2_before_any_run(arguments, message):
    done = command("compare", *arguments, "--out", "out")
    assert done.returncode == 2
    assert message in done.stderr and len(done.stderr.splitlines()) == 1
    assert not done.stdout and not Path("out").exists()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"wether.source": "x"}, "unknown key 'wether'. Did you mean 'weather'"),
        ({"seed": 1}, "Did you mean 'run.seed'"),
        ({"run.start": "02-30"}, "MM-DD"),
        ({"run.days": True}, "true and false"),
        ({"run.days.x": 1, "run.seed": 1}, r"run\.days"),
        ({"comfort.comfort": [24, 21]}, "the lower first"),
        ({"comfort.zones.suoth.start": "07:00"}, "Did you mean 'south'"),
        ({"occupancy.weekdays.mondey.presence": 1}, "'monday'"),
        ({"occupancy.zones.north.arival": "07:00"}, "Did you mean 'arrival'"),
        ({"occupancy.zones.hallway.people": 2}, "no people there"),
        ({"occupancy.presence": float("nan")}, "finite"),
        ({"calendar.holidays": "DE-XX"}, "no such country or region"),
        ({"controller.horizon": 3}, "Did you mean 'horizon_h'"),
        ({"controller.horizon_h": -3}, "controller.horizon_h = -3"),
        ({"controller.horizon_h": 100}, "shorter than weather.forecast_h"),
        ({"controllers.mpc-nome.horizon_h": 3}, "Did you mean 'mpc-none'"),
        ({"format_version": 2}, "newer zonecast"),
        ({"weather.source": "chikago"}, "Did you mean 'chicago'"),
        ({"building.path": "absent.idf"}, "absent.idf: no such file"),
    ],
)
def test_bad_settings_name_the_cause(settings, message):
    with pytest.raises(zonecast.InputError, match=message):
        zonecast.run(None, "mpc-none", settings={"run.seed": 0, **settings}, out="out")
    assert not Path("out").exists()


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("def broken(:", "line 1: SyntaxError"),
        ("\nimport absent_module", "line 2: ModuleNotFoundError"),
        ("class Mine: ...", "subclass of zonecast.Controller"),
        ("import zonecast\nclass Mine(zonecast.Controller): ...", "lacks the method step"),
        ("import zonecast\nclass Mime(zonecast.Controller): ...", "Did you mean 'Mime'"),
    ],
)
def test_a_plugin_that_cannot_load_is_bad_input(source, message):
    Path("mine.py").write_text(source)
    with pytest.raises(zonecast.InputError, match=message):
        zonecast.run(None, "mine.py:Mine")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("Zone, ", "Zome, ", "at least one Zone"),
        ("Timestep, 4", "Timestop, 4", "Timestop"),
        ("Balance, Yes", "Balance, No", "CO2 balance is off"),
        ("  0.2,     ", "  autosize,", "maximum_cooling_air_flow_rate"),
    ],
)
def test_a_building_that_cannot_serve_is_bad_input(old, new, message):
    with pytest.raises(zonecast.InputError, match=message):
        zonecast.run(settings={"building.path": office_with(old, new)})


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_paths_are_relative_to_the_case_in_any_encoding(encoding):
    Path("study").mkdir()
    text = '# Büro\r\nbuilding.path = "büro.idf"\r\nweather.source = "a.epw"\r\n'
    Path("study/case.toml").write_bytes(text.encode(encoding))
    case = load_case("study/case.toml", {"controller.path": "flows.csv"})
    assert case.building.path == Path("study/büro.idf").absolute()
    assert case.weather.source == str(Path("study/a.epw").absolute())
    assert case.controller["path"] == str(Path("flows.csv").absolute())


def test_the_resolved_case_loads_back():
    case = load_case(None, {"occupancy.zones.north.stay_h": 5, "comfort.end": "17:00"})
    assert Case.model_validate(case.resolved()).resolved() == case.resolved()


@pytest.mark.engine
def test_comfort_hours_are_per_zone_and_may_span_midnight():
    night = {"start": "22:00", "end": "04:00", "comfort": [20, 23], "days": ["monday"]}
    result = zonecast.run(start="01-14", days=2, settings={"comfort.zones.north": night})
    lower = result.timeseries["north.lower_bound"]
    assert list(lower.to_numpy().nonzero()[0][lower == 20]) == list(range(88, 112))
    assert result.timeseries["south.lower_bound"].max() == 21
