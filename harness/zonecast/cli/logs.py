"""The `zonecast occupancy` commands that start from a measured log."""

import re
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import zonecast
from zonecast.base.errors import InputError
from zonecast.cli.options import Json, Overwrite, command_group, sharing
from zonecast.cli.output import print_json, print_table

app = command_group("")


def _text(metavar: str, text: str, *names: str) -> Any:
    return Option(*names, metavar=metavar, help=text)


LogFile = Annotated[
    Path, Argument(metavar="FILE", help="CSV, TSV, xlsx, Parquet, zip, or Renningen's .mat.")
]
Plots = Annotated[Path | None, _text("DIR", "Write a table and a page of plots here.")]
CountColumn = Annotated[str | None, _text("NAME", "The column of head counts.")]
Holidays = Annotated[str, _text("CODE", "Public holidays, such as DE-BW. They count as Sundays.")]


def reading_options(
    time_column: Annotated[str | None, _text("NAME", "The column of times, or DATE+TIME.")] = None,
    date_order: Annotated[str | None, _text("dmy|mdy|ymd", "For dates such as 01/02/2024.")] = None,
    decimal: Annotated[str | None, _text(".|,", "For numbers such as 1.234.")] = None,
    timezone: Annotated[str | None, _text("NAME", "The building's, if stamps differ.")] = None,
    time_origin: Annotated[str | None, _text("TIME", "For times in elapsed seconds.")] = None,
    sheet: Annotated[str | None, _text("NAME", "The sheet of a workbook.")] = None,
    hold_min: Annotated[float | None, _text("MINUTES", "For logs of changes only.")] = None,
    overwrite: Overwrite = False,
) -> dict[str, Any]:
    return locals()


def _passed_on(arguments: dict[str, Any]) -> dict[str, Any]:
    """A command's arguments, which are named like those of the function that it calls."""
    reading = {
        name: value for name, value in arguments.items() if name not in ("as_json", "reading")
    }
    return reading | arguments["reading"]


def _say_where(out: Path | None, kind: str) -> None:
    print(f"Open {out / kind}.html" if out else "For the full table and plots, give --out DIR.")


@app.command()
@sharing(reading_options)
def estimate(
    source: LogFile,
    volume_m3: Annotated[float, _text("M3", "The room's volume.", "--volume")],
    co2_column: Annotated[str | None, _text("NAME", "The column of CO2 in ppm.")] = None,
    flow_column: Annotated[str | None, _text("NAME", "The column of air flow or damper.")] = None,
    flow_unit: Annotated[
        str | None, _text("UNIT", "m3/h, m3/s, l/s, kg/s, cfm, % or fraction.")
    ] = None,
    max_flow_m3_h: Annotated[float | None, _text("M3/H", "At full damper.", "--max-flow")] = None,
    count_column: CountColumn = None,
    calibrate_days: Annotated[int | None, _text("N", "Default: half of the counted days.")] = None,
    empty_hours: Annotated[str, _text("FROM-TO", "When the room is usually empty.")] = "22-5",
    smooth: Annotated[bool, Option("--smooth", help="Use later readings too.")] = False,
    out: Plots = None,
    as_json: Json = False,
    **reading: Any,
) -> None:
    """Estimate head counts from CO2 and air flow."""
    arguments = _passed_on(locals())
    if not (hours := re.fullmatch(r"(\d\d?)-(\d\d?)", empty_hours)):
        raise InputError(f"--empty-hours {empty_hours}: expected two hours, such as 22-5.")
    arguments["empty_hours"] = int(hours[1]), int(hours[2])
    table = zonecast.estimate_occupancy(**arguments)
    if as_json:
        print_json({**table.attrs, "estimate": table.dropna().reset_index().to_dict("records")})
        return
    from zonecast.report.occupancy import describe_estimate

    counts = table["occupants"]
    print(f"The mean count is {counts.mean():.1f}, and the highest {counts.max():.0f}.")
    print(describe_estimate(table.attrs))
    if rows := [{"method": name, **row} for name, row in table.attrs["scores"].items()]:
        print_table(rows, {"method": ("method", ""), "rmse": ("RMSE", ".2f"), **_QUALITY})
    _say_where(out, "estimate")


_QUALITY = {
    "presence_accuracy": ("presence\nright", ".1%"),
    "coverage_90": ("in 90 %\ninterval", ".1%"),
}


@app.command()
@sharing(reading_options)
def forecast(
    source: LogFile,
    hours: Annotated[float, _text("H", "How far ahead.")] = 24,
    model: Annotated[str, _text("default|paper", "The forecaster.")] = "default",
    count_column: CountColumn = None,
    holidays: Holidays = "none",
    load: Annotated[Path | None, _text("FILE", "Go on from a stored forecaster.")] = None,
    save: Annotated[Path | None, _text("FILE", "Store the forecaster.")] = None,
    out: Plots = None,
    as_json: Json = False,
    **reading: Any,
) -> None:
    """Forecast the head counts that follow a log."""
    table = zonecast.forecast_occupancy(**_passed_on(locals()))
    rows = table.reset_index().to_dict("records")
    if as_json:
        print_json({"forecast": rows})
        return
    columns = {name: (name, ".1f") for name in ("mean", "lower", "upper")}
    columns = {"time": ("time", "%a %Y-%m-%d %H:%M"), **columns, "presence": ("anyone", ".0%")}
    print_table([row for row in rows if row["time"].minute == 0] or rows, columns)
    _say_where(out, "forecast")


@app.command()
@sharing(reading_options)
def backtest(
    source: LogFile,
    train_days: Annotated[int | None, _text("N", "Default: a third, and at most 40.")] = None,
    count_column: CountColumn = None,
    holidays: Holidays = "none",
    out: Plots = None,
    as_json: Json = False,
    **reading: Any,
) -> None:
    """Score the forecasters on a log of head counts."""
    table = zonecast.backtest_occupancy(**_passed_on(locals()))
    if as_json:
        print_json({"models": table.to_dict("index"), **table.attrs})
        return
    rows = [
        row | {"1 h": row["rmse_by_lead"][4], "5 h": row["rmse_by_lead"][20]}
        for row in table.reset_index().to_dict("records")
    ]
    columns = {
        "model": ("model", ""),
        "summed_rmse": ("summed\nRMSE", ",.0f"),
        "share_of_zero": ("share\nof zero", ".3f"),
        "1 h": ("RMSE\nat 1 h", ".2f"),
        "5 h": ("RMSE\nat 5 h", ".2f"),
        "crps": ("CRPS", ".2f"),
    }
    print(
        "Fitted on {train_days} working days, and scored on {scored_days}.".format_map(table.attrs)
    )
    print_table(rows, columns | _QUALITY)
    _say_where(out, "backtest")


@app.command()
def table3(
    occupancy: Annotated[Path, Argument(metavar="Occupancy.mat")],
    hyperparameters: Annotated[Path, Argument(metavar="Hyperparameters.mat")],
    as_json: Json = False,
) -> None:
    """Reproduce the paper's Table 3 from its authors' files."""
    rows = zonecast.reproduce_table3(occupancy, hyperparameters).to_dict("records")
    paper = "in the paper"
    titles = {"lfm": "LFM", "paper_lfm": paper, "none": "none", "paper_none": paper}
    if as_json:
        print_json(rows)
    else:
        print_table(rows, {"zone": ("zone", ""), **{key: (t, ",.0f") for key, t in titles.items()}})
