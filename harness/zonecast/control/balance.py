"""Following the zones of a set point model through a run."""

import numpy as np

from zonecast.base.units import STEPS_PER_HOUR, Array
from zonecast.plugins.interface import Observation, Setup
from zonecast.plugins.state import Stateful
from zonecast.thermal import setpoint_model as terms
from zonecast.thermal.setpoint_model import MASS_RATES

# The heat that the model misses is learnt at these rates per step, which are our choice.
_OFFSET_RATE = 0.3  # the share of a step's error that becomes an offset
_OFFSET_KEPT = 0.95  # the share of the offset that lasts to the next step
_CLOCK_RATE = 0.03  # the share that goes into that hour's gains: they follow within two weeks
_ASSUMED_TEMPERATURE_C = 21.0  # where a sensor is out at the start


class HeatBalance(Stateful):
    """The zones' heat balance: its lagged states, and the heat that the model has been missing."""

    STATE = {
        "started": "started",
        "temperature": "temperature",
        "masses": "masses",
        "clock_kw": "_clock_kw",
        "offset_kw": "_offset_kw",
        "gains_kw": "_gains_kw",
        "lagged_kw": "_lagged_kw",
    }

    def __init__(self, setup: Setup, steps: int) -> None:
        self._model = setup.setpoint_model
        self._steps = steps
        self._hours = terms.clock_hours(setup.day_types)[setup.clock_steps]
        self._clock_kw = self._model.clock_kw.copy()
        model = self._model
        zones = len(self._clock_kw)
        links = model.mass_kw_k.sum(axis=1) + model.outdoor_kw_k.sum(axis=1)
        self._stiffness = model.air_kw_k + links + model.ground_kw_k
        self.temperature = np.full(zones, _ASSUMED_TEMPERATURE_C)
        self._offset_kw = np.zeros(zones)
        self.started = False
        self._gains_kw, self._lagged_kw = np.zeros((2, zones))  # of the step that is under way
        self.masses = np.full(model.mass_kw_k.shape, _ASSUMED_TEMPERATURE_C)
        leads = np.arange(steps)
        apart = leads[:, None] - leads
        self._lag = np.tril(terms.DRIVER_RATE * (1 - terms.DRIVER_RATE) ** np.abs(apart))
        self._left = (1 - terms.DRIVER_RATE) ** (leads[:, None] + 1)  # of the lagged heat so far
        self._fading = _OFFSET_KEPT ** leads[:, None]

    def update(
        self, observation: Observation, people: Array, known_kw: Array | float = 0.0
    ) -> Array:
        """Take in the last step, and return the expected gains [step, zone] with `known_kw`."""
        model = self._model
        step = observation.step
        points = observation.points
        reading = observation.temperature[: len(self.temperature)]
        weather = observation.forecast
        sun = terms.SUN_KW * weather.irradiance[: self._steps]
        now_kw, later_kw = (
            weather.outdoor_temperature[: self._steps, None] * model.outdoor_kw_k[:, lag]
            + sun @ model.driver_kw[:, lag, :-1].T
            + people * model.driver_kw[:, lag, -1]
            for lag in range(2)
        )
        if not self.started:
            self.started = True
            self.temperature = np.where(np.isnan(reading), self.temperature, reading)
            self.masses[:] = self.temperature[:, None]
            self._lagged_kw = later_kw[0]
        else:
            self.masses += MASS_RATES * (self.temperature[:, None] - self.masses)
            heat_kw = (points["heating_kwh"] - points["cooling_kwh"]) * STEPS_PER_HOUR
            held_kw = model.air_kw_k * self.temperature + (model.mass_kw_k * self.masses).sum(
                axis=1
            )
            predicted = (self._gains_kw + held_kw + heat_kw) / self._stiffness
            self.temperature = np.where(np.isnan(reading), predicted, reading)
            innovation_kw = self._stiffness * (self.temperature - predicted)
            self.missed_kw = self._offset_kw + innovation_kw
            self._offset_kw = _OFFSET_KEPT * self._offset_kw + _OFFSET_RATE * innovation_kw
            self._clock_kw[:, self._hours[step - 1]] += _CLOCK_RATE * (
                self._offset_kw + innovation_kw
            )
        lagged_kw = self._left * self._lagged_kw + self._lag @ later_kw
        clock_kw = self._clock_kw[:, self._hours[step : step + self._steps]].T
        gains_kw = now_kw + lagged_kw + clock_kw + self._fading * self._offset_kw + known_kw
        self._lagged_kw = lagged_kw[0]
        self._gains_kw = gains_kw[0]
        return np.ascontiguousarray(gains_kw)
