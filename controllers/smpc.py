"""The stochastic economic MPC, with and without a limit on CO2."""

from pydantic import Field

from zonecast import Action, Observation, Setup
from zonecast.control import SmpcOptions, StochasticMpc
from zonecast.control.built_in import BuiltIn
from zonecast.control.total_cost import planner_ranges


class Smpc(BuiltIn):
    """Spends the least energy for the comfort of the people it expects, allowing for its errors."""

    Options = SmpcOptions
    sets = "flows"
    trade_off = "comfort_price", (0.015, 0.03, 0.07, 0.12, 0.24, 0.5)
    presence_only = True
    STATE = {"mpc": "mpc"}

    @classmethod
    def search_space(cls, setup: Setup) -> dict[str, tuple[float, float]]:
        return planner_ranges(setup)

    def __init__(self, setup: Setup) -> None:
        options = self.Options(**setup.options)
        self.mpc = StochasticMpc(setup, options, setup.options.get("co2_limit_ppm"))

    def step(self, observation: Observation) -> Action:
        return self.mpc.step(observation)


class SmpcIaq(Smpc):
    """As smpc, and it ventilates to keep CO2 under a limit."""

    class Options(SmpcOptions):
        comfort_price: float = Field(default=0.07, gt=0, le=100)
        """As for smpc, but set for the comfort of a conventional controller."""
        co2_limit_ppm: float = Field(default=1000.0, ge=500)
        """The CO2 that it keeps each zone under."""
