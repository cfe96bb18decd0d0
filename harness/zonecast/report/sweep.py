"""The report of a sweep."""

from pathlib import Path
from typing import Any

import pandas as pd

from zonecast.base.files import write_atomically
from zonecast.report.page import render
from zonecast.report.typeset import Table
from zonecast.results.folder import REPORT_FILE
from zonecast.results.trust import FREE_HEAT

_SHOWN = {
    "energy_kwh": "Thermal energy, kWh",
    "occupied_discomfort_kh": "Comfort violation, Kh",
    "co2_excess_ppmh": "CO2 excess, ppm h",
    "site_energy_kwh": "Final energy, kWh",
    "cost": "Cost, tariff's currency",
}


def write_sweep_report(
    folder: Path,
    index: dict[str, Any],
    table: pd.DataFrame,
    differences: list[dict[str, Any]],
    by_value: list[Table],
) -> Path:
    def setting(row: dict[str, Any]) -> str:
        values = [str(row[key]) for key in index["factors"]]
        if set(values) == {"all"}:
            return "all settings"
        named = (f"{key} = {row[key]}" for key in index["factors"][1:])
        return ", ".join([values[0], *named])

    titles = {kpi: title for kpi, title in _SHOWN.items() if kpi in table}
    comparisons: dict[tuple[str, str], dict[str, Any]] = {}
    for row in differences:
        labels = {"setting": setting(row), **{k: row[k] for k in ("controller", "oracle", "pairs")}}
        comparisons.setdefault((labels["setting"], row["controller"]), labels)[row["kpi"]] = row
    runs = table.to_dict("records")
    points = [
        {"setting": setting(run), **{k: run[k] for k in ("controller", "oracle", "seed", *titles)}}
        for run in runs
        if run["status"] == "completed"
    ]
    data = {"comparisons": list(comparisons.values()), "points": points, "titles": titles}
    failures = [run for run in runs if run["status"] != "completed"]
    doubted = [run["folder"] for run in runs if not run.get("trusted", True)]
    context = {"failures": failures, "doubted": doubted, "seeds": table["seed"].nunique()}
    context["by_value"] = by_value
    page = render("sweep", data, **data, **context, baseline=index["baseline"], free_heat=FREE_HEAT)
    write_atomically(folder / REPORT_FILE, page)
    return folder / REPORT_FILE
