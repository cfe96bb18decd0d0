"""Whether a model holds on days that it was not fitted to: the last third of its log."""

from typing import Any, NamedTuple

import numpy as np

from zonecast.base.errors import InputError
from zonecast.base.units import (
    AIR_HEAT_CAPACITY,
    STEPS_PER_DAY,
    STEPS_PER_HOUR,
    WATER_HEAT_CAPACITY,
    Array,
    Mask,
)
from zonecast.thermal.model import AIR, AIR_LOOP, RADIATOR, WATER_LOOP, RcModel
from zonecast.thermal.prediction import Log
from zonecast.thermal.replay import course_of

# ASHRAE Guideline 14's limits for hourly data.
MOST_CV_RMSE_PERCENT = 30.0
MOST_NMBE_PERCENT = 10.0
# Our limit for the temperature, which the guideline does not cover. An error in the heat moves a
# free-running room by the same share of its difference from outdoors.
_MOST_RMSE_SHARE = 0.06
_RMSE_LIMITS_K = (0.6, 1.3)  # from about a sensor's accuracy
_LEAST_DAYS = 6


class Trace(NamedTuple):
    """A model beside its log. It is NaN where the log has a gap."""

    temperature: Array  # [step, zone]: it runs free, and starts anew where the last third does
    measured_kw: Array  # [hour]: heating and cooling together
    simulated_kw: Array  # [hour]: what the model needs for the measured temperatures


def logged(log: Log) -> Mask:
    """[step]: whether all of it is known."""
    known = np.isfinite(log.temperature.sum(axis=1))
    return known if log.interrupted is None else known & ~log.interrupted


def first_unseen_step(log: Log) -> int:
    """Where the last third of the logged steps begins, on the hour."""
    steps = np.flatnonzero(logged(log))
    if len(steps) < _LEAST_DAYS * STEPS_PER_DAY:
        raise InputError(
            f"the log has {len(steps) / STEPS_PER_DAY:.1f} days on which the temperatures and the "
            f"heat are all known. Calibration needs {_LEAST_DAYS}, and does better with two months."
        )
    return int(steps[2 * len(steps) // 3]) // STEPS_PER_HOUR * STEPS_PER_HOUR


def trace(model: RcModel, log: Log, unseen: int) -> Trace:
    course = course_of(model, log)
    temperature = course.replay(free_from=0).states[:, :, AIR]
    temperature[unseen:] = course.replay(free_from=unseen).states[unseen:, :, AIR]
    held = course.replay()
    supply = model.network.supply
    during = (held.states + np.roll(held.states, -1, axis=0)) / 2
    air_w = AIR_HEAT_CAPACITY * log.flows[..., AIR_LOOP] * (supply[:, AIR_LOOP] - during[..., AIR])
    cooled_k = supply[:, WATER_LOOP] - np.roll(held.states, -1, axis=0)[..., RADIATOR]
    water_w = WATER_HEAT_CAPACITY * log.flows[..., WATER_LOOP] * cooled_k
    if log.supplied_w is not None:
        air_w += log.supplied_w[..., AIR]
        water_w += log.supplied_w[..., RADIATOR]
    air_kw, water_kw, missed_kw = (
        values.sum(axis=1).reshape(-1, STEPS_PER_HOUR).mean(axis=1) / 1000
        for values in (air_w, water_w, held.missed_w)
    )
    measured_kw = np.abs(air_kw) + np.abs(water_kw)
    # Missed heat is more heating in an hour that heats, and less cooling in one that cools.
    net_kw = air_kw + water_kw
    heats = np.where(net_kw == 0, np.nansum(net_kw), net_kw) > 0
    return Trace(temperature, measured_kw, measured_kw + np.where(heats, missed_kw, -missed_kw))


def prove(log: Log, traced: Trace, unseen: int) -> dict[str, Any]:
    """The figures of the last third, and the tests that they fail. The worst zone counts."""
    measured = log.temperature[unseen:]
    rmse_k = np.sqrt(np.nanmean((traced.temperature[unseen:] - measured) ** 2, axis=0))
    guess = np.nanmean(log.temperature[:unseen], axis=0)
    guess_k = np.sqrt(np.nanmean((measured - guess) ** 2, axis=0))
    difference_k = np.nanmean(np.abs(measured - log.outdoor_temperature[unseen:, None]), axis=0)
    limit_k = (_MOST_RMSE_SHARE * difference_k).clip(*_RMSE_LIMITS_K)
    worst = np.argmax(rmse_k / limit_k)
    hours = slice(unseen // STEPS_PER_HOUR, None)
    error_kw = (traced.measured_kw - traced.simulated_kw)[hours]
    mean_kw = max(np.mean(traced.measured_kw[hours][~np.isnan(error_kw)]), 1e-6)
    figures = {
        "rmse_k": rmse_k[worst],
        "rmse_limit_k": limit_k[worst],
        "guess_rmse_k": guess_k[worst],
        "cv_rmse_percent": 100 * np.sqrt(np.nanmean(error_kw**2)) / mean_kw,
        "cv_rmse_limit_percent": MOST_CV_RMSE_PERCENT,
        "nmbe_limit_percent": MOST_NMBE_PERCENT,
        "nmbe_percent": 100 * np.nanmean(error_kw) / mean_kw,
        "fitted_days": logged(log)[:unseen].sum() / STEPS_PER_DAY,
        "unseen_days": logged(log)[unseen:].sum() / STEPS_PER_DAY,
    }
    figures = {name: round(float(value), 3) for name, value in figures.items()}
    return figures | {"failures": _failures(figures)}


def _failures(figures: dict[str, float]) -> list[str]:
    tests = [
        ("the temperature's RMSE", "rmse_k", figures["rmse_limit_k"], "{:.2f} K"),
        ("the energy's CV(RMSE)", "cv_rmse_percent", MOST_CV_RMSE_PERCENT, "{:.1f} %"),
        ("the energy's NMBE", "nmbe_percent", MOST_NMBE_PERCENT, "{:.1f} %"),
    ]
    return [
        f"{name} is {style.format(figures[key])}, and the limit is {style.format(limit)}"
        for name, key, limit, style in tests
        if not abs(figures[key]) <= limit
    ]
