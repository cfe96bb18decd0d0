"""The paper's latent force model: occupancy as a GP inside the UKF's state."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from zonecast.base.cache import cached_array, digest, source_digest
from zonecast.base.compiled import Pinned, compiled, inner
from zonecast.base.units import STEPS_PER_DAY, STEPS_PER_HOUR, Array, Integers
from zonecast.control.diary import first_history
from zonecast.control.estimator import Estimator
from zonecast.estimation.kalman import Gaussian, StateSpace, forecast
from zonecast.gp.weekdays import WeekdayProcesses, fit_weekdays
from zonecast.plugins.interface import Observation, Setup
from zonecast.plugins.state import State, Stateful
from zonecast.thermal.filtering import PHYSICAL

_LATENT_STATES = 22  # two for each of ten harmonics and the constant, as in the paper


class _Ahead(NamedTuple):
    """What a forecast is made from."""

    means: Array  # [zone, state], of the filter
    covariances: Array
    readouts: Array  # [zone, lead j, latent state]: today's h'A^j
    later_days: Array  # [step from the next midnight, zone]
    added_variance: Array  # [zone], by the process noise of an hour


class LatentForceModel(Stateful):
    """Estimates and forecasts occupancy, with one GP per zone and weekday.

    The GPs are fitted to `setup.occupancy_history`. They then learn from CO2, or from counters
    where the case has them. At midnight the filter swaps one weekday's GP for the next.
    """

    STATE = {
        "estimator": "estimator",
        "day": "_day",
        "readouts": "_ahead.value.readouts",
        "later_days": "_ahead.value.later_days",
        "added_variance": "_ahead.value.added_variance",
    }

    def __init__(self, setup: Setup, steps: int) -> None:
        """`steps` is the length of the forecasts."""
        self.estimator = Estimator(setup, _LATENT_STATES)
        self._day_types = setup.day_types
        self._steps = max(steps, STEPS_PER_HOUR + 1)
        self._days_ahead = math.ceil(self._steps / STEPS_PER_DAY)
        history = first_history(setup)
        zones = len(setup.zones)
        self._models = {
            zone: _fitted(history.counts[:, :, zone], history.day_types)
            for zone in range(zones)
            if setup.design_occupants[zone] > 0
        }
        self._ahead = Pinned(
            _Ahead(
                self.estimator.belief.mean,
                self.estimator.belief.covariance,
                readouts=np.zeros((zones, STEPS_PER_DAY, _LATENT_STATES)),
                later_days=np.zeros((self._days_ahead * STEPS_PER_DAY, zones)),
                added_variance=np.zeros(zones),
            )
        )
        self.diagnostics: dict[str, Array] = {}
        self._day: int | None = None  # whose GP is in the filter

    def get_state(self) -> State:
        weekdays = [
            [[part.copy() for part in day] for day in model.states]
            for model in self._models.values()
        ]
        return super().get_state() | {"weekdays": weekdays}

    def set_state(self, state: State) -> None:
        super().set_state(state)
        for model, days in zip(self._models.values(), state["weekdays"], strict=True):
            model.states = [Gaussian(*day) for day in days]

    def update(self, observation: Observation) -> Array:
        """Take in the observation, and return the expected head counts [step, zone] from now on."""
        self.estimator.update(observation)
        day, step_of_day = divmod(observation.step, STEPS_PER_DAY)
        if day != self._day:
            self._begin_day(day, step_of_day)
        if observation.occupants is not None:
            self.estimator.count(observation.occupants)
        expected, spread = _forecast(self._ahead, STEPS_PER_DAY - step_of_day, self._steps)
        self.diagnostics = {
            "occupants_estimate": expected[0],
            "occupants_in_1h": expected[STEPS_PER_HOUR],
            "occupants_in_1h_sd": spread,
        }
        return expected

    def _begin_day(self, day: int, step_of_day: int) -> None:
        """Put yesterday's GP away, and today's into the filter. Only a first day begins late."""
        today = self._day_types[day]
        ahead = self._ahead.value
        for zone, model in self._models.items():
            if self._day is not None:
                model.states[self._day_types[self._day]] = self.estimator.latent(zone)
            state_space = model.processes[today].state_space
            state = _advanced(state_space, model.states[today], step_of_day)
            self.estimator.set_latent(zone, state_space, state)
            ahead.readouts[zone] = model.readouts[today]
            coming = self._day_types[day : day + 1 + self._days_ahead]
            ahead.later_days[:, zone] = model.expected(coming)[STEPS_PER_DAY:]
            certain = Gaussian(*map(np.zeros_like, model.states[today]))
            ahead.added_variance[zone] = forecast(state_space, certain, STEPS_PER_HOUR + 1)[1][-1]
        self._day = day


def _advanced(model: StateSpace, state: Gaussian, steps: int) -> Gaussian:
    mean, covariance = state
    for _ in range(steps):
        mean = model.transition @ mean
        covariance = model.transition @ covariance @ model.transition.T + model.process_noise
    return Gaussian(mean, covariance)


def _fitted(counts: Array, day_types: Integers) -> WeekdayProcesses:
    key = digest(source_digest("estimation", "gp"), counts, day_types)
    hyperparameters = cached_array("weekdays", key, partial(fit_weekdays, counts, day_types))
    return WeekdayProcesses(hyperparameters, counts, day_types)


@compiled
def _forecast(pinned: Pinned[_Ahead], today: int, steps: int) -> tuple[Array, Array]:
    """The counts [step, zone], never below zero, and their deviation in one hour.

    They are h'A^j z for the `today` steps until midnight, and then those of the later days.
    """
    ahead = pinned.value
    expected = np.empty((steps, len(ahead.means)))
    spread = np.empty(len(ahead.means))
    for zone in range(len(spread)):
        for lead in range(steps):
            count = 0.0
            if lead < today:
                for state in range(_LATENT_STATES):
                    count += ahead.readouts[zone, lead, state] * ahead.means[zone, PHYSICAL + state]
            else:
                count = ahead.later_days[lead - today, zone]
            expected[lead, zone] = max(count, 0.0)
        spread[zone] = _spread(ahead, zone)
    return expected, spread


@inner
def _spread(ahead: _Ahead, zone: int) -> float:
    """The deviation of the count in an hour: the root of h'A^4 P A'^4 h plus the added variance."""
    readout = ahead.readouts[zone, STEPS_PER_HOUR]
    variance = ahead.added_variance[zone]
    for row in range(_LATENT_STATES):
        total = 0.0
        for column in range(_LATENT_STATES):
            total += ahead.covariances[zone, PHYSICAL + row, PHYSICAL + column] * readout[column]
        variance += readout[row] * total
    return math.sqrt(max(variance, 0.0))
