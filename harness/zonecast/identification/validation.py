"""Splitting a log into fitted and validating days, and scoring models on the latter."""

from typing import Any

import numpy as np

from zonecast.thermal.model import RcModel
from zonecast.thermal.prediction import LEADS, Log, co2_errors, coupled_errors
from zonecast.units import STEPS_PER_DAY, Array, Integers

_SETTLING_STEPS = STEPS_PER_DAY  # for the filter to find the hidden nodes


def split(steps: int) -> tuple[Integers, Integers]:
    """Starts of the predictions that fit and that validate, each within alternate weeks."""
    starts = np.arange(_SETTLING_STEPS, steps - LEADS, dtype=np.int64)
    week, last_week = (step // (7 * STEPS_PER_DAY) for step in (starts, starts + LEADS))
    within = week == last_week
    return starts[within & (week % 2 == 0)], starts[within & (week % 2 == 1)]


def score(zone: str, kind: str, errors_k: Array) -> dict[str, Any]:
    """A row of the validation table, from `errors_k` [start, lead]."""
    by_lead = np.sqrt(np.nanmean(errors_k**2, axis=0))
    return {
        "zone": zone,
        "model": kind,
        "rmse_k": round(float(np.sqrt(np.mean(by_lead**2))), 4),
        "rmse_by_lead_k": by_lead.round(4).tolist(),
    }


def validate(model: RcModel, kind: str, log: Log, starts: Integers) -> list[dict[str, Any]]:
    errors_k = coupled_errors(model, log, starts)
    return [
        score(zone.name, kind, errors_k[:, :, index])
        | {"co2_rmse_ppm": round(float(np.sqrt(np.nanmean(co2_errors(zone, log, starts) ** 2))), 1)}
        for index, zone in enumerate(model.zones)
    ]


def persistence(log: Log, starts: Integers) -> list[dict[str, Any]]:
    """The yardstick: the temperature stays as it is."""
    later = log.temperature[starts[:, None] + np.arange(1, LEADS + 1)]
    errors_k = log.temperature[starts, None] - later
    return [score(zone, "persistence", errors_k[:, :, i]) for i, zone in enumerate(log.zones)]
