"""`run` and `compare`."""

import logging
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

from zonecast.api.arguments import (
    Changes,
    PathLike,
    changed_case,
    checked_jobs,
    default_folder,
    warn_of_unused,
)
from zonecast.base.errors import InputError, RunError, suggest
from zonecast.base.files import write_atomically
from zonecast.case.loading import CaseSource
from zonecast.case.schema import Case
from zonecast.identification.jobs import plan_jobs
from zonecast.identification.store import plant_building
from zonecast.plugins.spec import ControllerSource, ControllerSpec, load_in_process, load_specs
from zonecast.report.verdict import verdict
from zonecast.results import folder as files
from zonecast.results.ranking import AS_OPERATED, RANKINGS, Row, ranked_kpi
from zonecast.results.run import Run, frontier_rows, open_run, ranked_rows, summary_csv
from zonecast.sweeps.frontier import Setting, settings_along
from zonecast.workers.batch import refuse_bad_options, reusable, run_here, run_jobs, warn_of_flaws
from zonecast.workers.guests import copied, is_run_folder, places_for
from zonecast.workers.job import Job
from zonecast.workers.provenance import experiment, mixed_versions, same_case
from zonecast.workers.supervisor import Worker

if TYPE_CHECKING:
    import pandas as pd

log = logging.getLogger("zonecast")


def run(
    case: CaseSource = None,
    controller: ControllerSource = "rule-based",
    *,
    out: PathLike | None = None,
    overwrite: bool = False,
    in_process: bool = False,
    **changes: Unpack[Changes],
) -> Run:
    """Run one controller, and write its folder. An unchanged earlier run there is reused.

    `controller` is a name, `FILE.py:Class`, `module:Class`, or the class itself. The case can be
    changed by `weather`, `start`, `period`, `days`, `seed` and `settings={"section.key": value}`.
    With `in_process` it always runs anew, in the caller's process and without a time limit. Then
    `breakpoint()` works, and the result's `controller` is the instance that ran.
    Raises `InputError` for bad input and `RunError` if the run fails.
    """
    with ExitStack() as stack:
        # A worker starts up while the job is prepared.
        spare = None if in_process else stack.enter_context(closing(Worker()))
        settings = changed_case(case, changes)
        warn_of_unused(settings, ["run.controllers"], "`run` takes one controller")
        (spec,) = (
            [load_in_process(controller, settings)]
            if in_process
            else load_specs([controller], settings)
        )
        folder = Path(default_folder(case, settings) / spec.folder_name if out is None else out)
        jobs = plan_jobs(settings, [spec], [folder])
        stack.enter_context(files.claimed(folder))
        instance = None
        if in_process:
            record, instance = run_here(jobs[0], overwrite)
        else:
            (record,) = _complete(jobs, reusable(jobs, overwrite), 1, settings, spare)
        if record["status"] != "completed":
            raise RunError(f"{record['error']}\nWhat was recorded until then is in {folder}")
        if failure := _write_report(folder, [Run(folder, record)]):
            raise RunError(failure)
    return Run(folder, record, instance)


def compare(
    case: CaseSource = None,
    controllers: Sequence[ControllerSource] | None = None,
    *,
    out: PathLike | None = None,
    jobs: int | None = None,
    frontier: bool = False,
    by: str | None = None,
    overwrite: bool = False,
    **changes: Unpack[Changes],
) -> "pd.DataFrame":
    """Run several controllers on the same weather and people, `jobs` at a time.

    The folder of a finished run of the same case may stand in place of a controller.
    Returns the table of summary.csv, with `attrs["folder"]`, and sentences in `attrs["verdict"]`.
    `by` is what they rank: `energy`, `cost`, `bill`, `emissions` or `peak`.
    With `frontier`, each also runs along its `trade_off`: frontier.csv lists those runs, and the
    table gains the figures at the baseline's discomfort. If a run fails, the others finish, and
    the `RunError` carries the table as `summary`. See `run` for the rest.
    """
    import pandas as pd

    at_once = checked_jobs(jobs)
    if by is not None and by not in RANKINGS:
        raise InputError(f"--by {by}: it cannot be ranked. {suggest(by, RANKINGS)}")
    settings = changed_case(case, changes)
    chosen = [controllers] if isinstance(controllers, str | type) else controllers
    finished = [open_run(source) for source in chosen or () if is_run_folder(source)]  # type: ignore[arg-type]
    chosen = [source for source in chosen or () if not is_run_folder(source)]
    for earlier in finished:
        if by and earlier.status == "completed" and RANKINGS[by] not in earlier.record["kpis"]:
            raise InputError(f"{earlier.folder}: it has no {RANKINGS[by]}. Run it again.")
    if chosen:
        warn_of_unused(settings, ["run.controllers"], "the command names its controllers")
    specs = load_specs(_with_baseline(chosen or settings.run.controllers, settings), settings)
    folder = Path(out) if out is not None else default_folder(case, settings)
    along = _frontiers(specs) if frontier else []
    places = {spec.label: Path(spec.folder_name) for spec in specs}
    variants = [setting.spec for setting in along if setting.spec.label not in places]
    places |= {variant.label: Path("frontier", variant.folder_name) for variant in variants}
    folders = [folder / place for place in places.values()]
    planned = plan_jobs(settings, specs + variants, folders, with_alternatives=True)
    is_new = not folder.exists()
    with ExitStack() as claims:
        for path in (folder, *(job.folder for job in planned)):
            claims.enter_context(files.claimed(path))
        reused = reusable(planned, overwrite)
        guests = places_for(finished, planned, folder, overwrite)
        names = [*(spec.folder_name for spec in specs), *(guest.name for guest in guests)]
        index = _index(settings, names, along, places) | ({"by": by} if by else {})
        made = _replaceable(folder, index, overwrite)
        if (folder / files.SUMMARY_FILE).exists():  # a refusal must not cost the earlier table
            due = [job for job in planned if job.spec.label not in reused]
            refuse_bad_options(due, at_once, settings.run.step_timeout_s)
        files.begin_index(folder, files.COMPARISON_FILE, index, made)
        try:
            records = _complete(planned, reused, at_once, settings)
        except InputError:
            if is_new:
                _discard(folder, planned)
            raise
        if message := mixed_versions(records):
            raise RunError(message)
        failures = [record["error"] for record in records if record["status"] != "completed"]
        runs = [Run(job.folder, record) for job, record in zip(planned, records, strict=True)]
        points = frontier_rows(index, {run.folder: run.record for run in runs}, folder.absolute())
        runs = [
            *runs[: len(specs)],
            *(copied(run, place, planned[0]) for run, place in zip(finished, guests, strict=True)),
        ]
        rows = ranked_rows(runs, points, by)
        failures += filter(None, [_write_report(folder, runs, points, by)])
        try:
            write_atomically(folder / files.SUMMARY_FILE, summary_csv(rows))
            if points:
                write_atomically(folder / files.FRONTIER_FILE, summary_csv(points))
            status = "failed" if failures else "completed"
            files.write_record(folder, files.COMPARISON_FILE, index | {"status": status})
        except OSError as error:
            failures.append(f"cannot write to {folder}: {error.strerror}.")
    summary = pd.DataFrame(rows)
    summary.attrs = {
        "folder": str(folder),
        "verdict": verdict(rows, runs[0].record, points, by),
        "ranked_by": ranked_kpi(runs[0].record, by),
    }
    if failures:
        raise RunError("\n\n".join(failures), summary)
    return summary


def _with_baseline(sources: Sequence[ControllerSource], case: Case) -> list[ControllerSource]:
    """A case that replays a calibrated building's log is compared with that building."""
    if case.measured.outdoor_path is None or AS_OPERATED in sources:
        return list(sources)
    return [*[AS_OPERATED] * (plant_building(case).operation is not None), *sources]


def _frontiers(specs: Sequence[ControllerSpec]) -> list[Setting]:
    along = {spec.label: settings_along(spec) for spec in specs}
    without = ", ".join(label for label, settings in along.items() if not settings)
    if not any(along.values()):
        raise InputError(
            f"--frontier needs a controller that declares a trade_off, unlike {without}."
        )
    if without:
        log.warning("No trade_off is declared, so there is no frontier, for: %s.", without)
    return [setting for settings in along.values() for setting in settings]


def _complete(
    jobs: Sequence[Job],
    reused: dict[str, dict[str, Any]],
    at_once: int,
    case: Case,
    spare: Worker | None = None,
) -> list[dict[str, Any]]:
    if reused:
        log.info("Unchanged, and so reused: %s.", ", ".join(reused))
    due = [job for job in jobs if job.spec.label not in reused]
    with ThreadPoolExecutor(1) as meanwhile:
        meanwhile.submit(import_module, "zonecast.report.page")
        fresh = iter(run_jobs(due, at_once, case.run.step_timeout_s, spare))
    records = [reused.get(job.spec.label) or next(fresh) for job in jobs]
    for record in records:
        warn_of_flaws(record)
    return records


def _write_report(
    folder: Path, runs: Sequence[Run], points: Sequence[Row] = (), by: str | None = None
) -> str:
    """Returns what went wrong, if anything did."""
    from zonecast.report.page import write_report

    try:
        write_report(folder, runs, points=points, by=by)
    except OSError as error:
        return f"cannot write the report to {folder}: {error.strerror}."
    return ""


def _discard(folder: Path, jobs: Sequence[Job]) -> None:
    """Remove what a refused comparison has begun, unless one of its runs has finished."""
    records = [files.earlier_record(job.folder) or {} for job in jobs]
    if all(record.get("status") != "completed" for record in records):
        (folder / files.COMPARISON_FILE).unlink()
        for job in jobs:
            files.empty_run(job.folder)


def _index(
    case: Case, names: Sequence[str], along: Sequence[Setting], places: Mapping[str, Path]
) -> dict[str, Any]:
    return {
        "case": experiment(case),
        "runs": list(names),
        "frontier": [
            {
                "controller": setting.controller,
                "option": setting.option,
                "value": setting.value,
                "folder": places[setting.spec.label].as_posix(),
            }
            for setting in along
        ],
    }


def _replaceable(folder: Path, index: dict[str, Any], overwrite: bool) -> Sequence[str]:
    """The files of an earlier comparison that this one replaces. Others in the way are refused."""
    earlier = files.earlier_record(folder, files.COMPARISON_FILE)
    had_frontier = bool(earlier and earlier.get("frontier"))
    if not overwrite:
        if index["frontier"] and not had_frontier:
            files.refuse_foreign(folder, [files.FRONTIER_FILE])
        if earlier is None:
            files.refuse_foreign(folder, files.COMPARISON_FILES)
        elif (
            not same_case(earlier["case"], index["case"]) and (folder / files.SUMMARY_FILE).exists()
        ):
            files.refuse_other_case(folder)
    return (files.SUMMARY_FILE, files.REPORT_FILE, *[files.FRONTIER_FILE] * had_frontier)
