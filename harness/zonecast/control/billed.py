"""The economic MPC of flows where the case has a site: at today's prices, or against the bill."""

from typing import Any

import numpy as np

from zonecast.base.compiled import Pinned, compiled
from zonecast.base.units import Array
from zonecast.control.economy import (
    EconomicPlanner,
    EconomicPlanning,
    Expected,
    SmpcOptions,
    kwh_per_money,
    pose_problem,
)
from zonecast.control.planner import solver_health
from zonecast.control.pulsing import Pulsing
from zonecast.control.site_planner import (
    PLAN_WEIGHT,
    SitePlanner,
    electricity_at,
    smoothed,
)
from zonecast.control.total_cost import OF_THE_BILL
from zonecast.grid.site import Site
from zonecast.mpc import ddp
from zonecast.mpc.economic import planned_loads
from zonecast.mpc.receding import recede
from zonecast.plugins.interface import Action, Observation, Setup
from zonecast.thermal.hvac import HEATING
from zonecast.thermal.model import Network

# Prices answer the plan, which must so move slowly. Those of a demand charge answer most.
_STEADINESS_KWH_M2 = {False: 0.06, True: 0.4}
_LOAD_SPREAD = 0.3  # of the heat pump's capacity, over which its marginal COP is taken


def new_planner(
    setup: Setup, options: SmpcOptions, network: Network, co2_limit: float | None, **tuning: Any
) -> EconomicPlanner:
    if setup.site is None or options.objective not in ("cost", *OF_THE_BILL):
        return EconomicPlanner(setup, options, network, co2_limit, **tuning)
    return BilledPlanner(setup, setup.site, options, network, co2_limit, **tuning)


class BilledPlanner(EconomicPlanner):
    """With the objective `cost`, the stores are left to their factory rules."""

    STATE = {
        **EconomicPlanner.STATE,
        "site": "_site_planner",
        "heat_kw": "_heat_kw",
        "pulsing": "_pulsing",
    }

    def __init__(
        self, setup: Setup, site: Site, options: SmpcOptions, network: Network,
        co2_limit: float | None, **tuning: Any,
    ) -> None:  # fmt: skip
        is_billed = options.objective in OF_THE_BILL
        has_peaks = bool(site.demands) and is_billed
        steadiness = _STEADINESS_KWH_M2[has_peaks] * ("steadiness" not in options.without)
        super().__init__(setup, options, network, co2_limit, steadiness=steadiness, **tuning)
        self._site = site
        self._tariffs = setup.tariffs[0]
        self._per_money = ("energy-cost" not in options.without) * kwh_per_money(setup, options)
        self._site_planner = SitePlanner(setup, site, options, self.steps) if is_billed else None
        self._heat_kw = np.zeros(self.steps)  # the mean of the plans
        self._least_heat_share = options.least_heat_share
        self._most_water_flow = setup.max_water_flow
        self._pulsing = Pulsing()

    def plan(self, observation: Observation, expected: Expected) -> Action:
        assert observation.grid is not None
        step = observation.step
        weather = observation.forecast
        outdoor = weather.outdoor_temperature[: self.steps]
        if self._site_planner:
            prices = self._site_planner.prices(observation)
        else:
            price = observation.grid.price[: self.steps]
            prices = electricity_at(price, self._tariffs[step:], self._site)
        bought = self._hvac.bought_per_kwh(outdoor)
        self._heat_kw[:-1] = self._heat_kw[1:]
        if pump := self._site.heat_pump:
            spread_kw = _LOAD_SPREAD * pump.rated_cop * pump.compressor_kw
            around_kw = np.maximum(
                smoothed(self._heat_kw) + np.array([[-spread_kw], [spread_kw]]), 0.0
            )
            less_kw, more_kw = np.add(*pump.power_kw(outdoor, around_kw))
            bought[:, HEATING] = (more_kw - less_kw) / (around_kw[1] - around_kw[0])
        rates = self._per_money * prices * bought
        air_flow, water_flow, iterations, converged, flows, heat_w, loads_kw = _plan(
            self._planning, step, expected, weather.outdoor_temperature, weather.humidity, rates
        )
        self._heat_kw += PLAN_WEIGHT * (loads_kw[:, HEATING] - self._heat_kw)
        if pump and self._least_heat_share:
            least_kw = self._least_heat_share * pump.least_heat_kw(outdoor[0])
            load_share = loads_kw[0, HEATING] / least_kw
            pulsed = self._pulsing.flows(water_flow, load_share, self._most_water_flow)
            loads_kw[0, HEATING] *= pulsed.sum() / (water_flow.sum() or 1.0)
            water_flow = pulsed
        plan = self._described(observation, expected, flows, heat_w)
        action = Action(air_flow, water_flow, solver_health(iterations, converged), plan=plan)
        if self._site_planner:
            bought_kw = loads_kw * bought
            if pump:
                bought_kw[:, HEATING] = np.add(*pump.power_kw(outdoor, loads_kw[:, HEATING]))
            hvac_kw = bought_kw @ self._site.electric
            action.points = self._site_planner.commands(observation, hvac_kw)
        return action


@compiled
def _plan(
    planning: Pinned[EconomicPlanning],
    step: int,
    expected: Expected,
    outdoor: Array,
    humidity: Array,
    rates: Array,
) -> tuple[Array, Array, int, bool, Array, Array, Array]:
    """The flows to apply, the solver's health, and the plan's flows, heat gains and loads."""
    fixed = planning.value
    problem, guess, starts, outlook = pose_problem(fixed, step, expected, outdoor, humidity, rates)
    solution = ddp.solve(fixed.network, problem, guess, fixed.precision)
    loads_kw = planned_loads(
        fixed.network, outlook, fixed.preferences, starts, problem, solution.flows
    )
    air_flow, water_flow = recede(solution.flows, starts, problem.max_flow, fixed.plan)
    flows, _, iterations, converged = solution
    return air_flow, water_flow, iterations, converged, flows, problem.heat_w, loads_kw
