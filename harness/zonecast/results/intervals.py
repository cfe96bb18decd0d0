"""What a model from a measured log can say of a saving: an interval, or nothing."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from zonecast.results.ranking import PAPER_SAVING, Row, percent_below

if TYPE_CHECKING:
    from zonecast.results.run import Run

CONFIDENCE_PERCENT = 90
_STUDENT_T = 1.86  # for that confidence, with eight alternatives
# What no refit shows, since all are RC models of one log. These were set on other trials of
# benchmarks/calibration.py than the docs score.
_SHARE_OF_SAVING = 0.1
_LEAST_POINTS = 3.0
_UNTRIED_POINTS = 20.0  # for a run that is always at temperatures which the log hardly has
_SAVINGS = ("saving_percent", "equal_comfort_saving_percent")


def guarded(rows: Sequence[Row], runs: Sequence["Run"], kpi: str) -> list[Row]:
    """`rows` are those of `runs`, set against the baseline. A saving needs its interval."""
    if not any("calibration" in run.record for run in runs):
        return list(rows)
    usable = all(run.record.get("calibration", {}).get("usable") for run in runs)
    by_label = {row["controller"]: run for row, run in zip(rows, runs, strict=True)}
    checked = []
    for row, run in zip(rows, runs, strict=True):
        added = dict.fromkeys(("saving_low_percent", "saving_high_percent", "untried_percent"))
        if usable and row["saving_percent"] is not None:
            added |= _interval(row["saving_percent"], run, by_label[row["baseline"]], kpi)
        if added["saving_low_percent"] is None:
            added |= {key: None for key in _SAVINGS if key in row}
        added[PAPER_SAVING] = None  # it would have no interval
        checked.append(row | added)
    return checked


def _interval(saving: float, run: "Run", baseline: "Run", kpi: str) -> Row:
    """Empty if either has not run on the alternative models."""
    if run is baseline:
        return {"saving_low_percent": saving, "saving_high_percent": saving}
    ours, theirs = (either.record.get("alternatives") for either in (run, baseline))
    if not ours or not theirs:
        return {}
    pairs = zip(ours, theirs, strict=True)
    savings = np.array([percent_below(one[kpi], other[kpi]) or 0.0 for one, other in pairs])
    spread = math.sqrt(np.mean((savings - saving) ** 2))
    untried = _untried_share(run)
    structural = _LEAST_POINTS + _SHARE_OF_SAVING * abs(saving) + _UNTRIED_POINTS * untried
    width = math.hypot(_STUDENT_T * spread, structural)
    return {
        "saving_low_percent": saving - width,
        "saving_high_percent": min(saving + width, max(saving, 100.0)),
        "untried_percent": 100 * untried,
    }


def _untried_share(run: "Run") -> float:
    """Of the time that it keeps the zones outside the log's usual temperatures."""
    usual = run.record["calibration"]["usual_temperatures"]
    within = [run.timeseries[f"{zone}.temperature"].between(*band) for zone, band in usual.items()]
    return 1 - float(np.mean(within))
