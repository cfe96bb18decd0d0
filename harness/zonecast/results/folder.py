"""The files of a run's folder and of a comparison's, and the rules for writing there."""

import json
import shutil
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NoReturn

from filelock import FileLock, Timeout

from zonecast.base.errors import InputError
from zonecast.base.files import is_held, read_text, write_atomically

FORMAT_VERSION = 1
RECORD_FILE = "run.json"
TIMESERIES_FILE = "timeseries.csv"
MODEL_FILE = "model.json"
PLANS_FILE = "plans.npz"
COMPARISON_FILE = "comparison.json"
SUMMARY_FILE = "summary.csv"
REPORT_FILE = "report.html"
SWEEP_FILE = "sweep.json"
DIFFERENCES_FILE = "differences.csv"
FRONTIER_FILE = "frontier.csv"
BENCHMARK_FILE = "benchmark.json"
TUNING_FILE = "tuning.json"
CALIBRATION_FILE = "calibration.json"
RUN_FILES = (RECORD_FILE, TIMESERIES_FILE, MODEL_FILE, PLANS_FILE, REPORT_FILE, "energyplus")
COMPARISON_FILES = (COMPARISON_FILE, SUMMARY_FILE, REPORT_FILE)
_ENGINE_FILES = ("in.idf", "in.epw", "zonecast-*", "eplus*.*", "sqlite.err")
_LOCK_FILE = ".zonecast.lock"
_REQUIRED = {
    RECORD_FILE: ("format_version", "status", "case", "controller", "versions", "input_hashes"),
    COMPARISON_FILE: ("format_version", "status", "case", "runs"),
    SWEEP_FILE: ("format_version", "status", "baseline", "factors"),
    BENCHMARK_FILE: ("format_version", "status", "suite_version"),
    TUNING_FILE: ("format_version", "status", "identity", "ranges", "trials"),
    CALIBRATION_FILE: ("format_version", "usable", "parameters", "series"),
}


def read_record(folder: Path, name: str = RECORD_FILE) -> dict[str, Any]:
    path = folder / name
    try:
        record = json.loads(read_text(path))
    except (json.JSONDecodeError, RecursionError):
        record = None
    if not isinstance(record, dict) or not isinstance(record.get("format_version"), int):
        raise InputError(f"{path}: not a record that zonecast wrote.")
    if record["format_version"] > FORMAT_VERSION:
        raise InputError(f"{path}: format {record['format_version']} needs a newer zonecast.")
    if lacking := [key for key in _REQUIRED[name] if key not in record]:
        raise InputError(f"{path}: the record lacks '{lacking[0]}'.")
    return record


def earlier_record(folder: Path, name: str = RECORD_FILE) -> dict[str, Any] | None:
    with suppress(InputError):
        return read_record(folder, name)
    return None


def write_record(folder: Path, name: str, record: dict[str, Any], indent: int | None = 1) -> None:
    write_atomically(folder / name, json.dumps(record, indent=indent, ensure_ascii=False) + "\n")


def refuse_foreign(folder: Path, names: Iterable[str]) -> None:
    for name in names:
        if (folder / name).exists():
            raise InputError(
                f"{folder / name} is in the way, and is not part of a result that this command "
                "can replace. Choose another --out, or allow it with --overwrite."
            )


def refuse_held(folder: Path, names: Iterable[str]) -> None:
    """Call this before anything is changed, so that finished results stay as they are."""
    for name in names:
        if is_held(folder / name):
            raise InputError(
                f"{folder / name} is open in another program, such as Excel, and cannot be "
                "replaced. Close it there, or choose another --out."
            )


def refuse_other_case(folder: Path) -> NoReturn:
    raise InputError(
        f"{folder} holds the results of another case. "
        "Choose another --out, or replace them with --overwrite."
    )


def begin_run(folder: Path, record: dict[str, Any]) -> None:
    """Mark the folder as unfinished, and only then remove an earlier run's files."""
    write_record(folder, RECORD_FILE, record)
    stale = [folder / name for name in (TIMESERIES_FILE, MODEL_FILE, PLANS_FILE, REPORT_FILE)]
    stale += [path for pattern in _ENGINE_FILES for path in folder.glob(f"energyplus/{pattern}")]
    for path in stale:
        path.unlink(missing_ok=True)


def empty_run(folder: Path) -> None:
    """Remove all that a run has written."""
    shutil.rmtree(folder / "energyplus", ignore_errors=True)
    for name in RUN_FILES:
        (folder / name).unlink(missing_ok=True)


def begin_index(folder: Path, name: str, index: dict[str, Any], made: Sequence[str]) -> None:
    """The same for a comparison or a sweep, of which the files `made` go."""
    refuse_held(folder, made)
    index |= {"format_version": FORMAT_VERSION, "status": "interrupted"}
    write_record(folder, name, index)
    for file in made:
        (folder / file).unlink(missing_ok=True)


@contextmanager
def claimed(folder: Path) -> Iterator[None]:
    """Create the folder and keep other commands out of it.

    What this created goes again if nothing is written, or if the command is refused.
    """
    created = [path for path in (folder, *folder.parents) if not path.exists()]
    had_lock = (folder / _LOCK_FILE).exists()
    lock = FileLock(folder / _LOCK_FILE, timeout=0)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except Timeout:
        raise InputError(
            f"{folder} is in use by another zonecast command. Wait, or choose another --out."
        ) from None
    except FileExistsError:
        raise InputError(f"{folder} is a file. Choose a folder for --out.") from None
    except OSError as error:
        raise InputError(f"{folder}: cannot write there: {error.strerror}.") from None
    refused = False
    try:
        yield
    except InputError:
        refused = True
        raise
    finally:
        unused = refused or [path.name for path in folder.iterdir()] == [_LOCK_FILE]
        undo = unused and not had_lock
        removed = undo and _remove(folder, created)  # while locked, so no other command has come in
        lock.release()
        if undo and not removed:  # Windows deletes no open file, ours or another command's
            _remove(folder, created)


def _remove(folder: Path, created: Sequence[Path]) -> bool:
    try:
        (folder / _LOCK_FILE).unlink(missing_ok=True)
    except OSError:
        return False
    with suppress(OSError):  # a folder that is not empty stays
        for path in created:
            path.rmdir()
    return True
