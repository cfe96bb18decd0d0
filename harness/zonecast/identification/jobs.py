"""From a case and its controllers to jobs."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from zonecast.case.schema import Case
from zonecast.identification.store import model_for, plant_building
from zonecast.plugins.spec import ControllerSpec
from zonecast.results.ranking import AS_OPERATED
from zonecast.scenario.idle import idle_settings, warn_of_idle
from zonecast.scenario.preparation import prepare
from zonecast.scenario.scenario import Scenario
from zonecast.workers.job import Job
from zonecast.workers.provenance import describe_run

log = logging.getLogger("zonecast")


def plan_jobs(
    case: Case,
    specs: Sequence[ControllerSpec],
    folders: Sequence[Path],
    with_model: bool = True,
    with_alternatives: bool = False,
) -> list[Job]:
    """Without `with_model`, the caller identifies the building when that is needed.

    With `with_alternatives`, each job also runs on the other fits of a calibrated model.
    """
    building = plant_building(case)
    scenario = prepare(case, building)
    if not with_alternatives:
        scenario = replace(scenario, alternatives=())
    for note in scenario.notes:
        log.warning("%s.", note)
    idle_notes = warn_of_idle(case, scenario, specs)
    needed = with_model and any(spec.needs_model for spec in specs)
    model = model_for(case, building) if needed else None
    jobs = []
    for spec, folder in zip(specs, folders, strict=True):
        given_model = model if spec.needs_model else None
        record = describe_run(case, scenario, spec, given_model)
        record["notes"] += idle_notes
        record["ignored_settings"] = idle_settings(case, scenario, [spec])
        jobs.append(Job(scenario_for(scenario, spec), spec, given_model, folder.absolute(), record))
    return jobs


def scenario_for(scenario: Scenario, spec: ControllerSpec) -> Scenario:
    """A controller that says it gives set points is offered those."""
    if spec.reference == AS_OPERATED:
        flows = getattr(scenario.plant, "logged_flows", None)
        return replace(scenario, logged_flows=flows, control_steps=1, by_setpoints=False)
    if spec.sets == "setpoints" and scenario.setpoint_commands is not None:
        return replace(scenario, by_setpoints=True)
    return scenario
