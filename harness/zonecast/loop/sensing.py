"""From the truth about a building to what a controller is told of it."""

from collections.abc import Sequence
from datetime import datetime
from types import EllipsisType

import numpy as np

from zonecast.base.units import STEPS_PER_DAY, Array
from zonecast.loop.grid_news import GridNews
from zonecast.plugins.interface import Observation, WeatherForecast
from zonecast.scenario.faults import Faults
from zonecast.scenario.imperfections import Sensors, WeatherService
from zonecast.scenario.scenario import Scenario


class Sensing:
    """Call `observe` for every step in turn.

    With `seeds`, each array has a leading axis of copies, and `occupants` is [copy, step, zone].
    """

    def __init__(
        self, scenario: Scenario, seeds: Sequence[int] | None, occupants: Array | None
    ) -> None:
        self.oracle = False  # whether it tells the true future occupancy
        self.columns: dict[str, Array] = {}  # the readings of this step that are not exact
        self._scenario = scenario
        self._has_copies = seeds is not None
        self._occupants = scenario.occupants if occupants is None else occupants
        self._counters = scenario.sensors.counters
        names = [zone.name for zone in scenario.zones]
        self._sensors = [Sensors(scenario.sensors, names, s) for s in seeds or [scenario.seed]]
        truth = WeatherForecast(
            scenario.outdoor_temperature, scenario.irradiance, scenario.humidity
        )
        self._weather = WeatherService(scenario.forecast, truth, seeds or scenario.seed)
        self._grid = GridNews(scenario) if scenario.site else None
        self._faults = Faults(scenario.faults, scenario.sensor_places)
        self._exact = self._sensors[0].exact and not self._faults

        row = scenario.points.row
        controlled = len(scenario.controlled)

        def of_controlled(name: str) -> tuple[EllipsisType, slice]:
            return ..., slice(row.slices[name].start, row.slices[name].start + controlled)

        self._temperature = ..., row.slices[scenario.scoring.measured]
        self._co2 = ..., row.slices["co2"]
        self._counts = ..., row.slices["occupants"]
        self._outdoor = row.slices["outdoor_temperature"].start
        self._air_flow = of_controlled("air_flow")
        self._water_flow = of_controlled("water_flow") if "water_flow" in row.slices else None
        self._by_name = {
            name: row.slices[name].start if point.per == "building" else row.slices[name]
            for name, point in row.points.items()
            if point.by_name
        }

    def observe(self, step: int, time: datetime, truth: Array) -> Observation:
        """`truth` [..., place] holds the states now, and the deliveries of the last step."""
        readings = truth.copy()
        if self._counters:
            readings[self._counts] = self._occupants[..., step, :]
        if not self._exact:
            readings = self._spoilt(step, readings)
        air_flow = readings[self._air_flow]
        by_place = readings.T
        observation = Observation(
            step,
            time,
            readings[self._temperature],
            readings[self._co2],
            by_place[self._outdoor] if self._has_copies else readings.item(self._outdoor),
            air_flow,
            readings[self._water_flow] if self._water_flow else 0.0 * air_flow,
            self._weather.forecast(step),
        )
        if self._by_name:
            observation.points = {name: by_place[place].T for name, place in self._by_name.items()}
        if self._grid is not None:
            observation.grid = self._grid.forecast(step, observation.forecast)
        if self._counters:
            observation.occupants = readings[self._counts]
        if self.oracle:
            ahead = self._occupants[step : step + self._scenario.forecast_steps]
            observation.future_occupants = ahead.copy()
        return observation

    def _spoilt(self, step: int, readings: Array) -> Array:
        """With noise, bias and dropouts, and then with the faults."""
        step_of_day = step % STEPS_PER_DAY
        if step_of_day == 0:
            errors = np.stack([sensors.errors_of_day() for sensors in self._sensors], axis=2)
            self._errors = errors if self._has_copies else errors[:, :, 0]
        readings[self._temperature] += self._errors[step_of_day, 0]
        readings[self._co2] += self._errors[step_of_day, 1]
        if self._faults:
            readings = self._faults.apply(step, readings)
        self.columns["measured_temperature"] = readings[self._temperature]
        self.columns["measured_co2"] = readings[self._co2]
        for column, place in self._faults.places.items():
            zone, dot, name = column.rpartition(".")
            if name not in ("temperature", "co2"):
                self.columns[f"{zone}{dot}measured_{name}"] = readings[..., place]
        return readings
