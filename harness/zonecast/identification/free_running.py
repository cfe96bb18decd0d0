"""Fitting a zone to run free along its log, and other fits that the log would bear as well.

Two errors count alike: that of the temperature while the model runs free, and that of the heat
which it needs each hour to follow the measured temperature. The first alone would favour a huge
heat capacity wherever a thermostat has kept the room steady.

A weak prior draws each capacity and conductance towards its usual value, so that one which the log
cannot tell does not run to a bound.
"""

from itertools import cycle
from typing import NamedTuple

import numpy as np

from zonecast.base.units import STEPS_PER_DAY, STEPS_PER_HOUR, Array
from zonecast.identification.structures import STRUCTURES, Subject, Values
from zonecast.thermal.fit import fit_values
from zonecast.thermal.model import AIR, RcModel
from zonecast.thermal.replay import course_of

ALTERNATIVES = 8
_WORTH_A_PART = 0.02  # by how much a richer structure must lower the errors
_STILL_PLAUSIBLE = 0.25  # by how much a structure's errors may exceed the least
_BLOCK_STEPS = 4 * STEPS_PER_DAY  # the weather of days further apart is nearly independent
_PRIOR_SD = np.log(3.0)  # of a parameter's logarithm
_ALIKE_HOURS = 24  # the errors of so many hours count as one against the prior
_LEAST_SCALE_K = 0.3  # of the temperature's error. A steadier room is no surer evidence
_FIRST_SCALES = (0.5, 5.0)  # of the two errors, in K and W/m2


class Fit(NamedTuple):
    structure: str
    values: Values
    scales: tuple[float, float]  # the RMS of its two errors, in K and W

    @property
    def error(self) -> float:
        return float(np.sqrt(np.prod(self.scales)))


def fit_structures(subject: Subject, last_step: int) -> list[Fit]:
    """A fit of each structure to the steps before `last_step`, the simplest first."""
    weights = (np.arange(len(subject.log.temperature)) < last_step).astype(float)
    scales = _FIRST_SCALES[0], _FIRST_SCALES[1] * subject.floor_area_m2
    fits: list[Fit] = []
    for structure in STRUCTURES:
        starts = [{}, *(fit.values for fit in fits[-1:])]  # one alone often ends in a side valley
        rough = [_refit(subject, Fit(structure, start, scales), weights) for start in starts]
        fits.append(_refit(subject, min(rough, key=lambda fit: fit.error), weights))
    return fits


def simplest(fits: list[Fit]) -> Fit:
    return _within(fits, _WORTH_A_PART)[0]


def alternatives(subject: Subject, fits: list[Fit]) -> list[Fit]:
    """The plausible structures in turn, each fitted to all days with other weights on them.

    This is a Bayesian bootstrap of blocks of days. Each fit also has its prior moved at random, so
    that they differ in whatever the log cannot tell. The draws are the same for each zone.
    """
    plausible = _within(fits, _STILL_PLAUSIBLE)
    blocks = np.arange(len(subject.log.temperature)) // _BLOCK_STEPS
    draws = np.random.default_rng(0).exponential(size=(ALTERNATIVES, blocks[-1] + 1))
    names = subject.ranges(fits[-1].structure)
    shifts = np.random.default_rng(1).standard_normal((ALTERNATIVES // 2, len(names)))
    return [
        _refit(subject, fit, draw[blocks], dict(zip(names, shift, strict=True)))
        for fit, draw, shift in zip(cycle(plausible), draws, [*shifts, *-shifts], strict=False)
    ]


def _within(fits: list[Fit], share: float) -> list[Fit]:
    least = min(fit.error for fit in fits)
    return [fit for fit in fits if fit.error <= (1 + share) * least]


def _refit(subject: Subject, start: Fit, weights: Array, shifts: Values | None = None) -> Fit:
    """`shifts` move the prior, in standard deviations."""
    usual = subject.ranges(start.structure)
    ranges = {
        name: span._replace(start=start.values.get(name, span.start))
        for name, span in usual.items()
    }
    priors = {
        name: np.log(span.start) + _PRIOR_SD * (shifts or {}).get(name, 0.0)
        for name, span in usual.items()
        if name.endswith(("_j_k", "_w_k"))
    }
    roots = np.sqrt(_hourly(weights) / _ALIKE_HOURS)
    scales = np.array(start.scales)[:, None]

    def weighted(values: Values) -> Array:
        departures = [(np.log(values[name]) - mean) / _PRIOR_SD for name, mean in priors.items()]
        return np.append(_errors(subject, values) * roots / scales, departures)

    values = fit_values(ranges, weighted)
    errors = _errors(subject, values)[:, roots > 0]
    error_k, error_w = np.sqrt(np.nanmean(errors**2, axis=1)).tolist()
    return Fit(start.structure, values, (max(error_k, _LEAST_SCALE_K), max(error_w, 1.0)))


def _errors(subject: Subject, values: Values) -> Array:
    """[temperature or heat, hour]"""
    course = course_of(RcModel((subject.model(values),)), subject.log)
    error_k = course.replay(free_from=0).states[:, 0, AIR] - course.temperature[:, 0]
    return np.array([_hourly(error_k), _hourly(course.replay().missed_w[:, 0])])


def _hourly(values: Array) -> Array:
    return values.reshape(-1, STEPS_PER_HOUR) @ np.full(STEPS_PER_HOUR, 1 / STEPS_PER_HOUR)
