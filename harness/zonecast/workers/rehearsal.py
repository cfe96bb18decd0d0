"""Repeating a run for an oracle that learns from it."""

from collections.abc import Callable
from dataclasses import replace
from math import isclose
from typing import Any

from zonecast.case.schema import SensorsSection, WeatherSection
from zonecast.workers.job import Job, Outcome

_SETTLED = {  # the relative and the absolute change from one pass to the next
    "energy_kwh": (0.002, 0.0),
    "cost": (0.002, 0.0),
    "occupied_discomfort_kh": (0.1, 1.0),
}


def rehearsed(job: Job, simulate: Callable[[Job, dict[str, Any]], Outcome]) -> Outcome:
    """The last pass. Each has a new controller, which is given the same memory."""
    truth = replace(
        job.scenario,
        sensors=SensorsSection(counters=True),
        forecast=WeatherSection(forecast_h=job.scenario.forecast.forecast_h),
        grid=job.scenario.grid.foreseen(),
        foreseen=True,
    )
    job = replace(job, scenario=truth)
    memory = dict[str, Any]()
    outcome = simulate(job, memory)
    for passes in range(2, job.spec.rehearsals + 2):
        before = outcome.kpis
        outcome = simulate(job, memory)
        settled = all(
            isclose(outcome.kpis[name], before[name], rel_tol=share, abs_tol=least)
            for name, (share, least) in _SETTLED.items()
        )
        outcome.kpis |= {"passes": passes, "settled": float(settled)}
        if settled:
            break
    return outcome
