from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy.integrate import solve_ivp

from support import known_model, paper_equations
from zonecast.building.zones import Fabric, Zone
from zonecast.identification.procedure import fit_and_validate
from zonecast.thermal.dynamics import advance_all, co2_step, heat_gains
from zonecast.thermal.model import network_of
from zonecast.thermal.prediction import Log


def exact_log(model, steps):
    """Random inputs through the differential equations, integrated by SciPy."""
    random = np.random.default_rng(0)

    def held(*shape):
        return np.repeat(random.random((steps // 8, *shape)), 8, axis=0)

    outdoor = 5 + 8 * np.sin(np.arange(steps) / 250) + 4 * np.sin(np.arange(steps) * np.pi / 48)
    flows = held(3, 2) ** 3 * [[0.2, 0.04], [0.2, 0.04], [0, 0]]
    occupants = np.floor(held(3) ** 2 * [5, 5, 0])
    states = [np.tile([20.0, 20.0, 20.0, 420.0], 3)]
    for inputs in zip(outdoor[:-1], occupants, flows, strict=False):
        path = solve_ivp(
            paper_equations, (0, 900), states[-1], args=(model.zones, *inputs), rtol=1e-6
        )
        states.append(path.y[:, -1])
    table = np.array(states)
    names = tuple(zone.name for zone in model.zones)
    measured = table[:, ::4].copy(), table[:, 3::4].copy()
    return Log(names, outdoor, np.zeros((steps, 5)), *measured, occupants, flows, np.arange(99) % 7)


def test_steps_follow_the_differential_equations():
    model, log = known_model(), exact_log(known_model(), 96)
    network = model.network
    heat_w = heat_gains(network.gains, log.outdoor_temperature, log.irradiance, log.occupants)
    states, co2 = np.full((96, 3, 4), 20.0), [420.0]
    for step in range(95):
        advance_all(network, states[step], heat_w[step], log.flows[step], states[step + 1])
        kept, per_person = co2_step(tuple(network.co2[0]), log.flows[step, 0, 0])
        co2.append(420 + kept * (co2[-1] - 420) + per_person * log.occupants[step, 0])
    np.testing.assert_allclose(states[:, :, 0], log.temperature, atol=0.12)
    np.testing.assert_allclose(co2, log.co2[:, 0], atol=0.01)


@given(st.floats(1, 1e7), st.floats(1e3, 1e8), st.floats(0, 5), st.floats(0, 5))
def test_the_step_is_stable_for_any_parameters(radiator_j_k, air_j_k, air_flow, water_flow):
    zone = replace(known_model().zones[0], radiator_j_k=radiator_j_k, air_j_k=air_j_k)
    images = np.empty((5, 1, 4))
    for state, image in zip(np.eye(5)[:, None, :4].copy(), images, strict=True):
        flows = np.array([[air_flow, water_flow]])
        advance_all(network_of([zone]), state, np.zeros((1, 4)), flows, image)
    assert np.abs(np.linalg.eigvals(images[:3, 0, :3] - images[4, 0, :3])).max() < 1


def test_identification_recovers_a_known_model():
    truth = known_model()
    heated = {"design_people": 4, "max_air_flow": 0.2, "max_water_flow": 0.04}
    zones = [Zone("a", 40, 100, **heated), Zone("b", 40, 100, **heated), Zone("passage", 16, 48)]
    office = Fabric(200, 4e7, 50, 0, {"passage": 24.0}, 125, 7)
    fabric = [office, office, Fabric(90, 1e7, 6, 0, {"a": 24.0, "b": 24.0}, 0, 0)]
    model, _, validation = fit_and_validate(zones, fabric, exact_log(truth, 21 * 96), True)

    for found, true in zip(model.zones[:2], truth.zones, strict=False):
        for name in ("air_j_k", "wall_j_k", "wall_w_k", "outdoor_w_k", "radiator_w_k"):
            assert getattr(found, name) == pytest.approx(getattr(true, name), rel=0.05), name
        assert found.radiator_j_k == pytest.approx(true.radiator_j_k, rel=0.15)
        assert found.neighbours_w_k == pytest.approx(true.neighbours_w_k, rel=0.15)
        for name in ("air_mass_kg", "leakage_kg_s", "person_co2_kg_s"):
            assert getattr(found, name) == pytest.approx(getattr(true, name), rel=1e-3), name
    errors = {row["model"]: row["rmse_k"] for row in validation if row["zone"] == "a"}
    assert errors["paper"] < 0.03
    assert errors["paper"] < errors["narx"] < errors["persistence"] / 2
