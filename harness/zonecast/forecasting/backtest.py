"""Scoring a forecaster as the paper does, and by the measures that it leaves out.

At every step of a working day the model sees the current count and forecasts 24 values, starting
with the current one. Missing counts are neither given nor scored.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.special import ndtr

from zonecast.base.units import STEPS_PER_DAY, STEPS_PER_HOUR, Array, Integers
from zonecast.forecasting.interface import FIRST_DAY_OFF, PRESENT, Days, Model, Prediction
from zonecast.forecasting.track import COVERAGE_SD

LEADS = 24  # steps: the paper's horizon of six hours
_TARGETS = np.arange(STEPS_PER_DAY)[:, None] + np.arange(LEADS)
_WORKING_HOURS = (_TARGETS >= 6 * STEPS_PER_HOUR) & (_TARGETS < 18 * STEPS_PER_HOUR)


def forecasts_by_day(
    model: Model, days: Days, following_types: Integers, first: int
) -> Iterator[tuple[int, Prediction]]:
    """Feed the days from `first` on. Yields each working day's index and forecasts [step, lead]."""
    for index in range(first, len(days.numbers)):
        types = np.array([days.types[index], following_types[index]])
        model.begin_day(int(days.numbers[index]), types)
        made = []
        for step, count in enumerate(days.counts[index].tolist()):
            model.observe(step, count)
            if types[0] < FIRST_DAY_OFF:
                made.append(model.predict(step, LEADS))
        model.end_day(days.counts[index])
        if made:
            yield index, Prediction(*np.array(made).swapaxes(0, 1))


def interval(prediction: Prediction) -> tuple[Array, Array]:
    """The 90 % interval."""
    reach = COVERAGE_SD * prediction.sd
    return (prediction.centre - reach).clip(0), (prediction.centre + reach).clip(0)


class Scores:
    """Sums over days. Only the RMSEs include the current step."""

    def __init__(self) -> None:
        self._sums: dict[str, Any] = defaultdict(float)

    def add(self, prediction: Prediction, days: Days, index: int) -> None:
        tomorrow = np.full(STEPS_PER_DAY, np.nan)
        if index + 1 < len(days.numbers) and days.numbers[index + 1] == days.numbers[index] + 1:
            tomorrow = days.counts[index + 1]
        truth = np.append(days.counts[index], tomorrow)[_TARGETS]
        known = ~np.isnan(truth) & ~np.isnan(truth[:, :1])
        ahead = known & (np.arange(LEADS) > 0)
        squares = np.where(known, (prediction.mean - truth) ** 2, 0.0)
        lower, upper = interval(prediction)
        present = truth >= PRESENT
        totals = {
            "summed_rmse": np.sqrt(squares.sum(axis=1) / known.sum(axis=1).clip(1)).sum(),
            "squares": squares.sum(axis=0),
            "known": known.sum(axis=0),
            "ahead": ahead.sum(),
            "presence_accuracy": ((prediction.presence >= 0.5) == present)[ahead].sum(),
            "brier": ((prediction.presence - present) ** 2)[ahead].sum(),
            "crps": crps(prediction.centre[ahead], prediction.sd[ahead], truth[ahead]).sum(),
            "covered": ((lower <= truth) & (truth <= upper))[ahead & _WORKING_HOURS].sum(),
            "with_interval": (prediction.sd > 0)[ahead & _WORKING_HOURS].sum(),
        }
        for name, value in totals.items():
            self._sums[name] += value

    def result(self) -> dict[str, Any]:
        sums = self._sums
        means = ("presence_accuracy", "brier", "crps")
        intervals = sums["with_interval"]
        return {
            "summed_rmse": float(sums["summed_rmse"]),
            **{name: float(sums[name] / max(sums["ahead"], 1)) for name in means},
            "coverage_90": float(sums["covered"] / intervals) if intervals else None,
            "rmse_by_lead": np.sqrt(sums["squares"] / np.maximum(sums["known"], 1)).tolist(),
        }


def crps(centre: Array, sd: Array, truth: Array) -> Array:
    """Of a normal with its mass below zero put at zero: the integral of (F(x) - [x >= y])^2."""
    sd = sd.clip(1e-12)

    def density(z: Array) -> Array:
        return np.exp(-0.5 * z**2) / np.sqrt(2 * np.pi)

    z = (truth - centre) / sd
    floor = -centre / sd
    whole = z * (2 * ndtr(z) - 1) + 2 * density(z) - 1 / np.sqrt(np.pi)
    below = floor * ndtr(floor) ** 2 + 2 * density(floor) * ndtr(floor)
    return sd * (whole - below + ndtr(np.sqrt(2) * floor) / np.sqrt(np.pi))
