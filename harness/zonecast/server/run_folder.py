"""Writing an episode's whole days as an ordinary run."""

import shutil
import time
from dataclasses import replace
from datetime import date
from pathlib import Path

from zonecast.base.units import STEPS_PER_DAY
from zonecast.building.reading import Building
from zonecast.case.schema import Case, RunSection
from zonecast.loop.episode import new_recorder
from zonecast.plugins.spec import ControllerSpec
from zonecast.results.folder import begin_run, claimed
from zonecast.scenario.preparation import prepare
from zonecast.server.episode import ServedEpisode
from zonecast.workers.batch import conclude
from zonecast.workers.job import Job, Outcome
from zonecast.workers.provenance import describe_run

_RESERVE_BYTES = 1e9  # of the disk, which runs leave free
_RESERVE_SHARE = 0.05  # in its place, on a small disk


def over(case: Case, first: date, days: int | None) -> Case:
    """The case over these days, or over a year."""
    changes = {"start": f"{first:%m-%d}", "year": first.year, "days": days}
    return case.model_copy(update={"run": RunSection.model_validate(dict(case.run) | changes)})


def write_run(
    folder: Path, episode: ServedEpisode, building: Building, baseline: ControllerSpec, label: str
) -> None:
    """Without a report, which is a hundred times the size of a day's run."""
    _check_reserve(folder)
    case = episode.stage.case
    scenario = episode.stage.scenario
    if not episode.ended:
        case = over(case, scenario.period.start, episode.step // STEPS_PER_DAY)
        scenario = prepare(case, building)
    spec = replace(baseline, label=label, reference="HTTP", options={}, own_bounds="schedule")
    job = Job(scenario, spec, None, folder, describe_run(case, scenario, spec, None))
    if steps := episode.warm_up_steps:
        job.record["notes"].append(f"Its first {steps} steps are a warm-up under {baseline.label}")
    recorder = new_recorder(scenario, folder)
    recorder.own_bounds = spec.own_bounds
    with claimed(folder):
        begin_run(folder, job.record)
        with recorder:
            episode.steps.copy_to(recorder, scenario.period.steps)
        kpis = recorder.kpis() | {
            "controller_s": episode.kpis.waited_s,
            "wall_s": time.monotonic() - episode.started,
        }
        conclude(job, Outcome("completed", kpis=kpis))


def _check_reserve(folder: Path) -> None:
    """An agent in training may end episodes for days on end."""
    disk = shutil.disk_usage(next(parent for parent in folder.parents if parent.exists()))
    if disk.free < min(_RESERVE_BYTES, _RESERVE_SHARE * disk.total):
        raise OSError(f"the disk is nearly full, with {disk.free / 1e6:.0f} MB free")
