"""Tables and JSON on standard output."""

import json
import math
from collections.abc import Mapping, Sequence
from typing import Any

Rows = Sequence[Mapping[str, Any]]
_KPI_COLUMNS = {
    "controller": ("controller", ""),
    "energy_kwh": ("energy\nkWh", ",.1f"),
    "discomfort_kh": ("discomfort\nKh", ",.1f"),
    "occupied_discomfort_kh": ("occupied\nKh", ",.1f"),
    "co2_excess_ppmh": ("CO2 excess\nppm h", ",.0f"),
    "cost": ("cost", ",.0f"),
    "peak_kw": ("peak\nkW", ".1f"),
    "wall_s": ("time\ns", ".1f"),
}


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
        table.add_row(
            *(
                Text("" if _is_missing(row.get(key)) else format(row[key], style))
                for key, (_, style) in columns.items()
            )
        )
    console = Console()
    (console if console.is_terminal else Console(width=160)).print(table)


def print_kpis(rows: Rows) -> None:
    marked = [
        {
            **row,
            "controller": row["controller"]
            + " *" * row["oracle"]
            + ("" if row["status"] == "completed" else f" ({row['status']})"),
        }
        for row in rows
    ]
    print_table(marked, _KPI_COLUMNS)
    if any(row["oracle"] for row in rows):
        print("* oracle: knows the true future occupancy")
