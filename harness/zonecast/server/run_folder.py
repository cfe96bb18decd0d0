"""Writing an episode's whole days as an ordinary run."""

import shutil
import time
from dataclasses import replace
from datetime import date
from pathlib import Path

from zonecast.base.units import STEPS_PER_DAY
from zonecast.building.reading import Building
from zonecast.case.schema import Case, RunSection
from zonecast.plants.points import CROSSED
from zonecast.plugins.spec import ControllerSpec
from zonecast.results.folder import begin_run, claimed
from zonecast.results.recorder import Recorder
from zonecast.scenario.preparation import prepare
from zonecast.server.episode import Episode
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
    folder: Path, episode: Episode, building: Building, baseline: ControllerSpec, label: str
) -> None:
    """Without a report, which is a hundred times the size of a day's run."""
    _check_reserve(folder)
    case, scenario = episode.stage.case, episode.stage.scenario
    if not episode.ended:
        case = over(case, scenario.period.start, episode.step // STEPS_PER_DAY)
        scenario = prepare(case, building)
    spec = replace(baseline, label=label, reference="HTTP", options={}, own_bounds="schedule")
    job = Job(scenario, spec, None, folder, describe_run(case, scenario, spec, None))
    if steps := episode.warm_up_steps:
        job.record["notes"].append(f"Its first {steps} steps are a warm-up under {baseline.label}")
    points, clipped_steps = scenario.plant.points, 0
    crossed = points.row.slices.get(CROSSED.name, slice(0))
    recorder = Recorder(
        folder, scenario.period, scenario.zones, points, spec.own_bounds, scenario.scoring
    )
    with claimed(folder):
        begin_run(folder, job.record)
        with recorder:
            for first in range(0, scenario.period.steps, STEPS_PER_DAY):
                for *row, clipped in episode.rows.read(first, first + STEPS_PER_DAY).tolist():
                    recorder.add_step(row)
                    clipped_steps += bool(clipped or any(row[crossed]))
        effort = {
            "controller_s": episode.kpis.waited_s,
            "wall_s": time.monotonic() - episode.started,
        }
        kpis = recorder.kpis() | {"clipped_steps": clipped_steps} | effort
        conclude(job, Outcome("completed", kpis=kpis))


def _check_reserve(folder: Path) -> None:
    """An agent in training may end episodes for days on end."""
    disk = shutil.disk_usage(next(parent for parent in folder.parents if parent.exists()))
    if disk.free < min(_RESERVE_BYTES, _RESERVE_SHARE * disk.total):
        raise OSError(f"the disk is nearly full, with {disk.free / 1e6:.0f} MB free")
