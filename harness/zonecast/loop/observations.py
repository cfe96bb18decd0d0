"""What a controller is told: once before the run, and at every step."""

import copy
from collections.abc import Mapping
from datetime import timedelta
from typing import Any

import numpy as np

from zonecast.base.units import STEP_S
from zonecast.case.model_file import IdentifiedModel
from zonecast.plants.interface import Values
from zonecast.plugins.interface import Observation, Setup, WeatherForecast
from zonecast.scenario.imperfections import Sensors, WeatherService
from zonecast.scenario.scenario import CONTROLLER_STREAM, Scenario
from zonecast.thermal.hvac import FANS, RATING_OUTDOOR_C

_STEP = timedelta(seconds=STEP_S)


def make_setup(
    scenario: Scenario, options: Mapping[str, Any], model: IdentifiedModel | None
) -> Setup:
    """The controller gets copies, so nothing it does to them changes how it is scored."""
    zones, controlled = scenario.zones, scenario.controlled
    delivered = scenario.tariffs * scenario.hvac.bought_per_kwh(RATING_OUTDOOR_C)
    prices, emissions = delivered[:, :, :FANS].copy()
    return Setup(
        zones=tuple(zone.name for zone in zones),
        controlled_zones=tuple(zone.name for zone in controlled),
        max_air_flow=np.array([zone.max_air_flow for zone in controlled]),
        max_water_flow=np.array([zone.max_water_flow for zone in controlled]),
        floor_area_m2=np.array([zone.floor_area_m2 for zone in zones]),
        volume_m3=np.array([zone.volume_m3 for zone in zones]),
        design_occupants=np.array([zone.design_people for zone in zones]),
        start=scenario.period.midnight,
        steps=scenario.period.steps,
        step_s=STEP_S,
        forecast_steps=scenario.forecast_steps,
        day_types=scenario.day_types.copy(),
        comfort=copy.deepcopy(scenario.comfort),
        occupancy_history=scenario.history,
        sensor_noise=(scenario.sensors.temperature_noise_k, scenario.sensors.co2_noise_ppm),
        prices=prices,
        emissions=emissions,
        tariffs=scenario.tariffs.copy(),
        hvac=copy.deepcopy(scenario.hvac),
        points=copy.deepcopy(scenario.plant.points),
        air_loops=copy.deepcopy(scenario.air_loops),
        options=options,
        rng=np.random.default_rng([scenario.seed, CONTROLLER_STREAM]),
        _model=model,
    )


class Observations:
    """Call `observe` and `advance` in turn."""

    def __init__(self, scenario: Scenario, oracle: bool) -> None:
        self._scenario, self._oracle, self._counters = scenario, oracle, scenario.sensors.counters
        self.step, self.time = 0, scenario.period.midnight
        self.sensors = Sensors(scenario.sensors, [z.name for z in scenario.zones], scenario.seed)
        weather = WeatherForecast(
            scenario.outdoor_temperature, scenario.irradiance, scenario.humidity
        )
        self._weather = WeatherService(scenario.forecast, weather, scenario.seed)
        points, controlled = scenario.plant.points, len(scenario.controlled)
        self._delivered, places = [0.0] * points.deliveries.size, points.row.slices
        self._outdoor = places["outdoor_temperature"].start
        self._measured = points.row.getter(scenario.scoring.measured, "co2")
        self._air_flow, self._water_flow = (
            slice(places[name].start, places[name].start + controlled) if name in places else None
            for name in ("air_flow", "water_flow")
        )
        self._by_name = [
            (name, place.start if point.per == "building" else place)
            for (name, point), place in zip(
                points.row.points.items(), points.row.slices.values(), strict=True
            )
            if point.by_name
        ]

    def observe(self, states: Values) -> Observation:
        step, scenario, row = self.step, self._scenario, states + self._delivered
        values = np.array(row)
        (temperature, co2), air_flow = self._measured(values), values[self._air_flow]
        water_flow = values[self._water_flow] if self._water_flow else 0.0 * air_flow
        if not self.sensors.exact:
            temperature, co2 = self.sensors.read(temperature, co2)
        observation = Observation(
            step, self.time, temperature, co2, row[self._outdoor], air_flow, water_flow,
            self._weather.forecast(step),
        )  # fmt: skip
        if self._by_name:
            observation.points = {name: values[place] for name, place in self._by_name}
        if self._counters:
            observation.occupants = scenario.occupants[step].copy()
        if self._oracle:
            ahead = scenario.occupants[step : step + scenario.forecast_steps]
            observation.future_occupants = ahead.copy()
        return observation

    def advance(self, deliveries: Values) -> None:
        self._delivered = deliveries
        self.step += 1
        self.time += _STEP
