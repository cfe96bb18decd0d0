"""Who is there, and who will be: each zone's chain of head counts, filtered on its CO2.

An MPC holds Comfort at a few per cent chance of people, so small chances must be right. Each level
of the chain has its own estimate of the CO2, and they mix at every step (an IMM filter).
"""

from functools import reduce
from typing import NamedTuple

import numpy as np

from zonecast.base.compiled import compiled, subroutine
from zonecast.base.units import STEP_S, STEPS_PER_DAY, Array, Integers
from zonecast.control.estimator import FIRST_CO2_SD_PPM
from zonecast.estimation.vectors import load
from zonecast.forecasting.chain import LEVELS, Chain, fit_chain
from zonecast.occupancy.history import OccupancyHistory
from zonecast.plugins.interface import Setup
from zonecast.thermal.dynamics import co2_step
from zonecast.thermal.filtering import CO2_DRIFT_PPM, Sensed
from zonecast.thermal.model import OUTDOOR_CO2, RcModel, ZoneModel

MEAN, SD, PRESENCE = range(3)  # of a forecast
_LEAKAGE_ERROR = 0.012  # the model's error in a step, as a share of the CO2 above outdoors
_INFILTRATION_ERROR = 3.0  # wind changes the leakage by about its own size, for some nine steps
_SOURCE_ERROR = 0.06  # the same, as a share of what the people add
_TIGHT_SHARE = 0.025  # of the air that leaks in a step. The first error covers this much
_STUDENT_DEGREES = 30  # of freedom of the likelihood, whose long tails allow for a wrong model
_LEVEL_REACH_SD = 2  # a count may lie this far from its level
_CHANCE, _EXCESS, _VARIANCE = range(3)  # a level's belief. The CO2 is that above outdoors


class AttendanceFilter(NamedTuple):
    """The first axis is that of the zones with people."""

    zones: Integers
    chains: Chain
    occupied: Array  # [zone, level]: 1 where the level counts as occupied
    beliefs: Array  # [zone, chance or excess or variance, level]
    slots: Integers  # [step of the run]: its weekday and step of the day
    variance: float  # of the CO2 sensors
    leakage_error: Array  # [zone]: of a step, as a share of the CO2 above outdoors


def new_attendance(setup: Setup, model: RcModel, history: OccupancyHistory) -> AttendanceFilter:
    zones = np.flatnonzero(setup.design_occupants > 0)
    counts, spread, occupied = np.zeros((3, len(zones), LEVELS))
    chains = Chain(counts, spread, np.zeros((len(zones), 7 * STEPS_PER_DAY, LEVELS, LEVELS)))
    slots = (STEPS_PER_DAY * setup.day_types[:, None] + np.arange(STEPS_PER_DAY)).ravel()
    slots = slots[setup.clock_steps]
    beliefs = np.zeros((len(zones), 3, LEVELS))
    variance = float(setup.sensor_noise[1]) ** 2
    leakage_error = np.array([_leakage_error(model.zones[zone]) for zone in zones], float)
    attendance = AttendanceFilter(zones, chains, occupied, beliefs, slots, variance, leakage_error)
    learn(attendance, setup, history)
    for belief, transitions in zip(beliefs, chains.transitions, strict=True):
        yesterday = transitions[STEPS_PER_DAY * history.day_types[-1] :][:STEPS_PER_DAY]
        belief[_CHANCE] = reduce(np.matmul, yesterday)[0]  # like any midnight after such a day
        belief[_VARIANCE] = FIRST_CO2_SD_PPM**2
    return attendance


def _leakage_error(zone: ZoneModel) -> float:
    """In a leaky zone, a gust clears CO2 as if people had left. That must not beat a timetable."""
    leaked = zone.leakage_kg_s * STEP_S / zone.air_mass_kg
    return max(_LEAKAGE_ERROR, _INFILTRATION_ERROR * (leaked - _TIGHT_SHARE))


def begin(attendance: AttendanceFilter, step: int) -> None:
    """Carry the chances from midnight to a first observation later in the day."""
    slots = attendance.slots[step - step % STEPS_PER_DAY : max(step - 1, 0)]
    for belief, transitions in zip(attendance.beliefs, attendance.chains.transitions, strict=True):
        belief[_CHANCE] = reduce(np.matmul, transitions[slots], belief[_CHANCE])


def learn(attendance: AttendanceFilter, setup: Setup, history: OccupancyHistory) -> None:
    """Fit each zone's chain to the history, in place."""
    least = np.zeros(len(setup.zones))
    least[: len(setup.controlled_zones)] = setup.comfort.least_occupants
    for index, zone in enumerate(attendance.zones):
        chain = fit_chain(
            history.counts[:, :, zone], history.day_types, setup.design_occupants[zone]
        )
        for field, fitted in zip(attendance.chains, chain, strict=True):
            field[index] = fitted
        attendance.occupied[index] = (chain.counts > 0) & (chain.counts >= least[zone])


@compiled
def follow(
    attendance: AttendanceFilter,
    balances: Array,
    sensed: Sensed,
    counted: Array,
    ended: Array,
    people: Array,
) -> None:
    """Take in the step that has ended, and fill `people` [mean or sd or presence, lead, zone].

    `counted` are the counts now, or NaN. `ended` refines those of the last step.
    """
    chains = attendance.chains
    step = sensed.step
    for index in range(len(attendance.zones)):
        zone = attendance.zones[index]
        belief = attendance.beliefs[index]
        chain = Chain(chains.counts[index], chains.spread[index], chains.transitions[index])
        air_flow = sensed.air_flow[zone] if zone < len(sensed.air_flow) else 0.0
        response = co2_step(load(balances[zone]), air_flow)
        excess = sensed.co2[zone] - balances[zone, OUTDOOR_CO2]
        _observe(
            chain,
            attendance.slots[max(step - 1, 0)],
            response,
            excess,
            attendance.variance,
            attendance.leakage_error[index],
            belief,
        )
        slots = attendance.slots[step : step + people.shape[1]]
        counts = (counted[zone], ended[zone])
        _predict(
            chain, attendance.occupied[index], slots, belief[_CHANCE], counts, people[:, :, zone]
        )


@subroutine
def _observe(
    chain: Chain,
    slot: int,
    response: tuple[float, float],
    excess: float,
    noise: float,
    leakage_error: float,
    belief: Array,
) -> None:
    """For each level: mix the CO2 of those that lead to it, add its people's, and weigh it by the
    likelihood of the reading. The likelihood has long tails, since models err."""
    kept, ppm_per_person = response
    before = belief.copy()
    total = 0.0
    for level in range(LEVELS):
        chance = mean = square = 0.0
        for last in range(LEVELS):
            weight = before[_CHANCE, last] * chain.transitions[slot, last, level]
            chance = chance + weight
            mean = mean + weight * before[_EXCESS, last]
            square += weight * (before[_VARIANCE, last] + before[_EXCESS, last] ** 2)
        mean = mean / chance
        added = ppm_per_person * chain.counts[level]
        variance = kept**2 * max(square / chance - mean**2, 0.0) + CO2_DRIFT_PPM**2
        variance += (leakage_error * mean) ** 2 + (_SOURCE_ERROR * added) ** 2
        variance += (ppm_per_person * chain.spread[level]) ** 2
        mean = kept * mean + added
        if not np.isnan(excess):
            innovation = excess - mean
            spread = variance + noise
            surprise = 1 + innovation**2 / spread / _STUDENT_DEGREES
            chance *= surprise ** -((_STUDENT_DEGREES + 1) / 2) / np.sqrt(spread)
            mean = mean + variance / spread * innovation
            variance = variance * noise / spread
        belief[_CHANCE, level] = chance
        belief[_EXCESS, level] = mean
        belief[_VARIANCE, level] = variance
        total = total + chance
    for level in range(LEVELS):
        belief[_CHANCE, level] /= total


@subroutine
def _predict(
    chain: Chain, occupied: Array, slots: Integers, last: Array, counts: tuple[float, float],
    people: Array,
) -> None:  # fmt: skip
    """Carry the levels' chances `last` forward step by step, as p' = p P, and fill `people`.

    `counts` are the counter's value now, and the estimate for the last step. `rest` is how far the
    count lies from its level, and fades as the people leave.
    """
    counted, rest = counts
    chances = last.copy()
    after = np.empty(LEVELS)
    slack = 0.0
    for level in range(LEVELS):
        rest -= last[level] * chain.counts[level]
        slack += last[level] * _LEVEL_REACH_SD * chain.spread[level]
    rest = min(max(rest, -slack), slack)
    for lead, slot in enumerate(slots):
        after[:] = 0.0
        for before in range(LEVELS):
            for level in range(LEVELS):
                after[level] += chances[before] * chain.transitions[slot, before, level]
        if lead == 0 and not np.isnan(counted):
            nearest = int(counted > 0)
            for level in range(2, LEVELS if counted > 0 else 0):
                if abs(chain.counts[level] - counted) < abs(chain.counts[nearest] - counted):
                    nearest = level
            after[:] = 0.0
            rest = counted - chain.counts[nearest]
            after[nearest] = 1.0
        chances, after = after, chances
        mean = square = presence = 0.0
        for level, count in enumerate(chain.counts):
            mean += chances[level] * count
            square += chances[level] * count**2
            presence += chances[level] * occupied[level]
        rest *= 1 - chances[0]
        people[MEAN, lead] = max(mean + rest, 0.0)
        people[PRESENCE, lead] = presence
        people[SD, lead] = np.sqrt(max(square - mean**2, 0.0))
