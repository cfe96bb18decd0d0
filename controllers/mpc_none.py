"""The paper's scenario None."""

import numpy as np

from zonecast import Action, Observation, Setup
from zonecast.control import Estimator, MpcOptions, Planner
from zonecast.control.built_in import BuiltIn


class MpcNone(BuiltIn):
    """The paper's MPC, estimating and planning as if nobody came."""

    Options = MpcOptions
    sets = "flows"
    trade_off = "back_off_k", (0.0, 0.2, 0.4, 0.7, 1.2)
    STATE = {"estimator": "estimator", "planner": "planner"}

    def __init__(self, setup: Setup) -> None:
        self.estimator = Estimator(setup)
        self.planner = Planner(setup)
        self.nobody = np.zeros(len(setup.zones))

    def step(self, observation: Observation) -> Action:
        self.estimator.update(observation)
        self.estimator.count(self.nobody)
        return self.planner.plan(observation, self.estimator.temperatures)
