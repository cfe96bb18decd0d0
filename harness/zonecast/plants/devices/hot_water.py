"""A hot water tank on a heat pump, with random draws."""

from collections.abc import Sequence
from copy import copy
from typing import Self

import numpy as np

from zonecast.base.period import clock_steps
from zonecast.base.units import STEP_H, STEPS_PER_HOUR, Array
from zonecast.case.layers import day_types, summer_time
from zonecast.grid.stores import EMPTY_C, HOTTEST_C, HYSTERESIS_K, TAP_KWH_PER_LITRE, Tank
from zonecast.plants.devices import Device, Values, named
from zonecast.plants.devices.heat_pump import case_heat_pump
from zonecast.plants.interface import Conditions
from zonecast.thermal.heat_pump import HeatPump

# DHWcalc's four kinds of draw (Jordan and Vajen): short, medium, a bath and a shower.
_DRAW_L = np.array([1.0, 6.0, 140.0, 40.0])
_DRAW_SHARES = np.array([0.14, 0.36, 0.10, 0.40])
_BY_HOUR = np.array(  # of a working day and a free one. They are our choice, after DHWcalc's shape
    [
        [1, 0, 0, 0, 0, 2, 12, 14, 6, 3, 3, 3, 4, 4, 3, 3, 3, 5, 8, 9, 7, 5, 3, 2],
        [2, 1, 0, 0, 0, 0, 2, 6, 12, 11, 6, 4, 5, 5, 3, 3, 4, 5, 8, 8, 6, 4, 3, 2],
    ]
)
_STREAM = 6  # of random numbers, beside those of the scenario
_URGENT_C = 35.0  # below it, the tank comes before the rooms, which then need the backup heater
_USUAL_COP = 4.5
_USUAL_K_H = 15.0  # by which a heat pump warms a tank


class HotWater(Device):
    commands = (named("hot_water_setpoint", "°C", EMPTY_C, HOTTEST_C),)
    purchases = {named("hot_water_kwh"): "electricity"}
    stored = (named("hot_water_gain_kwh"),)
    counts = named("hot_water_drawn_kwh"), named("cold_water_kwh")

    def __init__(self, tank: Tank, shared: HeatPump | None, conditions: Conditions) -> None:
        """`shared` is the heat pump of the rooms, if it has a limit and heats the tank too."""
        outdoor = conditions.weather.outdoor_temperature
        self.tank = tank
        self.states = {
            named("hot_water_temperature", "°C"): tank.setpoint,
            named("hot_water_heating", "0 or 1"): 0.0,
        }
        self.draws_l = _drawn_l(tank.usual_l, conditions.case.run.seed)
        self._outdoor = outdoor
        self._shared = shared
        self._usual_cop = float(tank.cop(outdoor[: conditions.period.steps], tank.setpoint).mean())

    def for_copies(self, seeds: Sequence[int]) -> Self:
        copies = copy(self)
        copies.draws_l = np.column_stack([_drawn_l(self.tank.usual_l, seed) for seed in seeds])
        return copies

    def step(self, step: int, values: Values) -> Values:
        """The draw and the loss come first, and then the heat. A given set point has no lag."""
        tank = self.tank
        before = values["hot_water_temperature"]
        wanted_kwh = TAP_KWH_PER_LITRE * self.draws_l[step]
        drawn_kwh = np.minimum(wanted_kwh, tank.kwh_per_k * np.maximum(before - EMPTY_C, 0.0))
        cooled = before - (drawn_kwh + tank.loss_kwh(before)) / tank.kwh_per_k
        is_due = (values["hot_water_heating"] > 0) | (cooled < tank.setpoint - HYSTERESIS_K)
        given = values["hot_water_setpoint"]
        target = np.where(np.isnan(given), np.where(is_due, tank.setpoint, cooled), given)
        lacking_kwh = tank.kwh_per_k * np.maximum(target - cooled, 0.0)
        heat_kwh = np.minimum(lacking_kwh, STEP_H * tank.heater_kw)
        cop = tank.cop(self._outdoor[step], cooled + heat_kwh / tank.kwh_per_k / 2)
        if pump := self._shared:
            rooms_kw, _ = pump.power_kw(self._outdoor[step], values["heat_kwh"] / STEP_H)
            free_kw = pump.compressor_kw - rooms_kw * (cooled > _URGENT_C)
            heat_kwh = np.minimum(heat_kwh, STEP_H * free_kw * cop)
        after = cooled + heat_kwh / tank.kwh_per_k
        return {
            "hot_water_temperature": after,
            "hot_water_heating": 1.0 * (heat_kwh < lacking_kwh),
            "hot_water_kwh": heat_kwh / cop,
            "hot_water_gain_kwh": tank.kwh_per_k * (after - before) / self._usual_cop,
            "hot_water_drawn_kwh": drawn_kwh,
            "cold_water_kwh": wanted_kwh - drawn_kwh,
        }


def _drawn_l(usual_l: Array, seed: int) -> Array:
    """Each kind of draw is a Poisson process."""
    random = np.random.default_rng([seed, _STREAM])
    return random.poisson(usual_l[:, None] * _DRAW_SHARES / _DRAW_L) @ _DRAW_L


def build(conditions: Conditions) -> HotWater | None:
    case = conditions.case
    if (section := case.hot_water) is None:
        return None
    period = conditions.extended
    is_free = day_types(case.calendar, period.dates()) >= 5
    hourly = (_BY_HOUR / _BY_HOUR.sum(axis=1, keepdims=True))[1 * is_free]
    shares = hourly.repeat(STEPS_PER_HOUR) / STEPS_PER_HOUR
    tank = Tank(
        volume_l=section.volume_l,
        heater_kw=section.heater_kw or round(_USUAL_K_H * section.volume_l * 4.18 / 3600, 2),
        setpoint=section.setpoint,
        rated_cop=section.cop or case.hvac.heat_pump_cop or _USUAL_COP,
        usual_l=section.daily_l * shares[clock_steps(summer_time(case.calendar, period))],
    )
    conditions.notes.append(
        f"The tank gives {section.daily_l:g} litres a day, and takes up to {tank.heater_kw:g} kW "
        f"from a heat pump with a rated COP of {tank.rated_cop:g}"
    )
    return HotWater(tank, None if section.cop else case_heat_pump(conditions), conditions)
