"""What a client may know ahead: weather, bands and prices. The people are not among it."""

from typing import Any

import numpy as np
from scipy.signal import lfilter

from zonecast.base.errors import InputError, suggest
from zonecast.base.purchases import ELECTRICITY, HEATING
from zonecast.base.units import STEP_S, Array
from zonecast.plugins.interface import Observation
from zonecast.results.kpis import CO2_LIMIT_PPM
from zonecast.scenario.scenario import Scenario
from zonecast.server.billing import Billing
from zonecast.server.bodies import ForecastBody, ScenarioBody
from zonecast.server.signals import KELVIN

MAX_UNCERTAIN_H, MAX_FORECAST_TIMES = 48, 10_000
# BOPTEST's errors, hour by hour: the mean and scale of the first, the share that is kept, and the
# mean and scale of what each hour adds. They are normal in kelvin, and Laplace in W/m2.
_TEMPERATURE_ERRORS = {
    "low": (0.0, 0.6, 0.92, 0.0, 0.4),
    "medium": (0.15, 1.2, 0.93, 0.0, 0.6),
    "high": (-0.58, 1.5, 0.95, -0.015, 0.7),
}
_SUN_ERRORS = {
    "low": (4.44, 57.42, 0.62, 1.86, 45.64),
    "medium": (15.02, 122.6, 0.63, 4.44, 91.97),
    "high": (32.09, 119.94, 0.67, 10.63, 87.44),
}
_WEATHER = {
    "TDryBul": ("K", "Outdoor temperature"),
    "HumRat": ("kg/kg", "Outdoor humidity ratio"),
    **{
        f"HGlo{side}": ("W/m2", f"Sun on a wall that faces {side.lower()}")
        for side in ("North", "East", "South", "West")
    },
    "HGloHor": ("W/m2", "Sun on the horizontal"),
}
_PRICE_NAMES = ("Constant", "Dynamic", "HighlyDynamic")


class Forecasts:
    def __init__(self, scenario: Scenario, billing: Billing) -> None:
        self._scenario, rates = scenario, billing.rates
        self._known: dict[str, tuple[str, str, Array]] = {}  # each holds for the whole of a step
        lower, upper = scenario.comfort.bounds(0, rates.shape[1]) + KELVIN
        limit = np.broadcast_to(CO2_LIMIT_PPM, len(lower))
        for index, name in enumerate(zone.name for zone in scenario.controlled):
            self._known |= {
                f"LowerSetp[{name}]": ("K", f"Lower bound of {name}", lower[:, index]),
                f"UpperSetp[{name}]": ("K", f"Upper bound of {name}", upper[:, index]),
                f"UpperCO2[{name}]": ("ppm", f"CO2 limit of {name}", limit),
            }
        for name, prices in zip(_PRICE_NAMES, rates[..., ELECTRICITY], strict=False):
            self._known[f"PriceElectricPower{name}"] = "1/kWh", "Price of electricity", prices
        emitted = "kgCO2/kWh", "Emissions of that energy"
        self._known["EmissionsElectricPower"] = *emitted, rates[-1, :, ELECTRICITY]
        if "natural_gas" in billing.fuels:
            self._known["PriceGasPower"] = "1/kWh", "Price of gas", rates[0, :, HEATING]
            self._known["EmissionsGasPower"] = *emitted, rates[-1, :, HEATING]
        self.points = {
            name: {"Unit": own[0], "Description": own[1]}
            for name, own in (*_WEATHER.items(), *self._known.items())
        }

    def forecast(
        self, asked: ForecastBody, observation: Observation, settings: ScenarioBody
    ) -> dict[str, Any]:
        """Its `time` counts from now. The weather is that which a plugin is given."""
        for name in (own for own in asked.point_names if own not in self.points):
            raise InputError(f"there is no forecast {name!r}. {suggest(name, self.points)}")
        levels = settings.temperature_uncertainty, settings.solar_uncertainty
        most_s = (self._scenario.forecast_steps - 1) * STEP_S
        why = "the case's weather.forecast_h allows"
        if set(levels) - {None, "none"} and most_s > MAX_UNCERTAIN_H * 3600:
            most_s, why = MAX_UNCERTAIN_H * 3600, "an uncertain forecast has"
        if asked.horizon > most_s:
            raise InputError(f"horizon is {asked.horizon:g} s, but {why} at most {most_s:g}.")
        if asked.horizon / asked.interval >= MAX_FORECAST_TIMES:
            raise InputError(f"horizon / interval must be under {MAX_FORECAST_TIMES:,}.")
        ahead_s = asked.interval * np.arange(int(asked.horizon / asked.interval + 1e-9) + 1)
        seed = self._scenario.seed if settings.seed is None else settings.seed
        weather = _weather(observation, ahead_s, seed, *levels)
        steps = observation.step + (ahead_s // STEP_S).astype(int)
        return {"time": ahead_s} | {
            name: weather[name] if name in weather else self._known[name][2][steps]
            for name in asked.point_names
        }


def _weather(
    observation: Observation, ahead_s: Array, seed: int, warmth: str | None, sun: str | None
) -> dict[str, Array]:
    given = observation.forecast
    columns = given.outdoor_temperature + KELVIN, given.humidity, *given.irradiance.T
    times_s = STEP_S * np.arange(len(given.humidity))
    temperature, humidity, *walls, roof = (np.interp(ahead_s, times_s, own) for own in columns)
    if warmth in _TEMPERATURE_ERRORS:
        draws = np.random.default_rng([seed, observation.step, 0]).normal(size=MAX_UNCERTAIN_H + 1)
        temperature += _errors(draws, ahead_s, *_TEMPERATURE_ERRORS[warmth])
    if sun in _SUN_ERRORS:
        draws = np.random.default_rng([seed, observation.step, 1]).laplace(size=MAX_UNCERTAIN_H + 1)
        share = (1 + _errors(draws, ahead_s, *_SUN_ERRORS[sun]) / roof.clip(1.0)).clip(0, 2)
        *walls, roof = (share * own for own in (*walls, roof))
    return dict(zip(_WEATHER, (temperature, humidity, *walls, roof), strict=True))


def _errors(draws: Array, ahead_s: Array, *parameters: float) -> Array:
    """e' = kept e + mean + scale draw"""
    first_mean, first_scale, kept, mean, scale = parameters
    added = np.append(first_mean + first_scale * draws[0], mean + scale * draws[1:])
    return np.interp(ahead_s / 3600, np.arange(len(draws)), lfilter([1.0], [1.0, -kept], added))
