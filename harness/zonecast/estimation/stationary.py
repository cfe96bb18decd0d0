"""The stationary Kalman filter: the gain that the filter settles on, used from the start."""

import numpy as np
from scipy.linalg import solve_discrete_are

from zonecast.base.units import Array
from zonecast.estimation.kalman import StateSpace


def stationary_gain(model: StateSpace) -> Array:
    """K = P h / (h'P h + r), where P solves the discrete algebraic Riccati equation."""
    readout = model.readout
    noise = model.noise_variance
    predicted = solve_discrete_are(
        model.transition.T, readout[:, None], model.process_noise, [[noise]]
    )
    return predicted @ readout / (readout @ predicted @ readout + noise)


def stationary_filter(model: StateSpace, values: Array, mean: Array) -> Array:
    """The state's mean after each value, [step, state]. No covariance is carried along."""
    gain = stationary_gain(model)
    means = np.empty((len(values), len(mean)))
    for step, value in enumerate(values):
        means[step] = mean if np.isnan(value) else mean + gain * (value - model.readout @ mean)
        mean = model.transition @ means[step]
    return means
