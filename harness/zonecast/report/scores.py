"""The page of a benchmark."""

from pathlib import Path
from typing import Any

from zonecast.base.files import write_atomically
from zonecast.report.page import render
from zonecast.results.folder import REPORT_FILE


def write_scores_report(folder: Path, index: dict[str, Any]) -> Path:
    """`index` is the content of benchmark.json."""
    data = {key: index[key] for key in ("rows", "scenarios")}
    write_atomically(folder / REPORT_FILE, render("scores", data, **index))
    return folder / REPORT_FILE
