"""Filling gaps in weather records, and bringing them to a rate that the engine takes."""

from dataclasses import replace

import numpy as np

from zonecast.base.units import STEP_MIN, STEPS_PER_HOUR, Array, Mask
from zonecast.weather.decomposition import decompose
from zonecast.weather.records import COLUMN, QUANTITIES, Records

LONGEST_GAP_H = 6  # a straight line over more would miss the day's course
ESSENTIAL = ("dry bulb temperature", "direct radiation", "diffuse radiation")
RADIATION = ("global radiation", "direct radiation", "diffuse radiation")
_SMOOTH = ("dry bulb temperature", "dew point", "relative humidity", "pressure", "wind speed")
_MAGNUS = (17.62, 243.12)  # over water, from the WMO guide to instruments


def repaired(records: Records) -> Records:
    """Records that the engine runs without a warning. A long gap in an essential stays NaN."""
    values = records.values.reshape(-1, len(QUANTITIES)).copy()
    column = {name: values[:, index] for name, index in COLUMN.items()}
    notes = records.notes + decompose(records, *(column[name] for name in RADIATION))
    _derive_humidity(column)
    defaults = {
        "relative humidity": 50.0,
        "pressure": round(101325 * (1 - 2.25577e-5 * records.site.elevation_m) ** 5.2559),
        "wind direction": 180.0,
        "wind speed": 2.5,
        "opaque sky cover": 5.0,
    }
    if not np.isnan(column["infrared radiation"]).any():  # then sky cover has no effect
        column["opaque sky cover"][np.isnan(column["opaque sky cover"])] = 5.0
    _fill_from(column["opaque sky cover"], column["total sky cover"])

    for name in (*ESSENTIAL, *defaults):
        missing = np.isnan(column[name])
        if missing.all() and name in defaults:
            column[name][:] = defaults[name]
            notes.append(f"{name} is missing throughout and was set to {defaults[name]:g}")
        elif missing.any() and not missing.all():
            longest = LONGEST_GAP_H * records.per_hour if name in ESSENTIAL else len(missing)
            if (fill := _short_gaps(missing, longest)).any():
                known = np.flatnonzero(~missing)
                column[name][fill] = np.interp(np.flatnonzero(fill), known, column[name][known])
                notes.append(f"{fill.sum()} missing values of {name} were interpolated")

    _derive_humidity(column)
    _fill_from(column["total sky cover"], column["opaque sky cover"])
    for name in RADIATION:
        column[name][:] = column[name].clip(0) + 0.0  # sensors read slightly negative at night
    values = values if records.per_hour == 1 else resampled(values, records.per_hour)
    if records.per_hour not in (1, STEPS_PER_HOUR):
        notes.append(f"{records.per_hour} records an hour were resampled to {STEPS_PER_HOUR}")
    by_day = values.reshape(len(records.days), -1, len(QUANTITIES))
    return replace(records, values=by_day, notes=notes)


def _fill_from(target: Array, source: Array) -> None:
    np.copyto(target, source, where=np.isnan(target))


def _derive_humidity(column: dict[str, Array]) -> None:
    """Fill dew point and relative humidity from each other, by the Magnus formula."""
    slope, offset = _MAGNUS
    air = column["dry bulb temperature"]
    dew = column["dew point"]
    saturation = slope * air / (offset + air)
    humidity = 100 * np.exp(slope * dew / (offset + dew) - saturation)
    _fill_from(column["relative humidity"], humidity.clip(1, 100).round())
    vapour = np.log(column["relative humidity"].clip(1, 100) / 100) + saturation
    _fill_from(dew, (offset * vapour / (slope - vapour)).round(1))


def _short_gaps(missing: Mask, longest: int) -> Mask:
    gap = np.cumsum(~missing)
    return missing & (np.bincount(gap, weights=missing)[gap] <= longest)


def resampled(values: Array, per_hour: int, step_min: int = STEP_MIN) -> Array:
    """Sub-hourly records [record, quantity] at another step, with the same sum of radiation."""
    minutes = np.repeat(values, 60 // per_hour, axis=0).reshape(-1, step_min, len(QUANTITIES))
    steps = minutes[:, -1].copy()
    for name in RADIATION:
        steps[:, COLUMN[name]] = minutes[:, :, COLUMN[name]].mean(axis=1)
    step_ends_h = np.arange(1, len(steps) + 1) * step_min / 60
    record_ends_h = np.arange(1, len(values) + 1) / per_hour
    for name in _SMOOTH:
        steps[:, COLUMN[name]] = np.interp(step_ends_h, record_ends_h, values[:, COLUMN[name]])
    return steps.round(3)
