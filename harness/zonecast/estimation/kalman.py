"""The Kalman filter and smoother for x' = A x + q, y = h'x + r, with scalar y.

`predict` and `update` work in place, since they run millions of times. NaN is a missing y.
"""

from typing import NamedTuple

import numpy as np

from zonecast.base.compiled import compiled, inner, subroutine
from zonecast.base.units import Array, Integers
from zonecast.estimation.vectors import ZERO, plus

_ONE, _TWO, _THREE = np.arange(1, 4, dtype=np.uint64)  # unsigned indices need no check for a sign


class StateSpace(NamedTuple):
    transition: Array  # A [state, state]
    process_noise: Array  # the covariance of q
    readout: Array  # h [state]
    noise_variance: float  # of r


class Gaussian(NamedTuple):
    mean: Array
    covariance: Array


@compiled
def row_spans(matrix: Array) -> Integers:
    """Each row's first nonzero column, and one past its last. Kernels give block-diagonal A."""
    spans = np.zeros((matrix.shape[0], 2), np.int64)
    for row in range(matrix.shape[0]):
        for column in range(matrix.shape[1]):
            if matrix[row, column] != 0.0:
                if spans[row, 1] == 0:
                    spans[row, 0] = column
                spans[row, 1] = column + 1
    return spans


@inner
def _multiply_transposed(transition: Array, spans: Integers, source: Array, target: Array) -> None:
    """target = A source', four columns at a time, which keeps the processor's adders busy."""
    size = np.uint64(len(spans))
    end = np.uint64(len(spans) - 1)
    for row in range(size):
        for a in range(np.uint64(0), size, np.uint64(4)):
            b = min(a + _ONE, end)
            c = min(a + _TWO, end)
            d = min(a + _THREE, end)
            sums = ZERO
            for k in range(np.uint64(spans[row, 0]), np.uint64(spans[row, 1])):
                entries = source[a, k], source[b, k], source[c, k], source[d, k]
                sums = plus(sums, transition[row, k], entries)
            target[row, a], target[row, b], target[row, c], target[row, d] = sums


@subroutine
def predict(
    mean: Array, covariance: Array, transition: Array, process_noise: Array, spans: Integers
) -> None:
    """m = A m,  P = A P A' + Q, on the first `len(spans)` states."""
    size = len(spans)
    scratch = np.empty((size + 1, size))
    for row in range(size):
        scratch[size, row] = 0.0
        for k in range(spans[row, 0], spans[row, 1]):
            scratch[size, row] += transition[row, k] * mean[k]
    _multiply_transposed(transition, spans, covariance, scratch)
    _multiply_transposed(transition, spans, scratch, covariance)
    for row in range(size):
        mean[row] = scratch[size, row]
        for column in range(size):
            covariance[row, column] += process_noise[row, column]


@subroutine
def update(
    mean: Array, covariance: Array, readout: Array, noise_variance: float, value: float
) -> tuple[float, float]:
    """Condition on y, and return the innovation v = y - h'm with its variance s = h'P h + r.

    m += P h v / s,  P -= P h h'P / s, on the first `len(readout)` states.
    """
    size = len(readout)
    spread = np.zeros(size)
    innovation = value
    variance = noise_variance
    for row in range(size):
        if readout[row] != 0.0:
            innovation -= readout[row] * mean[row]
            for column in range(size):
                spread[column] += readout[row] * covariance[row, column]
    for row in range(size):
        variance += readout[row] * spread[row]
    if not np.isnan(value) and variance > 0.0:
        inverse = 1.0 / variance
        for row in range(size):
            row_spread = spread[row]
            mean[row] += row_spread * inverse * innovation
            for column in range(size):
                covariance[row, column] -= row_spread * spread[column] * inverse
    return innovation, variance


@compiled
def _filter(
    model: StateSpace,
    values: Array,
    mean: Array,
    covariance: Array,
    means: Array,
    covariances: Array,
) -> Array:
    """`update` and `predict` in turn. Returns the innovations, and below them their variances."""
    spans = row_spans(model.transition)
    innovations = np.empty((2, len(values)))
    for step in range(len(values)):
        innovations[0, step], innovations[1, step] = update(
            mean, covariance, model.readout, model.noise_variance, values[step]
        )
        if len(means):
            for row in range(len(mean)):
                means[step, row] = mean[row]
                for column in range(len(mean) if len(covariances) else 0):
                    covariances[step, row, column] = covariance[row, column]
        predict(mean, covariance, model.transition, model.process_noise, spans)
    return innovations


class Filtered(NamedTuple):
    innovations: Array  # [step], NaN where the value is missing
    variances: Array  # [step], of the innovations
    means: Array  # [step, state], after each value
    covariances: Array  # [step, state, state], empty unless asked for
    following: Gaussian  # the prediction for the step after the last


def kalman_filter(
    model: StateSpace, values: Array, prior: Gaussian, keep_covariances: bool = False
) -> Filtered:
    """`prior` is the state at the first value, before seeing it."""
    values = np.array(values, dtype=float)
    state = Gaussian(np.array(prior.mean, float), np.array(prior.covariance, float, order="C"))
    size = len(state.mean)
    means = np.empty((len(values), size))
    covariances = np.empty((len(values) if keep_covariances else 0, size, size))
    innovations, variances = _filter(model, values, *state, means, covariances)
    return Filtered(innovations, variances, means, covariances, state)


def kalman_smoother(model: StateSpace, values: Array, prior: Gaussian) -> Gaussian:
    """Means and covariances given all values, in Bryson and Frazier's form.

    It inverts no covariance, which for a periodic kernel is close to singular.
    """
    transition = model.transition
    readout = model.readout
    filtered = kalman_filter(model, values, prior, keep_covariances=True)
    means = filtered.means
    covariances = filtered.covariances
    score = np.zeros_like(readout)
    information = np.zeros_like(transition)
    for step in reversed(range(len(means))):
        posterior = covariances[step]
        means[step] += posterior @ score
        covariances[step] = posterior - posterior @ information @ posterior
        innovation = filtered.innovations[step]
        variance = filtered.variances[step]
        if not np.isnan(innovation):
            before = prior.covariance
            if step > 0:
                before = transition @ covariances[step - 1] @ transition.T + model.process_noise
            kept = np.eye(len(readout)) - np.outer(before @ readout / variance, readout)
            score = readout * innovation / variance + kept.T @ score
            information = np.outer(readout, readout) / variance + kept.T @ information @ kept
        score = transition.T @ score
        information = transition.T @ information @ transition
    return Gaussian(means, covariances)


def readouts_ahead(model: StateSpace, steps: int) -> Array:
    """Rows h'A^j for j below `steps`: the forecast's mean is this times the state's."""
    rows = np.empty((steps, len(model.readout)))
    row = model.readout
    for step in range(steps):
        rows[step] = row
        row = row @ model.transition
    return rows


def forecast(model: StateSpace, state: Gaussian, steps: int) -> tuple[Array, Array]:
    """Mean and variance of y for `steps` steps, starting with the step of `state`."""
    rows = readouts_ahead(model, steps)
    added = np.einsum("ji,ik,jk->j", rows, model.process_noise, rows)
    carried = np.einsum("ji,ik,jk->j", rows, state.covariance, rows)
    return rows @ state.mean, carried + added.cumsum() - added + model.noise_variance
