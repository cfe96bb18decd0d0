"""The paper's scenarios Exact and Exact + Pre-Comfort."""

from zonecast import Action, Observation, Setup
from zonecast.control import Estimator, MpcOptions, Planner
from zonecast.control.built_in import BuiltIn


class MpcExact(BuiltIn):
    """The paper's MPC, told the true future occupancy."""

    Options = MpcOptions
    sets = "flows"
    trade_off = "back_off_k", (0.0, 0.2, 0.4, 0.7, 1.2)
    oracle = True
    STATE = {"estimator": "estimator", "planner": "planner"}

    def __init__(self, setup: Setup) -> None:
        self.estimator = Estimator(setup)
        self.planner = Planner(setup, self.precomfort)

    def step(self, observation: Observation) -> Action:
        occupants = observation.future_occupants
        assert occupants is not None
        self.estimator.update(observation)
        self.estimator.count(occupants[0])
        return self.planner.plan(observation, self.estimator.temperatures, occupants)


class MpcExactPrecomfort(MpcExact):
    """As mpc-exact, with the wider Pre-Comfort band while a zone is empty."""

    precomfort = True
