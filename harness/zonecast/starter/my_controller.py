"""A small controller to start from."""

import numpy as np

import zonecast
from zonecast import Action, Controller, Observation, Setup


class MyController(Controller):
    """Heats and cools towards the comfort band, and ventilates by CO2."""

    sets = "flows"
    needs_model = False  # it does not use setup.model
    trade_off = "margin_k", (0.0, 0.3, 0.6, 1.0)  # what `compare --frontier` tries

    class Options(zonecast.Options):  # change these with --set controller.NAME=VALUE
        margin_k: float = 0.3
        co2_target_ppm: float = 900.0

    def __init__(self, setup: Setup) -> None:
        self.setup, self.options = setup, self.Options(**setup.options)
        self.count = len(setup.controlled_zones)
        self.heating, self.cooling = np.zeros((2, self.count))  # shares of the full flow
        base_kg_s = 0.15 * 1.2e-3 * setup.floor_area_m2[: self.count]  # 0.15 l/s per m2, always
        self.base_air_flow = np.minimum(base_kg_s, setup.max_air_flow)

    def step(self, observation: Observation) -> Action:
        # The strictest bounds of the next two hours, so that the room is ready in time.
        lower, upper = self.setup.comfort.bounds(observation.step, 8)
        temperature = observation.temperature[: self.count]
        too_cold_k = np.nan_to_num(lower.max(axis=0) + self.options.margin_k - temperature)
        too_warm_k = np.nan_to_num(temperature - upper.min(axis=0) + self.options.margin_k)
        self.heating = (self.heating + 0.03 * too_cold_k).clip(0, 1)
        self.cooling = (self.cooling + 0.2 * too_warm_k).clip(0, 1)

        excess_ppm = np.nan_to_num(observation.co2[: self.count] - self.options.co2_target_ppm)
        ventilation = (0.15 + excess_ppm / 2000).clip(0, 1)
        air_flow = np.maximum(self.cooling, ventilation) * self.setup.max_air_flow
        return Action(
            air_flow=np.maximum(air_flow, self.base_air_flow),
            water_flow=self.heating * self.setup.max_water_flow,
            diagnostics={"heating": self.heating},  # becomes a column per zone
        )
