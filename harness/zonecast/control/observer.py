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
from zonecast.estimation.vectors import load
from zonecast.occupancy.history import OccupancyHistory
from zonecast.plugins.interface import Observation, Setup
from zonecast.thermal.dynamics import co2_step
from zonecast.thermal.filtering import COUNT, HEAT
from zonecast.thermal.model import AIR, DAY_KINDS, OUTDOOR_CO2, RcModel, day_kinds

# Tuned by benchmarks/tune.py.
_COUNT_MEMORY_H, _HEAT_MEMORY_H = 3.0, 6.0  # of the departures
_HEAT_SD_W_M2 = 2.0  # of the heat's departure
_HEAT_LEARNING = 0.15  # the share of that departure which becomes usual
_ERROR_LEARNING = 0.1  # the share of a day's evidence
_FIRST_ERROR_K = 0.15  # of a predicted temperature, before any evidence

_SLOTS = DAY_KINDS * STEPS_PER_DAY


class Forces(NamedTuple):
    """A slot is a kind of day and a step of that day."""

    slots: Integers  # [step of the run]
    decay: Array  # [force], per step
    learning: float
    error_learning: float
    usual: Array  # [force, slot, zone]
    count_variance: Array  # [slot, zone]: what a step adds to the count's departure
    heat_variance: Array  # [zone]: the same for the heat
    squared_error: Array  # [slot, zone]: of the temperature, predicted one step before
    departure: Array  # [force, zone], in the step that has just ended


class Observer:
    def __init__(
        self, setup: Setup, model: RcModel, with_heat: bool, history: OccupancyHistory
    ) -> None:
        self.estimator = Estimator(setup, 2, model)
        decay = np.exp(-STEP_H / np.array([_COUNT_MEMORY_H, _HEAT_MEMORY_H]))
        zones, heat_sd_w = len(setup.zones), with_heat * _HEAT_SD_W_M2 * setup.floor_area_m2
        days = day_kinds(setup.day_types)[:, None] * STEPS_PER_DAY
        usual_count, count_variance = _count_statistics(setup, history, decay[COUNT])
        self.forces = Forces(
            slots=(days + np.arange(STEPS_PER_DAY)).ravel(),
            decay=decay,
            learning=_HEAT_LEARNING,
            error_learning=_ERROR_LEARNING,
            usual=np.array([usual_count, model.scheduled_heat_w.repeat(STEPS_PER_HOUR, axis=0)]),
            count_variance=count_variance,
            heat_variance=heat_sd_w**2 * (1 - decay[HEAT] ** 2),
            squared_error=np.full((_SLOTS, zones), _FIRST_ERROR_K**2),
            departure=np.zeros((2, zones)),
        )
        self.estimator.add_forces(decay, white_variance=1e-4)
        first = decay * self.forces.usual[:, self.forces.slots[0]].T
        self.estimator.set_forces(first, np.zeros_like(first))
        self._counted: Array | None = None

    def relearn(self, setup: Setup, history: OccupancyHistory) -> None:
        forces = self.forces
        statistics = _count_statistics(setup, history, forces.decay[COUNT])
        forces.usual[COUNT], forces.count_variance[:] = statistics

    def update(self, observation: Observation) -> Array:
        """Returns the head counts of the step that has just ended."""
        estimator, step = self.estimator, observation.step
        estimator.update(observation)
        ended, *renewed = _renew(self.forces, step, estimator.forces, estimator.innovation_k)
        estimator.set_forces(*renewed)
        if observation.occupants is not None:
            estimator.count(observation.occupants)
            ended = ended if self._counted is None else self._counted
            self._counted = observation.occupants
        return ended


@compiled
def _renew(forces: Forces, step: int, found: Array, innovation_k: Array) -> tuple[Array, ...]:
    """Learn from the step that has ended. Returns its counts, and the arguments of `set_forces`.

    No sensor has felt the new step's noise yet, so with the decay a, the ended step had
    departure = found / a - usual before,  and the new one has  usual now + a departure.
    """
    before, now, usual = forces.slots[max(step - 1, 0)], forces.slots[step], forces.usual
    counts, mean, noise = np.empty(len(found)), np.empty(found.shape), np.empty(found.shape)
    for zone in range(len(found)):
        counts[zone] = max(found[zone, COUNT] / forces.decay[COUNT], 0.0)
        for force, decay in enumerate(forces.decay):
            departure = found[zone, force] / decay - usual[force, before, zone]
            mean[zone, force] = usual[force, now, zone] + decay * departure
            forces.departure[force, zone] = departure
        usual[HEAT, before, zone] += forces.learning * forces.departure[HEAT, zone]
        noise[zone, COUNT] = forces.count_variance[forces.slots[step + 1], zone]
        noise[zone, HEAT] = forces.heat_variance[zone]
        for offset in range(-1, 2 if np.isfinite(innovation_k[zone]) else -1):
            slot = (before + offset) % _SLOTS
            news = innovation_k[zone] ** 2 - forces.squared_error[slot, zone]
            forces.squared_error[slot, zone] += forces.error_learning / 3 * news
    return counts, mean, noise


@compiled
def raw_counts(balances: Array, before: Array, after: Array, air_flow: Array) -> Array:
    """N = (X' - Xo - kept (X - Xo)) / ppm per person, for each zone."""
    counts = np.empty(len(balances))
    for zone, outdoor in enumerate(balances[:, OUTDOOR_CO2]):
        flow = air_flow[zone] if zone < len(air_flow) else 0.0
        kept, ppm_per_person = co2_step(load(balances[zone]), flow)
        counts[zone] = (after[zone] - outdoor - kept * (before[zone] - outdoor)) / ppm_per_person
    return counts


@compiled
def add_missed_heat(forces: Forces, step: int, heat_w: Array) -> Array:
    """Add D = usual + a^(lead + 1) departure to `heat_w` [step, zone, node] from `step` on.

    Returns the variance [step, zone] of a temperature that is predicted one step before.
    """
    variance, fading = np.empty(heat_w.shape[:2]), 1.0
    for lead in range(len(heat_w)):
        slot, fading = forces.slots[step + lead], fading * forces.decay[HEAT]
        for zone in range(heat_w.shape[1]):
            heat_w[lead, zone, AIR] += forces.usual[HEAT, slot, zone]
            heat_w[lead, zone, AIR] += fading * forces.departure[HEAT, zone]
            variance[lead, zone] = forces.squared_error[slot, zone]
    return variance


def _count_statistics(setup: Setup, history: OccupancyHistory, decay: float) -> tuple[Array, Array]:
    """The mean count [slot, zone], and the variance of what a step adds to the departure."""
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
