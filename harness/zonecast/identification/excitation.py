"""The excitation run: random flows or set points that keep the rooms within a plausible range."""

import tempfile
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from zonecast.base.errors import RunError
from zonecast.building.reading import Building
from zonecast.case.schema import Case
from zonecast.identification.uncounted import counts_from_co2
from zonecast.plugins.interface import Action, Controller, Observation, Setup
from zonecast.plugins.spec import load_specs
from zonecast.results.run import Run
from zonecast.scenario.preparation import prepare
from zonecast.scenario.scenario import EXCITATION_STREAM, Scenario
from zonecast.thermal.air_handling import COLDEST_SUPPLY_AIR_C
from zonecast.thermal.prediction import Log
from zonecast.workers.batch import run_jobs
from zonecast.workers.job import Job
from zonecast.workers.provenance import describe_run

if TYPE_CHECKING:
    import pandas as pd


class Excitation(Controller):
    """Follows a random set point with a loose loop, and adds random steps to both flows."""

    needs_model = False
    MEAN_HOLD_STEPS = np.array([[40.0], [10.0], [10.0]])  # set point, air, water

    def __init__(self, setup: Setup) -> None:
        self.setup = setup
        self.draws = setup.rng.random((3, len(setup.controlled_zones)))

    def step(self, observation: Observation) -> Action:
        setup = self.setup
        shape = self.draws.shape
        redrawn = setup.rng.random(shape) < 1 / self.MEAN_HOLD_STEPS
        self.draws = np.where(redrawn, setup.rng.random(shape), self.draws)
        level, air, water = self.draws
        too_cold_k = 17.0 + 9.0 * level - observation.temperature[: shape[1]]
        air_share = 0.8 * air**4 + 0.1 * (-too_cold_k - 2.0).clip(0)
        water_share = 0.6 * water**5 + 0.04 * too_cold_k
        return Action(
            air_share.clip(0, 1) * setup.max_air_flow, water_share.clip(0, 1) * setup.max_water_flow
        )


class SetpointExcitation(Controller):
    """Random bands, mostly shared by all zones as they are in use, and random loop commands."""

    needs_model = False
    MEAN_HOLD_STEPS = 12.0
    OVERHEATED_C = 35.0  # a server room gets here within a step. Fans then stay on for good

    def __init__(self, setup: Setup) -> None:
        self.setup = setup
        zones = len(setup.controlled_zones)
        self.loops = [
            point for point in setup.points.commands.points.values() if point.per == "building"
        ]
        self.draws = setup.rng.random(3 + zones + len(self.loops))
        self.zones = zones
        self.overheated = False

    def step(self, observation: Observation) -> Action:
        rng = self.setup.rng
        size = len(self.draws)
        redrawn = rng.random(size) < 1 / self.MEAN_HOLD_STEPS
        self.draws = np.where(redrawn, rng.random(size), self.draws)
        (level, width, idle), of_zones, of_loops = np.split(self.draws, [3, size - len(self.loops)])
        heating = 16.0 + 7.0 * level + 1.0 * of_zones
        self.overheated |= observation.temperature[: self.zones].max() > self.OVERHEATED_C
        points = {}
        for point, draw in zip(self.loops, of_loops, strict=True):
            points[point.name] = {
                "fan": float(draw + idle > 0.75 or self.overheated),
                "supply_air_setpoint": COLDEST_SUPPLY_AIR_C + 11.0 * draw**2,
                "outdoor_air_setpoint": 0.6 * draw**3 * point.highest,
            }[point.name.rpartition(".")[2]]
        cooling = heating + 0.3 + 5.0 * width**2
        return Action(heating_setpoint=heating, cooling_setpoint=cooling, points=points)


def excited(
    case: Case, building: Building, excitation: type[Controller]
) -> tuple["pd.DataFrame", Scenario]:
    """The time series of an excitation run, on weather and people of its own."""
    settings = case.identification
    keys = {
        "run": {"start": settings.start, "days": settings.days, "seed": settings.seed},
        "weather": {"source": settings.weather},
        "comfort": {"measure": case.comfort.measure},
        "controllers": {
            "identification": {"use": f"{excitation.__module__}:{excitation.__name__}"}
        },
    }
    excitation_case = Case.model_validate(
        keys | ({"building": dict(case.building)} if building.keeps_hvac else {})
    )
    scenario = prepare(
        excitation_case,
        replace(building, model=None) if building.path else building,
        EXCITATION_STREAM,
    )
    (spec,) = load_specs(["identification"], excitation_case)
    with tempfile.TemporaryDirectory(prefix="zonecast-") as folder:
        job = Job(
            scenario, spec, None, Path(folder), describe_run(excitation_case, scenario, spec, None)
        )
        (record,) = run_jobs([job], 1, excitation_case.run.step_timeout_s)
        if record["status"] != "completed":
            reason = record["error"].partition("\nIts full log")[0]
            raise RunError(f"the excitation run for identification failed: {reason}")
        table = Run(job.folder, record).timeseries
    return table if case.has_counts else table.assign(**counts_from_co2(table, scenario)), scenario


def excite(case: Case, building: Building) -> Log:
    table, scenario = excited(case, building, Excitation)
    names = tuple(zone.name for zone in building.zones)
    temperature, co2, occupants, air_flow, water_flow = (
        np.ascontiguousarray(table[[f"{name}.{quantity}" for name in names]])
        for quantity in (scenario.scoring.measured, "co2", "occupants", "air_flow", "water_flow")
    )
    return Log(
        zones=names,
        outdoor_temperature=scenario.outdoor_temperature[: len(table)],
        irradiance=scenario.irradiance[: len(table)],
        temperature=temperature,
        co2=co2,
        occupants=occupants,
        flows=np.stack([air_flow, water_flow], axis=2),
        day_types=scenario.day_types,
    )
