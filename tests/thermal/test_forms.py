import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, strategies as st

import zonecast
from support import ROOT, known_model
from zonecast.base import bundled
from zonecast.control.estimator import state_vector
from zonecast.thermal.dynamics import advance_all, co2_step, heat_gains
from zonecast.thermal.model import AIR, RcModel

STORED = ROOT / "tests" / "stored"
OFFICE = zonecast.load_model(bundled.BUILDINGS / "office.model.json")
MODELS = pytest.mark.parametrize("model", [OFFICE, known_model()], ids=["detailed", "paper"])
RANGES = {
    "temperature": (-10, 50), "co2": (400, 3000), "air_flow": (0, 0.3), "water_flow": (0, 0.06),
    "occupants": (0, 8), "heat_gain_w": (-500, 500), "constant": (1, 1),
}  # fmt: skip


def random_point(model, seed):
    random = np.random.default_rng(seed)

    def value(name):
        span = next((span for end, span in RANGES.items() if name.endswith(end)), (0, 800))
        return random.uniform(*span)

    names = model.states, model.inputs, model.disturbances
    return [np.array([value(name) for name in part]) for part in names]


@MODELS
def test_the_step_is_that_of_the_built_in_controllers(model):
    random = np.random.default_rng(0)
    temperatures = random.uniform(10, 40, (3, 4))
    co2 = random.uniform(400, 2000, 3)
    flows = random.uniform(0, 1, (3, 2)) * [[0.2, 0.05], [0.2, 0.05], [0.1, 0]]
    _, _, d = random_point(model, 1)
    outdoor, sun, people, gain_w, _ = np.split(d, [1, 6, 9, 12])
    heat_w = heat_gains(model.network.gains, outdoor, sun[None], people[None])[0]
    heat_w[:, AIR] += gain_w
    after = np.empty((3, 4))
    advance_all(model.network, temperatures, heat_w, flows, after)
    kept, per_person = np.transpose([*map(co2_step, model.network.co2, flows[:, 0])])
    expected = state_vector(model, after, 420 + kept * (co2 - 420) + per_person * people)
    state = state_vector(model, temperatures, co2)
    assert model.step(state, flows.T.ravel()[:5], d) == pytest.approx(expected, rel=1e-6)


@MODELS
@pytest.mark.parametrize("step_s", [300, 900, 3600])
def test_the_linear_model_is_exact_at_its_point_and_errs_in_second_order(model, step_s):
    point = random_point(model, 2)
    other = random_point(model, 3)
    linear = model.linearize(step_s, state=point[0], inputs=point[1], disturbances=point[2])

    def error(share):
        x, u, d = (here + share * (there - here) for here, there in zip(point, other, strict=True))
        return np.abs(linear.A @ x + linear.B @ u + linear.E @ d - model.step(x, u, d, step_s))

    assert error(0).max() < 1e-9
    assert (error(0.001) < error(0.01) / 80 + 1e-9).all()
    assert 1e-6 < error(0.01).max() < 1


def test_the_default_point_is_as_stated_and_exact_without_flows():
    linear = OFFICE.linearize(900)
    state = {name: 1000 if name.endswith("co2") else 21 for name in OFFICE.states}
    stated = OFFICE.linearize(900, state=state, inputs=np.zeros(5), disturbances=[21, *[0] * 11, 1])
    np.testing.assert_array_equal(linear.B, stated.B)
    x, u, d = random_point(OFFICE, 4)
    assert linear.A @ x + linear.E @ d == pytest.approx(OFFICE.step(x, 0 * u, d))
    assert "hallway.radiator_temperature" not in linear.states
    radiator = linear.states.index("north.temperature"), linear.inputs.index("north.water_flow")
    assert OFFICE.linearize(900, inputs={"north.water_flow": 0.03}).B[radiator] > 0
    assert OFFICE.linearize(900, inputs={"north.water_flow": 0.03}).B[radiator] < linear.B[radiator]


def test_an_hour_is_four_steps():
    x, u, d = random_point(OFFICE, 5)
    after_an_hour = OFFICE.step(x, u, d, 3600)
    for _ in range(4):
        x = OFFICE.step(x, u, d)
    assert after_an_hour == pytest.approx(x)


@MODELS
@given(seed=st.integers(0, 10**6), step_s=st.sampled_from([60, 900, 1800]), flowing=st.booleans())
def test_the_casadi_form_agrees_everywhere(model, seed, step_s, flowing):
    x, u, d = random_point(model, seed)
    u *= flowing
    function = model.to_casadi(step_s)
    assert function(x, u, d).full().ravel() == pytest.approx(model.step(x, u, d, step_s), rel=1e-10)
    slopes = function.factory("slopes", ["x", "u", "d"], ["jac:x_next:x", "jac:x_next:u"])(x, u, d)
    linear = model.linearize(step_s, state=x, inputs=u, disturbances=d)
    np.testing.assert_allclose(slopes[0].full(), linear.A, rtol=1e-6, atol=1e-9)
    np.testing.assert_allclose(slopes[1].full(), linear.B, rtol=1e-3, atol=1e-9)


def test_an_airtight_zone_without_air_keeps_its_co2():
    model = RcModel((replace(known_model().zones[2], neighbours_w_k={}),))
    after = model.step({"passage.co2": 800}, [0], {"passage.occupants": 1})
    assert after[-1] == pytest.approx(800 + 6.2 * 900 / 60, abs=0.01)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"step_s": 0}, "step_s must be"),
        ({"state": np.zeros(3)}, r"shape \(3,\), but the model has 14"),
        ({"state": {"south.temprature": 20}}, "Did you mean 'south.temperature'"),
        ({"state": {"south.co2": np.nan}}, "south.co2 is NaN"),
        ({"inputs": {"north.air_flow": -1}}, "north.air_flow is -1"),
        ({"inputs": "open"}, "must be numbers"),
        ({"disturbances": np.zeros(13)}, "constant, must be 1"),
    ],
)
def test_a_bad_operating_point_is_refused(arguments, message):
    with pytest.raises(zonecast.InputError, match=message):
        OFFICE.linearize(**arguments)


@pytest.mark.parametrize("path", ["1/run/model.json", "0.2.0/comparison/smpc-iaq"])
@pytest.mark.parametrize("detailed", [True, False])
def test_a_stored_model_loads(path, detailed):
    linear = zonecast.load_model(STORED / path, detailed=detailed).linearize(900)
    assert ("south.mass_temperature" in linear.states) == detailed
    assert 0.9 < np.abs(np.linalg.eigvals(linear.A)).max() < 1


def test_a_file_without_an_rc_model_is_refused():
    with pytest.raises(zonecast.InputError, match="own HVAC"):
        zonecast.load_model(STORED / "0.2.0" / "own-hvac")
    with pytest.raises(zonecast.InputError, match=r"model\.json"):
        zonecast.load_model(".")


def test_a_model_that_failed_its_calibration_loads_with_a_warning(caplog):
    path = Path(shutil.copy(STORED / "1" / "run" / "model.json", "."))
    content = json.loads(path.read_text())
    proof = {"usable": False, "failures": ["it errs by 3 K"]}
    calibration = {"proof": proof, "models": [content["detailed"]]}
    path.write_text(json.dumps(content | {"calibration": calibration}))
    zonecast.load_model(path)
    assert "not usable: it errs by 3 K" in caplog.text
