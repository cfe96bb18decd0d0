"""`zonecast benchmark`."""

import textwrap
from functools import partial
from typing import Annotated, Any

from typer import Option, Typer

import zonecast
from zonecast.cli import options
from zonecast.cli.output import print_json, print_table, show_outcome

_WEAK_BASELINE = ("house", "classroom")
app = Typer()
_COLUMNS = {
    "scenario": ("scenario", ""),
    "discomfort_kh": ("discomfort\nKh", ",.1f"),
    "energy_saving_percent": ("energy\nsaved %", "z.1f"),
    "energy_potential_percent": ("oracle\nsaves %", "z.1f"),
    "energy_score": ("energy\nscore", "z.0f"),
    "cost_saving_percent": ("cost\nsaved %", "z.1f"),
    "cost_potential_percent": ("oracle\nsaves %", "z.1f"),
    "cost_score": ("cost\nscore", "z.0f"),
}


@app.command()
def benchmark(
    controller: options.Controller,
    scenario: Annotated[
        list[str] | None, Option(metavar="NAME", help="Once for each. Default: all five.")
    ] = None,
    sets: Annotated[
        list[str] | None,
        Option("--set", metavar="controller.KEY=VALUE", help="Give the controller an option."),
    ] = None,
    scheduler: options.Scheduler = None,
    jobs: options.Jobs = None,
    out: options.Out = None,
    overwrite: options.Overwrite = False,
    as_json: options.Json = False,
) -> None:
    """Score a controller between tuned rules (0) and perfect foresight (100)."""
    from zonecast.case.loading import parse_setting

    settings = dict(map(parse_setting, sets or []))
    make = partial(
        zonecast.benchmark,
        controller,
        scenarios=scenario,
        settings=settings,
        out=out,
        jobs=jobs,
        scheduler=scheduler,
        overwrite=overwrite,
    )
    show_outcome(make, _show, as_json)


def _show(table: Any, as_json: bool) -> None:
    rows = table.to_dict("records")
    if as_json:
        print_json(rows)
        return
    mean = [table.attrs | {"scenario": "mean"}] * (table.attrs["energy_score"] is not None)
    print_table(rows + mean, _COLUMNS)
    for row in table.dropna(subset="reason").itertuples():
        ended = row.status in ("completed", "skipped")
        reason = row.reason if ended else "Its run did not complete"
        print(textwrap.fill(f"No score in {row.scenario}. {reason}.", 80, subsequent_indent="  "))
    if weak := [row["scenario"] for row in rows if row["scenario"] in _WEAK_BASELINE]:
        print(f"In {' and '.join(weak)}, short rules beat the baseline. Its score is no saving.")
    if rows[0]["oracle"]:
        print(f"{rows[0]['controller']} is an oracle: it knows the future.")
    print(f"Results are in {table.attrs['folder']}. Open its report.html.")
    print(textwrap.fill(f"To cite: {table.attrs['citation']}", 80, break_on_hyphens=False))
