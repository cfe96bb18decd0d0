"""The economic MPC as a running controller uses it: pose the problem, solve, apply one step."""

from typing import Literal, NamedTuple

import numpy as np
from pydantic import Field

from zonecast.base.limits import MAX_HORIZON_H
from zonecast.base.units import STEPS_PER_HOUR, Array
from zonecast.control.attendance import MEAN, PRESENCE, SD
from zonecast.control.planner import base_ventilation, horizon_steps, solver_health
from zonecast.mpc import ddp
from zonecast.mpc.economic import Outlook, pose, preferences_for, stage_starts, ventilate
from zonecast.mpc.problem import TERMS, Problem
from zonecast.mpc.receding import recede
from zonecast.plugins.interface import Action, Observation, Options, Setup
from zonecast.thermal.hvac import FANS, RATING_OUTDOOR_C
from zonecast.thermal.model import Network

Ingredient = Literal[
    "detailed-model", "heat-force", "forecaster", "presence", "tightening", "energy-cost",
    "steadiness",
]  # fmt: skip

_PRECISION_KWH_M2 = 2e-5  # a solve ends when it promises to save less


class SmpcOptions(Options):
    comfort_price: float = Field(default=0.03, gt=0, le=100)
    """The kWh per m2 of a zone that are worth spending to spare its people one kelvin-hour."""
    objective: Literal["energy", "cost", "emissions"] = "energy"
    """What it minimises. `energy` is thermal, or what is bought if there are fans or a heat pump.
    Each is scaled so that a kWh of heating and one of cooling count 1 on their mean."""
    horizon_h: float = Field(default=24.0, ge=0.25, le=MAX_HORIZON_H)
    """Length of the plan."""
    base_ventilation_l_s_m2: float = Field(default=0.15, ge=0)
    """The least supply air, at all times, per floor area."""
    without: tuple[Ingredient, ...] = ()
    """Ingredients to leave out, to see what each adds."""


class Expected(NamedTuple):
    """What the controller believes. Steps start with the present one."""

    temperatures: Array  # [zone, node], now
    co2: Array  # [zone], now
    people: Array  # [mean or sd or presence, step, zone]
    heat_w: Array  # [step, zone, node]
    error_variance: Array  # [step, zone], of a temperature predicted one step before


class EconomicPlanner:
    """With a `co2_limit` in ppm, it also ventilates for the people that are expected."""

    def __init__(
        self, setup: Setup, options: SmpcOptions, network: Network, co2_limit: float | None
    ) -> None:
        steps = self.steps = horizon_steps(options.horizon_h, setup)
        self._network, self._co2_limit = network, co2_limit
        zones, self._rows, self._hvac = len(setup.controlled_zones), setup.comfort.rows, setup.hvac
        self._rates = _rates(setup, options.objective) * ("energy-cost" not in options.without)
        self._rated = setup.hvac.bought_per_kwh(RATING_OUTDOOR_C)
        self.preferences = preferences_for(
            network, setup.hvac, options.comfort_price, options.without,
            bands=setup.comfort.table,
            max_flow=np.column_stack([setup.max_air_flow, setup.max_water_flow]),
            area_m2=setup.floor_area_m2[:zones],
        )  # fmt: skip
        self._precision = _PRECISION_KWH_M2 * self.preferences.area_m2.sum()
        base = base_ventilation(options.base_ventilation_l_s_m2, setup)
        self._base_air = np.tile(base, (steps, 1))
        self._grids = [  # by the step of the hour
            (starts, np.diff(starts).astype(float), np.zeros((len(starts) - 1, zones), TERMS))
            for starts in (stage_starts(phase, steps) for phase in range(STEPS_PER_HOUR))
        ]
        self._plan = np.zeros((steps, zones, 2))

    def plan(self, observation: Observation, expected: Expected) -> Action:
        network, preferences = self._network, self.preferences
        starts, lengths, terms = self._grids[observation.step % STEPS_PER_HOUR]
        outlook = self._outlook(observation, expected)
        heat_w, guess = pose(network, outlook, preferences, starts, self._plan, terms)
        self.problem = Problem(expected.temperatures, heat_w, lengths, terms, preferences.max_flow)
        solution = ddp.solve(network, self.problem, guess, self._precision)
        air_flow, water_flow = recede(solution.flows, starts, preferences.max_flow, self._plan)
        return Action(air_flow, water_flow, solver_health(solution))

    def _outlook(self, observation: Observation, expected: Expected) -> Outlook:
        weather, least_air, people = observation.forecast, self._base_air, expected.people
        if self._co2_limit is not None:
            least_air = ventilate(
                self._network.co2, expected.co2, people[MEAN], people[PRESENCE],
                self._co2_limit, self.preferences.max_flow, least_air,
            )  # fmt: skip
        outdoor = weather.outdoor_temperature
        rates = self._rates[observation.step : observation.step + self.steps]
        if self._hvac.heat_pump_cop is not None:
            rates = rates * self._hvac.bought_per_kwh(outdoor[: self.steps]) / self._rated
        risks = people[SD], people[PRESENCE], expected.error_variance
        rows = self._rows[observation.step :]
        return Outlook(expected.heat_w, *risks, least_air, outdoor, weather.humidity, rates, rows)


def _rates(setup: Setup, objective: str) -> Array:
    """What a kWh counts for, [step, heating or cooling or fans], with a heat pump as rated."""
    prices, emissions = setup.tariffs
    if objective == "energy" and not setup.hvac.electric:
        return np.ones_like(prices)
    tariff = {"cost": prices, "emissions": emissions}.get(objective, np.ones_like(prices))
    rates = setup.hvac.bought_per_kwh(RATING_OUTDOOR_C) * tariff
    usual = np.abs(rates[:, :FANS]).mean()
    return rates / usual if usual else _rates(setup, "energy")
