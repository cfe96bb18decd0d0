"""How a day departs from its expected shape: a GP of four Matérn 1/2 parts.

    y = shape (share + level + today) + spread (short + noise) + typical spread (stray)

`shape` and `spread` are the mean and the usual deviation at that time of day, so the variance is
large at noon and small at night. `level` lasts for days, `today` for hours, and the rest less.

An envelope is an array [step, 3] of shape, spread and typical spread. A state is an array [5, 4]:
the covariance, and below it the mean.
"""

from typing import NamedTuple

import numpy as np

from zonecast.base.compiled import compiled, inner
from zonecast.base.units import STEP_H, STEPS_PER_DAY, Array, Integers
from zonecast.estimation import vectors
from zonecast.estimation.vectors import Vector, dot, load, load_matrix, scaled, store_matrix, times

LEADS = 24  # steps: the paper's horizon of six hours
SHAPE, SPREAD = range(2)  # the first columns of an envelope
MEAN, VARIANCE = range(2)  # the rows of a forecast
_MEAN_ROW = 4  # of a state
FAR_STEPS = 1e9  # a state advanced this far is the prior
_TODAY_H = 12.0  # the memory of `today`; see benchmarks/tune_forecaster.py
_PRIOR_SD = np.array([0.5, 1.5, 1.5, 1.5, 1.5, 1.5, 1.5])  # of each parameter's logarithm
_ERRORS_PER_DAY = 10.0  # the weight of a day's forecasts against the prior
_ORIGIN_STRIDE = 3  # steps between the forecasts that a fit scores, for speed


class DeviationParameters(NamedTuple):
    """Variances are relative to that of `short`. The defaults are the prior of the fit."""

    share: float = 1.0
    level: float = 0.1
    today: float = 0.1
    stray: float = 0.2
    noise: float = 0.02
    level_h: float = 48.0
    short_h: float = 2.0


@inner
def _dynamics(parameters: DeviationParameters, steps: float) -> tuple[Vector, Vector]:
    """Each part's decay over `steps`, and its stationary variance."""
    hours = steps * STEP_H
    short = np.exp(-hours / parameters.short_h)
    decay = np.exp(-hours / parameters.level_h), np.exp(-hours / _TODAY_H), short, short
    return decay, (parameters.level, parameters.today, 1.0, parameters.stray)


@inner
def _decayed(p: vectors.Matrix, decay: Vector, variance: Vector) -> vectors.Matrix:
    """a P a + (1 - a^2) variance"""
    rows = (
        scaled(decay[0], times(decay, p[0])),
        scaled(decay[1], times(decay, p[1])),
        scaled(decay[2], times(decay, p[2])),
        scaled(decay[3], times(decay, p[3])),
    )
    return vectors.plus_diagonal(
        rows, vectors.plus(variance, -1.0, times(variance, times(decay, decay)))
    )


@inner
def _readout(envelope: Array, step: int) -> Vector:
    """h, for the parts level, today, short and stray."""
    shape, spread, typical = envelope[step]
    return shape, shape, spread, typical


@inner
def _expected(parameters: DeviationParameters, readout: Vector, mean: Vector) -> float:
    """shape share + h'm"""
    shape, _, _, _ = readout
    return parameters.share * shape + dot(readout, mean)


@inner
def _advance(state: Array, decay: Vector, variance: Vector) -> None:
    """m = a m,  P = a P a + (1 - a^2) variance"""
    store_matrix(state, _decayed(load_matrix(state), decay, variance))
    vectors.store(state[_MEAN_ROW], times(decay, load(state[_MEAN_ROW])))


@inner
def _update(parameters: DeviationParameters, state: Array, readout: Vector, value: float) -> None:
    """K = P h / (h'P h + r),  m += K innovation,  P -= K h'P"""
    if not np.isnan(value):
        mean = load(state[_MEAN_ROW])
        covariance = load_matrix(state)
        shape, _, spread, _ = readout
        cross = vectors.apply(covariance, readout)
        gain = scaled(1 / (dot(readout, cross) + parameters.noise * spread**2), cross)
        innovation = value - parameters.share * shape - dot(readout, mean)
        vectors.store(state[_MEAN_ROW], vectors.plus(mean, innovation, gain))
        store_matrix(state, vectors.plus_outer(covariance, scaled(-1.0, gain), cross))


@compiled
def observe(
    parameters: DeviationParameters,
    state: Array,
    after: float,
    envelope: Array,
    step: int,
    value: float,
) -> None:
    """Advance the state by `after` steps, and condition it on `value`, which may be NaN."""
    decay, variance = _dynamics(parameters, after)
    _advance(state, decay, variance)
    _update(parameters, state, _readout(envelope, step), value)


@compiled
def predict(
    parameters: DeviationParameters, state: Array, envelope: Array, step: int, out: Array
) -> None:
    """Fill `out` [mean or variance, lead], from `step` on, as far as it and the envelope reach."""
    decay, variance = _dynamics(parameters, 1.0)
    mean = load(state[_MEAN_ROW])
    covariance = load_matrix(state)
    for lead in range(min(out.shape[1], len(envelope) - step)):
        readout = _readout(envelope, step + lead)
        out[MEAN, lead] = _expected(parameters, readout, mean)
        noise = parameters.noise * envelope[step + lead, SPREAD] ** 2
        out[VARIANCE, lead] = dot(readout, vectors.apply(covariance, readout)) + noise
        mean = times(decay, mean)
        covariance = _decayed(covariance, decay, variance)


@compiled
def walk_day(
    parameters: DeviationParameters, state: Array, after: float, envelope: Array, values: Array
) -> Array:
    """Observe a whole day. Returns the forecasts [step, mean or variance, lead] within that day."""
    forecasts = np.full((STEPS_PER_DAY, 2, LEADS), np.nan)
    for step in range(STEPS_PER_DAY):
        observe(parameters, state, 1.0 if step else after, envelope, step, values[step])
        predict(parameters, state, envelope, step, forecasts[step])
    return forecasts


@compiled
def _forecast_loss(
    parameters: DeviationParameters, days: Integers, envelopes: Array, values: Array, rooted: bool
) -> float:
    """The sum over forecasts of their mean squared error, or of its root.

    Later days weigh more: they are more like tomorrow, and their shape was better known.
    """
    decay, variance = _dynamics(parameters, 1.0)
    state = np.zeros((5, 4))
    loss = 0.0
    for index in range(len(days)):
        gap = (days[index] - days[index - 1] - 1) * STEPS_PER_DAY if index else FAR_STEPS
        _advance(state, _dynamics(parameters, float(gap))[0], variance)
        envelope = envelopes[index]
        weight = (index / len(days)) ** 2
        for step in range(STEPS_PER_DAY):
            _advance(state, decay, variance)
            _update(parameters, state, _readout(envelope, step), values[index, step])
            if index > 1 and (step + index) % _ORIGIN_STRIDE == 0:
                mean = load(state[_MEAN_ROW])
                squares = 0.0
                for later in range(step + 1, min(step + LEADS, STEPS_PER_DAY)):
                    mean = times(decay, mean)
                    readout = _readout(envelope, later)
                    expected = max(_expected(parameters, readout, mean), 0.0)
                    if not np.isnan(values[index, later]):
                        squares += (expected - values[index, later]) ** 2
                loss += weight * (np.sqrt(squares / LEADS) if rooted else squares / LEADS)
    return loss


def fit_deviation(
    days: Integers, envelopes: Array, values: Array, rooted: bool
) -> DeviationParameters:
    """Minimise the error of six-hour forecasts, held near the prior while days are few."""
    from scipy.optimize import minimize

    prior = np.log(DeviationParameters())

    def parameters(scores: Array) -> DeviationParameters:
        return DeviationParameters(*np.exp(prior + _PRIOR_SD * scores).tolist())

    def objective(scores: Array) -> float:
        loss = _forecast_loss(parameters(scores), days, envelopes, values, rooted)
        evidence = _ERRORS_PER_DAY * len(days) / (1 if rooted else 2)
        return np.log(loss + 1e-9) + 0.5 * scores @ scores / evidence

    options = {"ftol": 1e-5, "eps": 1e-4, "maxiter": 15}
    bounds = [(-4.0, 4.0)] * len(prior)
    return parameters(minimize(objective, 0 * prior, bounds=bounds, options=options).x)
