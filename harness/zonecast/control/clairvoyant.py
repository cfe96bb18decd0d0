"""The oracles: smpc's planners, given the true future and the model's errors on earlier passes."""

import numpy as np

from zonecast.base.compiled import compiled
from zonecast.base.units import Array, Mask
from zonecast.control.attendance import MEAN, PRESENCE
from zonecast.control.billed import new_planner
from zonecast.control.economy import Expected, SmpcOptions
from zonecast.control.supervisory import SetpointMpc, SetpointMpcOptions
from zonecast.plugins.interface import Action, Observation, Setup
from zonecast.plugins.state import Stateful
from zonecast.thermal.dynamics import advance_all, heat_gains, kelvin_per_watt
from zonecast.thermal.model import AIR, NODES, Network
from zonecast.thermal.setpoint_model import clock_hours

_LATER_LEARNING = 0.6  # the share of an error that a pass after the first takes up
_OFFSET_RATE = 0.4  # the share of this pass's own error that becomes an offset, per step
_OFFSET_KEPT = 0.9  # the share of the offset that is expected to last to the next step
_ERROR_K = 0.02  # about what is left of the error of a temperature, one step ahead
_OUTER_MARGIN_K = 0.04  # with it, the Economy band is held as well as the rules hold it


class Hindsight(Stateful):
    """The heat that the model misses in each step and zone: iterative learning, pass by pass."""

    STATE = {"heat": "heat", "next": "_next"}

    def __init__(self, setup: Setup, first_guess: Array) -> None:
        self._learning = _LATER_LEARNING if setup.memory else 1.0
        self._next = setup.memory.setdefault("missed heat", first_guess)
        self.heat = self._next.copy()

    def learn(self, step: int, departure: Array) -> None:
        self._next[step] += self._learning * departure


class Clairvoyant(Stateful):
    """Its model's air follows the true temperature, and the missed heat explains the difference."""

    STATE = {
        "started": "_started",
        "planner": "_planner",
        "hindsight": "_hindsight",
        "temperatures": "_states",
        "heat_w": "_heat_w",
        "offset_w": "_offset_w",
    }

    def __init__(self, setup: Setup, options: SmpcOptions, co2_limit: float | None = None) -> None:
        model = setup.detailed_model
        self._comfort = setup.comfort
        self._network = network = model.network
        margins_k = (_OUTER_MARGIN_K, _OUTER_MARGIN_K)
        self._planner = planner = new_planner(
            setup, options, network, co2_limit, least_error_k=_ERROR_K, outer_margins_k=margins_k
        )
        hours = clock_hours(setup.day_types)[setup.clock_steps]
        self._hindsight = Hindsight(setup, model.scheduled_heat_w[hours])
        self._kelvin_per_watt = kelvin_per_watt(network)
        self._offset_w = np.zeros(len(setup.zones))
        self._states = np.zeros((len(setup.zones), NODES))
        self._heat_w = np.zeros((len(setup.zones), NODES))  # in the step that is under way
        self._started = False
        self._fading = _OFFSET_KEPT ** np.arange(1, planner.steps + 1)[:, None]
        self._no_error = np.zeros((planner.steps, len(setup.zones)))

    def step(self, observation: Observation) -> Action:
        step = observation.step
        steps = self._planner.steps
        weather = observation.forecast
        self._follow(observation)
        counts = _future(observation)[: steps + 1]
        people = np.zeros((3, *counts.shape))
        held = self._comfort.occupied(counts) | self._comfort.always_held
        people[MEAN] = counts
        people[PRESENCE, :, : held.shape[1]] = held
        drivers = weather.outdoor_temperature, weather.irradiance, counts[:-1]
        heat_w = heat_gains(self._network.gains, *drivers)
        heat_w[:, :, AIR] += self._hindsight.heat[step : step + steps]
        self._heat_w = heat_w[0].copy()
        heat_w[:, :, AIR] += self._fading * self._offset_w
        expected = Expected(
            temperatures=self._states,
            co2=observation.co2,
            people=people,
            heat_w=heat_w,
            error_variance=self._no_error,
        )
        return self._planner.plan(observation, expected)

    def _follow(self, observation: Observation) -> None:
        if not self._started:
            self._started = True
            self._states = observation.temperature[:, None].repeat(NODES, axis=1)
            return
        flows = np.zeros((len(self._states), 2))
        flows[: len(observation.air_flow)].T[:] = observation.air_flow, observation.water_flow
        predicted = _advanced(self._network, self._states, self._heat_w, flows)
        departure_w = (observation.temperature - predicted[:, AIR]) / self._kelvin_per_watt
        self._heat_w[:, AIR] += departure_w
        self._states = _advanced(self._network, self._states, self._heat_w, flows)
        self._hindsight.learn(observation.step - 1, departure_w)
        self._offset_w += _OFFSET_RATE * (departure_w - self._offset_w)


@compiled
def _advanced(network: Network, states: Array, heat_w: Array, flows: Array) -> Array:
    after = np.empty_like(states)
    advance_all(network, states, heat_w, flows, after)
    return after


class SetpointClairvoyant(SetpointMpc):
    """The same on a model's own HVAC."""

    STATE = {**SetpointMpc.STATE, "hindsight": "_hindsight"}

    def __init__(self, setup: Setup, options: SetpointMpcOptions, co2_limit: float | None = None):
        super().__init__(setup, options, co2_limit)
        self._hindsight = Hindsight(setup, np.zeros(setup.comfort.working.shape))

    def _people(self, observation: Observation, occupied: Mask) -> tuple[Array, Array]:
        counts = _future(observation)[: self._people_steps + 1, : len(occupied)]
        return self._setup.comfort.occupied(counts).astype(float), counts[:-1].copy()

    def _gains_kw(self, observation: Observation, people: Array) -> Array:
        step = observation.step
        known_kw = self._hindsight.heat[step : step + self._steps]
        follows_a_step = self._balance.started
        gains_kw = self._balance.update(observation, people, known_kw)
        if follows_a_step:
            self._hindsight.learn(step - 1, self._balance.missed_kw)
        return gains_kw


def _future(observation: Observation) -> Array:
    if observation.future_occupants is None:
        raise ValueError("a clairvoyant controller must declare its `rehearsals`")
    return observation.future_occupants
