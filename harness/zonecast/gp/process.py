"""A zero-mean GP observed at equal steps, and its hyperparameters by marginal likelihood."""

import itertools
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from zonecast.base.units import Array
from zonecast.estimation import kalman
from zonecast.estimation.stationary import stationary_filter
from zonecast.gp.kernels import Constant, Kernel


@dataclass(frozen=True)
class GaussianProcess:
    """y = f(t) + noise at t = 0, `step`, 2 `step`, ... NaN in `values` is a missing observation.

    >>> from zonecast.gp import Matern12
    >>> process = GaussianProcess(Matern12(length=1), noise_variance=0, step=np.log(2))
    >>> process.forecast([0.0, 8.0], steps=3)[0].round(6)
    array([4., 2., 1.])
    """

    kernel: Kernel
    noise_variance: float
    step: float

    @cached_property
    def prior(self) -> kalman.Gaussian:
        covariance = self.kernel.stationary_covariance
        return kalman.Gaussian(np.zeros(len(covariance)), covariance)

    @cached_property
    def state_space(self) -> kalman.StateSpace:
        """The exact discretisation, with Q = P - A P A'."""
        transition = np.ascontiguousarray(self.kernel.transition(self.step))
        noise = self.prior.covariance - transition @ self.prior.covariance @ transition.T
        readout = np.ascontiguousarray(self.kernel.readout)
        return kalman.StateSpace(
            transition, (noise + noise.T) / 2, readout, float(self.noise_variance)
        )

    def filter(self, values: Array, prior: kalman.Gaussian | None = None) -> kalman.Filtered:
        return kalman.kalman_filter(self.state_space, values, prior or self.prior)

    def filter_stationary(self, values: Array) -> Array:
        """The state's mean after each value, by the constant gain."""
        return stationary_filter(self.state_space, values, self.prior.mean)

    def smooth(self, values: Array) -> tuple[Array, Array]:
        """Mean and variance of f at each step, given all values."""
        means, covariances = kalman.kalman_smoother(self.state_space, values, self.prior)
        readout = self.state_space.readout
        return means @ readout, covariances @ readout @ readout

    def forecast(self, values: Array, steps: int) -> tuple[Array, Array]:
        """Mean and variance of y for the `steps` steps after `values`."""
        return kalman.forecast(self.state_space, self.filter(values).following, steps)

    def log_likelihood(self, values: Array) -> float:
        squares, variances = _innovations(self, values)
        return float(-0.5 * np.sum(np.log(2 * np.pi * variances) + squares / variances))

    def scaled(self, factor: float) -> "GaussianProcess":
        """The same process with all variances times `factor`."""
        kernel = self.kernel * Constant(factor)
        return GaussianProcess(kernel, self.noise_variance * factor, self.step)


def _innovations(process: GaussianProcess, values: Array) -> tuple[Array, Array]:
    filtered = process.filter(values)
    seen = ~np.isnan(filtered.innovations)
    return filtered.innovations[seen] ** 2, filtered.variances[seen]


def fit(
    build: Callable[..., GaussianProcess], bounds: Mapping[str, tuple[float, float]], values: Array
) -> tuple[dict[str, float], float]:
    """Maximise the marginal likelihood of `build(**parameters).scaled(scale)`.

    Returns the parameters, each within its positive `bounds`, and the scale. The best scale has
    a closed form, so `build` leaves one variance at 1 and gives the others relative to it.
    """
    from scipy.optimize import minimize

    def evaluate(logarithms: Array) -> tuple[float, float]:
        process = build(**dict(zip(bounds, np.exp(logarithms), strict=True)))
        squares, variances = _innovations(process, values)
        scale = max(float(np.mean(squares / variances)), 1e-300)
        return float(np.log(scale) + np.mean(np.log(variances))), scale

    if np.isnan(values).all():
        raise ValueError("there are no values to fit")
    box = np.log(list(bounds.values()))
    grid = itertools.product(*(np.linspace(low, high, 7)[1::2] for low, high in box))
    start = min(map(np.array, grid), key=lambda point: evaluate(point)[0])
    best = minimize(
        lambda point: evaluate(point)[0],
        start,
        method="L-BFGS-B",
        bounds=box,
        options={"eps": 1e-5, "ftol": 1e-7},
    ).x
    return dict(zip(bounds, np.exp(best).tolist(), strict=True)), evaluate(best)[1]
