"""The MPC problems that controllers meet in closed loop, for solvers to be tried on."""

import copy
import pickle
import tempfile
from pathlib import Path

import zonecast
from zonecast.control import Estimator, Planner, SmpcOptions, StochasticMpc
from zonecast.mpc.problem import Problem
from zonecast.thermal.model import Network

SEASONS = ("01-14", "04-08", "07-22", "10-14")  # Mondays


class Collector(zonecast.Controller):
    """Acts as mpc-exact-precomfort."""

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
        self.keep(self.setup.model.network, self.planner.problem(*situation))
        return self.planner.plan(*situation)

    def keep(self, network: Network, problem: Problem) -> None:
        self.problems.append(copy.deepcopy(problem))
        if len(self.problems) == self.setup.steps:
            Path(self.setup.options["path"]).write_bytes(pickle.dumps((network, self.problems)))


class EconomicCollector(Collector):
    """Acts as smpc-iaq."""

    def __init__(self, setup: zonecast.Setup) -> None:
        super().__init__(setup)
        self.mpc = StochasticMpc(setup, SmpcOptions(), co2_limit=1000)

    def step(self, observation: zonecast.Observation) -> zonecast.Action:
        action = self.mpc.step(observation)
        problem = self.mpc._planner.problem(observation, self.mpc._expectation.expected)
        self.keep(self.setup.detailed_model.network, problem)
        return action


def collect(start: str, days: int, kind: type = Collector) -> tuple[Network, list[Problem]]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "problems")
        settings = {"controller.path": path}
        zonecast.run(None, kind, out=folder, start=start, days=days, settings=settings)
        return pickle.loads(path.read_bytes())
