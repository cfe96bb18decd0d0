"""The best that we know with perfect foresight. It is no proven bound."""

from pydantic import Field

from zonecast import Action, Observation, Setup, control
from zonecast.control.built_in import BuiltIn


class Clairvoyant(BuiltIn):
    """smpc-iaq with the true people and weather, and its model's errors learnt by repetition."""

    class Options(control.SmpcOptions):
        comfort_price: float = Field(default=0.03, gt=0, le=100)
        """As for smpc."""
        co2_limit_ppm: float = Field(default=1005.0, ge=500)
        """The CO2 that it keeps each zone under. The default is that of `rule-based-dcv`."""

    sets = "flows"
    trade_off = "comfort_price", (0.01, 0.03, 0.12)
    presence_only = True
    rehearsals = 5
    STATE = {"mpc": "mpc"}

    def __init__(self, setup: Setup) -> None:
        options = self.Options(**setup.options)
        self.mpc = control.Clairvoyant(setup, options, options.co2_limit_ppm)

    def step(self, observation: Observation) -> Action:
        return self.mpc.step(observation)


class ClairvoyantSetpoints(BuiltIn):
    """The same on a model's own HVAC."""

    class Options(control.SetpointMpcOptions):
        doubt_k: float = Field(default=0.2, ge=0)
        """An older name of `temperature_error_k`, which gives its default."""
        margin_k: float = Field(default=0.0, ge=-1, le=10)
        """How far inside the Comfort band the set points lie."""
        economy_price: float = Field(default=0.0055, ge=0)
        """As for smpc. The default holds the Economy band about as well as the rules do."""
        switch_price: float = Field(default=0.0, ge=0)
        """As for smpc."""
        co2_limit_ppm: float = Field(default=1050.0, ge=500)
        """The CO2 that it keeps each zone under. It aims 50 ppm lower."""

    sets = "setpoints"
    trade_off = "margin_k", (-0.12, 0.0, 0.1)
    presence_only = True
    rehearsals = 3
    STATE = {"mpc": "mpc"}

    def __init__(self, setup: Setup) -> None:
        options = self.Options(**setup.options)
        self.mpc = control.SetpointClairvoyant(setup, options, options.co2_limit_ppm)

    def step(self, observation: Observation) -> Action:
        return self.mpc.step(observation)
