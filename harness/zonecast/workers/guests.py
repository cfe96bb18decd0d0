"""Finished runs that join a comparison, such as those of a server's clients."""

import os
import shutil
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from zonecast.base.errors import InputError
from zonecast.results import folder as files
from zonecast.results.run import Run
from zonecast.workers.job import Job
from zonecast.workers.provenance import same_case

_DAYS = ("start", "days", "year")  # the keys by which the same days can be spelt differently


def is_run_folder(source: object) -> bool:
    return isinstance(source, str | os.PathLike) and Path(source, files.RECORD_FILE).is_file()


def places_for(
    runs: Sequence[Run], jobs: Sequence[Job], folder: Path, overwrite: bool
) -> list[Path]:
    """Where in the comparison's `folder` they go. One that met other conditions is refused."""
    taken = {job.spec.label for job in jobs}
    places = []
    for run in runs:
        _refuse_other_conditions(run, jobs[0])
        place = folder.absolute() / run.folder.resolve().name
        names = {run.record["controller"]["label"], place.name}
        if names & taken:
            raise InputError(f"{run.folder}: another run is also called '{min(names & taken)}'.")
        earlier = files.earlier_record(place) or {}
        if not overwrite and earlier.get("timeseries_hash") != run.record.get("timeseries_hash"):
            files.refuse_foreign(place, files.RUN_FILES)
        taken |= names
        places.append(place)
    return places


def _refuse_other_conditions(run: Run, job: Job) -> None:
    theirs = run.record
    ours = job.record
    if run.status != "completed":
        raise InputError(f"{run.folder}: this run did not complete.")
    if (theirs["start"], theirs["days"]) != (ours["start"], ours["days"]):
        raise InputError(
            f"{run.folder}: this run is of other days. Compare it with --start "
            f"{theirs['start'][5:]} --days {theirs['days']} --set run.year={theirs['start'][:4]}."
        )
    hashes = job.scenario.input_hashes
    if other := [name for name in hashes if theirs["input_hashes"].get(name) != hashes[name]]:
        raise InputError(f"{run.folder}: this run had another {other[0]}. Give its case and seed.")
    if not same_case(_on_our_days(theirs["case"], ours["case"]), ours["case"]):
        raise InputError(f"{run.folder}: this run is of another case. Its run.json holds that.")


def _on_our_days(theirs: dict[str, Any], ours: dict[str, Any]) -> dict[str, Any]:
    run = {key: value for key, value in theirs["run"].items() if key not in _DAYS}
    return theirs | {"run": run | {key: ours["run"][key] for key in _DAYS if key in ours["run"]}}


def copied(run: Run, place: Path, job: Job) -> Run:
    """So that the comparison's folder stands by itself."""
    if place.resolve() != run.folder.resolve():
        place.mkdir(exist_ok=True)
        shutil.copyfile(run.folder / files.TIMESERIES_FILE, place / files.TIMESERIES_FILE)
        (place / files.PLANS_FILE).unlink(missing_ok=True)
        if (run.folder / files.PLANS_FILE).exists():
            shutil.copyfile(run.folder / files.PLANS_FILE, place / files.PLANS_FILE)
    record = run.record | {"case": job.record["case"]}
    files.write_record(place, files.RECORD_FILE, record)
    return Run(place, record)
