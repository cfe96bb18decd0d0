"""A model's own controls."""

from zonecast import Action, Controller, Observation


class Native(Controller):
    """Leaves a kept HVAC to the model's own controls."""

    sets = "setpoints"
    needs_model = False

    def step(self, observation: Observation) -> Action:
        return Action()
