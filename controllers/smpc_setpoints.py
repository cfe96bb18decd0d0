"""The stochastic economic MPC on a model's own HVAC, with and without a limit on CO2."""

from pydantic import Field

from zonecast import Action, Observation, Setup
from zonecast.control import SetpointMpc, SetpointMpcOptions
from zonecast.control.built_in import BuiltIn
from zonecast.control.total_cost import planner_ranges


class SmpcSetpoints(BuiltIn):
    """Plans set points, fans and supply air at the least cost for the people it expects."""

    Options = SetpointMpcOptions
    sets = "setpoints"
    trade_off = "comfort_price", (0.01, 0.025, 0.05, 0.09, 0.25)
    presence_only = True
    STATE = {"mpc": "mpc"}

    @classmethod
    def search_space(cls, setup: Setup) -> dict[str, tuple[float, float]]:
        ranges = {"margin_k": (-0.2, 0.5), "likely_share": (0.005, 0.3)}
        return planner_ranges(setup) | ranges | {"temperature_error_k": (0.0, 1.0)}

    def __init__(self, setup: Setup) -> None:
        options = self.Options(**setup.options)
        self.mpc = SetpointMpc(setup, options, setup.options.get("co2_limit_ppm"))

    def step(self, observation: Observation) -> Action:
        return self.mpc.step(observation)


class SmpcIaqSetpoints(SmpcSetpoints):
    """As smpc-setpoints, and it ventilates to keep CO2 under a limit."""

    class Options(SetpointMpcOptions):
        co2_limit_ppm: float = Field(default=1000.0, ge=500)
        """The CO2 that it keeps each zone under."""
