"""smpc as a running controller uses it: observe, look ahead, and plan."""

import numpy as np

from zonecast.base.units import STEPS_PER_HOUR, Array
from zonecast.control.attendance import MEAN, PRESENCE, SD, Attendance
from zonecast.control.diary import Diary, first_history
from zonecast.control.economy import EconomicPlanner, Expected, SmpcOptions
from zonecast.control.observer import Observer, add_missed_heat, raw_counts
from zonecast.plugins.interface import Action, Observation, Setup
from zonecast.thermal.dynamics import heat_gains
from zonecast.thermal.filtering import CO2, COUNT


class StochasticMpc:
    """With a `co2_limit` in ppm, it also ventilates for the people that it expects."""

    def __init__(self, setup: Setup, options: SmpcOptions, co2_limit: float | None = None) -> None:
        self._setup, self._without, self._comfort = setup, options.without, setup.comfort
        model = setup.model if "detailed-model" in options.without else setup.detailed_model
        self._network, history = model.network, first_history(setup)
        self._planner = EconomicPlanner(setup, options, model.network, co2_limit)
        self._observer = Observer(setup, model, "heat-force" not in options.without, history)
        self._diary, self._co2 = Diary(setup, len(setup.zones)), np.zeros(len(setup.zones))
        self._always_held = np.flatnonzero(setup.comfort.always_held).tolist()
        steps = max(self._planner.steps, STEPS_PER_HOUR) + 1
        self._attendance = Attendance(setup, model.network.co2, steps)
        self._attendance.learn(history)

    def step(self, observation: Observation) -> Action:
        people, weather = self._people(observation), observation.forecast
        counts, estimator = people[MEAN, : self._planner.steps], self._observer.estimator
        heat_w = heat_gains(
            self._network.gains, weather.outdoor_temperature, weather.irradiance, counts
        )
        error_variance = add_missed_heat(self._observer.forces, observation.step, heat_w)
        now = estimator.temperatures, estimator.belief.mean[:, CO2]
        action = self._planner.plan(observation, Expected(*now, people, heat_w, error_variance))
        action.diagnostics = {
            **(action.diagnostics or {}),
            "occupants_estimate": people[MEAN, 0],
            "occupants_in_1h": people[MEAN, STEPS_PER_HOUR],
            "occupants_in_1h_sd": people[SD, STEPS_PER_HOUR],
        }
        return action

    def _people(self, observation: Observation) -> Array:
        """[mean or sd or presence, step, zone]"""
        self._keep_diary(observation)
        people = self._attendance.forecast(observation, self._observer.update(observation))
        ahead = slice(observation.step, observation.step + people.shape[1])
        if "forecaster" in self._without:
            forces = self._observer.forces
            usual = forces.usual[COUNT, forces.slots[ahead]]
            people[MEAN], people[SD], people[PRESENCE] = usual, 0.0, usual.clip(0, 1)
        if observation.occupants is not None:
            people[MEAN, 0], people[SD, 0] = observation.occupants, 0.0
        if "presence" in self._without:
            working = self._comfort.working[ahead]
            people[PRESENCE, :, : working.shape[1]] = working
        if self._always_held:
            people[PRESENCE][:, self._always_held] = 1.0
        return people

    def _keep_diary(self, observation: Observation) -> None:
        step, co2, flow = observation.step, observation.co2, observation.air_flow
        self._diary.note(observation, raw_counts(self._network.co2, self._co2, co2, flow))
        self._co2 = co2
        if (history := self._diary.review(step)) is not None:
            self._attendance.learn(history)
            self._observer.relearn(self._setup, history)
