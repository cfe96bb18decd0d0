"""The paper's scenarios LFM and LFM + Pre-Comfort."""

from zonecast import Action, Observation, Setup
from zonecast.control import LatentForceModel, MpcOptions, Planner
from zonecast.control.built_in import BuiltIn


class MpcLfm(BuiltIn):
    """The paper's MPC, with occupancy inferred from CO2 and forecast by a latent force model."""

    Options = MpcOptions
    sets = "flows"
    trade_off = "back_off_k", (0.0, 0.2, 0.4, 0.7, 1.2)
    STATE = {"occupancy": "occupancy", "planner": "planner"}

    def __init__(self, setup: Setup) -> None:
        self.planner = Planner(setup, self.precomfort)
        self.occupancy = LatentForceModel(setup, self.planner.steps + 1)

    def step(self, observation: Observation) -> Action:
        expected = self.occupancy.update(observation)
        temperatures = self.occupancy.estimator.temperatures
        return self.planner.plan(observation, temperatures, expected, self.occupancy.diagnostics)


class MpcLfmPrecomfort(MpcLfm):
    """As mpc-lfm, with the wider Pre-Comfort band while it expects a zone to be empty."""

    precomfort = True
