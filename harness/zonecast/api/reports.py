"""`write_report`."""

from pathlib import Path

import pandas as pd

from zonecast.api.arguments import PathLike
from zonecast.base.errors import InputError
from zonecast.report import page
from zonecast.report.calibration import draw_calibration
from zonecast.report.scores import write_scores_report
from zonecast.report.tuning import write_tuning_report
from zonecast.results import folder as files
from zonecast.results.ranking import Row
from zonecast.results.run import Run, frontier_rows, open_run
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
    by = None
    if (folder / files.COMPARISON_FILE).exists():
        by = files.read_record(folder, files.COMPARISON_FILE).get("by")
        runs, not_run, points = _compared_runs(folder)
    elif (folder / files.RECORD_FILE).exists():
        runs = [open_run(folder)]
        not_run = []
        points = []
    else:
        raise InputError(f"{folder}: holds neither a run nor a comparison.")
    if not runs:
        raise InputError(f"{folder}: none of the comparison's runs has started.")
    with files.claimed(folder):
        try:
            return page.write_report(folder, runs, not_run, points, by)
        except KeyError as error:
            raise InputError(f"{folder}: the results are damaged. They lack {error}.") from None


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

    index = files.read_record(folder, files.SWEEP_FILE)
    path = folder / files.SUMMARY_FILE
    if not path.is_file():
        raise InputError(f"{folder}: the sweep has not finished. Run it again to resume it.")
    with files.claimed(folder):
        try:
            table = pd.read_csv(path, dtype=dict.fromkeys([*index["factors"], "controller"], str))
            table["controller"] = table["controller"].map(from_text)
            return report_sweep(folder, index, table)
        except (KeyError, ValueError) as error:
            raise InputError(f"{path}: the table is damaged: {error}.") from None


def _benchmark_report(folder: Path) -> Path:
    index = files.read_record(folder, files.BENCHMARK_FILE)
    if "rows" not in index:
        raise InputError(f"{folder}: the benchmark has not finished. Run it again to resume it.")
    with files.claimed(folder):
        return write_scores_report(folder, index)
