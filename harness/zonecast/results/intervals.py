"""What a model from a measured log can say of a saving: an interval, or nothing."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from zonecast.results.ranking import Row, percent_below

CONFIDENCE_PERCENT = 90
_STUDENT_T = 1.86  # for that confidence, with eight alternatives
# What no refit shows, since all are RC models: a share of the saving, and points besides. They were
# set on other trials of benchmarks/calibration.py than the docs score.
_STRUCTURAL_SHARE = 0.15
_STRUCTURAL_POINTS = 3.0
_SAVINGS = ("saving_percent", "equal_comfort_saving_percent")


def guarded(rows: Sequence[Row], records: Sequence[Mapping[str, Any]], kpi: str) -> list[Row]:
    """`rows` are set against the baseline, and follow `records`. A saving needs its interval."""
    if not any(record.get("calibration") for record in records):
        return list(rows)
    usable = all(record.get("calibration", {}).get("usable") for record in records)
    others = {
        row["controller"]: run.get("alternatives") for row, run in zip(rows, records, strict=True)
    }
    checked = []
    for row in rows:
        saving = row["saving_percent"]
        ours, baselines = others[row["controller"]], others.get(row["baseline"])
        low = high = None
        if usable and saving is not None and row["controller"] == row["baseline"]:
            low = high = saving
        elif usable and saving is not None and ours and baselines:
            pairs = zip(ours, baselines, strict=True)
            width = _half_width(saving, [percent_below(one[kpi], base[kpi]) for one, base in pairs])
            low, high = saving - width, saving + width
        else:
            row = row | {key: None for key in _SAVINGS if key in row}
        checked.append(row | {"saving_low_percent": low, "saving_high_percent": high})
    return checked


def _half_width(saving: float, alternatives: Sequence[float | None]) -> float:
    variance = sum(((other or 0.0) - saving) ** 2 for other in alternatives) / len(alternatives)
    structural = _STRUCTURAL_SHARE * abs(saving) + _STRUCTURAL_POINTS
    return math.hypot(_STUDENT_T * math.sqrt(variance), structural)
