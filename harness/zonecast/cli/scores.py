"""`zonecast benchmark`."""

import textwrap
from functools import partial
from math import isnan
from typing import Annotated, Any

from typer import Option, Typer

import zonecast
from zonecast.base.errors import InputError
from zonecast.cli import options
from zonecast.cli.output import print_json, print_table, show_outcome

app = Typer()
_COLUMNS = {
    "scenario": ("scenario", ""),
    "score": ("score", "z.0f"),
    "score_lower_95": ("95 %\nfrom", "z.0f"),
    "score_upper_95": ("\nto", "z.0f"),
    "total_cost": ("total\ncost", "z,.1f"),
    "baseline_total_cost": ("of the\nrules", "z,.1f"),
    "oracle_total_cost": ("of the\noracle", "z,.1f"),
    "energy_saving_percent": ("energy\nsaved %", "z.1f"),
    "cost_saving_percent": ("cost\nsaved %", "z.1f"),
}


@app.command()
def benchmark(
    controller: options.Controller,
    scenario: Annotated[
        list[str] | None, Option(metavar="NAME", help="Once for each. Default: all seven.")
    ] = None,
    sets: Annotated[
        list[str] | None,
        Option("--set", metavar="controller.KEY=VALUE", help="Give the controller an option."),
    ] = None,
    seeds: Annotated[
        int | None, Option(metavar="N", help="Draw this many fresh seeds, and give an interval.")
    ] = None,
    seed: Annotated[
        list[int] | None,
        Option(metavar="N", help="Use this seed. Once for each, to repeat a result."),
    ] = None,
    quick: Annotated[bool, Option("--quick", help="A rough score from three weeks.")] = False,
    scheduler: options.Scheduler = None,
    jobs: options.Jobs = None,
    out: options.Out = None,
    overwrite: options.Overwrite = False,
    as_json: options.Json = False,
) -> None:
    """Score a controller between tuned rules (0) and perfect foresight (100)."""
    from zonecast.case.loading import parse_setting

    if seed and seeds is not None:
        raise InputError("give either --seeds or --seed, not both.")
    settings = dict(map(parse_setting, sets or []))
    make = partial(
        zonecast.benchmark,
        controller,
        scenarios=scenario,
        settings=settings,
        seeds=seed or seeds,
        quick=quick,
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
    mean = [table.attrs | {"scenario": "mean"}] * (table.attrs["score"] is not None)
    is_known = table.notna().any()
    print_table(rows + mean, {key: shown for key, shown in _COLUMNS.items() if is_known[key]})
    for row in table.dropna(subset="reason").itertuples():
        ended = row.status in ("completed", "skipped")
        reason = row.reason if ended else "Its run did not complete"
        lacking = "score" if row.score is None or isnan(row.score) else "saving"
        sentence = f"No {lacking} in {row.scenario}. {reason}."
        print(textwrap.fill(sentence, 80, subsequent_indent="  "))
    if table.attrs["quick"]:
        print("This is the quick form. Its figures are rough, and not for publishing.")
    if rows[0]["oracle"]:
        print(f"{rows[0]['controller']} is an oracle: it knows the future.")
    print(f"Results are in {table.attrs['folder']}. Open its report.html.")
    print(textwrap.fill(f"To cite: {table.attrs['citation']}", 80, break_on_hyphens=False))
