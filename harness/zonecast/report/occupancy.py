"""The tables and pages of the occupancy commands."""

from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from zonecast.base.files import write_new
from zonecast.base.units import STEPS_PER_DAY, Array
from zonecast.forecasting.interface import Days
from zonecast.report.page import render
from zonecast.report.series import SHOWN_DAYS, Packer

Curve = dict[str, Any]
_SCORE_TITLES = {
    "summed_rmse": "Summed RMSE, people",
    "share_of_zero": "As a share of zero's",
    "rmse": "RMSE, people",
    "presence_accuracy": "Share with presence right",
    "brier": "Brier score of presence",
    "crps": "CRPS, people",
    "coverage_90": "Share inside the 90 % interval",
}


class _Page:
    """Panels over one time axis. A curve is a line, or with `lower` a band."""

    def __init__(self, kind: str, source: str, notes: list[str]) -> None:
        self.kind = kind
        self.source = Path(source).name
        self.notes = notes
        self.packer = Packer()
        self.panels: list[dict[str, Any]] = []

    def curve(self, name: str, start: Any, values: Any, style: str, lower: Any = None) -> Curve:
        shown = SHOWN_DAYS * STEPS_PER_DAY
        keys = [
            self.packer.add(np.asarray(series, float)[:shown], 0.01)
            for series in (values, lower)
            if series is not None
        ]
        return {"name": name, "start": str(pd.Timestamp(start)), "style": style, "keys": keys}

    def panel(self, title: str, height: float, *curves: Curve) -> None:
        self.panels.append({"title": title, "height": height, "curves": curves})

    def write(
        self, folder: Path, table: pd.DataFrame, overwrite: bool, summary: str, **more: Any
    ) -> None:
        data = {
            "panels": self.panels,
            "packed": self.packer.packed,
            "leads": more.pop("leads", None),
        }
        context = {
            "kind": self.kind,
            "source": self.source,
            "notes": self.notes,
            "summary": summary,
        }
        page = render("occupancy", data, **context, **{"scores": None, **more}, leads=data["leads"])
        text = table.to_csv(float_format="%.6g", lineterminator="\n")
        write_new(
            {folder / f"{self.kind}.csv": text, folder / f"{self.kind}.html": page}, overwrite
        )


def write_forecast(
    folder: Path,
    source: str,
    notes: list[str],
    counts: pd.Series,
    table: pd.DataFrame,
    overwrite: bool,
) -> None:
    page = _Page("forecast", source, notes)
    start = table.index[0]
    recent = counts[-5 * STEPS_PER_DAY :]
    page.panel(
        "People",
        3,
        page.curve("90 % interval", start, table["upper"], "band", table["lower"]),
        page.curve("counted", recent.index[0], recent, "truth"),
        page.curve("forecast", start, table["mean"], "first"),
    )
    page.panel(
        "P(anyone)", 1, page.curve("probability of presence", start, table["presence"], "third")
    )
    page.write(folder, table, overwrite, f"The forecast from {start:%A, %Y-%m-%d %H:%M}.")


def write_backtest(
    folder: Path,
    source: str,
    table: pd.DataFrame,
    days: Days,
    traces: Mapping[str, Array],
    overwrite: bool,
) -> None:
    page = _Page("backtest", source, table.attrs["notes"])
    start = date.fromordinal(days.numbers[0])

    def over_time(values: Array) -> Array:
        spread = np.full((days.numbers[-1] - days.numbers[0] + 1, STEPS_PER_DAY), np.nan)
        spread[days.numbers - days.numbers[0]] = values
        return spread.ravel()

    mean, lower, upper = map(over_time, traces["default"])
    page.panel(
        "People",
        3,
        page.curve("default's 90 % interval", start, upper, "band", lower),
        page.curve("counted", start, over_time(days.counts), "truth"),
        page.curve("default, 2 h before", start, mean, "first"),
        page.curve("paper, 2 h before", start, over_time(traces["paper"][0]), "second"),
    )
    summary = "Fitted on {train_days} working days, and scored on {scored_days}.".format_map(
        table.attrs
    )
    scores = table.drop(columns="rmse_by_lead")
    leads = table["rmse_by_lead"].to_dict()
    page.write(folder, scores, overwrite, summary, scores=_rows(scores), leads=leads)


def write_estimate(
    folder: Path, source: str, table: pd.DataFrame, inputs: Mapping[str, Array], overwrite: bool
) -> None:
    page = _Page("estimate", source, table.attrs["notes"])
    start = table.index[0]
    page.panel(
        "People",
        3,
        page.curve("90 % interval", start, table["upper"], "band", table["lower"]),
        page.curve("counted", start, inputs["counted"], "truth"),
        page.curve("estimated", start, table["occupants"], "first"),
    )
    page.panel("CO2, ppm", 1.3, page.curve("CO2", start, inputs["co2"], "third"))
    page.panel("Air, m³/h", 1, page.curve("air flow", start, inputs["flow"], "second"))
    scores = _rows(pd.DataFrame(table.attrs["scores"]).T)
    page.write(folder, table, overwrite, describe_estimate(table.attrs), scores=scores)


def describe_estimate(facts: Mapping[Any, Any]) -> str:
    room = facts["room"]
    scores = facts["scores"]
    text = (
        f"The baseline is {room['baseline_ppm']:.0f} ppm, and the leakage "
        f"{room['leakage_m3_h'] / room['volume_m3']:.2f} air changes an hour. "
    )
    if not facts["calibrated_days"]:
        text += "No counted day calibrated the room, so the scale may be off by a factor of two."
    else:
        text += f"{facts['calibrated_days']} counted days calibrated the room."
    if scores:
        text += f" The scores are from {facts['scored_days']} other days."
        blind = min(scores[name]["rmse"] for name in ("zero", "mean day") if name in scores)
        if list(scores.values())[-1]["rmse"] > 0.8 * blind:
            text += " On these, CO2 tells little: a guess without it does about as well."
    return text


def _rows(table: pd.DataFrame) -> dict[str, dict[str, str]]:
    def cell(value: Any) -> str:
        return "" if pd.isna(value) else f"{value:,.0f}" if value >= 100 else f"{value:.2f}"

    return {
        name: {title: cell(value) for title, value in row.items()}
        for name, row in table.rename(columns=_SCORE_TITLES).iterrows()
    }
