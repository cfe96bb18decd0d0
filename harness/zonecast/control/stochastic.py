"""smpc as a running controller uses it: one compiled call to observe, and one to plan."""

from typing import NamedTuple

import numpy as np

from zonecast.base.compiled import Pinned, compiled, inner
from zonecast.base.units import STEPS_PER_HOUR, Array, Mask
from zonecast.control import attendance, observer
from zonecast.control.attendance import MEAN, PRESENCE, SD
from zonecast.control.diary import Diary, first_history
from zonecast.control.economy import EconomicPlanner, Expected, SmpcOptions, nothing_expected
from zonecast.control.estimator import sense
from zonecast.estimation.vectors import load, store
from zonecast.plugins.interface import Action, Observation, Setup
from zonecast.thermal.dynamics import fill_heat_gains
from zonecast.thermal.filtering import CO2, COUNT, Filter, Sensed, filter_step, update_counts


class _Senses(NamedTuple):
    """All that it knows. The arrays change in place."""

    filter: Filter
    forces: observer.Forces
    attendance: attendance.Attendance
    diary: Array  # [step of the run, zone]: the raw counts
    counted: Array  # [zone], now; NaN without counters
    last_co2: Array  # [zone]
    always_held: Mask  # [controlled zone]
    working: Mask  # [step of the run, controlled zone]
    with_forecaster: bool
    with_presence: bool
    expected: Expected


class StochasticMpc:
    """With a `co2_limit` in ppm, it also ventilates for the people that it expects."""

    def __init__(self, setup: Setup, options: SmpcOptions, co2_limit: float | None = None) -> None:
        self._setup, without, zones = setup, options.without, len(setup.zones)
        model = setup.model if "detailed-model" in without else setup.detailed_model
        self._diary, history = Diary(setup, zones), first_history(setup)
        self._planner = EconomicPlanner(setup, options, model.network, co2_limit)
        steps = self._planner.steps
        senses = _Senses(
            *observer.new_observer(setup, model, "heat-force" not in without, history),
            attendance.new_attendance(setup, history),
            diary=self._diary.raw,
            counted=np.full(zones, np.nan),
            last_co2=np.zeros(zones),
            always_held=setup.comfort.always_held,
            working=np.ascontiguousarray(setup.comfort.working),
            with_forecaster="forecaster" not in without,
            with_presence="presence" not in without,
            expected=nothing_expected(zones, steps, max(steps, STEPS_PER_HOUR) + 1),
        )
        self._senses = Pinned(senses)

    def step(self, observation: Observation) -> Action:
        senses = self._senses.value
        if observation.occupants is not None:
            senses.counted[:], self._diary.counted = observation.occupants, True
        people = _observe(self._senses, sense(senses.filter, observation, observation.step))
        action = self._planner.plan(observation, senses.expected)
        action.diagnostics = {
            **(action.diagnostics or {}),
            "occupants_estimate": people[0],
            "occupants_in_1h": people[1],
            "occupants_in_1h_sd": people[2],
        }
        if (history := self._diary.review(observation.step)) is not None:
            attendance.learn(senses.attendance, self._setup, history)
            observer.relearn(senses.forces, self._setup, history)
        return action


@compiled
def _observe(senses: Pinned[_Senses], sensed: Sensed) -> Array:
    """Fill `expected`. Returns the counts now and in an hour, and the deviation of the latter."""
    own = senses.value
    network, expected, step = own.filter.network, own.expected, sensed.step
    people, ended = expected.people, np.empty(len(own.counted))
    _keep_diary(own, sensed)
    filter_step(own.filter, sensed)
    observer.renew(own.forces, step, own.filter, ended)
    if not np.isnan(own.counted[0]):
        update_counts(own.filter, own.counted)
        ended = own.diary[step - 1] if step else ended
    attendance.follow(own.attendance, network.co2, sensed, own.counted, ended, people)
    _overrule(own, step, people)
    outdoor, sun = sensed.outdoor_temperature, sensed.irradiance
    fill_heat_gains(network.gains, outdoor, sun, people[MEAN], expected.heat_w)
    observer.add_missed_heat(own.forces, step, expected.heat_w, expected.error_variance)
    shown = np.empty((3, len(ended)))
    for zone in range(len(ended)):
        store(expected.temperatures[zone], load(own.filter.belief.mean[zone]))
        expected.co2[zone] = own.filter.belief.mean[zone, CO2]
        shown[0, zone], shown[1, zone] = people[MEAN, 0, zone], people[MEAN, STEPS_PER_HOUR, zone]
        shown[2, zone] = people[SD, STEPS_PER_HOUR, zone]
    return shown


@inner
def _keep_diary(own: _Senses, sensed: Sensed) -> None:
    """Note what the CO2 balance of the last step alone shows. Counters serve instead."""
    for zone in range(len(own.counted)):
        if not np.isnan(own.counted[zone]):
            own.diary[sensed.step, zone] = own.counted[zone]
        elif sensed.step:
            balance, before = load(own.filter.network.co2[zone]), own.last_co2[zone]
            air_flow = sensed.air_flow[zone] if zone < len(sensed.air_flow) else 0.0
            raw = observer.raw_count(balance, before, sensed.co2[zone], air_flow)
            own.diary[sensed.step - 1, zone] = raw
        own.last_co2[zone] = sensed.co2[zone]


@inner
def _overrule(own: _Senses, step: int, people: Array) -> None:
    """Counters, zones that are always held and ingredients that are left out come first."""
    for zone in range(people.shape[2]):
        for lead in range(0 if own.with_forecaster else people.shape[1]):
            usual = own.forces.usual[COUNT, own.forces.slots[step + lead], zone]
            people[MEAN, lead, zone], people[SD, lead, zone] = usual, 0.0
            people[PRESENCE, lead, zone] = min(max(usual, 0.0), 1.0)
        if not np.isnan(own.counted[zone]):
            people[MEAN, 0, zone], people[SD, 0, zone] = own.counted[zone], 0.0
        if zone < len(own.always_held) and (own.always_held[zone] or not own.with_presence):
            for lead in range(people.shape[1]):
                held = own.always_held[zone] or own.working[step + lead, zone]
                people[PRESENCE, lead, zone] = held
