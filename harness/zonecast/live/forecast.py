"""The caller's forecasts of weather and prices, and what stands in where there are none."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from datetime import datetime
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from zonecast.base.errors import InputError, suggest
from zonecast.base.limits import MAX_HORIZON_H
from zonecast.base.units import STEPS_PER_DAY, STEPS_PER_HOUR, Array
from zonecast.grid.site import GridForecast
from zonecast.live.clock import STEP, Clock
from zonecast.live.notes import Notes
from zonecast.plugins.interface import WeatherForecast
from zonecast.scenario.scenario import Scenario
from zonecast.weather.records import Site
from zonecast.weather.sun import FACADES, facade_irradiance, sun_position

Parsed = dict[str, Array]  # a forecast's columns, by step from the present one
PRICES = ("price", "export_price")
_RANGES = {  # of what a forecast may hold, each with its unit
    "outdoor_temperature": (-70.0, 65.0, "°C"),
    "sun": (-20.0, 1500.0, "W/m2"),
    "irradiance": (-20.0, 2500.0, "W/m2"),
    "humidity": (0.0, 0.06, "kg/kg"),
    "price": (-1e6, 1e6, "per kWh"),
    "export_price": (-1e6, 1e6, "per kWh"),
}
_KEPT_STEPS = 2 * MAX_HORIZON_H * STEPS_PER_HOUR  # so that a long forecast serves for a week
_USUAL_DAYS = 7  # on each side of a date, over which the weather file is averaged
_USUAL = "the weather file's mean daily course around that date"


class Forecasts:
    """A forecast holds for the times that it covers, until a newer one covers them."""

    def __init__(self, clock: Clock, site: Site, has_grid: bool, notes: Notes) -> None:
        self._clock = clock
        self._site = site
        self._has_grid = has_grid
        self._notes = notes
        self.step = -1
        self.given: dict[str, Array] = {}  # by step from that one, NaN where there is none
        self.departure_k = 0.0  # of the last known outdoor temperature from the usual one

    def parsed(self, forecast: Any, now: datetime) -> Parsed:
        """Its columns by step from `now`. Raises InputError if it is no forecast."""
        columns = _columns(forecast)
        times = columns.pop("time", None)
        at_steps = None if times is None else self._steps_of(times, now)
        parsed = {}
        for name, column in columns.items():
            values = _numbers(name, column)
            if name in PRICES and not self._has_grid:
                raise InputError(
                    "controllers follow changing prices only where the case says that they "
                    'change. Set energy.electricity.published_at, such as "13:00".'
                )
            if at_steps is not None:
                values = _by_step(name, at_steps, values)
            parsed[name] = _padded(values)
        if "sun" in parsed:
            parsed.setdefault("irradiance", self._on_facades(parsed["sun"], now + STEP))
            del parsed["sun"]
        return parsed

    def advance_to(self, step: int) -> None:
        passed = step - self.step
        self.given = {name: _padded(values[passed:]) for name, values in self.given.items()}
        self.step = step

    def take(self, forecasts: Sequence[Parsed]) -> bool:
        """Returns whether any price has changed."""
        has_new_prices = False
        for name, values in chain.from_iterable(map(dict.items, forecasts)):
            before = self.given.get(name, np.nan * values)
            self.given[name] = np.where(np.isnan(values), before, values)
            has_new_prices |= name in PRICES and not np.array_equal(before, self.given[name], True)
        return has_new_prices

    def price_now(self) -> float:
        """NaN if none was given."""
        return float(self._ahead("price", np.full(1, np.nan))[0])

    def weather(
        self, scenario: Scenario, step: int, outdoor: float, sun_w_m2: float
    ) -> tuple[float, WeatherForecast]:
        """The outdoor temperature now and the forecast, given the readings, which may be NaN.

        A row of a forecast holds the weather at the end of its step.
        """
        steps = scenario.forecast_steps
        given = self._ahead("outdoor_temperature", np.full(steps, np.nan))
        if np.isnan(given).all():
            self._notes.add(
                f"Without a forecast, the outdoor temperature follows {_USUAL}, moved to meet "
                "the last reading"
            )
        elif np.isnan(given).any():
            self._notes.add(f"Where the forecast ends, the outdoor temperature follows {_USUAL}")
        if np.isnan(outdoor):
            self._notes.add("Where outdoor_temperature is missing, the forecast stands in for it")
            outdoor = given[0]
        known = np.append(outdoor, given)
        usual = _usual(scenario.outdoor_temperature, step - 1, steps + 1)
        departure_k = pd.Series(known - usual).ffill().fillna(self.departure_k).to_numpy()
        self.departure_k = float(departure_k[0])
        temperature = np.where(np.isnan(known), usual + departure_k, known)

        sun = _usual(scenario.irradiance, step, steps)
        if not np.isnan(sun_w_m2):
            sun[:1] = self._on_facades(np.array([sun_w_m2]), scenario.period.time_of(step))
        if np.isnan(self._ahead("irradiance", np.nan * sun)).any():
            self._notes.add(f"Where there is no forecast of the sun, it follows {_USUAL}")
        humidity = _usual(scenario.humidity, step, steps)
        if humidity.any() and np.isnan(self._ahead("humidity", np.nan * humidity)).any():
            self._notes.add(f"Where there is no forecast of the humidity, it follows {_USUAL}")
        rows = temperature[1:], self._ahead("irradiance", sun), self._ahead("humidity", humidity)
        return float(temperature[0]), WeatherForecast(*map(_read_only, rows))

    def grid(self, stated: GridForecast) -> GridForecast:
        """With the caller's prices in place of the case's."""
        if np.isnan(self._ahead("price", np.nan * stated.price)).any():
            self._notes.add("Where no price is given, the case's tariff holds")
        return replace(
            stated,
            price=_read_only(self._ahead("price", stated.price)),
            export_price=_read_only(self._ahead("export_price", stated.export_price)),
        )

    def _ahead(self, name: str, otherwise: Array) -> Array:
        given = self.given.get(name, otherwise)[: len(otherwise)]
        return np.where(np.isnan(given), otherwise, given)

    def _steps_of(self, times: Any, now: datetime) -> Array:
        if np.ndim(times) != 1:
            raise InputError("forecast: time must be a list of times.")
        steps = np.array([(self._clock.standard_time(time) - now) / STEP for time in times])
        if len(steps) < 2 or (np.diff(steps) <= 0).any():
            raise InputError("forecast: it needs two times or more, in rising order.")
        return steps

    def _on_facades(self, sun_w_m2: Array, first: datetime) -> Array:
        """[step, facade], from the global horizontal irradiance by the Erbs model."""
        from pvlib.irradiance import erbs

        times = pd.date_range(first, periods=len(sun_w_m2), freq=STEP)
        zenith, _ = sun_position(self._site, times.to_numpy())
        parts = erbs(np.nan_to_num(sun_w_m2).clip(0), zenith, times.day_of_year.to_numpy())
        facades = facade_irradiance(self._site, times.to_numpy(), parts["dni"], parts["dhi"])
        return np.where(np.isnan(sun_w_m2)[:, None], np.nan, facades)


def _columns(forecast: Any) -> dict[str, Any]:
    if isinstance(forecast, WeatherForecast):
        return asdict(forecast)
    if isinstance(forecast, pd.DataFrame):
        stamps = {"time": forecast.index} if isinstance(forecast.index, pd.DatetimeIndex) else {}
        return stamps | dict(forecast.items())
    if not isinstance(forecast, Mapping):
        raise InputError("forecast: expected a table with columns such as outdoor_temperature.")
    return dict(forecast)


def _numbers(name: str, column: Any) -> Array:
    if name not in _RANGES:
        raise InputError(f"forecast: unknown column {name!r:.60}. {suggest(str(name), _RANGES)}")
    row_shape = (len(FACADES),) if name == "irradiance" else ()
    try:
        values = np.array(column, dtype=float)
    except (TypeError, ValueError, OverflowError):
        values = np.array(np.nan)
    if not values.ndim or values.shape[1:] != row_shape:
        wanted = f"rows of {len(FACADES)} numbers" if row_shape else "numbers"
        raise InputError(f"forecast: {name} must be a list of {wanted}.")
    lowest, highest, unit = _RANGES[name]
    if ((values < lowest) | (values > highest)).any():
        raise InputError(f"forecast: {name} must lie between {lowest:g} and {highest:g} {unit}.")
    return values


def _by_step(name: str, at_steps: Array, values: Array) -> Array:
    """A price holds from its time to the next. Weather is interpolated to each step's end."""
    if len(values) != len(at_steps):
        raise InputError(f"forecast: {name} has {len(values)} values for {len(at_steps)} times.")
    starts = np.arange(_KEPT_STEPS)
    if name in PRICES:
        edges = np.append(at_steps, 2 * at_steps[-1] - at_steps[-2])
        return np.pad(values, 1, constant_values=np.nan)[np.searchsorted(edges, starts, "right")]
    series = values.reshape(len(values), -1).T
    ends = [np.interp(starts + 1, at_steps, column, np.nan, np.nan) for column in series]
    return np.column_stack(ends).reshape(_KEPT_STEPS, *values.shape[1:])


def _padded(values: Array) -> Array:
    padded = np.full((_KEPT_STEPS, *values.shape[1:]), np.nan)
    padded[: len(values)] = values[:_KEPT_STEPS]
    return padded


def _usual(series: Array, step: int, count: int) -> Array:
    """The mean daily course of the days around that step, for `count` steps from it."""
    day = max(step, 0) // STEPS_PER_DAY
    days = series.reshape(-1, STEPS_PER_DAY, *series.shape[1:])
    course = days[max(day - _USUAL_DAYS, 0) : day + _USUAL_DAYS + 1].mean(axis=0)
    return course[(step + np.arange(count)) % STEPS_PER_DAY]


def _read_only(values: Array) -> Array:
    """Of the same type as a simulation's forecast, for which the kernels are compiled."""
    values = np.array(values, order="C")
    values.flags.writeable = False
    return values
