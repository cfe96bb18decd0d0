"""What smpc expects: the state now, and the people and heat to come, in one compiled call."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from zonecast.base.compiled import Pinned, compiled, inner
from zonecast.base.units import STEPS_PER_HOUR, Array, Mask
from zonecast.control import attendance, observer
from zonecast.control.attendance import MEAN, PRESENCE, SD
from zonecast.control.diary import Diary, first_history
from zonecast.control.economy import Expected, nothing_expected
from zonecast.control.estimator import filter_state, sense
from zonecast.estimation.vectors import load, store
from zonecast.plugins.interface import Observation, Setup
from zonecast.plugins.state import Stateful
from zonecast.thermal.dynamics import fill_heat_gains
from zonecast.thermal.filtering import CO2, COUNT, Filter, Sensed, filter_step, update_counts
from zonecast.thermal.model import AIR, RcModel


class _EstimatorState(NamedTuple):
    """The filters of smpc, and what they expect. The arrays change in place."""

    filter: Filter
    forces: observer.Forces
    attendance: attendance.AttendanceFilter
    diary: Array  # [step of the run, zone]: the raw counts
    counted: Array  # [zone], now; NaN without counters
    last_co2: Array  # [zone]
    always_held: Mask  # [controlled zone]
    working: Mask  # [step of the run, controlled zone]
    with_forecaster: bool
    with_presence: bool
    expected: Expected


class Expectation(Stateful):
    """Each `update` fills `expected` for the next `steps` steps, in place."""

    STATE = filter_state("_state.value.filter") | {
        "started": "_started",
        "diary": "_diary",
        "last_co2": "_state.value.last_co2",
        "counted": "_state.value.counted",
        "usual_forces": "_state.value.forces.usual",
        "count_variance": "_state.value.forces.count_variance",
        "squared_error": "_state.value.forces.squared_error",
        "level_counts": "_state.value.attendance.chains.counts",
        "level_spread": "_state.value.attendance.chains.spread",
        "level_transitions": "_state.value.attendance.chains.transitions",
        "level_occupied": "_state.value.attendance.occupied",
        "level_beliefs": "_state.value.attendance.beliefs",
    }

    def __init__(
        self, setup: Setup, model: RcModel, steps: int, without: Collection[str] = ()
    ) -> None:
        self._setup = setup
        zones = len(setup.zones)
        self._diary = Diary(setup, zones)
        history = first_history(setup).by_the_clock()
        state = _EstimatorState(
            *observer.new_observer(setup, model, "heat-force" not in without, history),
            attendance.new_attendance(setup, model, history),
            diary=self._diary.raw,
            counted=np.full(zones, np.nan),
            last_co2=np.full(zones, np.nan),
            always_held=setup.comfort.always_held,
            working=np.ascontiguousarray(setup.comfort.working),
            with_forecaster="forecaster" not in without,
            with_presence="presence" not in without,
            expected=nothing_expected(zones, steps, max(steps, STEPS_PER_HOUR) + 1),
        )
        self._state = Pinned(state)
        self._started = False
        self.expected = state.expected

    def update(self, observation: Observation) -> dict[str, Array]:
        """Call it once every step. Returns the diagnostics of the head counts."""
        state = self._state.value
        if observation.occupants is not None:
            state.counted[:] = observation.occupants
            self._diary.counted = True
        if not self._started:
            observer.begin(state.filter, state.forces, observation.step)
            attendance.begin(state.attendance, observation.step)
        people = _observe(self._state, sense(state.filter, observation, not self._started))
        self._started = True
        if (history := self._diary.review(observation.step)) is not None:
            attendance.learn(state.attendance, self._setup, history)
            observer.relearn(state.forces, self._setup, history)
        return {
            "occupants_estimate": people[0],
            "occupants_in_1h": people[1],
            "occupants_in_1h_sd": people[2],
        }

    def heat_gains_w(self, step: int) -> Array:
        """[step, zone] from `step` on: the scheduled heat, and the heat that the model misses."""
        heat_w = np.zeros_like(self.expected.heat_w)
        _add_missed_heat(self._state, step, heat_w)
        return heat_w[:, :, AIR]


@compiled
def _add_missed_heat(state: Pinned[_EstimatorState], step: int, heat_w: Array) -> None:
    observer.add_missed_heat(state.value.forces, step, heat_w, np.empty(heat_w.shape[:2]))


@compiled
def _observe(state: Pinned[_EstimatorState], sensed: Sensed) -> Array:
    """Fill `expected`. Returns the counts now and in an hour, and the deviation of the latter."""
    known = state.value
    network = known.filter.network
    expected = known.expected
    step = sensed.step
    people = expected.people
    ended = np.empty(len(known.counted))
    _keep_diary(known, sensed)
    filter_step(known.filter, sensed)
    observer.renew(known.forces, step, known.filter, ended)
    if not np.isnan(known.counted[0]):
        update_counts(known.filter, known.counted)
        ended = known.diary[step - 1] if not sensed.is_first else ended
    attendance.follow(known.attendance, network.co2, sensed, known.counted, ended, people)
    _overrule(known, step, people)
    outdoor = sensed.outdoor_temperature
    sun = sensed.irradiance
    fill_heat_gains(network.gains, outdoor, sun, people[MEAN], expected.heat_w)
    observer.add_missed_heat(known.forces, step, expected.heat_w, expected.error_variance)
    shown = np.empty((3, len(ended)))
    for zone in range(len(ended)):
        store(expected.temperatures[zone], load(known.filter.belief.mean[zone]))
        expected.co2[zone] = known.filter.belief.mean[zone, CO2]
        shown[0, zone] = people[MEAN, 0, zone]
        shown[1, zone] = people[MEAN, STEPS_PER_HOUR, zone]
        shown[2, zone] = people[SD, STEPS_PER_HOUR, zone]
    return shown


@inner
def _keep_diary(state: _EstimatorState, sensed: Sensed) -> None:
    """Note what the CO2 balance of the last step alone shows. Counters serve instead."""
    for zone in range(len(state.counted)):
        if not np.isnan(state.counted[zone]):
            state.diary[sensed.step, zone] = state.counted[zone]
        elif sensed.step:
            balance = load(state.filter.network.co2[zone])
            before = state.last_co2[zone]
            air_flow = sensed.air_flow[zone] if zone < len(sensed.air_flow) else 0.0
            raw = observer.raw_count(balance, before, sensed.co2[zone], air_flow)
            state.diary[sensed.step - 1, zone] = raw
        state.last_co2[zone] = sensed.co2[zone]


@inner
def _overrule(state: _EstimatorState, step: int, people: Array) -> None:
    """Replace the forecast where a counter knows better, where a zone is always held to Comfort,
    and where the option `without` leaves an ingredient out."""
    for zone in range(people.shape[2]):
        for lead in range(0 if state.with_forecaster else people.shape[1]):
            usual = state.forces.usual[COUNT, state.forces.slots[step + lead], zone]
            people[MEAN, lead, zone] = usual
            people[SD, lead, zone] = 0.0
            people[PRESENCE, lead, zone] = min(max(usual, 0.0), 1.0)
        if not np.isnan(state.counted[zone]):
            people[MEAN, 0, zone] = state.counted[zone]
            people[SD, 0, zone] = 0.0
        if zone < len(state.always_held) and (state.always_held[zone] or not state.with_presence):
            for lead in range(people.shape[1]):
                held = state.always_held[zone] or state.working[step + lead, zone]
                people[PRESENCE, lead, zone] = held
