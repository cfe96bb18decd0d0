"""The MPC problems that mpc-exact-precomfort meets in closed loop, for solvers to be tried on."""

import copy
import pickle
import tempfile
from pathlib import Path

import zonecast
from zonecast.control import Estimator, Planner
from zonecast.mpc.problem import Problem
from zonecast.thermal.model import Network

SEASONS = ("01-14", "04-08", "07-22", "10-14")  # Mondays


class Collector(zonecast.Controller):
    oracle = True

    def __init__(self, setup: zonecast.Setup) -> None:
        self.setup, self.estimator, self.planner = setup, Estimator(setup), Planner(setup, True)
        self.problems: list[Problem] = []

    def step(self, observation: zonecast.Observation) -> zonecast.Action:
        occupants = observation.future_occupants
        assert occupants is not None
        self.estimator.update(observation)
        self.estimator.count(occupants[0])
        situation = (observation, self.estimator.temperatures, occupants)
        self.problems.append(copy.deepcopy(self.planner.problem(*situation)))
        if len(self.problems) == self.setup.steps:
            content = (self.setup.model.network, self.problems)
            Path(self.setup.options["path"]).write_bytes(pickle.dumps(content))
        return self.planner.plan(*situation)


def collect(start: str, days: int) -> tuple[Network, list[Problem]]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "problems")
        settings = {"controller.path": path}
        zonecast.run(None, Collector, out=folder, start=start, days=days, settings=settings)
        return pickle.loads(path.read_bytes())
