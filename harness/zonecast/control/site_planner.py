"""The bill as smpc plans it: the stores by a linear programme, and the rooms through a price.

The rooms have planners of their own. In each step those get the price of one more kWh, and answer
with the power that they plan. The price follows from that power and the stores' plan, so the two
settle while a step draws nearer.
"""

import numpy as np
from pydantic import Field
from scipy.special import expit, softmax

from zonecast.base.purchases import ELECTRICITY
from zonecast.base.units import STEP_H, STEPS_PER_HOUR, Array
from zonecast.control.site_loads import SiteLoads
from zonecast.grid.site import GridForecast, Site
from zonecast.grid.stores import EMPTY_C, HOTTEST_C, NO_LIMIT_KW, TAP_C, TAP_KWH_PER_LITRE, Battery
from zonecast.mpc.economic import spanning_starts
from zonecast.mpc.storage import StorageOutlook, StoragePlan, StorageProblem, TankLimits
from zonecast.plugins.interface import Observation, Options, Setup
from zonecast.plugins.state import Stateful

# These are our choice, on other weather and seeds than are scored.
PLAN_WEIGHT = 0.25  # of the rooms' newest plan in their mean one
_PRICE_WEIGHT = 0.5  # of the newest price from the stores' plan in the mean one
_PEAK_SPREAD = 0.14  # the share of a peak within which other steps may turn out to be higher
_PV_SPREAD = 0.15  # the error of the panels' power, as a share of it
_LEAST_SPREAD_KW = 0.02
_LAST_PEAK_SHARE = 0.6  # of last month's peak, which this month is expected to reach anyway
_PEAK_DAYS = 12.0  # in which one day is expected to come as near the peak as this one
_LIMIT_PRICES = 5.0  # a kWh above an event's limit counts at least this many times the usual price
_LACK_PRICES = 3.0  # likewise a kWh of heat that the tank's reserve lacks, for an hour
_RESERVE_STEPS = 2 * STEPS_PER_HOUR  # whose usual draws show how much may be drawn
_SMOOTHING = np.array([1, 4, 6, 4, 1]) / 16
_PEAK_HOURS = 100.0  # a month, for which an HVAC runs near its peak
_SLIGHT_KW = 1e-3
_NO_BATTERY = Battery(capacity_kwh=0.0, power_kw=0.0, efficiency=1.0, wear_price=0.0)


class SiteOptions(Options):
    hot_water_reserve_l: float = Field(default=210.0, ge=0)
    """The hot water that the tank keeps for a random draw at the busiest time of day. A bath takes
    140 litres."""


class SitePlanner(Stateful):
    """Call `prices` and then `commands` once a step. Arrays are by step, from the present one."""

    STATE = {
        "loads": "_loads",
        "planned": "_planned",
        "hvac_kw": "hvac_kw",
        "plan": "_plan",
        "peaks_kw": "_peaks_kw",
    }

    def __init__(self, setup: Setup, site: Site, options: SiteOptions, steps: int) -> None:
        self._site = site
        self._steps = steps
        self._loads = SiteLoads(setup, site)
        self._tariffs = setup.tariffs[0]
        self._usual_price = float(np.abs(self._tariffs[: setup.steps, ELECTRICITY]).mean()) or 1.0
        self._problems: dict[int, StorageProblem] = {}  # by the step of the hour
        self._planned = -1  # the step in which the stores were last planned
        self.hvac_kw = np.zeros(steps)  # the rooms' mean plan
        self._plan = np.zeros((len(StoragePlan._fields) - 1, steps))
        self._peaks_kw = np.zeros(len(site.demands))
        self._tank_limits = TankLimits(0.0, 1.0, 0.0)
        if tank := site.tank:
            capacity_kwh = tank.kwh_per_k * (HOTTEST_C - EMPTY_C)
            lost_kw = (tank.loss_kwh(HOTTEST_C) - tank.loss_kwh(EMPTY_C)) / STEP_H
            lack_price = _LACK_PRICES * self._usual_price
            self._tank_limits = TankLimits(capacity_kwh, 1 - lost_kw / capacity_kwh, lack_price)
            coming_l = np.convolve(tank.usual_l, np.ones(_RESERVE_STEPS))[_RESERVE_STEPS - 1 :]
            busy = np.sqrt(coming_l / max(coming_l.max(), 1e-9))
            reserve_kwh = TAP_KWH_PER_LITRE * options.hot_water_reserve_l * busy
            self._reserve_kwh = np.minimum(reserve_kwh, capacity_kwh)

    def prices(self, observation: Observation) -> Array:
        """[step, tariff]: what one more kWh of the HVAC adds to the bill."""
        grid = _grid_of(observation)
        steps = self._steps
        self._loads.update(observation)
        for planned in self.hvac_kw, self._plan:
            planned[..., :-1] = planned[..., 1:]
        self._other_kw = self._loads.other_kw(observation.step, steps) - grid.pv_kw[:steps]
        plan = StoragePlan(*self._plan, self._peaks_kw)  # type: ignore[call-arg]
        net_kw = self._other_kw + smoothed(self.hvac_kw) + plan.battery_kw + plan.tank_kw
        price = grid.price[:steps]
        export_price = np.minimum(grid.export_price[:steps], price)
        if self._planned >= 0:
            marginal = plan.price.clip(export_price, price)
        else:
            spread_kw = _PV_SPREAD * grid.pv_kw[:steps] + _LEAST_SPREAD_KW
            bought = np.where((self._other_kw < 0), expit(net_kw / spread_kw), 1.0)
            marginal = export_price + bought * (price - export_price)
        marginal = marginal + self._limit_prices(grid, net_kw)
        marginal += self._demand_prices(observation.step, net_kw)
        return electricity_at(marginal, self._tariffs[observation.step :], self._site)

    def _excess_price(self, grid: GridForecast) -> Array:
        return np.maximum(grid.excess_price[: self._steps], _LIMIT_PRICES * self._usual_price)

    def _limit_prices(self, grid: GridForecast, net_kw: Array) -> Array | float:
        limit_kw = grid.limit_kw[: self._steps]
        if np.isinf(limit_kw).all():
            return 0.0
        spread_kw = _PEAK_SPREAD * np.where(np.isinf(limit_kw), 0.0, limit_kw) + _LEAST_SPREAD_KW
        return self._excess_price(grid) * expit((net_kw - limit_kw) / spread_kw + 1)

    def _free_peaks_kw(self) -> Array:
        return np.maximum(self._loads.peaks_kw, _LAST_PEAK_SHARE * self._loads.last_peaks_kw)

    def _peak_prices(self, step: int) -> Array:
        site = self._site
        rates = [*map(lambda charge, kw: charge.rate_at(kw), site.demands, self._free_peaks_kw())]
        return site.month_shares[site.months[step]] * np.array(rates)

    def _demand_prices(self, step: int, net_kw: Array) -> Array:
        """Each step bears a demand charge by its chance to be the peak, which is a softmax.

        A lower peak today pays only if later days stay under it too, so they share its price.
        """
        prices = np.zeros(len(net_kw))
        if not self._site.demands:
            return prices
        rivals = 1 + self._loads.days_left(step) / _PEAK_DAYS
        charges = self._loads.windows(step, len(net_kw)), self._free_peaks_kw()
        for window, free_kw, price in zip(*charges, self._peak_prices(step), strict=True):
            powers_kw = np.append(np.where(window > 0, net_kw, -np.inf), free_kw)
            chances = softmax(powers_kw / (_PEAK_SPREAD * powers_kw.max() + _LEAST_SPREAD_KW))
            prices += chances[:-1] * price / rivals / STEP_H
        return prices

    def commands(self, observation: Observation, hvac_kw: Array) -> dict[str, float]:
        """The stores' points, given the power that the rooms now plan."""
        self.hvac_kw += PLAN_WEIGHT * (hvac_kw - self.hvac_kw)
        self.hvac_kw[0] = hvac_kw[0]
        if not (self._site.battery or self._site.tank):
            return {}
        step = observation.step
        if self._planned < 0 or step % STEPS_PER_HOUR == 0 or _grid_of(observation).issued == step:
            self._replan(observation)
        plan = StoragePlan(*self._plan, self._peaks_kw)  # type: ignore[call-arg]
        points = self._battery_points(observation, plan) if self._site.battery else {}
        if tank := self._site.tank:
            heat_kwh = plan.tank_kwh[0] if plan.tank_kw[0] > _SLIGHT_KW else 0.0
            heat_kwh = max(heat_kwh, self._reserves_kwh(observation, 1)[0])
            points["hot_water_setpoint"] = min(EMPTY_C + heat_kwh / tank.kwh_per_k, HOTTEST_C)
        return points

    def _reserves_kwh(self, observation: Observation, steps: int) -> Array:
        """At the end of each step. A draw comes before the next heat, so a known one must be in."""
        drawn_l = _grid_of(observation).hot_water_l[: steps + STEPS_PER_HOUR].cumsum()
        later = np.minimum(np.arange(steps) + STEPS_PER_HOUR, len(drawn_l) - 1)
        known_kwh = TAP_KWH_PER_LITRE * (drawn_l[later] - drawn_l[:steps])
        usual_kwh = self._reserve_kwh[observation.step : observation.step + steps]
        return np.maximum(usual_kwh, known_kwh.clip(0, self._tank_limits.capacity_kwh))

    def _battery_points(self, observation: Observation, plan: StoragePlan) -> dict[str, float]:
        """Where the plan leaves the meter at rest, the battery follows the load by itself."""
        battery_kw = plan.battery_kw[0]
        net_kw = plan.net_kw[0]
        in_window = self._loads.windows(observation.step, 1)[:, 0] > 0
        peaks_kw = np.maximum(plan.peaks_kw, self._loads.peaks_kw)[in_window]
        most_kw = float(peaks_kw.min(initial=_grid_of(observation).limit_kw[0]))
        if net_kw < -_SLIGHT_KW and battery_kw < -_SLIGHT_KW:
            return {"battery_kw": battery_kw}
        if net_kw <= _SLIGHT_KW:
            return {}
        if battery_kw < -_SLIGHT_KW:
            return {"battery_import_limit_kw": min(net_kw, most_kw)}
        points = {"battery_kw": battery_kw} if battery_kw > _SLIGHT_KW else {}
        return points | {"battery_import_limit_kw": min(most_kw, NO_LIMIT_KW)}

    def _replan(self, observation: Observation) -> None:
        phase = observation.step % STEPS_PER_HOUR
        if phase not in self._problems:
            stores = self._site.battery or _NO_BATTERY, self._tank_limits
            starts = spanning_starts(phase, self._steps)
            self._problems[phase] = StorageProblem(*stores, len(self._site.demands), starts)
        plan = self._problems[phase].solve(self._outlook(observation))
        grid = _grid_of(observation)
        price = np.minimum(plan.price, grid.price[: self._steps])
        if self._planned >= 0:
            known = slice(-STEPS_PER_HOUR)  # the last hour is new
            price[known] += (1 - _PRICE_WEIGHT) * (self._plan[-1] - price)[known]
        self._plan[:] = plan._replace(price=price)[:-1]
        self._peaks_kw[:] = plan.peaks_kw
        self._planned = observation.step

    def _outlook(self, observation: Observation) -> StorageOutlook:
        grid = _grid_of(observation)
        step = observation.step
        steps = self._steps
        load_kw = self._other_kw + self.hvac_kw
        has_surplus = load_kw.sum() < 0
        outlook = StorageOutlook(
            load_kw=load_kw,
            price=grid.price[:steps],
            export_price=grid.export_price[:steps],
            limit_kw=grid.limit_kw[:steps],
            excess_price=self._excess_price(grid),
            windows=self._loads.windows(step, steps),
            peaks_kw=self._free_peaks_kw(),
            peak_prices=self._peak_prices(step),
            battery_kwh=0.0,
            tank_kwh=0.0,
            draw_kw=np.zeros(steps),
            reserve_kwh=np.zeros(steps),
            most_heat_kw=np.zeros(steps),
            tank_cop=np.ones(steps),
            end_price=float((grid.export_price if has_surplus else grid.price)[:steps].min()),
        )
        if battery := self._site.battery:
            charge_kwh = np.nan_to_num(observation.points["battery_kwh"])
            outlook = outlook._replace(battery_kwh=np.clip(charge_kwh, 0, battery.capacity_kwh))
        if tank := self._site.tank:
            temperature = np.nan_to_num(observation.points["hot_water_temperature"], nan=TAP_C)
            draw_kw = (
                TAP_KWH_PER_LITRE * grid.hot_water_l[:steps] + tank.loss_kwh(EMPTY_C)
            ) / STEP_H
            outlook = outlook._replace(
                tank_kwh=tank.kwh_per_k * max(temperature - EMPTY_C, 0.0),
                draw_kw=np.minimum(draw_kw, tank.heater_kw),
                reserve_kwh=self._reserves_kwh(observation, steps),
                most_heat_kw=np.full(steps, tank.heater_kw),
                tank_cop=tank.cop(observation.forecast.outdoor_temperature[:steps], tank.setpoint),
            )
        return outlook


def spread_demand_prices(site: Site) -> Array:
    """[tariff]: the demand charges as a price per kWh, so that comfort is priced against them."""
    months = [len(np.unique(site.months[charge.window])) for charge in site.demands]
    charged = sum(
        count * charge.rates[0] for count, charge in zip(months, site.demands, strict=True)
    )
    return charged / len(site.month_shares) / _PEAK_HOURS * site.electric.astype(float)


def smoothed(planned: Array) -> Array:
    """Over about an hour. A price that differed from step to step would make the plan alternate."""
    reach = len(_SMOOTHING) // 2
    padded = np.concatenate([planned[:1].repeat(reach), planned, planned[-1:].repeat(reach)])
    return np.convolve(padded, _SMOOTHING, "valid")


def electricity_at(price: Array, tariffs: Array, site: Site) -> Array:
    """`tariffs` [step, tariff], with those of electricity moved to that price."""
    tariffs = tariffs[: len(price)]
    return tariffs + np.outer(price - tariffs[:, ELECTRICITY], site.electric)


def _grid_of(observation: Observation) -> GridForecast:
    if observation.grid is None:
        raise ValueError("the observation has no forecast of the grid")
    return observation.grid
