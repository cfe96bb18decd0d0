"""The top-level commands."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

import zonecast
from zonecast.cli import options
from zonecast.cli.output import (
    print_captioned,
    print_json,
    print_kpis,
    print_sentences,
    print_table,
    print_verdict,
    show_outcome,
)

app = options.command_group("Compare building controllers over a year on real EnergyPlus.")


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
@options.sharing(options.changes)
def run(
    controller: options.Controller,
    case: options.CaseName = None,
    out: options.Out = None,
    overwrite: options.Overwrite = False,
    in_process: Annotated[
        bool, Option("--in-process", help="Run in this process, so that breakpoint() works.")
    ] = False,
    as_json: options.Json = False,
    **changed: Any,
) -> None:
    """Run one controller."""
    from zonecast.results.ranking import ranked_kpi
    from zonecast.results.run import summary_rows

    result = zonecast.run(
        case, controller, out=out, overwrite=overwrite, in_process=in_process, **changed
    )
    rows = summary_rows([result.record])
    if as_json:
        print_json(rows[0])
    else:
        print_kpis(rows, ranked_kpi(result.record))
        print(f"Results are in {result.folder}. Open its report.html.")


@app.command()
@options.sharing(options.changes)
def compare(
    case: options.CaseName = None,
    controller: Annotated[
        list[str] | None,
        Option(
            metavar=options.CONTROLLER,
            help="Once for each, or a finished run's folder. Default: the case's run.controllers.",
        ),
    ] = None,
    jobs: options.Jobs = None,
    frontier: Annotated[
        bool,
        Option("--frontier", help="Also run each along its trade-off, to rank at equal comfort."),
    ] = False,
    by: Annotated[
        str | None,
        Option(metavar="WHAT", help="Rank by energy, cost, bill, total_cost, emissions or peak."),
    ] = None,
    out: options.Out = None,
    overwrite: options.Overwrite = False,
    as_json: options.Json = False,
    **changed: Any,
) -> None:
    """Run several controllers on the same weather and people."""
    make = partial(
        zonecast.compare,
        case,
        controller,
        out=out,
        jobs=jobs,
        frontier=frontier,
        by=by,
        overwrite=overwrite,
        **changed,
    )
    show_outcome(make, _show_summary, as_json)


def _show_summary(summary: Any, as_json: bool) -> None:
    if as_json:
        print_json(summary.to_dict("records"))
    else:
        print_kpis(summary.to_dict("records"), summary.attrs["ranked_by"])
        print()
        print_verdict(summary.attrs["verdict"])
        print(f"Results are in {summary.attrs['folder']}. Open its report.html.")


@app.command()
@options.sharing(options.changes)
def identify(
    case: options.CaseName = None,
    log: Annotated[Path | None, Option(metavar="FILE", help="Fit to this measured log.")] = None,
    out: Annotated[
        Path | None, Option(metavar="DIR|FILE.json", help="Where to put a copy of the model.")
    ] = None,
    overwrite: options.Overwrite = False,
    as_json: options.Json = False,
    **changed: Any,
) -> None:
    """Fit the building's RC model, and validate it.

    The weather, start, days and seed are those of the excitation run.
    """
    table = zonecast.identify(case, log=log, out=out, overwrite=overwrite, **changed)
    if as_json:
        print_json(table.to_dict("records"))
        return
    columns = {
        "zone": ("zone", ""),
        "model": ("model", ""),
        "rmse_15min_k": ("RMSE K\n15 min", ".2f"),
        "rmse_k": ("over\n6 h", ".2f"),
        "bought_rmse_percent": ("power\nRMSE %", ".0f"),
        "co2_rmse_ppm": ("CO2\nppm", ".0f"),
        "autocorrelation": ("residual\nautocorr.", ".2f"),
        "input_correlation": ("with\ninputs", ".2f"),
        "correlation_bound": ("bound if\nwhite", ".2f"),
    }
    print_table(
        table.to_dict("records"), {k: column for k, column in columns.items() if k in table}
    )
    if "proof" in table.attrs:
        from zonecast.report.calibration import sentences

        print("As a plant, with building.model_path:")
        print_sentences(sentences(table.attrs["proof"]))
    print(f"The model is in {table.attrs['path'] or 'the cache. For a copy, give --out'}")


@app.command()
def report(folder: Annotated[Path, Argument(metavar="DIR")]) -> None:
    """Write report.html anew for a run, a comparison, a sweep or a benchmark."""
    print(f"The report is {zonecast.write_report(folder)}")


@app.command("table")
def _table(
    folder: Annotated[Path, Argument(metavar="DIR")],
    format: Annotated[
        str, Option(metavar="markdown|latex", help="LaTeX needs booktabs.")
    ] = "markdown",
) -> None:
    """Print the tables of a run, a comparison, a sweep or a benchmark, for a paper."""
    print(zonecast.format_table(folder, format), end="")


@app.command()
def sweep(
    file: Annotated[Path, Argument(metavar="FILE", help="A sweep's TOML file.")],
    scheduler: options.Scheduler = None,
    jobs: options.Jobs = None,
    out: options.Out = None,
    overwrite: options.Overwrite = False,
    as_json: options.Json = False,
) -> None:
    """Run controllers over seeds, weathers and any case keys."""
    make = partial(
        zonecast.sweep, file, out=out, jobs=jobs, scheduler=scheduler, overwrite=overwrite
    )
    show_outcome(make, _show_sweep, as_json)


def _show_sweep(table: Any, as_json: bool) -> None:
    from zonecast.api.reports import tables_of

    if as_json:
        print_json(table.to_dict("records"))
        return
    print(f"{(table['status'] == 'completed').sum()} of {len(table)} runs completed.\n")
    for means in tables_of(Path(table.attrs["folder"])):
        print_captioned(means)
    print(f"Results are in {table.attrs['folder']}. Open its report.html.")
