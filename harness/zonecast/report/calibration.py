"""The page of a calibration, and its result in sentences."""

from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np

from zonecast.base.files import write_atomically
from zonecast.base.units import Array
from zonecast.results import folder as files


def sentences(proof: Mapping[str, Any]) -> list[str]:
    figures = (
        f"Running free on the last {proof['unseen_days']:.0f} days, which it was not fitted to, it "
        f"misses the temperature by {proof['rmse_k']:.2f} K (RMSE). Its hourly energy has a "
        f"CV(RMSE) of {proof['cv_rmse_percent']:.0f} % and an NMBE of "
        f"{proof['nmbe_percent']:z.1f} %."
    )
    if proof["usable"]:
        found = ["The model is usable.", f"{figures} That is within ASHRAE Guideline 14."]
    else:
        failures = "; ".join(proof["failures"])
        found = [f"The model is not usable, and no saving is stated from it: {failures}.", figures]
        found += [f"Likely cause: {cause}." for cause in proof["causes"]]
    structures = " and ".join(dict.fromkeys(proof["structures"].values()))
    found.append(f"The simplest model that the log supports has {structures}.")
    if untold := [row["name"].lower() for row in proof["parameters"] if not row["told"]]:
        found.append(f"The log cannot tell: {'; '.join(dict.fromkeys(untold))}.")
    return found


def write_calibration_report(
    folder: Path, summary: dict[str, Any], start: date, first_unseen_step: int, **series: Array
) -> None:
    """It stores what the page shows. Series are by step in °C, and by hour in kW."""
    record = summary | {
        "format_version": files.FORMAT_VERSION,
        "start": start.isoformat(),
        "first_unseen_step": first_unseen_step,
        "series": {
            name: [None if np.isnan(value) else value for value in values.round(3).tolist()]
            for name, values in series.items()
        },
    }
    files.write_record(folder, files.CALIBRATION_FILE, record, indent=None)
    draw_calibration(folder, record)


def draw_calibration(folder: Path, record: dict[str, Any]) -> Path:
    """`record` is the content of calibration.json."""
    from zonecast.report.page import render

    page = render("calibration", record, **record, sentences=sentences(record))
    write_atomically(folder / files.REPORT_FILE, page)
    return folder / files.REPORT_FILE
