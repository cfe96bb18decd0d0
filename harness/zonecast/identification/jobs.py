"""From a case and its controllers to jobs."""

import logging
from collections.abc import Sequence
from pathlib import Path

from zonecast.case.schema import Case
from zonecast.identification.store import model_for, plant_building
from zonecast.plugins.spec import ControllerSpec
from zonecast.scenario.idle import idle_settings, warn_of_idle
from zonecast.scenario.preparation import prepare
from zonecast.workers.job import Job
from zonecast.workers.provenance import describe_run

log = logging.getLogger("zonecast")


def plan_jobs(case: Case, specs: Sequence[ControllerSpec], folders: Sequence[Path]) -> list[Job]:
    building = plant_building(case)
    scenario = prepare(case, building)
    for note in scenario.notes:
        log.warning("%s.", note)
    idle_notes = warn_of_idle(case, scenario, specs)
    needed = any(spec.needs_model for spec in specs)
    model = model_for(case, building) if needed else None
    jobs = []
    for spec, folder in zip(specs, folders, strict=True):
        own = model if spec.needs_model else None
        record = describe_run(case, scenario, spec, own)
        record["notes"] += idle_notes
        record["ignored_settings"] = idle_settings(case, scenario, [spec])
        jobs.append(Job(scenario, spec, own, folder.absolute(), record))
    return jobs
