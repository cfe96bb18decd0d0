"""Running jobs into their folders: reuse what is unchanged, and overwrite nothing unasked."""

import logging
import time
from collections.abc import Sequence
from contextlib import closing, suppress
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from zonecast.base.cache import file_digest
from zonecast.base.errors import InputError
from zonecast.loop.heartbeat import Heartbeat
from zonecast.plugins.interface import Controller
from zonecast.results import folder
from zonecast.results.trust import distrust
from zonecast.workers.execution import Execution
from zonecast.workers.job import Job, Outcome
from zonecast.workers.progress import progress_bars
from zonecast.workers.provenance import can_reuse, same_experiment
from zonecast.workers.supervisor import Worker, supervise

log = logging.getLogger("zonecast")


def reusable(jobs: Sequence[Job], overwrite: bool) -> dict[str, dict[str, Any]]:
    """The records of the jobs that need not run again, by label. Refuses folders in the way."""
    records = {}
    for job in jobs if not overwrite else ():
        earlier = folder.earlier_record(job.folder)
        if earlier and can_reuse(earlier, job.record, job.spec) and _is_whole(job, earlier):
            records[job.spec.label] = earlier
            continue
        refuse_other_results(job.folder, job.record)
        if earlier and (reason := earlier.get("not_reusable")):
            log.info("%s runs again, as %s. See `reads` in Controller.", job.spec.label, reason)
    for job in jobs:
        if job.spec.label not in records:
            folder.refuse_held(job.folder, folder.RUN_FILES)
    return records


def refuse_other_results(place: Path, planned: dict[str, Any]) -> None:
    earlier = folder.earlier_record(place)
    if earlier is None:
        folder.refuse_foreign(place, folder.RUN_FILES)
    elif earlier["status"] == "completed" and not same_experiment(earlier, planned):
        folder.refuse_other_case(place)


def refuse_bad_options(jobs: Sequence[Job], at_once: int, timeout_s: float) -> None:
    """Build each controller without running it. Some know only then that an option is wrong."""
    builds = [replace(job, only_build=True) for job in jobs]
    with closing(supervise(builds, at_once, timeout_s)) as endings:
        for _, outcome in endings:
            if outcome.status == "refused":
                raise InputError(outcome.error)


def _is_whole(job: Job, record: dict[str, Any]) -> bool:
    return file_digest(job.folder / folder.TIMESERIES_FILE) == record.get("timeseries_hash")


def run_jobs(
    jobs: Sequence[Job], at_once: int, timeout_s: float, spare: Worker | None = None
) -> list[dict[str, Any]]:
    """Each job's final record. A failure is in its record, and stops no other job."""
    records = {}
    with (
        progress_bars(jobs) as show,
        closing(supervise(jobs, at_once, timeout_s, show, spare)) as endings,
    ):
        for job, outcome in endings:
            if outcome.status == "refused":
                raise InputError(outcome.error)
            records[job.folder] = conclude(job, outcome)
    return [records[job.folder] for job in jobs]


def run_here(job: Job, overwrite: bool) -> tuple[dict[str, Any], Controller | None]:
    """Run a job in this process. Returns its final record, and the controller that ran."""
    if not overwrite:
        refuse_other_results(job.folder, job.record)
    folder.refuse_held(job.folder, folder.RUN_FILES)
    started_s = time.monotonic()
    execution = Execution(Heartbeat())
    outcome = execution.outcome(job)
    if outcome.status == "refused":
        raise InputError(outcome.error)
    if outcome.status == "completed":
        outcome.kpis["wall_s"] = time.monotonic() - started_s
    record = conclude(job, outcome)
    warn_of_flaws(record)
    return record, execution.controller


def conclude(job: Job, outcome: Outcome) -> dict[str, Any]:
    record = job.record | asdict(outcome)
    if outcome.status != "completed":
        with suppress(OSError):  # on a full disk the folder stays marked as interrupted
            if folder.earlier_record(job.folder) != job.record:
                folder.begin_run(job.folder, job.record)
            folder.write_record(job.folder, folder.RECORD_FILE, record)
        return record
    record["notes"] = [*record["notes"], *filter(None, [distrust(record)])]
    record["timeseries_hash"] = file_digest(job.folder / folder.TIMESERIES_FILE)
    try:
        folder.write_record(job.folder, folder.RECORD_FILE, record)
    except OSError as error:
        reason = f"cannot write to {job.folder}: {error.strerror}."
        return job.record | asdict(Outcome("failed", reason))
    return record


def warn_of_flaws(record: dict[str, Any]) -> None:
    label = record["controller"]["label"]
    kpis = record["kpis"]
    if reason := distrust(record):
        log.warning("%s: %s.", label, reason)
    if unread := record.get("unread_options"):
        log.warning("%s never read the option %s, so it had no effect.", label, ", ".join(unread))
    if count := kpis.get("clipped_steps"):
        kept = record["case"]["building"].get("keep_hvac")
        what = "values beyond their limits" + ", or crossed set points," * bool(kept)
        log.warning("%s: %s were clipped in %d steps.", label, what, count)
    if kpis.get("settled") == 0:
        log.warning("%s: its figures had not settled after %d passes.", label, kpis["passes"])
    if count := kpis.get("unconverged_steps"):
        log.warning("%s: the solver did not converge in %d steps.", label, count)
    if count := record.get("engine_messages", {}).get("severe"):
        log.warning("%s: EnergyPlus reported %d severe errors; see eplusout.err.", label, count)
