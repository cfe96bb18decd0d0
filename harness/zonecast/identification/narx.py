"""A black-box yardstick from sysidentpy, and tests of residuals.

The NARX model is a polynomial of degree two in the last three temperatures and the last two values
of what the paper's model is given: flows, head count and outdoor temperature.
"""

import warnings
from typing import Any

import numpy as np
from sysidentpy.basis_function import Polynomial
from sysidentpy.model_structure_selection import FROLS
from sysidentpy.parameter_estimation import LeastSquares

from zonecast.base.units import STEPS_PER_DAY, Array, Integers
from zonecast.thermal.prediction import LEADS, Log

_TERMS = 20  # about as many as the detailed model has parameters
_OUTPUT_LAGS = np.arange(3)
# They scale temperatures to about 1.
_CENTRE_C = 21.0
_SPREAD_K = 5.0
_TESTED_STEPS = 14 * STEPS_PER_DAY  # longer series fail any test of whiteness


def narx_errors(log: Log, zone: int, fitting: Integers, validating: Integers) -> Array:
    """Errors [start, lead] in K, of free runs from each of the `validating` starts."""
    output = (log.temperature[:, zone] - _CENTRE_C) / _SPREAD_K
    inputs = _inputs(log, zone)

    def regressors(past_outputs: Array, steps: Integers) -> Array:
        return np.hstack([past_outputs, inputs[steps], inputs[steps - 1]])

    rows = regressors(output[fitting[:, None] - _OUTPUT_LAGS], fitting)
    complete = ~np.isnan(rows).any(axis=1) & ~np.isnan(output[fitting + 1])
    factors, coefficients = _fit(rows[complete], output[fitting + 1][complete])
    past = output[validating[:, None] - _OUTPUT_LAGS]
    errors = np.empty((len(validating), LEADS))
    for lead in range(LEADS):
        values = np.column_stack([np.ones(len(past)), regressors(past, validating + lead)])
        predicted = (values[:, factors].prod(axis=2) @ coefficients).clip(-10, 10)
        errors[:, lead] = (predicted - output[validating + lead + 1]) * _SPREAD_K
        past = np.column_stack([predicted, past[:, :-1]])
    return errors


def _inputs(log: Log, zone: int) -> Array:
    """Standardised, and without those that never vary."""
    inputs = np.column_stack([log.flows[:, zone], log.occupants[:, zone], log.outdoor_temperature])
    inputs = inputs[:, inputs.std(axis=0) > 0]
    return (inputs - inputs.mean(axis=0)) / inputs.std(axis=0)


def _fit(rows: Array, targets: Array) -> tuple[Integers, Array]:
    """Each term's two factors, as columns of [1, rows], and its coefficient.

    The fitted weeks are not adjacent. So the lags are columns here, and sysidentpy sees each as
    an input with a lag of one.
    """
    model = FROLS(
        xlag=[[1]] * rows.shape[1],
        model_type="NFIR",
        order_selection=False,
        n_terms=_TERMS,
        basis_function=Polynomial(degree=2),
        estimator=LeastSquares(),
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of the collinearity that lagged values always have
        model.fit(X=np.vstack([rows, rows[:1]]), y=np.append(0.0, targets)[:, None])
    codes = model.final_model  # 0 is the constant, 2001 the first input, 3001 the second, ...
    return np.where(codes > 0, codes // 1000 - 1, 0), model.theta.ravel()


def residual_tests(errors_k: Array, log: Log, zone: int, starts: Integers) -> dict[str, Any]:
    """The largest correlation of one-step errors, within six hours, with themselves and with the
    inputs. For white errors each correlation stays within `correlation_bound` 95 % of the time."""
    residuals = np.nan_to_num(errors_k[:_TESTED_STEPS, 0])
    autocorrelation = correlations(residuals, residuals)
    with_inputs = [
        correlations(column, residuals)[:LEADS]
        for column in _inputs(log, zone)[starts[:_TESTED_STEPS]].T
        if column.std() > 0
    ]
    return {
        "autocorrelation": round(float(np.abs(autocorrelation[1 : LEADS + 1]).max()), 3),
        "input_correlation": round(float(np.nanmax(np.abs(with_inputs), initial=0)), 3),
        "correlation_bound": round(float(1.96 / np.sqrt(len(residuals))), 3),
    }


def correlations(earlier: Array, later: Array) -> Array:
    """By lag k from 0: sum(x[t] y[t + k]) / (|x| |y|), with x and y less their means.

    sysidentpy's own centres x on its first k values, and so understates lagged correlations.
    """
    x = earlier - earlier.mean()
    y = later - later.mean()
    return np.correlate(y, x, "full")[len(x) - 1 :] / np.sqrt((x @ x) * (y @ y))
