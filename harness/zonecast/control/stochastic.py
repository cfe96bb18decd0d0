"""smpc as a running controller uses it: one compiled call to observe, and one to plan."""

from zonecast.control.billed import new_planner
from zonecast.control.economy import SmpcOptions
from zonecast.control.expectation import Expectation
from zonecast.plugins.interface import Action, Observation, Setup
from zonecast.plugins.state import Stateful


class StochasticMpc(Stateful):
    """With a `co2_limit` in ppm, it also ventilates for the people that it expects."""

    STATE = {name: f"_expectation.{path}" for name, path in Expectation.STATE.items()} | {
        "planner": "_planner"
    }

    def __init__(self, setup: Setup, options: SmpcOptions, co2_limit: float | None = None) -> None:
        model = setup.model if "detailed-model" in options.without else setup.detailed_model
        self._planner = new_planner(setup, options, model.network, co2_limit)
        self._expectation = Expectation(setup, model, self._planner.steps, options.without)

    def step(self, observation: Observation) -> Action:
        head_counts = self._expectation.update(observation)
        action = self._planner.plan(observation, self._expectation.expected)
        action.diagnostics = {**(action.diagnostics or {}), **head_counts}
        return action
