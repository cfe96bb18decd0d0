"""`sweep`."""

from contextlib import ExitStack
from pathlib import Path
from typing import Any

import pandas as pd

from zonecast.api.arguments import PathLike, checked_jobs
from zonecast.base.errors import InputError, RunError, suggest
from zonecast.base.files import read_bytes, write_atomically
from zonecast.base.limits import MAX_SWEEP_RUNS
from zonecast.plugins.spec import ControllerSpec, load_specs
from zonecast.report.sweep import write_sweep_report
from zonecast.report.tables import sweep_table
from zonecast.report.typeset import Table
from zonecast.results import folder as files
from zonecast.results.ranking import BASELINES, ranked_kpi
from zonecast.results.run import summary_csv, summary_rows
from zonecast.scenario.idle import is_among
from zonecast.sweeps.execution import Grid, backend_for
from zonecast.sweeps.plan import SEED, Cell, Sweep, cells, read_sweep
from zonecast.sweeps.statistics import means_by_value, paired_differences
from zonecast.weather.sources import find_weather


def sweep(
    file: PathLike,
    *,
    out: PathLike | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
) -> pd.DataFrame:
    """Run every combination in a sweep file, `jobs` at a time or on the Dask `scheduler`.

    Returns the table of summary.csv, a row per run, with the folder in `attrs["folder"]`. Finished
    runs are reused. If a run fails, the others finish, and the `RunError` carries the table.
    """
    path = Path(file)
    at_once = checked_jobs(jobs)
    plan = read_sweep(path)
    try:
        entries, baseline = _entries(plan, path.absolute().parent)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    folder = Path(out) if out is not None else Path("results", path.stem)
    grid = Grid(folder, entries, overwrite)
    with ExitStack() as stack:
        backend = backend_for(grid, stack, at_once, scheduler, plan.files)
        stack.enter_context(files.claimed(folder))
        grid.refuse_what_is_in_the_way()
        made = files.SUMMARY_FILE, files.DIFFERENCES_FILE, files.REPORT_FILE
        if not overwrite and files.earlier_record(folder, files.SWEEP_FILE) is None:
            files.refuse_foreign(folder, (files.SWEEP_FILE, *made))
        factors = [key for key in entries[0][0].columns if key != SEED]
        index: dict[str, Any] = {"baseline": baseline, "factors": factors}
        files.begin_index(folder, files.SWEEP_FILE, index, made)
        grid.complete(backend)
        rows = _rows(grid)
        failures = [f"{row['folder']}: {row['error']}" for row in rows if row["error"]]
        write_atomically(folder / files.SUMMARY_FILE, summary_csv(rows))
        table = pd.DataFrame(rows)
        report_sweep(folder, index, table)
        index["status"] = "failed" if failures else "completed"
        files.write_record(folder, files.SWEEP_FILE, index)
    table.attrs["folder"] = str(folder)
    if failures:
        more = [f"{len(failures) - 3} more are in {files.SUMMARY_FILE}."] * (len(failures) > 3)
        raise RunError("\n\n".join(failures[:3] + more), table)
    return table


def report_sweep(folder: Path, index: dict[str, Any], table: pd.DataFrame) -> Path:
    by_value = sweep_tables(folder, index, table)
    table = _by_setting(table, index["factors"])
    differences = paired_differences(table, index["factors"], index["baseline"])
    rows = differences.astype(object).where(differences.notna(), None).to_dict("records")
    write_atomically(folder / files.DIFFERENCES_FILE, summary_csv(rows, list(differences)))
    return write_sweep_report(folder, index, table, rows, by_value)


def sweep_tables(folder: Path, index: dict[str, Any], table: pd.DataFrame) -> list[Table]:
    """One for each key that was varied, or one of all runs if only the seed was."""
    factors = index["factors"]
    baseline = index["baseline"]
    table = _by_setting(table, factors)
    kpi = _ranked_kpi(folder, table, table.drop_duplicates(factors)["folder"])
    varied: list[str | None] = [key for key in factors if table[key].nunique() > 1]
    means = {key: means_by_value(table, factors, key, baseline, kpi) for key in varied or [None]}
    return [sweep_table(key, rows, baseline, kpi) for key, rows in means.items() if rows]


def _ranked_kpi(folder: Path, table: pd.DataFrame, places: pd.Series) -> str:
    """What a comparison of these cases would rank. Thermal energy gives way to any other KPI."""
    records = filter(None, (files.earlier_record(folder / place) for place in places))
    kpis = (kpi for kpi in map(ranked_kpi, records) if kpi != "energy_kwh" and kpi in table)
    return next(kpis, "energy_kwh")


def _by_setting(table: pd.DataFrame, factors: list[str]) -> pd.DataFrame:
    """The table with each run under the values of its whole case, so that runs can be paired.

    Where no controller took a value, the cases that differ only in it count once.
    """
    case_folders = table["folder"].str.rpartition("/")[0]
    values = table[factors].groupby(case_folders).transform("first").astype(object)
    labelled = table.assign(**values.where(values.notna(), "not used"))
    return labelled.drop_duplicates([*factors, SEED, "controller"])


def _entries(plan: Sweep, folder: Path) -> tuple[list[tuple[Cell, list[ControllerSpec]]], str]:
    """Each case with its controllers, and the baseline. What can be checked early is checked."""
    entered: dict[str, list[ControllerSpec]] = {}
    tried: dict[str, str | None] = {}
    entries = []
    inputs = set()
    for cell in cells(plan, folder):
        case = cell.case
        key = repr(
            (case.run.controllers, case.controller, case.controllers, case.building.keep_hvac)
        )
        if key not in entered:
            entered[key] = load_specs(case.run.controllers, case, tried)
        entries.append((cell, entered[key]))
        inputs |= {find_weather(case.weather.source), case.building.path}
    for path in filter(None, inputs):
        read_bytes(path)
    if (count := sum(len(specs) for _, specs in entries)) > MAX_SWEEP_RUNS:
        raise InputError(f"{count:,} runs are over the limit of {MAX_SWEEP_RUNS:,}.")
    labels = [spec.label for spec in entries[0][1]]
    baseline = plan.baseline or (BASELINES[0] if BASELINES[0] in labels else labels[0])
    baseline = dict(zip(plan.controllers, labels, strict=False)).get(baseline, baseline)
    if baseline not in labels:
        raise InputError(
            f"baseline = '{baseline}' is not in the sweep. {suggest(baseline, labels)}"
        )
    return entries, baseline


def _rows(grid: Grid) -> list[dict[str, Any]]:
    runs = [(cell, grid.place(cell, one)) for cell, specs in grid.entries for one in specs]
    records = [grid.records[place] for _, place in runs]
    rows = []
    for (cell, place), record, row in zip(runs, records, summary_rows(records), strict=True):
        ignored = grid.ignored(place)
        columns = {
            key: None if is_among(key, ignored) else value for key, value in cell.columns.items()
        }
        outcome = {"folder": "/".join(place.parts[-3:]), "error": record.get("error")}
        rows.append(columns | row | outcome)
    return rows
