"""The bounded grey-box fit, on the error of predictions up to six hours ahead.

Zones are fitted one by one, with their neighbours' temperatures as measured, so the cost grows
linearly with the building. Each prediction starts from a Kalman filter's estimate of the nodes.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

import numpy as np
from scipy.optimize import least_squares

from zonecast.base.units import Array, Integers
from zonecast.thermal.model import SCHEDULE_HOURS, ZoneModel
from zonecast.thermal.prediction import LEADS, Log, co2_errors, zone_errors

CO2_FIELDS = ("air_mass_kg", "leakage_kg_s", "person_co2_kg_s", "outdoor_co2")
# See fit_detailed. The 5 % left fix the mean gains.
_GROUP_STEPS = 8
_GROUP_SHARE = 0.95
_NUDGE = 1e-7  # of a range, for differences
_LEAD_WEIGHTS = np.arange(1, LEADS + 1) ** -0.5
Key = tuple[str] | tuple[str, str | int]  # a field of ZoneModel, and an entry if it has several
Name = TypeVar("Name")


class Range(NamedTuple):
    """A parameter's bounds and first guess. It is fitted on a log scale if `low` is above 0."""

    low: float
    start: float
    high: float


def fit_zone(zone: ZoneModel, ranges: Mapping[Key, Range], log: Log, starts: Integers) -> ZoneModel:
    """`zone` with the parameters in `ranges` fitted to the predictions from `starts`."""
    thermal = {key: span for key, span in ranges.items() if key[0] not in CO2_FIELDS}
    co2 = {key: span for key, span in ranges.items() if key[0] in CO2_FIELDS}
    zone = _fit(zone, thermal, lambda trial: zone_errors(trial, log, starts))
    return _fit(zone, co2, lambda trial: co2_errors(trial, log, starts))


def fit_detailed(
    zone: ZoneModel, ranges: Mapping[Key, Range], log: Log, starts: Integers
) -> ZoneModel:
    """As `fit_zone` for the temperature, together with the heat that follows the clock.

    Predictions that start at the same hour of the same kind of day meet the same scheduled heat.
    So the other parameters are fitted to errors less their mean over each such group, and the
    schedule afterwards. Early leads weigh more, as a controller acts on them.
    """
    starts = starts[starts % _GROUP_STEPS == 0]
    _, group, sizes = np.unique(log.schedule_hours[starts], return_inverse=True, return_counts=True)
    averaging = (group == np.arange(len(sizes))[:, None]) / sizes[:, None]

    def errors(trial: ZoneModel) -> Array:
        return np.nan_to_num(zone_errors(trial, log, starts), copy=False) * _LEAD_WEIGHTS

    def unscheduled(trial: ZoneModel) -> Array:
        trial_errors = errors(trial)
        return trial_errors - _GROUP_SHARE * (averaging @ trial_errors)[group]

    for _ in range(2):
        zone = _fit(zone, ranges, unscheduled)
        zone = _with_schedule(zone, errors)
        ranges = {key: span._replace(start=_value(zone, key)) for key, span in ranges.items()}
    return zone


def _with_schedule(zone: ZoneModel, errors: Callable[[ZoneModel], Array]) -> ZoneModel:
    """Errors are linear in the scheduled heat, so this is ridge regression."""
    none = errors(replace(zone, scheduled_heat_w=())).ravel()
    units = (replace(zone, scheduled_heat_w=tuple(row)) for row in np.eye(SCHEDULE_HOURS))
    slopes = np.array([errors(unit).ravel() - none for unit in units])
    normal = slopes @ slopes.T
    normal += (1e-3 * normal.diagonal().mean() + 1e-30) * np.eye(SCHEDULE_HOURS)
    heat_w = np.linalg.solve(normal, -slopes @ none)
    return replace(zone, scheduled_heat_w=tuple(heat_w.round(1).tolist()))


def _value(zone: ZoneModel, key: Key) -> float:
    whole = getattr(zone, key[0])
    return whole[key[-1]] if len(key) > 1 else whole


def _fit(
    zone: ZoneModel, ranges: Mapping[Key, Range], errors: Callable[[ZoneModel], Array]
) -> ZoneModel:
    if not ranges or np.isnan(errors(zone)).all():
        return zone
    return with_values(zone, fit_values(ranges, lambda values: errors(with_values(zone, values))))


def fit_values(
    ranges: Mapping[Name, Range], errors: Callable[[dict[Name, float]], Array]
) -> dict[Name, float]:
    """The values within `ranges` that give the least sum of squared errors. NaN counts as none."""
    table = np.array(list(ranges.values()), dtype=float)
    logarithmic = table[:, 0] > 0
    table[logarithmic] = np.log(table[logarithmic])
    low, start, high = table.T

    def trial(shares: Array) -> dict[Name, float]:
        values = low + shares * (high - low)
        values[logarithmic] = np.exp(values[logarithmic])
        return dict(zip(ranges, values.tolist(), strict=True))

    def residuals(shares: Array) -> Array:
        return np.nan_to_num(errors(trial(shares)).ravel(), copy=False)

    solution = least_squares(
        lambda shares: np.append(np.linalg.norm(residuals(shares)), np.zeros(len(shares))),
        ((start - low) / (high - low)).clip(0, 1),
        jac=lambda shares: _rotated_jacobian(residuals, shares),
        bounds=(0.0, 1.0),
        ftol=1e-5,
        max_nfev=60,
    )
    return trial(solution.x)


def _rotated_jacobian(residuals: Callable[[Array], Array], shares: Array) -> Array:
    """The Jacobian J in the basis where the residuals r are (|r|, 0, ...), and [r J] is triangular.

    The optimiser takes the same steps, but factorises a few dozen rows in place of all errors.
    """
    rows = np.array([residuals(shares), *map(residuals, shares + _NUDGE * np.eye(len(shares)))])
    rows[1:] -= rows[0]
    rows[1:] /= _NUDGE
    gram = rows @ rows.T
    gram += np.diag(1e-12 * gram.diagonal() + 1e-30)
    return np.linalg.cholesky(gram).T[:, 1:]


def with_values(zone: ZoneModel, values: Mapping[Key, float]) -> ZoneModel:
    changes: dict[str, Any] = {}
    for (name, *entry), value in values.items():
        field = str(name)
        current = changes.get(field, getattr(zone, field))
        if not entry:
            changes[field] = value
        elif isinstance(current, dict):
            changes[field] = current | {entry[0]: value}
        else:
            changes[field] = tuple(value if i == entry[0] else old for i, old in enumerate(current))
    return replace(zone, **changes)
