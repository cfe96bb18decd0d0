"""The bounded grey-box fit, on the error of predictions up to six hours ahead.

Zones are fitted one by one, with their neighbours' temperatures as measured, so the cost grows
linearly with the building. Each prediction starts from a Kalman filter's estimate of the nodes.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import least_squares

from zonecast.thermal.model import ZoneModel
from zonecast.thermal.prediction import Log, co2_errors, zone_errors
from zonecast.units import Array, Integers

CO2_FIELDS = ("air_mass_kg", "leakage_kg_s", "person_co2_kg_s", "outdoor_co2")
Key = tuple[str] | tuple[str, str | int]  # a field of ZoneModel, and an entry if it has several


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


def _fit(
    zone: ZoneModel, ranges: Mapping[Key, Range], errors: Callable[[ZoneModel], Array]
) -> ZoneModel:
    if not ranges or np.isnan(errors(zone)).all():
        return zone
    table = np.array(list(ranges.values()), dtype=float)
    logarithmic = table[:, 0] > 0
    table[logarithmic] = np.log(table[logarithmic])
    low, start, high = table.T

    def trial(shares: Array) -> ZoneModel:
        values = low + shares * (high - low)
        values[logarithmic] = np.exp(values[logarithmic])
        return with_values(zone, dict(zip(ranges, values.tolist(), strict=True)))

    solution = least_squares(
        lambda shares: np.nan_to_num(errors(trial(shares)).ravel(), copy=False),
        (start - low) / (high - low),
        bounds=(0.0, 1.0),
        ftol=1e-5,
        max_nfev=60,
    )
    return trial(solution.x)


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
