"""From a case and its controllers to jobs."""

import logging
from collections.abc import Sequence
from pathlib import Path

from zonecast.case.schema import Case
from zonecast.identification.store import model_for, plant_building
from zonecast.plugins.spec import Entrant
from zonecast.scenario.preparation import prepare
from zonecast.workers.job import Job
from zonecast.workers.provenance import describe_run

log = logging.getLogger("zonecast")


def plan_jobs(case: Case, entrants: Sequence[Entrant], folders: Sequence[Path]) -> list[Job]:
    building = plant_building(case)
    scenario = prepare(case, building)
    for note in scenario.notes:
        log.warning("%s.", note)
    needed = any(entrant.needs_model for entrant in entrants)
    model = model_for(case, building) if needed else None
    jobs = []
    for entrant, folder in zip(entrants, folders, strict=True):
        own = model if entrant.needs_model else None
        record = describe_run(case, scenario, entrant, own)
        jobs.append(Job(scenario, entrant, own, folder.absolute(), record))
    return jobs
