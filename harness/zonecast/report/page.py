"""Putting the report together."""

import importlib.util
import json
from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import Any

import jinja2

from zonecast.base.errors import InputError
from zonecast.base.files import write_atomically
from zonecast.base.period import Period
from zonecast.base.purchases import PURCHASES
from zonecast.case.model_file import load_model
from zonecast.report.descriptions import description
from zonecast.report.live import live_sentences
from zonecast.report.series import SHOWN_DAYS, Packer, reduce_run
from zonecast.report.verdict import verdict
from zonecast.report.wording import CURRENCY, MEASURES, listed
from zonecast.results import ranking
from zonecast.results.bill import PARTS
from zonecast.results.folder import MODEL_FILE, REPORT_FILE
from zonecast.results.penalties import PENALTIES
from zonecast.results.ranking import DISCOMFORT, Row, baseline_of, decimals, ranked_kpi, sound
from zonecast.results.run import Run, ranked_rows, summary_rows

_ASSETS = Path(__file__).with_name("assets")
_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(_ASSETS),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_ZONE_YEARS = 32  # of time series over all runs, which keeps the file under 15 MB
_POINT_YEARS = 72
_SITE_FIGURES = {
    "import_kwh": ("Import", "kWh"),
    "export_kwh": ("Export", "kWh"),
    "peak_electric_kw": ("Peak import", "kW"),
    "pv_kwh": ("Solar", "kWh"),
    "generated_kwh": ("Own generation", "kWh"),
    "battery_wear_cost": ("Battery wear", "not in the bill"),
    "hot_water_kwh": ("Hot water", "kWh bought"),
    "cold_water_kwh": ("Cold water", "kWh lacking"),
    "backup_heater_kwh": ("Backup heater", "kWh"),
    "heat_pump_starts": ("Heat pump", "starts"),
    "event_excess_kwh": ("Above limits", "kWh"),
    "event_shed_kwh": ("Shed", "kWh"),
    "event_rebound_kwh": ("Rebound", "kWh"),
}


def write_report(
    folder: Path,
    runs: Sequence[Run],
    not_run: Sequence[str] = (),
    points: Sequence[Row] = (),
    by: str | None = None,
) -> Path:
    """`points` are the rows of the frontiers, and `by` is what is ranked."""
    record = runs[0].record
    is_live = "live" in record  # a measured building, which lacks figures and has no baseline
    rows = summary_rows([record]) if is_live else ranked_rows(runs, points, by)
    period = Period(date.fromisoformat(record["start"]), record["days"])
    zones = _shown_zones(runs, rows, period)
    packer = Packer()
    named = _shown_points(runs, period)
    details = [reduce_run(run, zones, list(named), packer, len(runs)) for run in runs]
    baseline = None if is_live else baseline_of(rows)
    energy = ranked_kpi(record, by)
    scenarios = ranking.paper_group(rows)
    references = {run.record["controller"]["reference"] for run in runs}
    detailed: list[Row] = [
        row
        | detail
        | {"description": description(run.record, references), "in_paper_group": row in scenarios}
        | _standing(row, scenarios[0] if row in scenarios else baseline, energy, record)
        for run, row, detail in zip(runs, rows, details, strict=True)
    ]
    completed = [row for row in detailed if row["status"] == "completed"]
    title = MEASURES[energy].title
    unit = MEASURES[energy].unit or CURRENCY
    kept = bool(record["case"]["building"].get("keep_hvac"))
    billed = [row for row in completed if row.get("bill") is not None]
    charges = PARTS | PENALTIES if energy == "total_cost" else PARTS
    parts = {key: name for key, name in charges.items() if any(row[key] for row in billed)}
    validation = _validation(runs)
    data = {
        "start": record["start"],
        "faults": record.get("faults", []),
        "zones": zones,
        "runs": detailed,
        "baseline": baseline and baseline["controller"],
        "paper_baseline": ranking.PAPER_SCENARIOS[0],
        "energy": energy,
        "ranked": {"title": title, "unit": unit},
        "kept": kept,
        "live": is_live,
        "parts": parts,
        "events": record.get("events", []),
        "cost_decimals": decimals(row["cost"] for row in completed),
        "points": [
            {key: point[key] for key in ("controller", "option", "value", energy, DISCOMFORT)}
            for point in sound(points)
        ],
        "named": [f"{name}, {unit}" if unit else name for name, unit in named.items()],
        "validation": validation,
        "packed": packer.packed,
    }
    page = render(
        "report",
        data,
        record=record,
        period=period,
        weather=Path(record["case"]["weather"]["source"]).name,
        verdict=live_sentences(record) if is_live else verdict(rows, record, points, by),
        is_live=is_live,
        kept=kept,
        saved=title,
        unit=unit,
        currency=CURRENCY,
        paper_baseline=data["paper_baseline"],
        billed=billed,
        parts=parts,
        site_figures={
            key: heading
            for key, heading in _SITE_FIGURES.items()
            if any(row.get(key) for row in billed)
        },
        runs=detailed,
        completed=completed,
        baseline=data["baseline"],
        energy=energy,
        cost_decimals=data["cost_decimals"],
        frontier=bool(points),
        notes=dict.fromkeys(note for run in runs for note in run.record.get("notes", [])),
        failures=[run.record for run in runs if run.status != "completed"],
        not_run=not_run,
        validation=validation,
        named=named,
        hidden_points=len(record.get("points", {})) - len(named),
        purchases={
            name: purchase
            for name, purchase in PURCHASES.items()
            if any(row.get(name) for row in rows)
        },
        hidden_zones=len(record["controlled_zones"]) - len(zones),
        shown_days=SHOWN_DAYS,
    )
    write_atomically(folder / REPORT_FILE, page)
    return folder / REPORT_FILE


def render(name: str, data: Any, **context: Any) -> str:
    """The page of `assets/<name>.html`, with its script, Plotly and `data` inside it."""
    spec = importlib.util.find_spec("plotly")  # only its script is needed, not the slow import
    assert spec is not None and spec.origin is not None
    plotly = Path(spec.origin).parent / "package_data" / "plotly.min.js"
    scripts = [plotly, _ASSETS / "charts.js", _ASSETS / f"{name}.js"]
    return _TEMPLATES.get_template(f"{name}.html").render(
        scripts=[script.read_text(encoding="utf-8") for script in scripts],
        data=json.dumps(data, separators=(",", ":")).replace("<", "\\u003c"),
        **context,
    )


def _standing(row: Row, reference: Row | None, kpi: str, record: Row) -> Row:
    """How a run stands against the run that it is shown against."""
    if reference is None or not sound([row]):
        return {"shortfalls": "", "is_flawed": False, "has_stale_air": False}
    shortfalls = ranking.shortfalls(row, reference)
    return {
        "shortfalls": listed(shortfalls) if shortfalls else "",
        "is_flawed": bool(ranking.flaws(row, reference, kpi, record)),
        "has_stale_air": ranking.has_stale_air(row, reference, record),
    }


def _shown_zones(runs: Sequence[Run], rows: list[dict[str, Any]], period: Period) -> list[str]:
    """All controlled zones, or as many as fit, those with the most discomfort first."""
    zones = runs[0].record["controlled_zones"]
    room = int(_ZONE_YEARS * SHOWN_DAYS / min(period.days, SHOWN_DAYS) / len(runs))
    worst = sorted(zones, key=lambda z: -sum(row.get(f"{z}.discomfort_kh") or 0 for row in rows))
    return [zone for zone in zones if zone in worst[: max(room, 1)]]


def _shown_points(runs: Sequence[Run], period: Period) -> dict[str, str]:
    """With their units: as many as fit, those that the case declares first."""
    record = runs[0].record
    declared = [name for table in record["case"].get("points", {}).values() for name in table]
    room = int(_POINT_YEARS * SHOWN_DAYS / min(period.days, SHOWN_DAYS) / len(runs))
    shared = [
        name
        for name in record.get("points", {})
        if all(name in run.record.get("points", {}) for run in runs)
    ]
    return {
        name: record["points"][name]
        for name in sorted(shared, key=lambda name: name not in declared)[:room]
    }


def _validation(runs: Sequence[Run]) -> list[dict[str, Any]]:
    for run in runs:
        with suppress(InputError):
            return load_model(run.folder / MODEL_FILE).validation
    return []
