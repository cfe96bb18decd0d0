"""How a building answered the events: power above their limits, what it shed, and the rebound.

What it would have imported without an event is taken as utilities take it: the mean of the same
hours on up to ten earlier days of the same kind that had no event.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from zonecast.base.units import STEP_H, STEPS_PER_DAY, Array, Mask

_BASELINE_DAYS = 10


class EventScoring(NamedTuple):
    spans: Sequence[range]  # the steps of each event that begins within the run
    is_free: Mask  # [day]: a weekend or a holiday


def event_figures(
    scoring: EventScoring, limit_kw: Array, import_kwh: Array
) -> dict[str, float | None]:
    """Shed energy and rebound are None if no event has an earlier day to be set against."""
    steps = len(import_kwh)
    excess_kw = np.maximum(import_kwh / STEP_H - limit_kw[:steps], 0.0)
    during = np.zeros(steps, bool)
    after = np.zeros(steps, bool)
    for span in scoring.spans:
        during[span.start : span.stop] = True
        after[span.stop : span.stop + len(span)] = True
    after &= ~during
    days = np.arange(steps) // STEPS_PER_DAY
    ordinary = np.setdiff1d(days, days[during | after])
    less_kwh = np.full(steps, np.nan)
    for step in np.flatnonzero(during | after):
        day, step_of_day = divmod(step, STEPS_PER_DAY)
        alike = ordinary[(ordinary < day) & (scoring.is_free[ordinary] == scoring.is_free[day])]
        if len(alike):
            usual_kwh = import_kwh[STEPS_PER_DAY * alike[-_BASELINE_DAYS:] + step_of_day].mean()
            less_kwh[step] = usual_kwh - import_kwh[step]
    is_known = bool(np.isfinite(less_kwh).any())
    return {
        "event_excess_kwh": float(STEP_H * excess_kw.sum()),
        "event_excess_kw": float(excess_kw.max(initial=0.0)),
        "event_shed_kwh": float(np.nansum(less_kwh[during])) if is_known else None,
        "event_rebound_kwh": float(-np.nansum(less_kwh[after])) if is_known else None,
    }
