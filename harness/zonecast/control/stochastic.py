"""smpc as a running controller uses it: observe, look ahead, pose the problem, solve."""

from typing import Literal

import numpy as np
from pydantic import Field

from zonecast.base.limits import MAX_HORIZON_H
from zonecast.base.units import STEPS_PER_HOUR, Array
from zonecast.control.observer import Observer, add_missed_heat
from zonecast.control.occupancy import MEAN, PRESENCE, SD, OccupancyForecast, faint_presence
from zonecast.control.planner import base_ventilation, horizon_steps, solver_health
from zonecast.mpc import ddp
from zonecast.mpc.economic import Outlook, pose, preferences_for, stage_starts, ventilate
from zonecast.mpc.problem import TERMS, Problem
from zonecast.mpc.receding import recede
from zonecast.plugins.interface import Action, Observation, Options, Setup
from zonecast.thermal.dynamics import heat_gains
from zonecast.thermal.filtering import CO2, COUNT
from zonecast.thermal.hvac import FANS, HEATING, RATING_OUTDOOR_C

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
        self._forecast = OccupancyForecast(setup, max(steps, STEPS_PER_HOUR) + 1)
        self._faint = faint if (faint := faint_presence(setup)).any() else None
        zones, comfort = len(setup.controlled_zones), setup.comfort
        self._comfort, self._hvac = comfort, setup.hvac
        self._always_held = np.flatnonzero(comfort.always_held).tolist()
        self._rates = _rates(setup, options.objective) * ("energy-cost" not in options.without)
        self._rated = setup.hvac.bought_per_kwh(RATING_OUTDOOR_C)
        self._preferences = preferences_for(
            network, setup.hvac, options.comfort_price, options.without,
            bands=comfort.table,
            max_flow=np.column_stack([setup.max_air_flow, setup.max_water_flow]),
            area_m2=setup.floor_area_m2[:zones],
        )  # fmt: skip
        self._precision = _PRECISION_KWH_M2 * self._preferences.area_m2.sum()
        base = base_ventilation(options.base_ventilation_l_s_m2, setup)
        self._base_air = np.tile(base, (steps, 1))
        self._grids = [  # by the step of the hour
            (starts, np.diff(starts).astype(float), np.zeros((len(starts) - 1, zones), TERMS))
            for starts in (stage_starts(phase, steps) for phase in range(STEPS_PER_HOUR))
        ]
        self._plan = np.zeros((steps, zones, 2))

    def step(self, observation: Observation) -> Action:
        people, network, preferences = self._people(observation), self._network, self._preferences
        starts, lengths, terms = self._grids[observation.step % STEPS_PER_HOUR]
        outlook = self._outlook(observation, people)
        heat_w, guess = pose(network, outlook, preferences, starts, self._plan, terms)
        state = self._observer.estimator.temperatures
        self.problem = Problem(state, heat_w, lengths, terms, preferences.max_flow)
        solution = ddp.solve(network, self.problem, guess, self._precision)
        air_flow, water_flow = recede(solution.flows, starts, preferences.max_flow, self._plan)
        diagnostics = {
            "occupants_estimate": people[MEAN, 0],
            "occupants_in_1h": people[MEAN, STEPS_PER_HOUR],
            "occupants_in_1h_sd": people[SD, STEPS_PER_HOUR],
        }
        return Action(air_flow, water_flow, solver_health(solution) | diagnostics)

    def _people(self, observation: Observation) -> Array:
        """[mean or sd or presence, step, zone]"""
        people = self._forecast.forecast(observation.step, self._observer.update(observation))
        ahead = slice(observation.step, observation.step + people.shape[1])
        if "forecaster" in self._without:
            forces = self._observer.forces
            usual = forces.usual[COUNT, forces.slots[ahead]]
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
            co2, max_flow = self._observer.estimator.belief.mean[:, CO2], self._preferences.max_flow
            least_air = ventilate(network.co2, co2, counts, self._co2_limit, max_flow, least_air)
        rates = self._rates[observation.step : observation.step + self._steps]
        if self._hvac.heat_pump_cop is not None:
            rates = rates * self._hvac.bought_per_kwh(outdoor[: self._steps]) / self._rated
        rows = self._comfort.rows[observation.step :]
        risks = people[SD], people[PRESENCE], error_variance
        return Outlook(heat_w, *risks, least_air, outdoor, weather.humidity, rates, rows)


def _rates(setup: Setup, objective: str) -> Array:
    """What a kWh counts for, [step, heating or cooling or fans], with a heat pump as rated."""
    bought = setup.hvac.bought_per_kwh(RATING_OUTDOOR_C)
    prices, emissions = setup.tariffs
    rates = bought * (emissions if objective == "emissions" else prices)
    if objective != "energy" and (usual := np.abs(rates[:, :FANS]).mean()):
        return rates / usual
    return np.ones_like(rates) * (bought / bought[HEATING] if setup.hvac.electric else 1.0)
