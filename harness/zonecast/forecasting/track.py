"""The default forecaster's model of one series on one kind of day: working days, or days off."""

from dataclasses import dataclass, field

import numpy as np

from zonecast.base.units import STEPS_PER_DAY, Array
from zonecast.forecasting import shape as shapes
from zonecast.forecasting.deviation import (
    FAR_STEPS,
    LEADS,
    SHAPE,
    DeviationParameters,
    fit_deviation,
    walk_day,
)
from zonecast.forecasting.shape import ShapeParameters

# benchmarks/tune_forecaster.py tries the forecaster's constants, here and in its other modules.
WINDOW_DAYS = 80  # a fit looks no further back, so its cost does not grow with the data
REFIT_DAYS = 20  # at most, between two fits
# Of intervals, and its normal quantile.
COVERAGE = 0.9
COVERAGE_SD = 1.6448536269514722
# See Track.learn.
_FIRST_LEVEL = 0.94
_LEVEL_GAIN = 0.12
_LEVELS = (0.85, 0.99)
# Kept from one day to the next.
_SPREAD_MEMORY = 0.9
_ERROR_MEMORY = 0.95
_LEAST_SPREAD = 0.05  # persons
_SCORE_EDGES = np.geomspace(0.05, 20, 60)  # of a histogram of errors, in standard deviations


def _smoother(width_steps: float) -> Array:
    """The matrix of a Gaussian moving average around the clock."""
    apart = np.abs(np.arange(STEPS_PER_DAY)[:, None] - np.arange(STEPS_PER_DAY))
    weights = np.exp(-0.5 * (np.minimum(apart, STEPS_PER_DAY - apart) / width_steps) ** 2)
    return np.where(weights > 1e-6, weights, 0.0) / weights[0].sum()


# Widths in steps.
_SMOOTH_SHAPE = _smoother(1.0)
_SMOOTH_SPREAD = _smoother(3.0)


@dataclass
class Memory:
    """All that a track needs to be rebuilt."""

    days: list[int] = field(default_factory=list)  # ordinal numbers
    values: list[Array] = field(default_factory=list)  # [step of the day], NaN where missing
    shape: ShapeParameters = ShapeParameters()  # noqa: RUF009
    deviation: DeviationParameters = DeviationParameters()  # noqa: RUF009
    days_to_refit: int = 3
    level: float = _FIRST_LEVEL  # the share of the remembered errors that an interval covers


class Track:
    """The fit minimises mean squared errors, or if `rooted` their roots."""

    def __init__(self, memory: Memory, rooted: bool) -> None:
        self.memory = memory
        self._rooted = rooted
        self._replay()

    def envelope(self, day: int) -> Array:
        shape = (_SMOOTH_SHAPE @ shapes.expected_shape(self._shape, day)).clip(0)
        variance = self._squares / max(self._weight, 1.0)
        typical = variance.mean() + _LEAST_SPREAD**2
        spread = np.sqrt(variance + 0.01 * typical)
        return np.column_stack([shape, spread, np.full(STEPS_PER_DAY, np.sqrt(typical))])

    def steps_until(self, day: int) -> float:
        """From the last step of the last day learnt to the first step of `day`."""
        return (day - self._last_day - 1) * STEPS_PER_DAY + 1.0 if self._weight else FAR_STEPS

    def widening(self) -> Array:
        """Per lead, the factor on the model's deviation that would have made intervals right."""
        shares = self._scores.cumsum(axis=1) / self._scores.sum(axis=1, keepdims=True)
        return _SCORE_EDGES[(shares >= self.memory.level).argmax(axis=1)] / COVERAGE_SD

    def learn(self, day: int, values: Array, refit_days: int) -> None:
        """The remembered errors are of days that were fitted, and so too small. The level starts
        high, and follows what each new day's intervals covered (adaptive conformal inference)."""
        memory = self.memory
        envelope = self.envelope(day)
        if self._weight > 1 and envelope[:, SHAPE].any():
            after = self.steps_until(day)
            state = self.state.copy()
            forecasts = walk_day(memory.deviation, state, after, envelope, values)
            errors = _errors(forecasts, envelope[:, SHAPE], values)[:, 1:]
            if seen := np.count_nonzero(~np.isnan(errors)):
                covered = np.count_nonzero(errors <= COVERAGE_SD * self.widening()[1:]) / seen
                level = memory.level + _LEVEL_GAIN * (COVERAGE - covered)
                memory.level = float(np.clip(level, *_LEVELS))
        memory.days.append(day)
        memory.values.append(values)
        memory.days_to_refit -= 1
        if memory.days_to_refit > 0:
            self._take(day, values)
        else:
            self.refit(refit_days)

    def refit(self, refit_days: int = REFIT_DAYS) -> None:
        memory = self.memory
        del memory.days[:-WINDOW_DAYS], memory.values[:-WINDOW_DAYS]
        memory.days_to_refit = min(max(len(memory.days) // 2, 3), refit_days)
        days = np.array(memory.days, np.int64)
        values = np.array(memory.values)
        if len(days) >= 3 and np.nanmax(values) > np.nanmin(values):
            memory.shape = shapes.choose_shape(days, values)
            envelopes = np.array(self._replay(with_deviation=False))
            memory.deviation = fit_deviation(days, envelopes, values, self._rooted)
        self._replay()

    def _replay(self, with_deviation: bool = True) -> list[Array]:
        """Start afresh and take in the remembered days. Returns the envelope that each had."""
        self._shape = shapes.initial_shape(self.memory.shape)
        self.state = np.zeros((5, 4))
        self._squares = np.zeros(STEPS_PER_DAY)
        self._weight = 0.0
        self._last_day = self.memory.days[0] if self.memory.days else 0
        self._scores = np.zeros((LEADS, len(_SCORE_EDGES)))
        self._scores[:, np.searchsorted(_SCORE_EDGES, COVERAGE_SD)] = 1e-3
        remembered = zip(self.memory.days, self.memory.values, strict=True)
        return [self._take(day, values, with_deviation) for day, values in remembered]

    def _take(self, day: int, values: Array, with_deviation: bool = True) -> Array:
        envelope = self.envelope(day)
        if with_deviation:
            after = self.steps_until(day)
            forecasts = walk_day(self.memory.deviation, self.state, after, envelope, values)
            if self._weight > 1 and envelope[:, SHAPE].any():
                self._count_errors(forecasts, envelope[:, SHAPE], values)
        days = np.array([day], np.int64)
        shapes.learn_shapes(self.memory.shape, self._shape, self._last_day, days, values[None])
        usual = self._squares / max(self._weight, 1.0)
        squares = np.where(np.isnan(values), usual, (values - envelope[:, SHAPE]) ** 2)
        self._squares = _SPREAD_MEMORY * self._squares + _SMOOTH_SPREAD @ squares
        self._weight = _SPREAD_MEMORY * self._weight + 1
        self._last_day = day
        return envelope

    def _count_errors(self, forecasts: Array, shape: Array, values: Array) -> None:
        """Add them to the histogram."""
        scores = _errors(forecasts, shape, values)
        seen = ~np.isnan(scores)
        bins = np.searchsorted(_SCORE_EDGES[:-1], scores[seen])
        cells = np.nonzero(seen)[1] * len(_SCORE_EDGES) + bins
        self._scores *= _ERROR_MEMORY
        self._scores += np.bincount(cells, minlength=self._scores.size).reshape(LEADS, -1)


_TARGETS = np.arange(STEPS_PER_DAY)[:, None] + np.arange(LEADS)


def _errors(forecasts: Array, shape: Array, values: Array) -> Array:
    """[step, lead], in standard deviations. They are NaN outside the hours that see use."""
    busy = np.where(shape >= 0.05 * shape.max(), values, np.nan)
    later = np.append(busy, np.full(LEADS, np.nan))[_TARGETS]
    mean, variance = forecasts.swapaxes(0, 1)
    return np.where((later == 0) & (mean < 0), 0, np.abs(later - mean) / np.sqrt(variance))
