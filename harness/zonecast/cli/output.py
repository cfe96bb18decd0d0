"""Tables and JSON on standard output."""

import json
import math
import textwrap
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from zonecast.base.errors import RunError
from zonecast.base.purchases import PURCHASES
from zonecast.report.typeset import Table as CaptionedTable
from zonecast.results.ranking import PAPER_SAVING, PAPER_SCENARIOS, decimals, shortfalls

Rows = Sequence[Mapping[str, Any]]
_NAME_COLUMN = {"controller": ("controller", "")}
_KPI_COLUMNS = {
    "energy_kwh": ("energy\nkWh", ",.1f"),
    "site_energy_kwh": ("final\nkWh", ",.1f"),
    "cost": ("cost", ",.0f"),
    "occupied_discomfort_kh": ("comfort\nviolation Kh", ",.1f"),
    "co2_excess_ppmh": ("CO2 excess\nppm h", ",.0f"),
}
_SAVING_COLUMNS = {"saving_percent": ("saved\n%", ".1f"), "worse_in": ("worse in", "")}
_INTERVAL_COLUMNS = {
    "saving_low_percent": ("interval\nfrom", ".1f"),
    "saving_high_percent": ("to", ".1f"),
}
_MORE_COLUMNS = {
    "peak_kw": ("peak\nkW", ".1f"),
    "wall_s": ("time\ns", ".1f"),
}
_BILL_COLUMNS = {
    "total_cost": ("total\ncost", "z,.2f"),
    "bill": ("bill", "z,.2f"),
    "import_kwh": ("import\nkWh", ",.0f"),
    "export_kwh": ("export\nkWh", ",.0f"),
    "peak_electric_kw": ("peak import\nkW", ",.1f"),
    "emissions_kg": ("HVAC's\nCO2 kg", ",.0f"),
    "cold_water_kwh": ("cold water\nkWh", ",.1f"),
    "event_excess_kwh": ("above limits\nkWh", ",.1f"),
}
_EQUAL_COMFORT_COLUMNS = {
    f"equal_comfort_{key}": (_KPI_COLUMNS | _SAVING_COLUMNS)[key]
    for key in ("energy_kwh", "site_energy_kwh", "cost", "co2_excess_ppmh", "saving_percent")
}


def show_outcome(make: Callable[[], Any], show: Callable[[Any, bool], None], as_json: bool) -> None:
    """Show the table that `make` returns. If a run fails, the others' rows are still shown."""
    try:
        table = make()
    except RunError as error:
        if error.summary is not None:
            show(error.summary, as_json)
        raise
    show(table, as_json)


def print_sentences(sentences: Sequence[str]) -> None:
    for sentence in sentences:
        print("-", "\n  ".join(textwrap.wrap(sentence, 78, break_on_hyphens=False)))


def print_verdict(sentences: Sequence[str]) -> None:
    """The first sentence is the answer, and stands apart."""
    for answer in sentences[:1]:
        print(textwrap.fill(answer, 80, break_on_hyphens=False))
    print_sentences(sentences[1:])


def print_json(content: Any) -> None:
    print(json.dumps(_without_nan(content), indent=1, default=str))


def _without_nan(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _without_nan(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_without_nan(item) for item in value]
    return None if _is_missing(value) else value


def _is_missing(value: Any) -> bool:
    return value is None or (isinstance(value, float) and not math.isfinite(value))


def print_table(rows: Rows, columns: Mapping[str, tuple[str, str]]) -> None:
    """`columns` maps a key to its title and its number format, which is empty for text."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for title, style in columns.values():
        table.add_column(Text(title), justify="right" if style else "left", overflow="fold")
    for row in rows:
        table.add_row(*(Text(_cell(row.get(key), style)) for key, (_, style) in columns.items()))
    console = Console()
    (console if console.is_terminal else Console(width=160)).print(table)


def print_captioned(table: CaptionedTable) -> None:
    print(textwrap.fill(table.caption, 80, break_on_hyphens=False))
    columns = {}
    for column in table.columns:
        title = "value" if column.key == "value" else column.title
        heading = "\n".join([*title.split(), column.unit]).strip()
        columns[column.key] = (heading, "s" if column.style else "")
    print_table([dict(zip(columns, row, strict=True)) for row in table.rows], columns)
    print()


def _cell(value: Any, style: str) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "" if _is_missing(value) else format(value, style)


def print_kpis(rows: Rows, ranked_by: str = "") -> None:
    """A run's figures. Those of a comparison are followed by their savings of that KPI."""
    marked = [
        {
            **row,
            "controller": row["controller"]
            + " *" * row["oracle"]
            + " (not trusted)" * (not row["trusted"])
            + ("" if row["status"] == "completed" else f" ({row['status']})"),
        }
        for row in rows
    ]
    fuels = {
        f"{purchase.fuel}_kwh": (f"{purchase.fuel.replace('_', ' ')}\nkWh", ",.0f")
        for purchase in PURCHASES.values()
    }
    fuels = {key: column for key, column in fuels.items() if any(key in row for row in rows)}
    figures = {
        key: column for key, column in _KPI_COLUMNS.items() if not fuels or "energy" not in key
    }
    cost = ("cost", f"z,.{decimals(row.get('cost') for row in rows)}f")
    print_table(marked, _NAME_COLUMN | fuels | figures | {"cost": cost})
    print()
    if ranked_by in _BILL_COLUMNS:
        having = {key for row in rows for key in row}
        print_table(marked, _NAME_COLUMN | {k: c for k, c in _BILL_COLUMNS.items() if k in having})
        print()
    scenarios = [row for row in marked if not _is_missing(row.get(PAPER_SAVING))]
    main = [row for row in marked if _is_missing(row.get(PAPER_SAVING))]
    ranked = [row for row in main if not _is_missing(row.get("baseline"))]
    by_label = {row["controller"]: dict(row) for row in rows}
    for row in ranked:
        row["worse_in"] = " and ".join(shortfalls(row, by_label[row["baseline"]]))
    savings = _SAVING_COLUMNS if len(ranked) > 1 else {}
    if all(_is_missing(row.get("saving_percent")) for row in main):
        savings = {}
    if savings and "saving_low_percent" in ranked[0]:
        savings = {"saving_percent": savings["saving_percent"]} | _INTERVAL_COLUMNS | savings
    of = f" of {ranked_by}" * (bool(ranked_by) and ranked_by != "energy_kwh")
    if savings:
        print(f"Savings{of} against {ranked[0]['baseline']}:")
    print_table(main, _NAME_COLUMN | savings | _MORE_COLUMNS)
    if scenarios:
        print(f"\nThe paper's scenarios, with savings{of} against {PAPER_SCENARIOS[0]}:")
        saving = {PAPER_SAVING: _SAVING_COLUMNS["saving_percent"]}
        print_table(scenarios, _NAME_COLUMN | saving | _MORE_COLUMNS)
    if savings and "equal_comfort_cost" in ranked[0]:
        print("\nAt the baseline's comfort violation, where a controller's runs span it:")
        print_table(ranked, _NAME_COLUMN | _EQUAL_COMFORT_COLUMNS | {"equal_comfort_cost": cost})
    print("\nCosts are in the tariff's currency. Final energy is what is bought.")
    if any(row["oracle"] for row in rows):
        print("* oracle: knows the true future occupancy")
