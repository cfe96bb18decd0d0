"""The shape of a day, as a GP over days that all 96 steps of the day share.

    y_d = daily_d + weekly[weekday of d] + two_weekly[weekday and week of d] + noise

The daily part is a random walk, and the others revert slowly to zero. All steps of the day have
one covariance and so one Kalman gain, and a day costs a single update.
"""

import itertools
from typing import NamedTuple

import numpy as np

from zonecast.base.compiled import compiled, subroutine
from zonecast.base.units import STEPS_PER_DAY, Array, Integers

STATES = 1 + 7 + 14  # the daily, weekly and two-weekly parts
_MEMORY_DAYS = 120.0  # of the weekly and two-weekly parts
_UNKNOWN = 100.0  # variance of the daily part before any data
_INDEPENDENT_STEPS = 6.0  # a day's 96 values carry about as much evidence as this many
_LEAST_GAIN = 1.0  # in log likelihood, for a part to be added


class ShapeParameters(NamedTuple):
    """Variances, relative to the noise of a single day. A part with variance 0 is left out."""

    drift: float = 0.01  # per day
    weekly: float = 0.0
    two_weekly: float = 0.0


class ShapeState(NamedTuple):
    mean: Array  # [state, step of the day]
    covariance: Array  # [state, state]


def initial_shape(parameters: ShapeParameters) -> ShapeState:
    variances = [_UNKNOWN] + [parameters.weekly] * 7 + [parameters.two_weekly] * 14
    return ShapeState(np.zeros((STATES, STEPS_PER_DAY)), np.diag(variances))


@subroutine
def _parts(day: int) -> tuple[int, int, int]:
    """The states that sum to the shape of the day with this ordinal number."""
    return 0, 1 + day % 7, 8 + day % 14


def expected_shape(state: ShapeState, day: int) -> Array:
    daily, weekly, two_weekly = _parts(day)
    return state.mean[daily] + state.mean[weekly] + state.mean[two_weekly]


@compiled
def learn_shapes(
    parameters: ShapeParameters, state: ShapeState, last_day: int, days: Integers, values: Array
) -> tuple[Array, Array]:
    """Kalman's steps on `values` [day, step]. Returns each day's expected y, and its variance."""
    mean, covariance = state
    expected = np.zeros(values.shape)
    variances = np.ones(len(days))
    spread = np.empty(STATES)
    kept = np.ones(STATES)
    for index, day in enumerate(days):
        decay = np.exp(-(day - last_day) / _MEMORY_DAYS)
        for row in range(1, STATES):
            kept[row] = decay
        for row in range(STATES):
            for column in range(STATES):
                covariance[row, column] *= kept[row] * kept[column]
            stationary = parameters.weekly if row < 8 else parameters.two_weekly
            added = stationary * (1 - decay**2) if row else parameters.drift * (day - last_day)
            covariance[row, row] += added
        last_day = day
        a, b, c = _parts(day)

        for row in range(STATES):
            spread[row] = covariance[a, row] + covariance[b, row] + covariance[c, row]
        variances[index] += spread[a] + spread[b] + spread[c]
        innovation = np.zeros(STEPS_PER_DAY)
        for step in range(STEPS_PER_DAY):
            expected[index, step] = mean[a, step] + decay * (mean[b, step] + mean[c, step])
            if not np.isnan(values[index, step]):
                innovation[step] = values[index, step] - expected[index, step]
        for row in range(STATES):
            gain = spread[row] / variances[index]
            for step in range(STEPS_PER_DAY):
                mean[row, step] = kept[row] * mean[row, step] + gain * innovation[step]
            for column in range(STATES):
                covariance[row, column] -= gain * spread[column]
    return expected, variances


def choose_shape(days: Integers, values: Array) -> ShapeParameters:
    """The parts and variances with the best marginal likelihood, less a price for each part."""

    def penalised(parameters: ShapeParameters) -> float:
        expected, variances = learn_shapes(
            parameters, initial_shape(parameters), days[0], days, values
        )
        squares = np.nanmean((values - expected)[1:] ** 2, axis=1) / variances[1:]
        fit = (len(days) - 1) * np.log(squares.mean() + 1e-300) + np.log(variances[1:]).sum()
        parts = (parameters.weekly > 0) + (parameters.two_weekly > 0)
        return 0.5 * _INDEPENDENT_STEPS * fit + _LEAST_GAIN * parts

    if len(days) < 3:
        return ShapeParameters()
    grid = itertools.product((0.002, 0.02, 0.2), (0.0, 0.15, 0.6, 2.5), (0.0, 0.4, 2.5))
    return min(itertools.starmap(ShapeParameters, grid), key=penalised)
