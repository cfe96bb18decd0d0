"""A small controller to start from, for a case that keeps the model's own HVAC."""

import numpy as np

import zonecast
from zonecast import Action, Controller, Observation


class MySetpoints(Controller):
    """Follows the comfort band, and widens it in a zone whose CO2 shows nobody."""

    sets = "setpoints"
    needs_model = False  # it does not use an identified model
    trade_off = "standby_k", (0.0, 0.5, 1.0, 2.0)  # what `compare --frontier` tries

    class Options(zonecast.Options):  # change these with --set controller.NAME=VALUE
        standby_k: float = 1.0
        empty_below_ppm: float = 450.0

    def step(self, observation: Observation) -> Action:
        setup = self.setup
        options = self.setup.options
        lower, upper = setup.comfort.bounds(observation.step + 1)[:, 0]  # at the end of this step
        empty = observation.co2[: len(lower)] < options["empty_below_ppm"]
        widening_k = options["standby_k"] * empty
        # Fans and outdoor air stay with the model. `zonecast points CASE write` lists what else
        # can be set, as in points={"VAV_1.fan": 0}.
        return Action(
            heating_setpoint=np.clip(lower - widening_k, 0, 40),
            cooling_setpoint=np.clip(upper + widening_k, 10, 50),
            diagnostics={"empty": empty},  # becomes a column per zone
        )
