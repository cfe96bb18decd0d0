"""smpc as a running controller uses it: observe, look ahead, pose the problem, solve."""

from typing import Literal

import numpy as np
from pydantic import Field

from zonecast.base.limits import MAX_HORIZON_H
from zonecast.base.units import STEPS_PER_HOUR, Array
from zonecast.control.crowd import MEAN, PRESENCE, SD, Crowd, faint_presence
from zonecast.control.observer import Observer, add_missed_heat
from zonecast.control.planner import base_ventilation, horizon_steps, solver_health
from zonecast.mpc import ddp
from zonecast.mpc.economic import Outlook, Preferences, pose, stage_starts, ventilate
from zonecast.mpc.problem import TERMS, Problem
from zonecast.mpc.receding import recede
from zonecast.plugins.interface import Action, Observation, Options, Setup
from zonecast.thermal.dynamics import heat_gains, kelvin_per_watt
from zonecast.thermal.filtering import CO2
from zonecast.thermal.hvac import FANS, HEATING, RATING_OUTDOOR_C
from zonecast.thermal.model import AIR, PEOPLE

Ingredient = Literal[
    "detailed-model", "heat-force", "forecaster", "presence", "tightening", "energy-cost",
    "steadiness",
]  # fmt: skip

# Tuned by benchmarks/tune.py.
_PRICE_SCALE = 0.032  # the margin grows with the price over this, as a normal quantile would
_OUTER_PRICE = 0.012  # kWh per m2 and K2 h outside the Economy band
_EFFORT, _STEADINESS = 0.0005, 0.01  # kWh per m2 and step, at full flow
_SURPRISE = 0.3  # the share of a count's forecast error that feedback comes too late for
_LEAST_ERROR_K = 0.05
_USUAL_TREATING = 1.5  # beyond it, the comfort price rises with the cost of cooling
_PRECISION_KWH_M2 = 2e-5  # a solve ends when it promises to save less


class SmpcOptions(Options):
    comfort_price: float = Field(default=0.03, gt=0, le=100)
    """The kWh per m2 of a zone that are worth spending to spare its people one kelvin-hour."""
    objective: Literal["energy", "cost", "emissions"] = "energy"
    """What it minimises. `energy` is thermal, or what is bought if there are fans or a heat pump.
    Each is scaled so that a thermal kWh counts about 1."""
    horizon_h: float = Field(default=24.0, ge=0.25, le=MAX_HORIZON_H)
    """Length of the plan."""
    base_ventilation_l_s_m2: float = Field(default=0.15, ge=0)
    """The least supply air, at all times, per floor area."""
    without: tuple[Ingredient, ...] = ()
    """Ingredients to leave out, to see what each adds."""


class StochasticMpc:
    """With a `co2_limit` in ppm, it also ventilates for the people that it expects."""

    def __init__(self, setup: Setup, options: SmpcOptions, co2_limit: float | None = None) -> None:
        self._without, self._co2_limit = options.without, co2_limit
        steps = self._steps = horizon_steps(options.horizon_h, setup)
        model = setup.model if "detailed-model" in options.without else setup.detailed_model
        self._network = network = model.network
        self._observer = Observer(setup, model, "heat-force" not in options.without)
        self._crowd = Crowd(setup, max(steps, STEPS_PER_HOUR) + 1)
        self._faint = faint if (faint := faint_presence(setup)).any() else None
        zones, comfort = len(setup.controlled_zones), setup.comfort
        self._comfort, self._hvac = comfort, setup.hvac
        self._always_held = np.flatnonzero(comfort.always_held).tolist()
        self._rates = _rates(setup, options.objective) * ("energy-cost" not in options.without)
        self._rated = setup.hvac.bought_per_kwh(RATING_OUTDOOR_C)
        self._wishes = Preferences(
            bands=comfort.table,
            saturation=setup.hvac.saturation,
            heat_recovery=setup.hvac.heat_recovery,
            fan_j_kg=setup.hvac.fan_j_kg,
            max_flow=np.column_stack([setup.max_air_flow, setup.max_water_flow]),
            area_m2=setup.floor_area_m2[:zones],
            kelvin_per_person=_SURPRISE * network.gains[:, AIR, PEOPLE] * kelvin_per_watt(network),
            comfort_price=options.comfort_price,
            outer_price=_OUTER_PRICE,
            effort=_EFFORT,
            steadiness=_STEADINESS * ("steadiness" not in options.without),
            spread=float(np.sqrt(2 * np.log1p(options.comfort_price / _PRICE_SCALE))),
            tightening=float("tightening" not in options.without),
            least_error_k=_LEAST_ERROR_K,
            usual_treating=_USUAL_TREATING,
        )
        self._precision = _PRECISION_KWH_M2 * self._wishes.area_m2.sum()
        base = base_ventilation(options.base_ventilation_l_s_m2, setup)
        self._base_air = np.tile(base, (steps, 1))
        self._grids = [  # by the step of the hour
            (starts, np.diff(starts).astype(float), np.zeros((len(starts) - 1, zones), TERMS))
            for starts in (stage_starts(phase, steps) for phase in range(STEPS_PER_HOUR))
        ]
        self._plan = np.zeros((steps, zones, 2))

    def step(self, observation: Observation) -> Action:
        people, network, wishes = self._people(observation), self._network, self._wishes
        starts, lengths, terms = self._grids[observation.step % STEPS_PER_HOUR]
        outlook = self._outlook(observation, people)
        heat_w, guess = pose(network, outlook, wishes, starts, self._plan, terms)
        state = self._observer.estimator.temperatures
        self.problem = Problem(state, heat_w, lengths, terms, wishes.max_flow)
        solution = ddp.solve(network, self.problem, guess, self._precision)
        air_flow, water_flow = recede(solution.flows, starts, wishes.max_flow, self._plan)
        diagnostics = {
            "occupants_estimate": people[MEAN, 0],
            "occupants_in_1h": people[MEAN, STEPS_PER_HOUR],
            "occupants_in_1h_sd": people[SD, STEPS_PER_HOUR],
        }
        return Action(air_flow, water_flow, solver_health(solution) | diagnostics)

    def _people(self, observation: Observation) -> Array:
        """[mean or sd or presence, step, zone]"""
        people = self._crowd.forecast(observation.step, self._observer.update(observation))
        ahead = slice(observation.step, observation.step + people.shape[1])
        if "forecaster" in self._without:
            forces = self._observer.forces
            usual = forces.usual[0, forces.slots[ahead]]
            people[MEAN], people[SD], people[PRESENCE] = usual, 0.0, usual.clip(0, 1)
        if observation.occupants is not None:
            people[MEAN, 0], people[SD, 0] = observation.occupants, 0.0
        elif self._faint is not None:
            faint = self._faint[self._observer.forces.slots[ahead]]
            people[PRESENCE] = np.maximum(people[PRESENCE], faint)
        if "presence" in self._without:
            working = self._comfort.working[ahead]
            people[PRESENCE, :, : working.shape[1]] = working
        if self._always_held:
            people[PRESENCE][:, self._always_held] = 1.0
        return people

    def _outlook(self, observation: Observation, people: Array) -> Outlook:
        network, weather, least_air = self._network, observation.forecast, self._base_air
        outdoor, counts = weather.outdoor_temperature, people[MEAN, : self._steps]
        heat_w = heat_gains(network.gains, outdoor, weather.irradiance, counts)
        error_variance = add_missed_heat(self._observer.forces, observation.step, heat_w)
        if self._co2_limit is not None:
            co2, max_flow = self._observer.estimator.belief.mean[:, CO2], self._wishes.max_flow
            least_air = ventilate(network.co2, co2, people, self._co2_limit, max_flow, least_air)
        rates = self._rates[observation.step : observation.step + self._steps]
        if self._hvac.heat_pump_cop is not None:
            rates = rates * self._hvac.bought_per_kwh(outdoor[: self._steps]) / self._rated
        rows = self._comfort.rows[observation.step :]
        return Outlook(
            heat_w, people, error_variance, least_air, outdoor, weather.humidity, rates, rows
        )


def _rates(setup: Setup, objective: str) -> Array:
    """What a kWh counts for, [step, heating or cooling or fans], with a heat pump as rated."""
    bought = setup.hvac.bought_per_kwh(RATING_OUTDOOR_C)
    rates = bought * setup.tariffs[int(objective == "emissions")]
    if objective != "energy" and (usual := np.abs(rates[:, :FANS]).mean()):
        return rates / usual
    return np.ones_like(rates) * (bought / bought[HEATING] if setup.hvac.electric else 1.0)
