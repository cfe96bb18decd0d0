"""A model's own controls."""

from zonecast import Action, Observation
from zonecast.control.built_in import BuiltIn


class Native(BuiltIn):
    """Leaves the building to its own controls: a kept HVAC's, or else the local loops."""

    sets = "setpoints"
    needs_model = False

    def step(self, observation: Observation) -> Action:
        return Action()
