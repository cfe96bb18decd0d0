import numpy as np
import pytest
from scipy.stats import multivariate_normal

from zonecast.estimation.kalman import Gaussian, readouts_ahead
from zonecast.gp import (
    Constant,
    GaussianProcess,
    Matern12,
    Matern32,
    Matern52,
    Periodic,
    SquaredExponential,
    fit,
)
from zonecast.gp.weekdays import WeekdayProcesses, fit_weekdays, paper_process

EXACT = [
    Matern12(3.0, 2.0),
    Matern32(3.0, 2.0),
    Matern52(3.0, 2.0),
    Periodic(6.0, 1.1, 2.0),
    Periodic(6.0, 1.1) * Matern12(20.0, 2.0),
    Periodic(6.0, 1.1) * Matern32(20.0) + Matern52(1.0, 0.5) + Constant(0.3),
]


@pytest.mark.parametrize(
    ("kernel", "tolerance"),
    [*((kernel, 1e-9) for kernel in EXACT), (SquaredExponential(3.0, 2.0), 0.005 * 2.0)],
)
def test_state_space_form_has_the_kernels_covariance(kernel, tolerance):
    lags = np.linspace(0, 20, 81)
    readout, covariance = kernel.readout, kernel.stationary_covariance
    implied = [readout @ kernel.transition(lag) @ covariance @ readout for lag in lags]
    np.testing.assert_allclose(implied, kernel(lags), atol=tolerance, rtol=0)


@pytest.mark.parametrize("kernel", EXACT)
def test_equals_a_dense_gp(kernel):
    step, noise, count, ahead = 0.25, 0.1, 60, 10
    values = np.random.default_rng(0).normal(size=count)
    values[[0, 7, 30, 31]] = np.nan
    seen = np.flatnonzero(~np.isnan(values))
    times = step * np.arange(count + ahead)
    prior = kernel(times[:, None] - times)
    observed = prior[np.ix_(seen, seen)] + noise * np.eye(len(seen))
    weights = np.linalg.solve(observed, prior[seen])
    mean, variance = values[seen] @ weights, np.diag(prior - prior[:, seen] @ weights)

    process = GaussianProcess(kernel, noise, step)
    np.testing.assert_allclose(process.smooth(values), [mean[:count], variance[:count]], atol=1e-7)
    np.testing.assert_allclose(
        process.forecast(values, ahead), [mean[count:], variance[count:] + noise], atol=1e-7
    )
    expected = multivariate_normal(cov=observed).logpdf(values[seen])
    assert process.log_likelihood(values) == pytest.approx(expected, abs=1e-6)


def test_stationary_filter_is_what_the_filter_settles_on():
    process = GaussianProcess(Periodic(24, 0.8) * Matern12(30, 2.0), 0.2, 0.25)
    values = np.random.default_rng(1).normal(size=4000)
    difference = np.abs(process.filter_stationary(values) - process.filter(values).means)
    assert difference[:10].max() > 1e-3
    assert difference[-100:].max() < 1e-7


def test_forecasts_equal_those_of_the_papers_authors(data):
    table = np.loadtxt(data / "lfm" / "reference_forecasts.csv", delimiter=",", skiprows=1)
    kernel = Periodic(86399.99999999993, 0.3141313736139607, 1.689244781110003**2) * Matern12(
        298375.87404127617, 1.6892451164931088**2
    )
    process = GaussianProcess(kernel, 5.647888015502841e-07, step=900)
    means = process.filter(table[:, 0], Gaussian(np.zeros(22), np.eye(22))).means
    forecasts = means @ readouts_ahead(process.state_space, 24).T
    np.testing.assert_allclose(forecasts, table[:, 1:], atol=1e-6, rtol=0)


def test_marginal_likelihood_recovers_hyperparameters():
    times = np.arange(2000.0)
    covariance = Matern32(5.0, 4.0)(times[:, None] - times) + 0.2 * np.eye(len(times))
    values = np.linalg.cholesky(covariance) @ np.random.default_rng(2).normal(size=len(times))

    def build(length, noise):
        return GaussianProcess(Matern32(length), noise, step=1.0)

    found, scale = fit(build, {"length": (0.1, 1000), "noise": (1e-4, 10)}, values)
    assert (found["length"], scale, found["noise"] * scale) == pytest.approx((5, 4, 0.2), rel=0.25)
    truth = build(5.0, 0.05).scaled(4.0).log_likelihood(values)
    assert build(**found).scaled(scale).log_likelihood(values) >= truth


def test_each_weekday_has_its_own_gp():
    day_types = np.arange(42) % 7
    counts = np.zeros((42, 96))
    counts[day_types == 0, 32:48] = 4  # Monday mornings
    counts[day_types == 1, 56:72] = 2  # Tuesday afternoons
    model = WeekdayProcesses(fit_weekdays(counts, day_types), counts, day_types)
    monday, tuesday, wednesday = model.expected(np.arange(3)).reshape(3, 96)
    assert (monday[40], monday[64]) == pytest.approx((4, 0), abs=0.6)
    assert (tuesday[40], tuesday[64]) == pytest.approx((0, 2), abs=0.4)
    assert not wednesday.any()
    assert len(paper_process(1.0, 24.0, 0.1).prior.mean) == 22
