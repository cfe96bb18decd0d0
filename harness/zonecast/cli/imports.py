"""`zonecast import`"""

import textwrap
from collections import Counter
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import zonecast
from zonecast.cli.options import Json, Overwrite, Weather, command_group
from zonecast.cli.output import print_json, print_table

app = command_group("")
_FATES = {
    "kept": "Kept",
    "replaced": "Replaced by a radiator and ideal supply air in each conditioned zone",
    "dropped": "Dropped",
}
_COLUMNS = {
    "zone": ("zone", ""),
    "copies": ("copies", "g"),
    "floor_area_m2": ("floor\nm2", ",.0f"),
    "people": ("people", ",.1f"),
    "max_air_flow": ("air\nkg/s", ".3f"),
    "max_water_flow": ("water\nkg/s", ".3f"),
    "neighbours": ("neighbours", "d"),
    "heating_setpoint": ("follows\nheating", ""),
    "cooling_setpoint": ("follows\ncooling", ""),
    "air_loop": ("air loop", ""),
}
_CHECKED = {
    "person_hours": ("people\nh", ",.0f"),
    "gains_kwh": ("gains\nkWh", ",.0f"),
    "air_changes_per_h": ("air changes\n1/h", ".2f"),
    "heating_kwh": ("heating\nkWh", ",.0f"),
    "cooling_kwh": ("cooling\nkWh", ",.0f"),
}


@app.command("import")
def import_model(
    model: Annotated[Path, Argument(metavar="MODEL", help="An IDF or epJSON file.")],
    out: Annotated[Path | None, Option(metavar="DIR", help="Default: MODEL-case.")] = None,
    weather: Weather = None,
    overwrite: Overwrite = False,
    check: Annotated[bool, Option(help="Run a few days of the original beside the case.")] = True,
    keep_hvac: Annotated[
        bool, Option("--keep-hvac", help="Keep its own HVAC, and control it by set points.")
    ] = False,
    as_json: Json = False,
) -> None:
    """Turn your own EnergyPlus model into a case."""
    how = {"overwrite": overwrite, "check": check, "keep_hvac": keep_hvac}
    table = zonecast.import_model(model, out, weather=weather, **how)
    zones = table.to_dict("records")
    if as_json:
        print_json({**table.attrs, "zones": zones})
        return
    for fate, title in _FATES.items():
        if keep_hvac and fate == "replaced":
            continue
        groups: Counter[str] = Counter()
        for row in table.attrs["objects"]:
            groups[row["group"]] += row["count"] * (row["fate"] == fate)
        listed = "; ".join(f"{group} ({count})" for group, count in (+groups).items())
        print(f"{title}:\n{textwrap.indent(textwrap.fill(listed or 'nothing', 76), '    ')}")
    print_table(zones, {key: column for key, column in _COLUMNS.items() if key in table})
    if points := table.attrs.get("points"):
        listed = textwrap.fill(", ".join(points), 76, break_on_hyphens=False)
        print(f"Points of its air loops:\n{textwrap.indent(listed, '    ')}")
    if table.attrs["check"]:
        (_print_purchases if keep_hvac else _print_check)(table.attrs["check"])
    print(f"Next: zonecast compare {table.attrs['case']}")


def _print_purchases(figures: list[dict[str, Any]]) -> None:
    print("What its HVAC buys in three days each of winter and summer:")
    rows = [row | {"fuel": row["quantity"][: -len("_kwh")].replace("_", " ")} for row in figures]
    amounts = {"original": ("original\nkWh", ",.1f"), "imported": ("imported\nkWh", ",.1f")}
    print_table(rows, {"fuel": ("fuel", ""), **amounts})


def _print_check(figures: list[dict[str, Any]]) -> None:
    print("Three days each of winter and summer, with ideal air, as original / imported:")
    rows: dict[str, dict[str, str]] = {}
    for figure in figures:
        style = _CHECKED[figure["quantity"]][1]
        row = rows.setdefault(figure["zone"], {"zone": figure["zone"]})
        row[figure["quantity"]] = f"{figure['original']:{style}} / {figure['imported']:{style}}"
    columns = {key: (title, "") for key, (title, _) in _CHECKED.items()}
    print_table(list(rows.values()), {"zone": ("zone", ""), **columns})
