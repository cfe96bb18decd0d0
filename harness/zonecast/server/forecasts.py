"""What a client may know ahead: weather, bands and prices. The people are not among it."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from zonecast.base.errors import InputError, suggest
from zonecast.base.purchases import ELECTRICITY, HEATING
from zonecast.base.units import STEP_S, STEPS_PER_HOUR, Array
from zonecast.plugins.interface import Observation, WeatherForecast
from zonecast.results.kpis import CO2_LIMIT_PPM
from zonecast.results.meter import Meter
from zonecast.scenario.scenario import Scenario
from zonecast.server import uncertainty
from zonecast.server.bodies import ForecastBody, ScenarioBody
from zonecast.server.signals import KELVIN

MAX_UNCERTAIN_H = 48
MAX_FORECAST_TIMES = 10_000
_HOUR_S = 3600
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


class Issue(NamedTuple):
    """The latest full hour, at which the errors of an uncertain forecast are drawn."""

    time_s: float
    weather: WeatherForecast


class Forecasts:
    def __init__(self, scenario: Scenario, meters: Mapping[str, Meter]) -> None:
        """`meters` are by price scenario."""
        self._scenario = scenario
        prices, emissions = scenario.tariffs
        self._known: dict[str, tuple[str, str, Array]] = {}  # each holds for the whole of a step
        lower, upper = scenario.comfort.bounds(0, len(prices)) + KELVIN
        limit = np.broadcast_to(CO2_LIMIT_PPM, len(lower))
        for index, name in enumerate(zone.name for zone in scenario.controlled):
            self._known |= {
                f"LowerSetp[{name}]": ("K", f"Lower bound of {name}", lower[:, index]),
                f"UpperSetp[{name}]": ("K", f"Upper bound of {name}", upper[:, index]),
                f"UpperCO2[{name}]": ("ppm", f"CO2 limit of {name}", limit),
            }
        for name, meter in zip(_PRICE_NAMES, meters.values(), strict=True):
            electricity = meter.tariffs[0, :, ELECTRICITY]
            self._known[f"PriceElectricPower{name}"] = "1/kWh", "Price of electricity", electricity
            if meter is scenario.scoring.meter:
                self._case_price = f"PriceElectricPower{name}"
        emitted = "kgCO2/kWh", "Emissions of that energy"
        self._known["EmissionsElectricPower"] = *emitted, emissions[:, ELECTRICITY]
        if any(use.carrier == "natural_gas" for use in scenario.scoring.meter.uses):
            self._known["PriceGasPower"] = "1/kWh", "Price of gas", prices[:, HEATING]
            self._known["EmissionsGasPower"] = *emitted, emissions[:, HEATING]
        self.points = {
            name: {"Unit": entry[0], "Description": entry[1]}
            for name, entry in (*_WEATHER.items(), *self._known.items())
        }

    def forecast(
        self, asked: ForecastBody, observation: Observation, issue: Issue, settings: ScenarioBody
    ) -> dict[str, Any]:
        """Its `time` counts from now. The weather is that which a plugin is given."""
        for name in (wanted for wanted in asked.point_names if wanted not in self.points):
            raise InputError(f"there is no forecast {name!r}. {suggest(name, self.points)}")
        uncertain = {
            "TDryBul": settings.temperature_uncertainty in uncertainty.TEMPERATURE_LEVELS,
            "HGloHor": settings.solar_uncertainty in uncertainty.SUN_LEVELS,
        }
        most_s = (self._scenario.forecast_steps - 1) * STEP_S
        why = "the case's weather.forecast_h allows"
        if any(map(uncertain.get, asked.point_names)) and most_s > MAX_UNCERTAIN_H * _HOUR_S:
            most_s = MAX_UNCERTAIN_H * _HOUR_S
            why = "an uncertain forecast has"
        if asked.horizon > most_s:
            raise InputError(f"horizon is {asked.horizon:g} s, but {why} at most {most_s:g}.")
        if asked.horizon / asked.interval >= MAX_FORECAST_TIMES:
            raise InputError(f"horizon / interval must be under {MAX_FORECAST_TIMES:,}.")
        ahead_s = asked.interval * np.arange(int(asked.horizon / asked.interval + 1e-9) + 1)
        seed = self._scenario.seed if settings.seed is None else settings.seed
        weather = _weather(observation.forecast, ahead_s)
        since_issue_s = observation.step % STEPS_PER_HOUR * STEP_S + ahead_s
        hours = np.arange(asked.horizon // _HOUR_S + 2)  # from the issue to past the horizon
        stream = [seed, int(issue.time_s)]
        if uncertain["TDryBul"]:
            random = np.random.default_rng([*stream, 0])
            level = str(settings.temperature_uncertainty)
            errors_k = uncertainty.temperature_errors_k(level, len(hours), random)
            weather["TDryBul"] -= np.interp(since_issue_s, hours * _HOUR_S, errors_k)
        if uncertain["HGloHor"]:
            random = np.random.default_rng([*stream, 1])
            hourly_w_m2 = _weather(issue.weather, hours * _HOUR_S)["HGloHor"]
            errors = uncertainty.sun_errors_w_m2(
                str(settings.solar_uncertainty), hourly_w_m2, random
            )
            weather |= _sun_less(np.interp(since_issue_s, hours * _HOUR_S, errors), weather)
        leads = (ahead_s // STEP_S).astype(int)
        steps = observation.step + leads
        if observation.grid is not None:  # the case's prices, as far as they are known
            weather[self._case_price] = observation.grid.price[leads]
        return {"time": ahead_s} | {
            name: weather[name] if name in weather else self._known[name][2][steps]
            for name in asked.point_names
        }


def _weather(given: WeatherForecast, ahead_s: Array) -> dict[str, Array]:
    columns = given.outdoor_temperature + KELVIN, given.humidity, *given.irradiance.T
    times_s = STEP_S * np.arange(len(given.humidity))
    return {
        name: np.interp(ahead_s, times_s, column)
        for name, column in zip(_WEATHER, columns, strict=True)
    }


def _sun_less(errors_w_m2: Array, weather: dict[str, Array]) -> dict[str, Array]:
    """The walls are wrong by the same share as the horizontal, or they would give it away."""
    true_w_m2 = weather["HGloHor"]
    stated_w_m2 = uncertainty.bounded_sun(true_w_m2 - errors_w_m2, true_w_m2)
    share = np.divide(stated_w_m2, true_w_m2, out=np.ones_like(true_w_m2), where=true_w_m2 > 0)
    return {name: share * values for name, values in weather.items() if name.startswith("HGlo")}
