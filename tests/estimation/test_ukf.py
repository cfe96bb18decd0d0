import numpy as np
import pytest

from support import known_model
from zonecast.estimation.kalman import row_spans
from zonecast.estimation.unscented import cholesky, moments, sigma_points
from zonecast.gp.weekdays import paper_process
from zonecast.thermal.dynamics import advance_all, co2_step
from zonecast.thermal.filtering import CO2_DRIFT_PPM, Belief, predict_zones, update_zones
from zonecast.thermal.model import network_of


def test_unscented_transform_of_a_square_has_the_closed_form_moments():
    root = cholesky(np.array([[0.25]]))
    mean, covariance, slope = moments(sigma_points(np.array([3.0]), root) ** 2, root)
    assert (mean[0], covariance[0, 0], slope[0, 0]) == pytest.approx(
        (9 + 0.25, 4 * 9 * 0.25 + 2 * 0.25**2, 2 * 3)
    )


def test_directions_without_variance_are_allowed():
    covariance = np.array([[4.0, 2.0, 0.0], [2.0, 1.0, 0.0], [0.0, 0.0, 0.0]])
    root = cholesky(covariance)
    images = sigma_points(np.ones(3), root)
    np.testing.assert_allclose(moments(images, root)[1], covariance, atol=1e-12)


def physical_model(network, heat_w, flows):
    """x' = A x + b N + c for (temperatures, CO2), read off the step by superposition."""

    def step(state, count):
        after = np.empty((1, 4))
        heat = heat_w + count * network.gains[:, :, 2]
        advance_all(network, state[None, :4].copy(), heat, flows, after)
        kept, per_person = co2_step(tuple(network.co2[0]), flows[0, 0])
        return np.append(after[0], 420 + kept * (state[4] - 420) + per_person * count)

    offset = step(np.zeros(5), 0.0)
    matrix = np.column_stack([step(unit, 0.0) - offset for unit in np.eye(5)])
    return matrix, step(np.zeros(5), 1.0) - offset, offset


def test_ukf_equals_a_dense_kalman_filter_on_the_augmented_state():
    network = network_of(known_model().zones[:1])
    process, white = paper_process(0.6, 80.0, 0.01, 3.0), 0.03
    latent, size = process.state_space, 27
    transition, noise, readout = np.zeros((size, size)), np.zeros((size, size)), np.zeros(size)
    transition[5:, 5:], noise[5:, 5:], readout[5:] = latent[:3]
    mean, covariance = (
        np.r_[20, 19, 25, 20, 500, np.zeros(22)],
        np.diag(np.r_[np.ones(5), [0] * 22]),
    )
    covariance[5:, 5:] = process.prior.covariance
    belief = Belief(
        *(array[None].copy() for array in (mean, covariance, np.int64(size), transition)),
        *(array[None].copy() for array in (row_spans(transition), noise, readout[None])),
        np.array([white]),
    )
    sensors, variances = np.eye(size)[[0, 4]], np.array([0.01, 100.0])
    random = np.random.default_rng(0)
    for _ in range(200):
        flows, heat_w = random.random((1, 2)) * [0.2, 0.05], random.random((1, 4)) * [50, 300, 0, 0]
        measured = random.normal([21, 700], [0.5, 50])
        predict_zones(network, belief, heat_w, flows, np.array([np.nan]))
        update_zones(belief, measured[:1], measured[1:], variances)

        matrix, per_person, offset = physical_model(network, heat_w, flows)
        transition[:5, :5], transition[:5, 5:] = matrix, np.outer(per_person, latent.readout)
        noise[:5, :5] = white * np.outer(per_person, per_person)
        noise[:5, :5] += np.diag([*network.drift[0], CO2_DRIFT_PPM**2])
        mean = transition @ mean + np.r_[offset, np.zeros(22)]
        covariance = transition @ covariance @ transition.T + noise
        innovation = sensors @ covariance @ sensors.T + np.diag(variances)
        gain = covariance @ sensors.T @ np.linalg.inv(innovation)
        mean = mean + gain @ (measured - sensors @ mean)
        covariance = covariance - gain @ innovation @ gain.T

        np.testing.assert_allclose(belief.mean[0], mean, atol=1e-8)
        np.testing.assert_allclose(belief.covariance[0], covariance, atol=1e-8)
