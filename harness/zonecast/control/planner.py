"""The paper's MPC as a running controller uses it: build the problem, solve, apply one step."""

from collections.abc import Mapping
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from zonecast.base.comfort import COMFORT, PRECOMFORT
from zonecast.base.compiled import Pinned, compiled, precompile_in_background
from zonecast.base.errors import InputError
from zonecast.base.limits import MAX_HORIZON_H
from zonecast.base.units import AIR_DENSITY, STEPS_PER_HOUR, Array, Integers, Mask
from zonecast.control.flow_plans import flow_plan
from zonecast.mpc import ddp
from zonecast.mpc.ipopt import Ipopt
from zonecast.mpc.problem import Problem, squared_flows
from zonecast.mpc.receding import recede, set_bands
from zonecast.plugins.interface import Action, Observation, Options, Setup
from zonecast.plugins.state import Stateful
from zonecast.thermal.dynamics import heat_gains
from zonecast.thermal.model import Network


class MpcOptions(Options):
    horizon_h: float = Field(default=6.0, ge=0.25, le=MAX_HORIZON_H)
    """Length of the plan."""
    comfort_weight: float = Field(default=10.0, gt=0, le=1e4)
    """The paper's c/R, per K2 and step, with flows as shares of their limits."""
    back_off_k: float = Field(default=0.0, ge=0, le=10)
    """How far inside the Comfort and Pre-Comfort bands it plans. The paper has no such margin."""
    base_ventilation_l_s_m2: float = Field(default=0.15, ge=0)
    """The least supply air, at all times, per floor area."""
    solver: Literal["ddp", "ipopt"] = "ddp"
    """Our solver, or the slower reference."""


class _Planning(NamedTuple):
    """What holds for the whole run, and the arrays that each step fills again."""

    network: Network
    bands: Array  # [row, mode, lower or upper, zone]
    rows: Integers  # [step of the run]
    working: Mask  # [step of the run, zone]
    max_flow: Array  # [zone, air or water]
    starts: Integers  # of the stages, which are single steps
    length: Array
    terms: NDArray[np.void]
    guess: Array


class Planner(Stateful):
    """Plans flows over the horizon. It takes `MpcOptions` from `setup.options`."""

    STATE = {"plan": "_planning.value.guess"}

    def __init__(self, setup: Setup, precomfort: bool = False) -> None:
        given = {key: setup.options[key] for key in MpcOptions.model_fields if key in setup.options}
        options = MpcOptions(**given)
        steps = self.steps = horizon_steps(options.horizon_h, setup)
        comfort = setup.comfort
        network = setup.model.network
        zones = len(setup.controlled_zones)
        bands = comfort.table.copy()
        terms = squared_flows(steps, zones)
        for mode in (COMFORT, PRECOMFORT):
            band = comfort.table[:, mode if precomfort else COMFORT]
            bands[:, mode] = _backed_off(band, options.back_off_k)
        terms["least_air"] = base_ventilation(options.base_ventilation_l_s_m2, setup)
        terms["weight"] = options.comfort_weight
        planning = _Planning(
            network=network,
            bands=bands,
            rows=comfort.rows,
            working=np.ascontiguousarray(comfort.working | comfort.by_thermostat),
            max_flow=np.column_stack([setup.max_air_flow, setup.max_water_flow]),
            starts=np.arange(steps + 1),
            length=np.ones(steps),
            terms=terms,
            guess=np.zeros((steps, zones, 2)),
        )
        self._nobody = np.zeros((steps + 1, len(setup.zones)))
        self._ipopt = None
        if options.solver == "ipopt":
            self._ipopt = Ipopt(network, planning.max_flow, planning.length)
        else:
            table = self._nobody
            precompile_in_background(
                _plan, 0, table, read_only(table[0]), read_only(table), table, pinned=planning
            )
        self._planning = Pinned(planning)

    def plan(
        self,
        observation: Observation,
        temperatures: Array,
        occupants: Array | None = None,
        diagnostics: Mapping[str, Array] | None = None,
    ) -> Action:
        """`occupants` [step, zone] covers `steps + 1` steps from now. None plans for nobody."""
        planning = self._planning.value
        situation = self._situation(observation, temperatures, occupants)
        if self._ipopt is None:
            air_flow, water_flow, iterations, converged, flows, heat_w = _plan(
                self._planning, *situation
            )
        else:
            problem = _pose(planning, *situation)
            heat_w = problem.heat_w
            flows, _, iterations, converged = self._ipopt(planning.network, problem, planning.guess)
            air_flow, water_flow = recede(flows, planning.starts, planning.max_flow, planning.guess)
        health = solver_health(iterations, converged)
        plan = flow_plan(
            planning.network,
            planning.max_flow,
            planning.starts,
            flows,
            heat_w,
            temperatures=temperatures,
            occupants=situation[-1],
            outdoor_temperature=observation.forecast.outdoor_temperature,
        )
        return Action(air_flow, water_flow, {**health, **(diagnostics or {})}, plan=plan)

    def problem(
        self, observation: Observation, temperatures: Array, occupants: Array | None
    ) -> Problem:
        return _pose(self._planning.value, *self._situation(observation, temperatures, occupants))

    def _situation(
        self, observation: Observation, temperatures: Array, occupants: Array | None
    ) -> tuple[int, Array, Array, Array, Array]:
        given = self._nobody if occupants is None else occupants[: self.steps + 1]
        occupants = np.asarray(given, float)
        nodes = self._planning.value.network.link.shape
        if occupants.shape != self._nobody.shape or temperatures.shape != nodes:
            raise ValueError(
                f"expected occupants of shape {self._nobody.shape} "
                f"and temperatures of shape {nodes}"
            )
        step = observation.step
        weather = observation.forecast
        return step, temperatures, weather.outdoor_temperature, weather.irradiance, occupants


@compiled
def _pose(
    planning: _Planning,
    step: int,
    temperatures: Array,
    outdoor: Array,
    sun: Array,
    occupants: Array,
) -> Problem:
    heat_w = heat_gains(planning.network.gains, outdoor, sun, occupants[:-1])
    set_bands(
        planning.terms, planning.bands, planning.rows[step:], planning.working[step:], occupants
    )
    return Problem(temperatures, heat_w, planning.length, planning.terms, planning.max_flow)


@compiled
def _plan(
    planning: Pinned[_Planning], step: int, temperatures: Array, outdoor: Array, sun: Array,
    occupants: Array,
) -> tuple[Array, Array, int, bool, Array, Array]:  # fmt: skip
    """The flows to apply, the solver's iterations and success, and the plan's flows and heat."""
    fixed = planning.value
    problem = _pose(fixed, step, temperatures, outdoor, sun, occupants)
    solution = ddp.solve(fixed.network, problem, fixed.guess)
    air_flow, water_flow = recede(solution.flows, fixed.starts, fixed.max_flow, fixed.guess)
    flows, _, iterations, converged = solution
    return air_flow, water_flow, iterations, converged, flows, problem.heat_w


def _backed_off(band: Array, margin_k: float) -> Array:
    lower, upper = band.swapaxes(0, 1)
    inset_k = np.minimum(margin_k, (upper - lower) / 2)
    return np.stack([lower + inset_k, upper - inset_k], axis=1)


def horizon_steps(horizon_h: float, setup: Setup) -> int:
    if (steps := round(horizon_h * STEPS_PER_HOUR)) >= setup.forecast_steps:
        raise InputError("controller.horizon_h must be shorter than weather.forecast_h.")
    return steps


def base_ventilation(litres_s_m2: float, setup: Setup) -> Array:
    """As a share of each controlled zone's limit."""
    limit = setup.max_air_flow
    flow = litres_s_m2 * setup.floor_area_m2[: len(limit)] * AIR_DENSITY / 1e3
    return (flow / np.where(limit > 0, limit, np.inf)).clip(0, 1)


def solver_health(iterations: int, converged: bool) -> dict[str, Any]:
    return {"solver_iterations": iterations, "solver_unconverged": not converged}


def read_only(array: Array) -> Array:
    """Of the same type as a forecast's arrays."""
    return np.broadcast_to(array, array.shape)
