import ast
from dataclasses import replace

import numpy as np
import pytest

import zonecast
import zonecast.control
from support import MONDAY, ROOT, known_model, slow
from zonecast.control import Estimator, Predictor
from zonecast.thermal.model import RcModel

pytestmark = pytest.mark.engine
EXAMPLES = ROOT / "examples"


def test_the_predictor_and_the_model_foretell_the_engine():
    errors, changes, people = [], [], []
    with zonecast.Simulation(start=MONDAY, days=2) as simulation:
        rules = simulation.controller("rule-based-dcv")
        model = simulation.setup.detailed_model
        predictor = Predictor(simulation.setup, 8)
        hourly = Predictor(simulation.setup, 2, step_s=3600)
        estimator = Estimator(simulation.setup, model=model)
        sensed = [model.states.index(f"north.{name}") for name in ("temperature", "co2")]
        for observation in simulation:
            for follower in (predictor, hourly, estimator):
                follower.update(observation)
            now = np.array([observation.temperature[1], observation.co2[1]])
            assert estimator.state[sensed] == pytest.approx(now, rel=0.02)
            assert hourly.disturbances[1] == pytest.approx(predictor.disturbances[4:].mean(axis=0))
            action = rules.step(observation)
            flows = np.r_[action.air_flow, 0, action.water_flow]
            expected = model.step(predictor.state, flows, predictor.disturbances[0])[sensed]
            people.append(predictor.disturbances[4, model.disturbances.index("north.occupants")])
            simulation.apply(action)
            after = np.array([simulation.observation.temperature[1], simulation.observation.co2[1]])
            errors.append(abs(expected - after))
            changes.append(abs(now - after))
    assert (np.mean(errors, axis=0) < 0.7 * np.mean(changes, axis=0)).all()
    assert np.corrcoef(people[:-4], simulation.timeseries["north.occupants"][4:])[0, 1] > 0.7


def test_the_forecast_has_the_scheduled_heat():
    with zonecast.Simulation(start=MONDAY, days=1) as simulation:
        zones = simulation.setup.detailed_model.zones
        schedule = tuple(10.0 * hour for hour in range(72))
        model = RcModel((replace(zones[0], scheduled_heat_w=schedule), *zones[1:]))
        predictor = Predictor(simulation.setup, 12, step_s=3600, model=model)
        predictor.update(simulation.observation)
    heat_w = predictor.disturbances[:, model.disturbances.index("south.heat_gain_w")]
    assert heat_w == pytest.approx(schedule[:12], abs=1)


def test_a_predictor_refuses_what_it_cannot_serve():
    with zonecast.Simulation(days=1, settings={"run.control_step_min": 60}) as simulation:
        setup = simulation.setup
        for arguments, message in (
            ((0,), "stages must be"),
            ((4, 1000), "multiple of 900"),
            ((1000,), "weather.forecast_h"),
            ((4, 900, known_model()), "zones are a, b, passage"),
        ):
            with pytest.raises(zonecast.InputError, match=message):
                Predictor(setup, *arguments)
        predictor = Predictor(setup, 4)
        predictor.update(simulation.observation)
        with pytest.raises(ValueError, match=r"inputs has the shape \(5, 4\)"):
            predictor.action(np.zeros((5, 4)), np.zeros((4, 14)))
        simulation.apply(predictor.action(np.zeros((4, 5)), np.zeros((4, 14))))
        with pytest.raises(ValueError, match="observes_every_step"):
            predictor.update(simulation.observation)


@pytest.mark.parametrize("name", ["linear_mpc", "nonlinear_mpc"])
def test_an_example_is_short_and_imports_only_public_names(name):
    source = (EXAMPLES / f"{name}.py").read_text("utf-8")
    assert len(source.splitlines()) < 60
    public = {"zonecast": zonecast.__all__, "zonecast.control": zonecast.control.__all__}
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("zonecast"):
            assert {alias.name for alias in node.names} <= set(public[node.module])
        assert not (isinstance(node, ast.Attribute) and node.attr.startswith("_"))


@pytest.mark.parametrize(
    ("name", "start"),
    [
        ("linear_mpc", MONDAY),
        slow("linear_mpc", "07-22"),
        slow("nonlinear_mpc", MONDAY),
        slow("nonlinear_mpc", "07-22"),
    ],
)
def test_an_example_keeps_comfort_and_air_at_about_the_cost_of_the_rules(name, start):
    runs = [
        zonecast.run("suite/office", spec, start=start, days=1, out=f"out{index}", in_process=True)
        for index, spec in enumerate([str(EXAMPLES / f"{name}.py"), "rule-based-dcv"])
    ]
    ours, rules = (run.kpis for run in runs)
    assert ours["occupied_discomfort_kh"] < 0.5 and ours["co2_excess_ppmh"] < 100
    assert ours["total_cost"] < 1.1 * rules["total_cost"]
    assert len(runs[0].plans.groupby("made")) == 96


@pytest.mark.slow
@pytest.mark.parametrize("name", ["linear_mpc", "nonlinear_mpc"])
def test_an_example_passes_the_check(name):
    results = zonecast.check_controller(str(EXAMPLES / f"{name}.py")).set_index("check")["result"]
    assert set(results.drop("is quick")) == {"ok"}
