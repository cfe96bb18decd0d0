"""Every key of the schema acts, is refused, or is reported, on every kind of plant."""

import pickle
import re
from pathlib import Path
from typing import Literal, get_args, get_origin

import numpy as np
import pandas as pd
import pytest
from pydantic import BaseModel

import zonecast
from support import OFFICE, command, office_with, record, slow, write_urdb
from zonecast.base.cache import digest
from zonecast.case.loading import load_case
from zonecast.case.schema import Case
from zonecast.identification import store
from zonecast.plugins.interface import WeatherForecast
from zonecast.plugins.spec import ControllerSpec, load_specs
from zonecast.results.bill import Bill
from zonecast.scenario.idle import idle_settings, is_among
from zonecast.scenario.imperfections import Sensors, WeatherService
from zonecast.scenario.preparation import prepare
from zonecast.suite.scenarios import SCENARIOS, open_case

# These act on a command and not on a scenario. The tests below, and those of faults, cover them.
OF_COMMANDS = (
    "format_version",
    "run.controllers",
    "run.step_timeout_s",
    "controller",
    "controllers",
)
WIND = {"component": "Weather Data", "control": "Wind Speed", "key": "Environment"}
SAMPLES = {  # by the end of a key, where its type does not suggest a value
    "run.start": "02-04", "run.days": 6, "year": 2021, "start": "07:00", "end": "15:00",
    "days": ["monday"], "identification.start": "03-04", "identification.days": 28,
    "building.path": "changed.idf", "plant": "energyplus", "floor_area_m2": 33, "activity_met": 2,
    "model_path": OFFICE.with_suffix(".model.json"), "weather.source": "miami",
    "identification.weather": "miami", "holidays": "GB-SCT", "closed": ["01-02"],
    "daylight_saving": ["01-01", "06-01"], "comfort": [20, 23], "precomfort": [18, 26],
    "economy": [15, 30], "operative": [21, 25], "hours": {"wednesday": ["09:00", "11:00"]},
    "arrival": "10:00", "people": 9, "meetings": [{"start": "10:00", "length_h": 1, "people": 5}],
    "heat_pump_cop": 4, "periods": [{"price": 0.7}], "path": "log.csv", "log_path": "log.csv",
    "occupancy_path": "log.csv", "outdoor_path": "log.csv", "units": {"x": "K"},
    "measured.columns": {"outdoor_temperature": "x"}, "timezone": "UTC", "hold_min": 30,
    "time_origin": "2019-01-01", "neighbours_w_k": {}, "points.actuators": {"wind": WIND},
    "points.sensors": {"wind": {"variable": "Site Wind Speed"}}, "supply_water_temperature": 40,
    "control_step_min": 30, "faults": [{"point": "outdoor_temperature", "kind": "stuck"}],
    "warnings": ["x"], "pv": {"peak_kw": 3}, "battery": {"capacity_kwh": 3},
    "hot_water": {"volume_l": 99}, "heat_pump": {"capacity_kw": 9}, "published_at": "13:00",
    "events": [{"start": "01-01 10:00", "hours": 1, "limit_kw": 0}], "urdb_path": "urdb.json",
    "setpoint": 55, "hot_water.cop": 3, "live": {"stale_min": 5},
}  # fmt: skip
SITE = {key: SAMPLES[key] for key in ("pv", "battery", "hot_water", "heat_pump")}
SITE |= {"hvac.heat_pump_cop": 3}
EARLY = {"end": "16:00"}
NEEDS_MODEL = [ControllerSpec("mine", "mine", needs_model=True)]


def keys_of(section, zone, above="", present=()):
    """It goes into an optional table only if that is `present`."""
    for name, field in section.model_fields.items():
        kind, key = field.annotation, above + name
        kind = get_args(kind)[0] if key in present else kind
        if get_origin(kind) is dict and name in ("zones", "weekdays"):
            kind, key = get_args(kind)[1], f"{key}.{zone if name == 'zones' else 'wednesday'}"
        if isinstance(kind, type) and issubclass(kind, BaseModel):
            yield from keys_of(kind, zone, f"{key}.")
        elif not is_among(key, OF_COMMANDS):
            yield key, field


def another_value(key, field, current):
    if endings := [end for end in SAMPLES if f".{key}".endswith(f".{end}")]:
        return SAMPLES[max(endings, key=len)]
    kinds = [field.annotation, *get_args(field.annotation)]
    choices = [value for kind in kinds if get_origin(kind) is Literal for value in get_args(kind)]
    if choices:
        return next(value for value in choices if value != current)
    if bool in kinds:
        return not current
    if int in kinds:
        return current + 1
    return (0.45 * current if current else 0.3) if float in kinds else "x"


def current_value(case, key, field):
    value = case
    for name in key.split("."):
        value = value.get(name) if isinstance(value, dict) else getattr(value, name, None)
    if value is None and (whole := re.sub(r"^(comfort|occupancy)\.zones\.\w+", r"\1", key)) != key:
        return current_value(case, whole, field)
    return field.default if value is None else value


def effect(case, building, scenario):
    """All that decides what the plant does, what a controller is told, and how a run is scored."""
    errors = Sensors(scenario.sensors, [zone.name for zone in scenario.zones], 0).errors_of_day()
    truth = WeatherForecast(scenario.outdoor_temperature, scenario.irradiance, scenario.humidity)
    forecast = WeatherService(scenario.forecast, truth, 0).issue(0)
    meter = scenario.scoring.meter
    names = meter.row.points
    charges = meter.figures(slice(96), meter.kwh_by_zone(np.ones((96, meter.row.size))))
    signs = np.where([name in scenario.scoring.billing.generation for name in names], 99, 1)
    rows = np.ones((96, meter.row.size))
    rows[::2] *= np.repeat(signs, [place.stop - place.start for place in meter.row.slices.values()])
    billed = Bill(scenario.scoring.billing).add(0, rows), scenario.grid.published
    scoring = vars(scenario.scoring) | {"meter": charges, "billing": billed}
    scoring["hvac"] = scenario.hvac.heat_recovery
    known = scenario.occupants, scenario.history, scenario.day_types, scenario.sensors.counters
    stepping = scenario.control_steps, scenario.faults, scenario.offered_points.commands.points
    model = repr(store.model_for(case, building))
    parts = scenario.plant, scenario.devices, errors, forecast, scoring, known, stepping
    return digest(pickle.dumps(parts), model, scenario.seed, "x" in scenario.notes)


@pytest.mark.engine
@pytest.mark.parametrize(
    "plant",
    [
        "site",
        "rc",
        pytest.param("energyplus", marks=pytest.mark.long),
        slow("described"),
        slow("own-hvac"),
    ],
)
def test_every_key_acts_or_is_reported(plant, small_office, monkeypatch):
    """Identification is replaced by the hash of what it would be made from."""
    source, zone = {
        "described": ("five-zone", "meeting"),
        "site": ("five-zone", "meeting"),
        "own-hvac": (small_office, "Core_ZN"),
    }.get(plant, (None, "south"))
    usual = {"run.start": "01-01", "run.days": 3, "occupancy.history_weeks": 1}
    usual |= {"building.plant": "rc"} if plant == "rc" else {}
    usual |= SITE if plant == "site" else {}
    write_urdb([[{"rate": 0.9}]])
    office_with("4.3056e-08;", "5e-08;")
    log = dict.fromkeys(["price", zone, "outdoor_temperature"], 1)
    pd.DataFrame(log, pd.date_range("2019-01-01", periods=96, freq="h")).to_csv("log.csv")
    first = load_case(source, usual)
    first_building = store.plant_building(first)
    monkeypatch.setattr(store, "_identified", store._recipe)

    def tried(case):
        same = case.building == first.building
        building = first_building if same else store.plant_building(case)
        scenario = prepare(case, building)
        return effect(case, building, scenario), idle_settings(case, scenario, NEEDS_MODEL)

    before, idle = tried(first)
    assert not idle
    silent, slandered, acting = [], [], []
    for key, field in keys_of(Case, zone, present=SITE if plant == "site" else ()):
        current = current_value(first, key, field)
        value = another_value(key, field, current)
        if (key, value) == ("building.plant", "energyplus") and source != "five-zone":
            continue  # each of these plants is a case of this test
        if plant == "rc" and key.startswith("building."):
            continue  # it would be identified anew
        others = {"run.days": 3} if key == "run.period" else usual
        try:
            after, idle = tried(load_case(source, others | {key: value}))
        except zonecast.InputError as error:
            assert "it should" not in str(error), f"SAMPLES needs a valid value for {key}"
            continue
        reported = any(is_among(other, [key]) for other in idle)
        acts = after != before or (plant == "rc" and key.startswith("identification."))
        acting += [key] * acts
        silent += [key] * (not acts and not reported and value != {})
        slandered += [key] * (after != before and reported)
    assert (silent, slandered) == ([], []) and len(acting) > 50


@pytest.mark.parametrize(
    ("settings", "key", "reason"),
    [
        ({"occupancy": {"source": "schedule", "stay_h": 3}}, "occupancy.stay_h", "schedules"),
        ({"occupancy.weekdays.sunday.stay_h": 3}, "occupancy.weekdays.sunday.stay_h", "presence"),
        ({"identification.log_path": "gone.csv"}, "identification.log_path", "no file"),
        ({"controllers.smpc.horizon_h": 6}, "controllers.smpc.horizon_h", "smpc is not running"),
        (
            {"controller.margin_k": 1, "controllers.rule-based.margin_k": 2},
            "controller.margin_k",
            "controllers.rule-based.margin_k takes its place",
        ),
        (
            {"comfort": {"end": "17:00", "zones": {"south": EARLY, "north": EARLY}}},
            "comfort.end",
            "each zone has its own",
        ),
        ({"energy.heating": {"price": 0.2, "path": "log.csv"}}, "energy.heating.price", "file"),
        (
            {"energy.electricity": {"demand_price": 9, "export_price": 0.1}},
            "energy.electricity.export_price",
            "neither makes nor stores",
        ),
    ],
)  # fmt: skip
def test_a_key_that_another_makes_idle_is_named(settings, key, reason):
    pd.DataFrame({"price": 1}, pd.date_range("2019-01-01", periods=48, freq="h")).to_csv("log.csv")
    case = load_case(None, settings | {"run.days": 1})
    scenario = prepare(case, store.plant_building(case))
    idle = idle_settings(case, scenario, load_specs(["rule-based"], case))
    assert list(idle) == [key] and reason in idle[key]


@pytest.mark.engine
def test_the_command_line_beats_the_case_and_what_is_idle_is_told_and_recorded():
    sets = ["controller.margin_k=1.5", "sensors.dropout_h=4", "run.controllers=['smpc']"]
    arguments = [part for setting in sets for part in ("--set", setting)]
    done = command(
        "run", "house", "--controller", "rule-based-dcv", "--days", 1, "--out", "out", *arguments
    )
    assert record("out")["controller"]["options"]["margin_k"] == 1.5
    assert list(record("out")["ignored_settings"]) == ["sensors.dropout_h"]
    for key in ("sensors.dropout_h", "run.controllers"):
        assert f"{key} has no effect" in done.stderr
    assert "sensors.dropout_h has no effect" in Path("out/report.html").read_text("utf-8")


@pytest.mark.engine
@pytest.mark.parametrize("name", SCENARIOS)
def test_a_scenario_opens_by_name_and_has_no_idle_key(name):
    case = open_case(f"suite/{name}.toml", {"run.days": 1, "occupancy.history_weeks": 0})
    assert case.run.seed and (name == "office" or open_case(name).run.seed == case.run.seed)
    assert not idle_settings(case, prepare(case, store.plant_building(case)))


def test_the_table_of_a_controllers_set_point_form_applies(small_office):
    case = load_case(small_office, {"controllers.rule-based-dcv-setpoints.margin_k": 0.7})
    assert load_specs(["rule-based-dcv"], case)[0].options["margin_k"] == 0.7


def test_an_error_names_the_users_key_and_not_one_that_inherits_it():
    with pytest.raises(zonecast.InputError, match=r"^unknown key 'energy\.electricity\.nonsense'"):
        load_case("five-zone", {"energy.electricity.nonsense": 1})
