"""The rules of practice for a battery, a tank, a demand charge and events."""

import numpy as np
from pydantic import Field

from zonecast.base.units import STEP_H, STEPS_PER_DAY, STEPS_PER_HOUR, Array
from zonecast.control.programme import OUTWARDS, Programme
from zonecast.control.site_loads import SiteLoads
from zonecast.grid.site import GridForecast, Site
from zonecast.grid.stores import HOTTEST_C, NO_LIMIT_KW, Battery
from zonecast.plugins.interface import Observation, Options, Setup
from zonecast.plugins.state import Stateful

_LEVELS_K = (0.0, 0.5, 1.0, 2.0)  # by which ASHRAE Guideline 36's demand limits move set points
_NEAR_LIMIT = 0.95  # of it. Above, the level rises, and below the next it falls
_CLEAR_OF_LIMIT = 0.8
_EVENT_PRICES = 2.0  # an event with a limit counts as this many times as dear
_SUN_STEPS = slice(STEPS_PER_HOUR, 7 * STEPS_PER_HOUR)  # whose sun a floor should make room for
_BRIGHT_W_M2 = 400.0
_LEAST_OPENING = 0.02  # from which a limited valve opens again
_MOST_GROWTH = 3.0  # of a limited flow, in a step


class SiteRuleOptions(Options):
    grid_charging_share: float = Field(default=0.15, ge=0, le=1)
    """The battery charges from the grid in this cheapest share of the coming day, if dearer hours
    repay its losses and the sun will not fill it."""
    holding_share: float = Field(default=0.4, ge=0, le=1)
    """On such a day, it keeps its charge in this cheapest share."""
    shaving_share: float = Field(default=0.8, ge=0, le=1)
    """Under a demand charge, the share of the battery that is kept for peaks."""
    peak_target_share: float = Field(default=0.9, ge=0)
    """The import is limited to this share of last month's peak, or to this month's if higher."""
    peak_target_kw: float | None = Field(default=None, ge=0)
    """The least such limit. By default the first month has none."""
    demand_limit_share: float = Field(default=1.0, ge=0)
    """Near a limit, set points move outwards by this share of Guideline 36's 0.5, 1 and 2 K."""
    valve_limit_k: float = Field(default=0.5, ge=0)
    """Near a limit or the heat pump's capacity, water flows are held back in zones that lack less
    than this, or are empty."""
    hot_water_setpoint: float = Field(default=45.0, ge=21, le=60)
    """The tank's set point at ordinary times."""
    hot_water_boost_k: float = Field(default=10.0, ge=0)
    """How much hotter it gets with solar surplus, or in the best hours."""
    hot_water_boost_share: float = Field(default=0.1, ge=0, le=1)
    """Those are this share of the coming day with the cheapest heat."""
    sun_setback_k: float = Field(default=0.0, ge=0)
    """How far the heating set point falls before bright hours."""


def site_ranges(setup: Setup) -> dict[str, tuple[float, float]]:
    """What `zonecast tune` searches, of the rules that this site has a use for."""
    if (site := setup.site) is None:
        return {}
    ranges = {"sun_setback_k": (0.0, 1.5)}
    if site.battery:
        ranges |= {"grid_charging_share": (0.0, 0.4), "holding_share": (0.0, 0.8)}
    if site.tank:
        ranges |= {"hot_water_setpoint": (34.0, 50.0), "hot_water_boost_k": (0.0, 25.0)}
        ranges["hot_water_boost_share"] = 0.0, 0.4
    if site.demands:
        ranges |= {"peak_target_share": (0.0, 1.2), "demand_limit_share": (0.0, 1.5)}
    if site.demands and (target_kw := setup.options.get("peak_target_kw")):
        ranges["peak_target_kw"] = target_kw / 2, 2 * target_kw
    if site.demands or site.heat_pump:
        ranges["valve_limit_k"] = 0.0, 1.5
    return ranges


class SiteRules(Stateful):
    """Call `update` first in each step."""

    STATE = {"loads": "_loads", "level": "_level"}

    def __init__(self, setup: Setup, site: Site, options: SiteRuleOptions) -> None:
        self._setup = setup
        self._site = site
        self._options = options
        self._loads = SiteLoads(setup, site)
        self._steps = min(setup.forecast_steps, 2 * STEPS_PER_DAY)
        self._level = 0
        metered = setup.points.row.points
        bought = [f"{use}_electricity_kwh" in metered for use in ("heating", "cooling")]
        self._electric_sides = site.electric[:2] | bought

    def update(self, observation: Observation, programme: Programme) -> dict[str, float]:
        """The stores' points. It also tells the programme when heat and cold are cheap."""
        grid = observation.grid
        assert grid is not None
        step = observation.step
        steps = self._steps
        self._loads.update(observation)
        self._limit_kw = min(grid.limit_kw[0], self._peak_target_kw(step))
        load = self._loads.import_kw / max(self._limit_kw, 1e-9)
        self._level += int(load > _NEAR_LIMIT) - int(load < _CLEAR_OF_LIMIT)
        self._level = min(max(self._level, 0), len(_LEVELS_K) - 1)

        surplus_kw = grid.pv_kw[:steps] - self._loads.other_kw(step, steps)
        in_event = np.isfinite(grid.limit_kw[:steps])
        price = grid.price[:steps] * np.where(in_event, _EVENT_PRICES, 1.0)
        solar_share = (surplus_kw / max(self._site.pv_peak_kw / 4, 1e-9)).clip(0, 1)
        worth = price + solar_share * (grid.export_price[:steps] - price)
        outdoor = observation.forecast.outdoor_temperature[:steps]
        delivered = worth[:, None] * self._setup.hvac.bought_per_kwh(outdoor)[:, :2]
        stated = self._setup.prices[step : step + steps]
        programme.reprice(step, np.where(self._electric_sides, delivered, stated))

        day = slice(STEPS_PER_DAY)
        points = {}
        if battery := self._site.battery:
            points = self._battery_points(observation, grid, battery, price[day], surplus_kw[day])
        if tank := self._site.tank:
            options = self._options
            heat_price = (worth / tank.cop(outdoor, tank.setpoint))[day]
            is_best = (heat_price < heat_price[0]).mean() < options.hot_water_boost_share
            is_boosted = (is_best or observation.points["export_kwh"] > 0) and not self._level
            set_point = options.hot_water_setpoint + options.hot_water_boost_k * is_boosted
            points["hot_water_setpoint"] = min(set_point, HOTTEST_C)
        return points

    def _peak_target_kw(self, step: int) -> float:
        loads = self._loads
        options = self._options
        targets_kw = np.maximum(loads.peaks_kw, options.peak_target_share * loads.last_peaks_kw)
        has_target = (loads.last_peaks_kw > 0) | (options.peak_target_kw is not None)
        holding = has_target & (loads.windows(step, 1)[:, 0] > 0)
        return max(targets_kw[holding].min(initial=np.inf), options.peak_target_kw or 0.0)

    def _battery_points(
        self,
        observation: Observation,
        grid: GridForecast,
        battery: Battery,
        price: Array,
        surplus_kw: Array,
    ) -> dict[str, float]:
        """Without a point it stores surplus and covers the import. The arrays span a day."""
        options = self._options
        charge_kwh = observation.points["battery_kwh"]
        holding = {"battery_import_limit_kw": min(self._limit_kw, NO_LIMIT_KW)}
        if np.isfinite(grid.limit_kw[0]):  # the emptier it gets, the more of the limit is used
            used_share = np.clip(1 - np.nan_to_num(charge_kwh) / battery.capacity_kwh, 0, 1)
            return {"battery_import_limit_kw": used_share * self._limit_kw}
        wanted_kwh = options.shaving_share * battery.capacity_kwh * bool(self._site.demands)
        is_held = charge_kwh <= 1.01 * wanted_kwh and wanted_kwh > 0
        room_kwh = battery.capacity_kwh - STEP_H * surplus_kw.clip(0).sum()
        if np.isfinite(grid.limit_kw[: len(price)]).any():
            wanted_kwh = battery.capacity_kwh
            is_held = True
        elif room_kwh > 0 and price.max() > price[0]:
            rank = (price < price[0]).mean()
            pays = battery.efficiency**2 * price.max() - battery.wear_price > price[0]
            is_held |= rank < options.holding_share
            if pays and rank < options.grid_charging_share:
                wanted_kwh = max(wanted_kwh, room_kwh)
        if charge_kwh < 0.99 * wanted_kwh:
            if self._site.demands and np.isinf(self._limit_kw):  # charging must set no peak
                holding = {"battery_import_limit_kw": float(self._loads.peaks_kw.max())}
            needed_kw = (wanted_kwh - charge_kwh) / battery.efficiency / STEP_H
            return holding | {"battery_kw": min(max(needed_kw, surplus_kw[0]), battery.power_kw)}
        return holding if is_held else {}

    def eased(self, observation: Observation, set_points: Array) -> Array:
        """`set_points` [heating or cooling, zone] under the demand limit, and before sun."""
        options = self._options
        eased = set_points + OUTWARDS * options.demand_limit_share * _LEVELS_K[self._level]
        if options.sun_setback_k:
            sun_w_m2 = observation.forecast.irradiance[_SUN_STEPS].mean(axis=0).max()
            eased[0] -= options.sun_setback_k * min(sun_w_m2 / _BRIGHT_W_M2, 1.0)
        return eased

    def most_water_flow(self, observation: Observation, lack_k: Array) -> Array:
        """Each flow may grow as far as the last step left room, at the meter and the compressor."""
        room = self._limit_kw / max(self._loads.import_kw, 1e-9)
        if pump := self._site.heat_pump:
            points = observation.points
            load = (
                (points["heat_pump_kwh"] + points["backup_heater_kwh"])
                / STEP_H
                / pump.compressor_kw
            )
            room = min(room, 1 / load) if load > _CLEAR_OF_LIMIT else room
        if np.isinf(room):
            return self._setup.max_water_flow
        growth = min(room**2, _MOST_GROWTH)
        last = np.maximum(observation.water_flow, _LEAST_OPENING * self._setup.max_water_flow)
        return np.where(lack_k < self._options.valve_limit_k, growth * last, np.inf)
