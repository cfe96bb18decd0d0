"""What stands between the plant and a controller: faulty sensors, and an imperfect forecast.

The errors depend on the seed and the time alone, so every controller meets the same ones.
"""

from collections.abc import Sequence
from dataclasses import astuple

import numpy as np

from zonecast.base.units import STEP_H, STEPS_PER_DAY, STEPS_PER_HOUR, Array
from zonecast.case.layers import per_zone
from zonecast.case.schema import SensorsSection, WeatherSection
from zonecast.plugins.interface import WeatherForecast
from zonecast.scenario.scenario import FORECAST_STREAM, SENSOR_STREAM

ISSUE_STEPS = 6 * STEPS_PER_HOUR  # a new forecast comes this often
_VAPOUR_PER_K = 0.065  # by which warmer air of the same relative humidity holds more
# Over which a forecast's errors are alike.
_TEMPERATURE_MEMORY_H = 12.0
_SUN_MEMORY_H = 4.0


class Sensors:
    """The errors of one building's sensors. Call `errors_of_day` for every day in turn."""

    def __init__(self, settings: SensorsSection, zones: Sequence[str], seed: int) -> None:
        self._random = np.random.default_rng([seed, SENSOR_STREAM])
        self._sd = np.array([[settings.temperature_noise_k], [settings.co2_noise_ppm]])
        keys = ("temperature_bias_k", "co2_bias_ppm")
        self._bias = np.array(
            [per_zone(getattr(settings, key), zones, f"sensors.{key}") for key in keys]
        )
        self._recovers = min(STEP_H / settings.dropout_h, 1.0)  # the chances in one step
        self._fails = self._recovers * settings.dropout_share / (1 - settings.dropout_share)
        self._out = np.zeros(self._bias.shape, bool)
        self.exact = not (self._sd.any() or self._bias.any() or self._fails)

    def errors_of_day(self) -> Array:
        """[step, temperature or CO2, zone], NaN where a sensor is out."""
        noises, chances = np.empty((2, STEPS_PER_DAY, *self._bias.shape))
        for noise, chance in zip(noises, chances, strict=True):
            self._random.standard_normal(out=noise)
            self._random.random(out=chance)
            if self._fails:
                self._out = np.where(self._out, chance >= self._recovers, chance < self._fails)
                noise[self._out] = np.nan
        return self._bias + self._sd * noises


class WeatherService:
    """Errors grow with the root of the time since a forecast was issued.

    With several seeds, a forecast that has errors has a leading axis of copies.
    """

    def __init__(
        self, settings: WeatherSection, truth: WeatherForecast, seed: int | Sequence[int]
    ) -> None:
        self._settings = settings
        self._truth = truth
        self._seed = seed
        self._steps = settings.forecast_h * STEPS_PER_HOUR
        self.exact = not (settings.forecast_error_k or settings.forecast_error_sun)
        self._issued = _read_only(truth)

    def forecast(self, step: int) -> WeatherForecast:
        """Call it for every step in turn."""
        age = step if self.exact else step % ISSUE_STEPS
        if age == 0 and not self.exact:
            self._issued = _read_only(self.issue(step))
        issued = self._issued
        ahead = slice(age, age + self._steps)
        return WeatherForecast(
            issued.outdoor_temperature[..., ahead],
            issued.irradiance[..., ahead, :],
            issued.humidity[..., ahead],
        )

    def issue(self, step: int) -> WeatherForecast:
        """The forecast that holds from `step` until the next one comes."""
        if isinstance(self._seed, int):
            return self._drawn(step, self._seed)
        copies = [self._drawn(step, seed) for seed in self._seed]
        return WeatherForecast(
            np.array([copy.outdoor_temperature for copy in copies]),
            np.array([copy.irradiance for copy in copies]),
            np.array([copy.humidity for copy in copies]),
        )

    def _drawn(self, step: int, seed: int) -> WeatherForecast:
        random = np.random.default_rng([seed, FORECAST_STREAM, step])
        steps = self._steps + ISSUE_STEPS
        growth = np.sqrt(np.arange(1, steps + 1) / STEPS_PER_DAY)
        error_k = self._settings.forecast_error_k * growth
        error_k *= _wandering(random, steps, _TEMPERATURE_MEMORY_H)
        sun = self._settings.forecast_error_sun * growth * _wandering(random, steps, _SUN_MEMORY_H)
        return WeatherForecast(
            self._truth.outdoor_temperature[step : step + steps] + error_k,
            self._truth.irradiance[step : step + steps] * (1 + sun.clip(-1, 1))[:, None],
            self._truth.humidity[step : step + steps] * np.exp(_VAPOUR_PER_K * error_k),
        )


def _wandering(random: np.random.Generator, steps: int, memory_h: float) -> Array:
    """A Matérn 1/2 path of variance 1: the sum of its decayed shocks."""
    decay = np.exp(-STEP_H / memory_h)
    shocks = random.standard_normal(steps)
    weights = decay ** np.arange(steps)
    shocks[1:] *= np.sqrt(1 - decay**2)
    return weights * np.cumsum(shocks / weights)


def _read_only(forecast: WeatherForecast) -> WeatherForecast:
    arrays = astuple(forecast)  # which copies them
    for array in arrays:
        array.flags.writeable = False
    return WeatherForecast(*arrays)
