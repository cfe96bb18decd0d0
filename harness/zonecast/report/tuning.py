"""The page of a search."""

from pathlib import Path
from typing import Any

from zonecast.base.files import write_atomically
from zonecast.report.page import render
from zonecast.results.folder import REPORT_FILE
from zonecast.results.penalties import PENALTIES


def write_tuning_report(folder: Path, record: dict[str, Any]) -> Path:
    """`record` is the content of tuning.json."""
    finished = [trial for trial in record["trials"] if trial["error"] is None]
    best = min(finished, key=lambda trial: trial["total_cost"])
    parts = {"total_cost": "Total cost", "bill": "Bill", **PENALTIES}
    data = {"trials": finished, "ranges": record["ranges"], "best": best}
    page = render("tuning", data, **record, first=finished[0], best=best, parts=parts)
    write_atomically(folder / REPORT_FILE, page)
    return folder / REPORT_FILE
