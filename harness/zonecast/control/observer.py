"""The filter of smpc: a UKF with two latent forces, the head count and the heat that is missed.

Each force is its usual value at that time of day, plus a Matérn 1/2 departure. The usual count and
its variance are the history's. The usual heat starts as identified, and takes up what the filter
finds day after day, so that no offset lasts.
"""

from typing import NamedTuple

import numpy as np

from zonecast.base.compiled import compiled
from zonecast.base.units import STEP_H, STEPS_PER_DAY, STEPS_PER_HOUR, Array, Integers
from zonecast.control.estimator import Estimator
from zonecast.plugins.interface import Observation, Setup
from zonecast.thermal.filtering import PHYSICAL
from zonecast.thermal.model import AIR, DAY_KINDS, RcModel, day_kinds

_COUNT, _HEAT = range(2)

# Tuned by benchmarks/tune.py.
_COUNT_MEMORY_H, _HEAT_MEMORY_H = 3.0, 6.0  # of the departures
_HEAT_SD_W_M2 = 2.0
_HEAT_LEARNING = 0.15
_ERROR_LEARNING = 0.1  # the share of a day's evidence
_FIRST_ERROR_K = 0.15

_SLOTS = DAY_KINDS * STEPS_PER_DAY


class Forces(NamedTuple):
    """A slot is a kind of day and a step of that day."""

    slots: Integers  # [step of the run]
    decay: Array  # [force], per step
    learning: float  # the share of the heat's departure that becomes usual
    error_learning: float
    usual: Array  # [force, slot, zone]
    count_variance: Array  # [slot, zone]: what a step adds to the count's departure
    squared_error: Array  # [slot, zone]: of the temperature, predicted one step before
    departure: Array  # [force, zone], in the step that has just ended


class Observer:
    def __init__(self, setup: Setup, model: RcModel, with_heat: bool) -> None:
        self.estimator = Estimator(setup, 2, model)
        decay, zones = (
            np.exp(-STEP_H / np.array([_COUNT_MEMORY_H, _HEAT_MEMORY_H])),
            len(setup.zones),
        )
        days = day_kinds(setup.day_types)[:, None] * STEPS_PER_DAY
        usual_count, count_variance = _count_statistics(setup, decay[_COUNT])
        self.forces = Forces(
            slots=(days + np.arange(STEPS_PER_DAY)).ravel(),
            decay=decay,
            learning=_HEAT_LEARNING,
            error_learning=_ERROR_LEARNING,
            usual=np.array([usual_count, model.scheduled_heat_w.repeat(STEPS_PER_HOUR, axis=0)]),
            count_variance=count_variance,
            squared_error=np.full((_SLOTS, zones), _FIRST_ERROR_K**2),
            departure=np.zeros((2, zones)),
        )
        belief, states = self.estimator.belief, PHYSICAL + np.arange(2)
        belief.size[:], belief.white_variance[:] = PHYSICAL + 2, 1e-4
        belief.transition[:, states, states] = decay
        belief.spans[:, states] = np.column_stack([states, states + 1])
        belief.readout[:, [_COUNT, _HEAT], states] = 1.0
        belief.mean[:, states] = decay * self.forces.usual[:, self.forces.slots[0]].T
        heat_variance = with_heat * (_HEAT_SD_W_M2 * setup.floor_area_m2) ** 2
        belief.process_noise[:, -1, -1] = heat_variance * (1 - decay[_HEAT] ** 2)
        self._counted: Array | None = None

    def update(self, observation: Observation) -> Array:
        """Returns the head counts of the step that has just ended."""
        estimator, belief = self.estimator, self.estimator.belief
        estimator.update(observation)
        ended = _renew(
            self.forces, observation.step, belief.mean, belief.process_noise, estimator.surprise_k
        )
        if observation.occupants is not None:
            estimator.count(observation.occupants)
            ended = ended if self._counted is None else self._counted
            self._counted = observation.occupants
        return ended


@compiled
def _renew(forces: Forces, step: int, mean: Array, noise: Array, surprise_k: Array) -> Array:
    """Learn from the step that has ended, and centre the forces on the new step's usual values.

    No sensor has felt the new step's noise yet, so undoing the decay gives the ended step's forces.
    """
    before, now, usual = forces.slots[max(step - 1, 0)], forces.slots[step], forces.usual
    counts = np.empty(len(mean))
    for zone in range(len(mean)):
        counts[zone] = max(mean[zone, PHYSICAL] / forces.decay[_COUNT], 0.0)
        for force in range(2):
            decay = forces.decay[force]
            departure = mean[zone, PHYSICAL + force] / decay - usual[force, before, zone]
            mean[zone, PHYSICAL + force] = usual[force, now, zone] + decay * departure
            forces.departure[force, zone] = departure
        usual[_HEAT, before, zone] += forces.learning * forces.departure[_HEAT, zone]
        noise[zone, PHYSICAL, PHYSICAL] = forces.count_variance[forces.slots[step + 1], zone]
        for offset in range(-1, 2 if np.isfinite(surprise_k[zone]) else -1):
            slot = (before + offset) % _SLOTS
            news = surprise_k[zone] ** 2 - forces.squared_error[slot, zone]
            forces.squared_error[slot, zone] += forces.error_learning / 3 * news
    return counts


@compiled
def add_missed_heat(forces: Forces, step: int, heat_w: Array) -> Array:
    """Add the heat force's forecast to `heat_w` [step, zone, node] from `step` on.

    Returns the variance [step, zone] of a temperature that is predicted one step before.
    """
    variance, fading = np.empty(heat_w.shape[:2]), 1.0
    for lead in range(len(heat_w)):
        slot, fading = forces.slots[step + lead], fading * forces.decay[_HEAT]
        for zone in range(heat_w.shape[1]):
            heat_w[lead, zone, AIR] += forces.usual[_HEAT, slot, zone]
            heat_w[lead, zone, AIR] += fading * forces.departure[_HEAT, zone]
            variance[lead, zone] = forces.squared_error[slot, zone]
    return variance


def _count_statistics(setup: Setup, decay: float) -> tuple[Array, Array]:
    """The mean count [slot, zone], and the variance of what a step adds to the departure."""
    history = setup.occupancy_history
    mean, variance = np.zeros((2, DAY_KINDS, STEPS_PER_DAY, len(setup.zones)))
    for kind in range(DAY_KINDS):
        days = np.ma.masked_invalid(history.counts[day_kinds(history.day_types) == kind])
        if len(days):
            mean[kind] = days.mean(axis=0).filled(0.0)
            departures = days - mean[kind]
            added = departures[:, 1:] - decay * departures[:, :-1]
            variance[kind, 1:] = (added**2).mean(axis=0).filled(0.0)
    unforeseen = (0.01 * setup.design_occupants) ** 2 + 0.05 * variance.mean(axis=(0, 1))
    smooth = np.mean([np.roll(variance, shift, axis=1) for shift in range(-3, 4)], axis=0)
    return mean.reshape(_SLOTS, -1), (smooth + unforeseen).reshape(_SLOTS, -1)
