"""The baseline of a calibrated case."""

import zonecast
from zonecast import Action, Observation, Setup


class AsOperated(zonecast.Controller):
    """Heats and cools as the building did in its measured log."""

    needs_model = False
    sets = "flows"

    class Options(zonecast.Options):
        pass

    def __init__(self, setup: Setup) -> None:
        if setup._logged_flows is None:
            raise zonecast.InputError(
                "it needs a case that replays a measured log, as `zonecast calibrate` writes one."
            )
        self.flows = setup._logged_flows

    def step(self, observation: Observation) -> Action:
        air_flow, water_flow = self.flows[observation.step].T
        return Action(air_flow, water_flow)
