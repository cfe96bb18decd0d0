"""Who is there, and who will be: each zone's chain of head counts, filtered on its CO2.

An MPC holds Comfort at a few per cent chance of people, so small chances must be right. Each level
of the chain has its own estimate of the CO2, and they mix at every step (an IMM filter).
"""

from functools import reduce
from typing import NamedTuple

import numpy as np

from zonecast.base.compiled import compiled, subroutine
from zonecast.base.units import STEPS_PER_DAY, Array, Integers
from zonecast.estimation.vectors import load
from zonecast.forecasting.chain import LEVELS, Chain, fit_chain
from zonecast.occupancy.history import OccupancyHistory
from zonecast.plugins.interface import Setup
from zonecast.thermal.dynamics import co2_step
from zonecast.thermal.filtering import CO2_DRIFT_PPM, Sensed
from zonecast.thermal.model import OUTDOOR_CO2

MEAN, SD, PRESENCE = range(3)  # of a forecast
_LEAKAGE_ERROR, _SOURCE_ERROR = 0.012, 0.06  # of a step, as shares of the CO2 and of the people's
_CHANCE, _EXCESS, _VARIANCE = range(3)  # a level's belief. The CO2 is that above outdoors


class Attendance(NamedTuple):
    """The first axis is that of the zones with people."""

    zones: Integers
    chains: Chain
    occupied: Array  # [zone, level]: 1 where the level counts as occupied
    beliefs: Array  # [zone, chance or excess or variance, level]
    slots: Integers  # [step of the run]: its weekday and step of the day
    variance: float  # of the CO2 sensors


def new_attendance(setup: Setup, history: OccupancyHistory) -> Attendance:
    zones = np.flatnonzero(setup.design_occupants > 0)
    counts, spread, occupied = np.zeros((3, len(zones), LEVELS))
    chains = Chain(counts, spread, np.zeros((len(zones), 7 * STEPS_PER_DAY, LEVELS, LEVELS)))
    slots = (STEPS_PER_DAY * setup.day_types[:, None] + np.arange(STEPS_PER_DAY)).ravel()
    beliefs, variance = np.zeros((len(zones), 3, LEVELS)), float(setup.sensor_noise[1]) ** 2
    learn(own := Attendance(zones, chains, occupied, beliefs, slots, variance), setup, history)
    for belief, transitions in zip(beliefs, chains.transitions, strict=True):
        yesterday = transitions[STEPS_PER_DAY * history.day_types[-1] :][:STEPS_PER_DAY]
        belief[_CHANCE] = reduce(np.matmul, yesterday)[0]  # like any midnight after such a day
        belief[_VARIANCE] = 500.0**2
    return own


def learn(own: Attendance, setup: Setup, history: OccupancyHistory) -> None:
    least = np.zeros(len(setup.zones))
    least[: len(setup.controlled_zones)] = setup.comfort.least_occupants
    for index, zone in enumerate(own.zones):
        chain = fit_chain(
            history.counts[:, :, zone], history.day_types, setup.design_occupants[zone]
        )
        for field, fitted in zip(own.chains, chain, strict=True):
            field[index] = fitted
        own.occupied[index] = (chain.counts > 0) & (chain.counts >= least[zone])


@compiled
def follow(
    own: Attendance, balances: Array, sensed: Sensed, counted: Array, ended: Array, people: Array
) -> None:
    """Take in the step that has ended, and fill `people` [mean or sd or presence, lead, zone].

    `counted` are the counts now, or NaN. `ended` refines those of the last step.
    """
    chains, step = own.chains, sensed.step
    for index in range(len(own.zones)):
        zone, belief = own.zones[index], own.beliefs[index]
        chain = Chain(chains.counts[index], chains.spread[index], chains.transitions[index])
        air_flow = sensed.air_flow[zone] if zone < len(sensed.air_flow) else 0.0
        response = co2_step(load(balances[zone]), air_flow)
        excess = sensed.co2[zone] - balances[zone, OUTDOOR_CO2]
        _observe(chain, own.slots[max(step - 1, 0)], response, excess, own.variance, belief)
        slots, counts = own.slots[step : step + people.shape[1]], (counted[zone], ended[zone])
        _predict(chain, own.occupied[index], slots, belief[_CHANCE], counts, people[:, :, zone])


@subroutine
def _observe(
    chain: Chain,
    slot: int,
    response: tuple[float, float],
    excess: float,
    noise: float,
    belief: Array,
) -> None:
    """For each level: mix the CO2 of those that lead to it, add its people's, and weigh it by the
    likelihood of the reading. The likelihood has long tails, since models err."""
    (kept, ppm_per_person), before, total = response, belief.copy(), 0.0
    for level in range(LEVELS):
        chance = mean = square = 0.0
        for last in range(LEVELS):
            weight = before[_CHANCE, last] * chain.transitions[slot, last, level]
            chance, mean = chance + weight, mean + weight * before[_EXCESS, last]
            square += weight * (before[_VARIANCE, last] + before[_EXCESS, last] ** 2)
        mean, added = mean / chance, ppm_per_person * chain.counts[level]
        variance = kept**2 * max(square / chance - mean**2, 0.0) + CO2_DRIFT_PPM**2
        variance += (_LEAKAGE_ERROR * mean) ** 2 + (_SOURCE_ERROR * added) ** 2
        variance += (ppm_per_person * chain.spread[level]) ** 2
        mean = kept * mean + added
        if not np.isnan(excess):
            innovation, spread = excess - mean, variance + noise
            chance *= (1 + innovation**2 / spread / 30) ** -15.5 / np.sqrt(spread)  # Student's t
            mean, variance = mean + variance / spread * innovation, variance * noise / spread
        belief[_CHANCE, level], belief[_EXCESS, level] = chance, mean
        belief[_VARIANCE, level], total = variance, total + chance
    for level in range(LEVELS):
        belief[_CHANCE, level] /= total


@subroutine
def _predict(
    chain: Chain, occupied: Array, slots: Integers, last: Array, counts: tuple[float, float],
    people: Array,
) -> None:  # fmt: skip
    """p' = p P, step by step. A count's distance from its level fades as the people leave."""
    (counted, rest), chances, after, slack = counts, last.copy(), np.empty(LEVELS), 0.0
    for level in range(LEVELS):
        rest -= last[level] * chain.counts[level]
        slack += last[level] * 2 * chain.spread[level]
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
            after[:], rest = 0.0, counted - chain.counts[nearest]
            after[nearest] = 1.0
        chances, after = after, chances
        mean = square = presence = 0.0
        for level, count in enumerate(chain.counts):
            mean += chances[level] * count
            square += chances[level] * count**2
            presence += chances[level] * occupied[level]
        rest *= 1 - chances[0]
        people[MEAN, lead], people[PRESENCE, lead] = max(mean + rest, 0.0), presence
        people[SD, lead] = np.sqrt(max(square - mean**2, 0.0))
