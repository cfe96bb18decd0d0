"""The filter of smpc: a UKF with two latent forces, the head count and the heat that is missed.

Each force is its usual value at that time of day, plus a Matérn 1/2 departure. The usual count and
its variance are the history's. The usual heat starts as identified, and takes up what the filter
finds day after day, so that no offset lasts.
"""

import math
from typing import NamedTuple

import numpy as np

from zonecast.base.compiled import inner
from zonecast.base.units import STEP_H, STEPS_PER_DAY, STEPS_PER_HOUR, Array, Integers
from zonecast.control.estimator import new_filter
from zonecast.estimation.vectors import Vector
from zonecast.occupancy.history import OccupancyHistory
from zonecast.plugins.interface import Setup
from zonecast.thermal.dynamics import co2_step
from zonecast.thermal.filtering import COUNT, HEAT, PHYSICAL, Filter
from zonecast.thermal.model import AIR, DAY_KINDS, OUTDOOR_CO2, RcModel, day_kinds

# Fitted on other weather and seeds than are scored.
_COUNT_MEMORY_H = 3.0  # the time constant of the count's departure
_HEAT_MEMORY_H = 6.0  # the same for the heat
_HEAT_SD_W_M2 = 2.0  # of the heat's departure
_HEAT_LEARNING = 0.15  # the share of that departure which becomes usual
_ERROR_LEARNING = 0.1  # the share of a day's evidence
_FIRST_ERROR_K = 0.15  # of a predicted temperature, before any evidence

# Floors that keep the filter open to what the history never showed. They are our choice.
_WHITE_VARIANCE = 1e-4  # persons2
_UNFORESEEN_SHARE = 0.01  # of the design number, as a deviation per step
_UNFORESEEN_VARIANCE_SHARE = 0.05  # of the mean variance
_POOLED_STEPS = 3  # on each side, which share their variance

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


def new_observer(
    setup: Setup, model: RcModel, with_heat: bool, history: OccupancyHistory
) -> tuple[Filter, Forces]:
    """Each force is one latent state of the filter."""
    decay = np.exp(-STEP_H / np.array([_COUNT_MEMORY_H, _HEAT_MEMORY_H]))
    zones = len(setup.zones)
    heat_sd_w = with_heat * _HEAT_SD_W_M2 * setup.floor_area_m2
    days = day_kinds(setup.day_types)[:, None] * STEPS_PER_DAY
    usual_count, count_variance = _count_statistics(setup, history, decay[COUNT])
    forces = Forces(
        slots=(days + np.arange(STEPS_PER_DAY)).ravel()[setup.clock_steps],
        decay=decay,
        learning=_HEAT_LEARNING,
        error_learning=_ERROR_LEARNING,
        usual=np.array([usual_count, model.scheduled_heat_w.repeat(STEPS_PER_HOUR, axis=0)]),
        count_variance=count_variance,
        heat_variance=heat_sd_w**2 * (1 - decay[HEAT] ** 2),
        squared_error=np.full((_SLOTS, zones), _FIRST_ERROR_K**2),
        departure=np.zeros((2, zones)),
    )
    ukf = new_filter(setup, model, len(decay), len(decay))
    states = PHYSICAL + np.arange(len(decay))
    belief = ukf.belief
    belief.size[:] = PHYSICAL + len(decay)
    belief.white_variance[:] = _WHITE_VARIANCE
    belief.transition[:, states, states] = decay
    belief.spans[:, states] = np.column_stack([states, states + 1])
    belief.readout[:, states - PHYSICAL, states] = 1.0
    return ukf, forces


def begin(ukf: Filter, forces: Forces, step: int) -> None:
    """Start the forces at their usual values, before the first observation."""
    usual = forces.usual[:, forces.slots[max(step - 1, 0)]].T
    ukf.belief.mean[:, PHYSICAL:] = forces.decay * usual


def relearn(forces: Forces, setup: Setup, history: OccupancyHistory) -> None:
    """Take the usual count and its variance from a newer history."""
    statistics = _count_statistics(setup, history, forces.decay[COUNT])
    forces.usual[COUNT], forces.count_variance[:] = statistics


@inner
def renew(forces: Forces, step: int, ukf: Filter, counts: Array) -> None:
    """Learn from the step that has ended, and set the filter's forces for the new one.

    `counts` is filled with the estimated head counts of the ended step.

    No sensor has felt the new step's noise yet, so with the decay a, the ended step had
    departure = found / a - usual before,  and the new one has  usual now + a departure.
    """
    before = forces.slots[max(step - 1, 0)]
    now = forces.slots[step]
    usual = forces.usual
    for zone in range(len(counts)):
        found = ukf.belief.mean[zone, PHYSICAL:]
        noise = ukf.belief.process_noise[zone]
        counts[zone] = max(found[COUNT] / forces.decay[COUNT], 0.0)
        for force in range(len(found)):
            departure = found[force] / forces.decay[force] - usual[force, before, zone]
            found[force] = usual[force, now, zone] + forces.decay[force] * departure
            forces.departure[force, zone] = departure
        usual[HEAT, before, zone] += forces.learning * forces.departure[HEAT, zone]
        count = PHYSICAL + COUNT
        heat = PHYSICAL + HEAT
        noise[count, count] = forces.count_variance[forces.slots[step + 1], zone]
        noise[heat, heat] = forces.heat_variance[zone]
        for offset in range(-1, 2 if math.isfinite(ukf.innovation_k[zone]) else -1):
            slot = (before + offset) % _SLOTS
            news = ukf.innovation_k[zone] ** 2 - forces.squared_error[slot, zone]
            forces.squared_error[slot, zone] += forces.error_learning / 3 * news


@inner
def raw_count(balance: Vector, before: float, after: float, air_flow: float) -> float:
    """The head count that one step's CO2 shows: N = (X' - Xo - kept (X - Xo)) / ppm per person"""
    kept, ppm_per_person = co2_step(balance, air_flow)
    outdoor = balance[OUTDOOR_CO2]
    return (after - outdoor - kept * (before - outdoor)) / ppm_per_person


@inner
def add_missed_heat(forces: Forces, step: int, heat_w: Array, variance: Array) -> None:
    """Add D = usual + a^(lead + 1) departure to `heat_w` [step, zone, node] from `step` on.

    `variance` [step, zone] gets that of a temperature that is predicted one step before.
    """
    fading = 1.0
    for lead in range(len(heat_w)):
        slot = forces.slots[step + lead]
        fading = fading * forces.decay[HEAT]
        for zone in range(heat_w.shape[1]):
            heat_w[lead, zone, AIR] += forces.usual[HEAT, slot, zone]
            heat_w[lead, zone, AIR] += fading * forces.departure[HEAT, zone]
            variance[lead, zone] = forces.squared_error[slot, zone]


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
    unforeseen = (_UNFORESEEN_SHARE * setup.design_occupants) ** 2
    unforeseen += _UNFORESEEN_VARIANCE_SHARE * variance.mean(axis=(0, 1))
    shifts = range(-_POOLED_STEPS, _POOLED_STEPS + 1)
    smooth = np.mean([np.roll(variance, shift, axis=1) for shift in shifts], axis=0)
    return mean.reshape(_SLOTS, -1), (smooth + unforeseen).reshape(_SLOTS, -1)
