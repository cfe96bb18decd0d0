"""The paper's MPC as a running controller uses it: build the problem, solve, apply one step."""

from collections.abc import Callable, Mapping
from typing import Any, Literal

import numpy as np
from pydantic import Field

from zonecast.base.comfort import COMFORT, PRECOMFORT
from zonecast.base.errors import InputError
from zonecast.base.limits import MAX_HORIZON_H
from zonecast.base.units import AIR_DENSITY, STEPS_PER_HOUR, Array
from zonecast.mpc import ddp
from zonecast.mpc.ipopt import Ipopt
from zonecast.mpc.problem import Problem, Solution, squared_flows
from zonecast.mpc.receding import recede, set_bands
from zonecast.plugins.interface import Action, Observation, Options, Setup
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


class Planner:
    """Plans flows over the horizon. It takes `MpcOptions` from `setup.options`."""

    def __init__(self, setup: Setup, precomfort: bool = False) -> None:
        given = {key: setup.options[key] for key in MpcOptions.model_fields if key in setup.options}
        options = MpcOptions(**given)
        self.steps = horizon_steps(options.horizon_h, setup)
        comfort, self._network = setup.comfort, setup.model.network
        self._bands, self._rows = comfort.table.copy(), comfort.rows
        for mode in (COMFORT, PRECOMFORT):
            band = comfort.table[:, mode if precomfort else COMFORT]
            self._bands[:, mode] = _backed_off(band, options.back_off_k)
        self._working = comfort.working | comfort.by_thermostat
        self._starts = np.arange(self.steps + 1)
        zones = len(setup.controlled_zones)
        self._max_flow = np.column_stack([setup.max_air_flow, setup.max_water_flow])
        self._terms, self._length = squared_flows(self.steps, zones), np.ones(self.steps)
        self._terms["least_air"] = base_ventilation(options.base_ventilation_l_s_m2, setup)
        self._terms["weight"] = options.comfort_weight
        self._guess = np.zeros((self.steps, zones, 2))
        self._nobody = np.zeros((self.steps + 1, len(setup.zones)))
        self._solve: Callable[[Network, Problem, Array], Solution] = ddp.solve
        if options.solver == "ipopt":
            self._solve = Ipopt(self._network, self._max_flow, self._length)

    def plan(
        self,
        observation: Observation,
        temperatures: Array,
        occupants: Array | None = None,
        diagnostics: Mapping[str, Array] | None = None,
    ) -> Action:
        """`occupants` [step, zone] covers `steps + 1` steps from now. None plans for nobody."""
        problem = self.problem(observation, temperatures, occupants)
        solution = self._solve(self._network, problem, self._guess)
        air_flow, water_flow = recede(solution.flows, self._starts, self._max_flow, self._guess)
        return Action(air_flow, water_flow, {**solver_health(solution), **(diagnostics or {})})

    def problem(
        self, observation: Observation, temperatures: Array, occupants: Array | None
    ) -> Problem:
        given = self._nobody if occupants is None else occupants[: self.steps + 1]
        occupants = np.asarray(given, float)
        if occupants.shape != self._nobody.shape or temperatures.shape != self._network.link.shape:
            raise ValueError(
                f"expected occupants of shape {self._nobody.shape} "
                f"and temperatures of shape {self._network.link.shape}"
            )
        weather = observation.forecast
        heat_w = heat_gains(
            self._network.gains, weather.outdoor_temperature, weather.irradiance, occupants[:-1]
        )
        ahead = slice(observation.step, observation.step + self.steps + 1)
        set_bands(self._terms, self._bands, self._rows[ahead], self._working[ahead], occupants)
        return Problem(temperatures, heat_w, self._length, self._terms, self._max_flow)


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


def solver_health(solution: Solution) -> dict[str, Any]:
    return {"solver_iterations": solution.iterations, "solver_unconverged": not solution.converged}
