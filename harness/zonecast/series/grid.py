"""Putting samples on the 15-minute grid. A gap stays a gap."""

import numpy as np
import pandas as pd

from zonecast.errors import InputError
from zonecast.limits import MAX_DAYS
from zonecast.units import STEP_S

STEP = pd.Timedelta(seconds=STEP_S)


def on_grid(samples: pd.Series, hold_min: float | None = None) -> pd.Series:
    """Each step's mean, by its start. A step with no sample has the last one while that holds."""
    samples = samples.dropna()
    if samples.empty:
        return samples
    if (samples.index.max() - samples.index.min()).days > MAX_DAYS:
        raise InputError(
            f"the times run from {samples.index.min():%Y-%m-%d} to {samples.index.max():%Y-%m-%d}, "
            f"which is over the limit of {MAX_DAYS} days."
        )
    order = np.lexsort((samples.to_numpy(), samples.index))  # so sums do not depend on row order
    samples = samples.iloc[order].groupby(level=0).mean()
    gaps = samples.index.to_series().diff()
    spacing = gaps.quantile(0.25, interpolation="lower") if len(samples) > 1 else STEP
    hold = pd.Timedelta(minutes=hold_min) if hold_min else spacing
    last = samples.index[-1] + (spacing - STEP if spacing > STEP else pd.Timedelta(0))
    steps = pd.date_range(samples.index[0].floor(STEP), last.floor(STEP), freq=STEP, name="time")
    means = samples.groupby(samples.index.floor(STEP)).mean().reindex(steps)
    latest = (samples.index.searchsorted(steps, side="right") - 1).clip(0)
    holds = (steps - samples.index[latest]) < hold
    return means.fillna(pd.Series(np.where(holds, samples.to_numpy()[latest], np.nan), steps))
