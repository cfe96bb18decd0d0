"""`write_report` and `format_table`."""

from pathlib import Path

import pandas as pd

from zonecast.api.arguments import PathLike
from zonecast.base.errors import InputError, suggest
from zonecast.report import page
from zonecast.report.calibration import draw_calibration
from zonecast.report.scores import write_scores_report
from zonecast.report.tables import benchmark_tables, comparison_tables
from zonecast.report.tuning import write_tuning_report
from zonecast.report.typeset import FORMATS, Table
from zonecast.results import folder as files
from zonecast.results.ranking import Row, ranked_kpi
from zonecast.results.run import Run, frontier_rows, open_run, ranked_rows, summary_rows
from zonecast.results.spreadsheet import from_text


def write_report(folder: PathLike) -> Path:
    """Write report.html anew for any folder of results, and return its path."""
    folder = Path(folder)
    if not folder.is_dir():
        raise InputError(f"{folder}: no such folder.")
    if (folder / files.SWEEP_FILE).exists():
        return _sweep_report(folder)
    if (folder / files.BENCHMARK_FILE).exists():
        return _benchmark_report(folder)
    if (folder / files.TUNING_FILE).exists():
        with files.claimed(folder):
            return write_tuning_report(folder, files.read_record(folder, files.TUNING_FILE))
    if (folder / files.CALIBRATION_FILE).exists():
        with files.claimed(folder):
            return draw_calibration(folder, files.read_record(folder, files.CALIBRATION_FILE))
    runs, not_run, points, by = _runs_in(folder)
    with files.claimed(folder):
        try:
            return page.write_report(folder, runs, not_run, points, by)
        except KeyError as error:
            raise InputError(f"{folder}: the results are damaged. They lack {error}.") from None


def format_table(folder: PathLike, format: str = "markdown") -> str:
    """The tables of a run, a comparison, a sweep or a benchmark, as `markdown` or `latex`.

    The LaTeX needs the package booktabs.
    """
    if format not in FORMATS:
        raise InputError(f"format '{format}' is unknown. {suggest(format, FORMATS)}")
    return "\n".join(map(FORMATS[format], tables_of(Path(folder))))


def tables_of(folder: Path) -> list[Table]:
    from zonecast.api.sweeps import sweep_tables

    if not folder.is_dir():
        raise InputError(f"{folder}: no such folder.")
    if any((folder / name).exists() for name in (files.TUNING_FILE, files.CALIBRATION_FILE)):
        raise InputError(f"{folder}: only a run, a comparison, a sweep or a benchmark has a table.")
    try:
        if (folder / files.SWEEP_FILE).exists():
            return sweep_tables(folder, *_finished_sweep(folder))
        if (folder / files.BENCHMARK_FILE).exists():
            return benchmark_tables(_finished_benchmark(folder))
        runs, _, points, by = _runs_in(folder)
        record = runs[0].record
        rows = summary_rows([record]) if "live" in record else ranked_rows(runs, points, by)
        return comparison_tables(rows, record, ranked_kpi(record, by))
    except KeyError as error:
        raise InputError(f"{folder}: the results are damaged. They lack {error}.") from None


def _runs_in(folder: Path) -> tuple[list[Run], list[str], list[Row], str | None]:
    """What `_compared_runs` gives, for a single run too, and what the runs are ranked by."""
    if (folder / files.COMPARISON_FILE).exists():
        runs, not_run, points = _compared_runs(folder)
        if not runs:
            raise InputError(f"{folder}: none of the comparison's runs has started.")
        return runs, not_run, points, files.read_record(folder, files.COMPARISON_FILE).get("by")
    if (folder / files.RECORD_FILE).exists():
        return [open_run(folder)], [], [], None
    raise InputError(f"{folder}: holds neither a run nor a comparison.")


def _compared_runs(folder: Path) -> tuple[list[Run], list[str], list[Row]]:
    """The runs, the names of those that have not started, and the rows of the frontiers."""
    index = files.read_record(folder, files.COMPARISON_FILE)
    records = {}
    for name in (*index["runs"], *(entry["folder"] for entry in index.get("frontier", []))):
        record = files.earlier_record(folder / name)
        if record is not None and record["case"] == index["case"]:
            records[folder / name] = record
    places = [folder / name for name in index["runs"]]
    runs = [Run(place, records[place]) for place in places if place in records]
    not_run = [place.name for place in places if place not in records]
    return runs, not_run, frontier_rows(index, records, folder)


def _sweep_report(folder: Path) -> Path:
    from zonecast.api.sweeps import report_sweep

    index, table = _finished_sweep(folder)
    with files.claimed(folder):
        try:
            return report_sweep(folder, index, table)
        except (KeyError, ValueError) as error:
            raise _damaged_table(folder, error) from None


def _finished_sweep(folder: Path) -> tuple[Row, pd.DataFrame]:
    """The contents of sweep.json and summary.csv."""
    index = files.read_record(folder, files.SWEEP_FILE)
    path = folder / files.SUMMARY_FILE
    if not path.is_file():
        raise InputError(f"{folder}: the sweep has not finished. Run it again to resume it.")
    try:
        table = pd.read_csv(path, dtype=dict.fromkeys([*index["factors"], "controller"], str))
        table["controller"] = table["controller"].map(from_text)
    except (KeyError, ValueError) as error:
        raise _damaged_table(folder, error) from None
    return index, table


def _damaged_table(folder: Path, error: Exception) -> InputError:
    return InputError(f"{folder / files.SUMMARY_FILE}: the table is damaged: {error}.")


def _benchmark_report(folder: Path) -> Path:
    index = _finished_benchmark(folder)
    with files.claimed(folder):
        return write_scores_report(folder, index)


def _finished_benchmark(folder: Path) -> Row:
    index = files.read_record(folder, files.BENCHMARK_FILE)
    if "rows" not in index:
        raise InputError(f"{folder}: the benchmark has not finished. Run it again to resume it.")
    return index
