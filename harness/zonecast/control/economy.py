"""The economic MPC as a running controller uses it: pose the problem, solve, apply one step."""

from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from zonecast.base.compiled import Pinned, compiled, precompile_in_background
from zonecast.base.limits import MAX_HORIZON_H
from zonecast.base.units import STEPS_PER_HOUR, Array, Integers
from zonecast.control.attendance import MEAN, PRESENCE, SD
from zonecast.control.flow_plans import flow_plan
from zonecast.control.planner import base_ventilation, horizon_steps, read_only, solver_health
from zonecast.control.site_planner import SiteOptions, spread_demand_prices
from zonecast.control.total_cost import OF_THE_BILL, TotalCostOptions, weighted_penalties
from zonecast.mpc import ddp
from zonecast.mpc.economic import (
    Outlook,
    Preferences,
    pose,
    preferences_for,
    stage_starts,
    ventilate,
)
from zonecast.mpc.problem import TERMS, Problem
from zonecast.mpc.receding import recede
from zonecast.plugins.interface import Action, Observation, Setup
from zonecast.plugins.state import Stateful
from zonecast.results.plans import DeferredPlan
from zonecast.thermal.hvac import FANS, RATING_OUTDOOR_C
from zonecast.thermal.model import NODES, Network

Ingredient = Literal[
    "detailed-model", "heat-force", "forecaster", "presence", "tightening", "energy-cost",
    "steadiness",
]  # fmt: skip

_PRECISION_KWH_M2 = 2e-5  # a solve ends when it promises to save less
_USUAL_OUTSIDE_K = 0.2  # at which the plan's parabola outside Economy costs the linear penalty
_LEAST_COMFORT_PRICE = 1e-9  # with none, the plan's margin would have no width


class SmpcOptions(TotalCostOptions, SiteOptions):
    comfort_price: float = Field(default=0.03, gt=0, le=100)
    """The kWh per m2 of a zone that are worth spending to spare its people one kelvin-hour."""
    objective: Literal["energy", "cost", "emissions", "bill", "total_cost"] = "energy"
    """What it minimises. `energy` is thermal, or what is bought if there are fans or a heat pump.
    `bill` also plans the stores, and is the default in a case with [devices or charges](bill.md).
    `total_cost` adds the prices of `[penalties]` to the bill, in place of `comfort_price`.
    Each is scaled so that a kWh of heating and one of cooling count 1 on their mean."""
    horizon_h: float = Field(default=24.0, ge=0.25, le=MAX_HORIZON_H)
    """Length of the plan."""
    base_ventilation_l_s_m2: float = Field(default=0.15, ge=0)
    """The least supply air, at all times, per floor area."""
    least_heat_share: float = Field(default=0.0, ge=0, le=3)
    """A `[heat_pump]` gives at least this share of its least load or stays off, so that it need not
    cycle. It suits a heated floor, and a case whose objective counts money."""
    without: tuple[Ingredient, ...] = ()
    """Ingredients to leave out, to see what each adds."""


class Expected(NamedTuple):
    """What the controller believes. Steps start with the present one."""

    temperatures: Array  # [zone, node], now
    co2: Array  # [zone], now
    people: Array  # [mean or sd or presence, step, zone]
    heat_w: Array  # [step, zone, node]
    error_variance: Array  # [step, zone], of a temperature predicted one step before


def nothing_expected(zones: int, steps: int, people_steps: int) -> Expected:
    shapes = (zones, NODES), zones, (3, people_steps, zones), (steps, zones, NODES), (steps, zones)
    return Expected._make(map(np.zeros, shapes))


class EconomicPlanning(NamedTuple):
    """What holds for the whole run, and the arrays that each step fills again."""

    network: Network
    preferences: Preferences
    band_rows: Integers  # [step of the run]
    base_air: Array  # [step, zone], as shares
    co2_limit: float  # infinite where it does not ventilate
    precision: float
    starts: Integers  # [step of the hour, stage and the end], padded
    stages: Integers  # [step of the hour]
    terms: NDArray[np.void]  # [stage, zone]
    plan: Array  # [step, zone, air or water]


class EconomicPlanner(Stateful):
    """With a `co2_limit` in ppm, it also ventilates for the people that are expected.

    `tuning` replaces fields of the `Preferences`.
    """

    STATE = {"plan": "_planning.value.plan"}

    def __init__(
        self, setup: Setup, options: SmpcOptions, network: Network, co2_limit: float | None,
        **tuning: Any,
    ) -> None:  # fmt: skip
        steps = self.steps = horizon_steps(options.horizon_h, setup)
        zones = len(setup.controlled_zones)
        self._hvac = setup.hvac
        self._rates = _rates(setup, options.objective) * ("energy-cost" not in options.without)
        self._rated = setup.hvac.bought_per_kwh(RATING_OUTDOOR_C)
        preferences = _preferences(setup, options, network)._replace(**tuning)
        grids = [stage_starts(phase, steps) for phase in range(STEPS_PER_HOUR)]
        stages = np.array([len(starts) - 1 for starts in grids])
        planning = EconomicPlanning(
            network=network,
            preferences=preferences,
            band_rows=setup.comfort.rows,
            base_air=np.tile(base_ventilation(options.base_ventilation_l_s_m2, setup), (steps, 1)),
            co2_limit=np.inf if co2_limit is None else float(co2_limit),
            precision=_PRECISION_KWH_M2 * float(preferences.area_m2.sum()),
            starts=np.array([np.resize(starts, stages.max() + 1) for starts in grids]),
            stages=stages,
            terms=np.zeros((stages.max(), zones), TERMS),
            plan=np.zeros((steps, zones, 2)),
        )
        series = read_only(np.zeros(steps))
        if type(self) is EconomicPlanner:  # a subclass has a kernel of its own
            nothing = nothing_expected(2, 2, 2)
            precompile_in_background(
                _plan, 0, nothing, series, series, self._rates, pinned=planning
            )
        self._planning = Pinned(planning)

    def plan(self, observation: Observation, expected: Expected) -> Action:
        situation = self._situation(observation, expected)
        air_flow, water_flow, iterations, converged, flows, heat_w = _plan(
            self._planning, *situation
        )
        plan = self._described(observation, expected, flows, heat_w)
        return Action(air_flow, water_flow, solver_health(iterations, converged), plan=plan)

    def problem(self, observation: Observation, expected: Expected) -> Problem:
        return pose_problem(self._planning.value, *self._situation(observation, expected))[0]

    def _described(
        self, observation: Observation, expected: Expected, flows: Array, heat_w: Array
    ) -> DeferredPlan:
        """The solver's `flows` and `heat_w` of each stage, as an action's plan."""
        planning = self._planning.value
        return flow_plan(
            planning.network,
            planning.preferences.max_flow,
            planning.starts[observation.step % STEPS_PER_HOUR],
            flows,
            heat_w,
            temperatures=expected.temperatures,
            occupants=expected.people[MEAN],
            outdoor_temperature=observation.forecast.outdoor_temperature,
            co2=expected.co2,
        )

    def _situation(
        self, observation: Observation, expected: Expected
    ) -> tuple[int, Expected, Array, Array, Array]:
        step = observation.step
        weather = observation.forecast
        rates = self._rates[step : step + self.steps]
        outdoor = weather.outdoor_temperature
        if self._hvac.heat_pump_cop is not None:
            rates = rates * self._hvac.bought_per_kwh(outdoor[: self.steps]) / self._rated
        return step, expected, outdoor, weather.humidity, rates


@compiled
def pose_problem(
    planning: EconomicPlanning,
    step: int,
    expected: Expected,
    outdoor: Array,
    humidity: Array,
    rates: Array,
) -> tuple[Problem, Array, Integers, Outlook]:
    """The problem, a guess at its solution, the first step of each stage, and what is expected."""
    people = expected.people
    max_flow = planning.preferences.max_flow
    least_air = planning.base_air
    if planning.co2_limit < np.inf:
        least_air = ventilate(
            planning.network.co2,
            expected.co2,
            people[MEAN],
            people[PRESENCE],
            planning.co2_limit,
            max_flow,
            least_air,
        )
    outlook = Outlook(
        heat_w=expected.heat_w,
        occupants_sd=people[SD],
        presence=people[PRESENCE],
        error_variance=expected.error_variance,
        least_air=least_air,
        outdoor_temperature=outdoor,
        humidity=humidity,
        rates=rates,
        band_rows=planning.band_rows[step:],
    )
    stages = planning.stages[step % STEPS_PER_HOUR]
    starts = planning.starts[step % STEPS_PER_HOUR][: stages + 1]
    terms = planning.terms[:stages]
    heat_w, guess = pose(
        planning.network, outlook, planning.preferences, starts, planning.plan, terms
    )
    lengths = np.empty(stages)
    for stage in range(stages):
        lengths[stage] = starts[stage + 1] - starts[stage]
    return Problem(expected.temperatures, heat_w, lengths, terms, max_flow), guess, starts, outlook


@compiled
def _plan(
    planning: Pinned[EconomicPlanning],
    step: int,
    expected: Expected,
    outdoor: Array,
    humidity: Array,
    rates: Array,
) -> tuple[Array, Array, int, bool, Array, Array]:
    """The flows to apply, the solver's iterations and success, and the plan's flows and heat."""
    fixed = planning.value
    problem, guess, starts, _ = pose_problem(fixed, step, expected, outdoor, humidity, rates)
    solution = ddp.solve(fixed.network, problem, guess, fixed.precision)
    air_flow, water_flow = recede(solution.flows, starts, problem.max_flow, fixed.plan)
    flows, _, iterations, converged = solution
    return air_flow, water_flow, iterations, converged, flows, problem.heat_w


def _preferences(setup: Setup, options: SmpcOptions, network: Network) -> Preferences:
    """`[penalties]` prices a kelvin-hour of every zone alike, and in money."""
    area_m2 = setup.floor_area_m2[: len(setup.controlled_zones)]
    comfort_price = options.comfort_price
    changes: dict[str, Any] = {}
    if options.objective == "total_cost":
        per_money = kwh_per_money(setup, options) / area_m2.mean()
        comfort_price, economy_price = per_money * np.array(weighted_penalties(setup, options))
        changes = {
            "priced_m2": np.full(len(area_m2), area_m2.mean()),
            "outer_price": economy_price / _USUAL_OUTSIDE_K,
            "usual_treating": np.inf,
        }
    preferences = preferences_for(
        network,
        setup.hvac,
        max(comfort_price, _LEAST_COMFORT_PRICE),
        options.without,
        bands=np.ascontiguousarray(setup.comfort.table),
        max_flow=np.column_stack([setup.max_air_flow, setup.max_water_flow]),
        area_m2=area_m2,
    )
    return preferences._replace(**changes)


def kwh_per_money(setup: Setup, options: SmpcOptions) -> float:
    """The scale on which a plan counts money, so that a usual kWh counts 1."""
    prices = setup.tariffs[0]
    if setup.site and setup.site.demands and options.objective in OF_THE_BILL:
        prices = prices + spread_demand_prices(setup.site)
    return 1 / (usual_rate(setup, prices) or 1.0)


def _rates(setup: Setup, objective: str) -> Array:
    """What a kWh counts for, [step, heating or cooling or fans], with a heat pump as rated."""
    prices, emissions = setup.tariffs
    if objective == "energy" and not setup.hvac.electric:
        return np.ones_like(prices)
    tariffs = dict.fromkeys(("cost", *OF_THE_BILL), prices) | {"emissions": emissions}
    tariff = tariffs.get(objective, np.ones_like(prices))
    usual = usual_rate(setup, tariff)
    rates = setup.hvac.bought_per_kwh(RATING_OUTDOOR_C) * tariff
    return rates / usual if usual else _rates(setup, "energy")


def usual_rate(setup: Setup, tariff: Array) -> float:
    """The mean of a kWh of heating and one of cooling, under `tariff` [step, use]."""
    return float(np.abs((setup.hvac.bought_per_kwh(RATING_OUTDOOR_C) * tariff)[:, :FANS]).mean())
