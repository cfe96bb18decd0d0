"""Splitting a log into fitted and validating days, and scoring models on the latter."""

from typing import Any

import numpy as np

from zonecast.base.errors import InputError
from zonecast.base.units import STEPS_PER_DAY, Array, Integers
from zonecast.thermal.model import RcModel
from zonecast.thermal.prediction import LEADS, Log, co2_errors, coupled_errors

_SETTLING_STEPS = STEPS_PER_DAY  # for the filter to find the hidden nodes


def split(temperature: Array) -> tuple[Integers, Integers]:
    """Starts of the predictions that fit and that validate, each within alternate weeks.

    A log of under four weeks alternates by two days. Starts need a measured past and future.
    """
    known = np.isfinite(temperature.sum(axis=1))
    counted = np.append(0, known.cumsum())
    starts = np.arange(_SETTLING_STEPS, len(known) - LEADS, dtype=np.int64)
    around = counted[starts + LEADS + 1] - counted[starts - _SETTLING_STEPS]
    starts = starts[known[starts] & (around > 0.7 * (_SETTLING_STEPS + LEADS))]
    block_steps = STEPS_PER_DAY * (7 if len(starts) > 26 * STEPS_PER_DAY else 2)
    block = starts // block_steps
    last_block = (starts + LEADS) // block_steps
    fitting, validating = (starts[(block == last_block) & (block % 2 == side)] for side in (0, 1))
    if min(len(fitting), len(validating)) < STEPS_PER_DAY:
        raise InputError(
            f"the log has {known.sum() / STEPS_PER_DAY:.1f} days on which every zone's temperature "
            "and inputs are known. Identification needs about a week, and does better with a month."
        )
    return fitting, validating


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
    rows = [score(zone.name, kind, errors_k[:, :, index]) for index, zone in enumerate(model.zones)]
    for row, zone in zip(rows, model.zones, strict=True):
        if not np.isnan(squares := co2_errors(zone, log, starts) ** 2).all():
            row["co2_rmse_ppm"] = round(float(np.sqrt(np.nanmean(squares))), 1)
    return rows


def persistence(log: Log, starts: Integers) -> list[dict[str, Any]]:
    """The yardstick: the temperature stays as it is."""
    later = log.temperature[starts[:, None] + np.arange(1, LEADS + 1)]
    errors_k = log.temperature[starts, None] - later
    return [score(zone, "persistence", errors_k[:, :, i]) for i, zone in enumerate(log.zones)]
