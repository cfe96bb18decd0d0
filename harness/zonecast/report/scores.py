"""The page of a benchmark."""

from pathlib import Path
from typing import Any

from zonecast.base.files import write_atomically
from zonecast.report.page import render
from zonecast.results.folder import REPORT_FILE
from zonecast.results.penalties import PENALTIES

_PARTS = {"total_cost": "Total cost", "bill": "Bill", **PENALTIES}
_TITLES = {"rule-based-dcv": "Tuned rules", "smpc-iaq": "smpc-iaq", "clairvoyant": "The oracle"}


def write_scores_report(folder: Path, index: dict[str, Any]) -> Path:
    """`index` is the content of benchmark.json."""
    data = {key: index[key] for key in ("rows", "scenarios")} | {"titles": _TITLES}
    name = "scores_suite1" if index["suite_version"] == 1 else "scores"
    page = render(name, data, **index, parts=_PARTS, titles=_TITLES)
    write_atomically(folder / REPORT_FILE, page)
    return folder / REPORT_FILE
