"""The top-level commands."""

import textwrap
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

import zonecast
from zonecast.base.errors import RunError
from zonecast.cli.options import (
    CONTROLLER,
    CaseName,
    Days,
    Jobs,
    Json,
    Out,
    Overwrite,
    Seed,
    Settings,
    Start,
    Weather,
    changes,
    command_group,
)
from zonecast.cli.output import print_json, print_kpis, print_table

app = command_group("Compare building controllers over a year on real EnergyPlus.")


def _print_version(asked: bool) -> None:
    if asked:
        print(f"zonecast {zonecast.__version__}")
        raise Exit


@app.callback()
def _root(
    version: Annotated[
        bool, Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    pass


@app.command()
def run(
    controller: Annotated[str, Option(metavar=CONTROLLER, help="See `zonecast controllers`.")],
    case: CaseName = None,
    weather: Weather = None,
    start: Start = None,
    days: Days = None,
    seed: Seed = None,
    sets: Settings = None,
    out: Out = None,
    overwrite: Overwrite = False,
    as_json: Json = False,
) -> None:
    """Run one controller."""
    from zonecast.results.run import summary_rows

    changed = changes(weather, start, days, seed, sets)
    result = zonecast.run(case, controller, out=out, overwrite=overwrite, **changed)
    rows = summary_rows([result.record])
    if as_json:
        print_json(rows[0])
    else:
        print_kpis(rows)
        print(f"Results are in {result.folder}. Open its report.html.")


@app.command()
def compare(
    case: CaseName = None,
    controller: Annotated[
        list[str] | None,
        Option(metavar=CONTROLLER, help="Once for each. Default: the case's run.controllers."),
    ] = None,
    weather: Weather = None,
    start: Start = None,
    days: Days = None,
    seed: Seed = None,
    sets: Settings = None,
    jobs: Jobs = None,
    frontier: Annotated[
        bool,
        Option("--frontier", help="Also run each along its trade-off, to rank at equal comfort."),
    ] = False,
    out: Out = None,
    overwrite: Overwrite = False,
    as_json: Json = False,
) -> None:
    """Run several controllers on the same weather and people."""
    changed = changes(weather, start, days, seed, sets)
    try:
        summary = zonecast.compare(
            case, controller, out=out, jobs=jobs, frontier=frontier, overwrite=overwrite, **changed
        )
    except RunError as error:
        if error.summary is not None:
            _show_summary(error.summary, as_json)
        raise
    _show_summary(summary, as_json)


def _show_summary(summary: Any, as_json: bool) -> None:
    if as_json:
        print_json(summary.to_dict("records"))
    else:
        print_kpis(summary.to_dict("records"))
        print()
        for sentence in summary.attrs["verdict"]:
            print(
                textwrap.fill(
                    sentence,
                    80,
                    initial_indent="- ",
                    subsequent_indent="  ",
                    break_on_hyphens=False,
                )
            )
        print(f"Results are in {summary.attrs['folder']}. Open its report.html.")


@app.command()
def identify(
    case: CaseName = None,
    log: Annotated[Path | None, Option(metavar="FILE", help="Fit to this measured log.")] = None,
    weather: Weather = None,
    start: Start = None,
    days: Days = None,
    seed: Seed = None,
    sets: Settings = None,
    out: Annotated[
        Path | None, Option(metavar="DIR|FILE.json", help="Where to put a copy of the model.")
    ] = None,
    overwrite: Overwrite = False,
    as_json: Json = False,
) -> None:
    """Fit the building's RC model, and validate it.

    The weather, start, days and seed are those of the excitation run.
    """
    changed = changes(weather, start, days, seed, sets)
    table = zonecast.identify(case, log=log, out=out, overwrite=overwrite, **changed)
    if as_json:
        print_json(table.to_dict("records"))
        return
    columns = {
        "zone": ("zone", ""),
        "model": ("model", ""),
        "rmse_15min_k": ("RMSE K\n15 min", ".2f"),
        "rmse_k": ("over\n6 h", ".2f"),
        "co2_rmse_ppm": ("CO2\nppm", ".0f"),
        "autocorrelation": ("residual\nautocorr.", ".2f"),
        "input_correlation": ("with\ninputs", ".2f"),
        "correlation_bound": ("bound if\nwhite", ".2f"),
    }
    print_table(table.to_dict("records"), columns)
    print(f"The model is in {table.attrs['path'] or 'the cache. For a copy, give --out'}")


@app.command()
def report(folder: Annotated[Path, Argument(metavar="DIR")]) -> None:
    """Write report.html anew for a run, a comparison or a sweep."""
    print(f"The report is {zonecast.write_report(folder)}")
