"""Putting samples on the 15-minute grid. A gap stays a gap."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from zonecast.base.errors import InputError
from zonecast.base.limits import MAX_DAYS
from zonecast.base.units import STEP_S, Array, Integers

STEP = pd.Timedelta(seconds=STEP_S)
_STEP_MS = 1000 * STEP_S


class Samples(NamedTuple):
    seconds: Array  # since 1970, on a clock that never changes
    values: Array  # NaN where an outage starts
    length_s: Array | None = None  # where the log says for how long each holds
    ahead_s: Array | None = None  # by how much the wall clock is ahead, if steps are to follow it
    at_end: bool = False  # whether a stamp ends its interval
    until_s: float = -np.inf  # the log's last stamp, up to which a last value may be held


class Gridded(NamedTuple):
    series: pd.Series
    repeated: int = 0  # stamps
    uneven: bool = False  # whether the stamps keep to no step


def on_grid(samples: Samples, hold_min: float | None = None) -> Gridded:
    """Each step's mean over time, by its start. A value holds until the next, or for `hold_min`.

    By default it holds for the log's usual step. A log of even steps is taken as readings, so
    that a step's mean is that of its own readings.
    """
    if np.isnan(samples.values).all():
        return Gridded(pd.Series([], pd.DatetimeIndex([], name="time"), float))
    _check_span(samples.seconds)
    rows, start, values = _in_order(samples)
    gaps = np.diff(start)
    spacing = float(np.quantile(gaps, 0.25, method="lower")) if len(gaps) else _STEP_MS
    uneven = len(gaps) > 0 and np.mean(np.abs(gaps / np.median(gaps) - 1) < 0.25) < 0.8
    readings = not (uneven or hold_min or samples.at_end) and samples.length_s is None
    if samples.length_s is not None:
        hold = np.maximum(samples.length_s[rows] * 1000, (hold_min or 0) * 60_000)
    else:
        hold = np.full(len(start), hold_min * 60_000 if hold_min else spacing)
    if samples.at_end:
        length = np.minimum(hold, np.append(spacing if hold_min else hold[0], gaps))
        start = start - length
    else:
        if uneven and not hold_min and samples.length_s is None:
            hold = np.maximum(hold, _STEP_MS - start % _STEP_MS)
            hold[:-1][gaps <= _STEP_MS] = _STEP_MS
        until = 1000 * samples.until_s if hold_min else -np.inf
        stated = samples.length_s is not None and np.isfinite(samples.length_s[rows[-1]])
        length = np.minimum(
            hold, np.append(gaps, hold[-1] if stated else _last(start, spacing, until))
        )
    series = _means(start, length, values, readings)
    if samples.ahead_s is not None:
        series = _on_wall_clock(series, start, samples.ahead_s[rows])
    series = series.loc[series.first_valid_index() : series.last_valid_index()]
    return Gridded(series, len(samples.values) - len(rows), bool(uneven))


def _check_span(seconds: Array) -> None:
    if np.ptp(seconds) > (MAX_DAYS + 1) * 86400:
        first, last = (
            np.datetime64(int(second // 86400), "D") for second in (seconds.min(), seconds.max())
        )
        raise InputError(
            f"the times run from {first} to {last}, which is over the limit of {MAX_DAYS} days."
        )


def _in_order(samples: Samples) -> tuple[Integers, Array, Array]:
    """A row of each distinct stamp, that stamp in milliseconds, and the mean of its values."""
    order = np.lexsort((samples.values, samples.seconds))  # so sums do not depend on row order
    stamps = (samples.seconds[order] * 1000).round()
    values = samples.values[order]
    firsts = np.flatnonzero(np.diff(stamps, prepend=-np.inf))
    if len(firsts) < len(order):
        values = pd.Series(values).groupby(stamps).mean().to_numpy()
    return order[firsts], stamps[firsts], values


def _last(start: Array, spacing: float, until: float) -> float:
    """The last sample fills its own step, and as many more as a usual one or up to `until`."""
    end = max(start[-1] + max(spacing, _STEP_MS), until + _STEP_MS) // _STEP_MS * _STEP_MS
    return end - start[-1]


def _means(start: Array, length: Array, values: Array, readings: bool) -> pd.Series:
    """Cuts each sample into one piece per step, and weighs the pieces by their length."""
    first = (start // _STEP_MS).astype(int)
    counts = np.maximum(np.ceil((start + length) / _STEP_MS).astype(int) - first, 1)
    sample = np.repeat(np.arange(len(start)), counts)
    nth = np.arange(len(sample)) - (counts.cumsum() - counts)[sample]
    step = first[sample] + nth
    if readings:  # one from an earlier step counts only where a step has none of its own
        weight = np.where(nth == 0, np.maximum(length, 0)[sample], ~np.isin(step, first))
    else:
        weight = np.minimum((start + length)[sample], (step + 1) * _STEP_MS)
        weight -= np.maximum(start[sample], step * _STEP_MS)
    known = ~np.isnan(values[sample]) & (weight > 0)
    step = step[known] - first[0]
    weight = weight[known]
    values = values[sample[known]]
    base = np.full(step.max() + 1, np.nan)
    base[step] = values  # sums of departures from it leave a constant exact
    total = np.bincount(step, weight)
    means = base + np.bincount(step, weight * (values - base[step])) / np.where(total, total, 1)
    origin = np.datetime64(int(first[0] * _STEP_MS), "ms")
    return pd.Series(means, pd.date_range(origin, periods=len(means), freq=STEP, name="time"))


def _on_wall_clock(series: pd.Series, start: Array, ahead_s: Array) -> pd.Series:
    """The hour that the clock repeats is averaged, and through the one it skips a value holds."""
    steps_ms = series.index.as_unit("ms").asi8
    latest = (np.searchsorted(start, steps_ms + _STEP_MS) - 1).clip(0)
    shown = series.index + ahead_s[latest].astype("timedelta64[s]")
    return series.groupby(shown).mean().asfreq(STEP, method="ffill").rename_axis("time")
