"""Who is there, and who will be: each zone's chain of head counts, filtered on its CO2.

An MPC holds Comfort at a few per cent chance of people, so small chances must be right. Each level
of the chain has its own estimate of the CO2, and they mix at every step (an IMM filter).
"""

from functools import reduce

import numpy as np

from zonecast.base.compiled import compiled
from zonecast.base.units import STEPS_PER_DAY, Array, Integers
from zonecast.estimation.vectors import load
from zonecast.forecasting.chain import LEVELS, Chain, fit_chain
from zonecast.occupancy.history import OccupancyHistory
from zonecast.plugins.interface import Observation, Setup
from zonecast.thermal.dynamics import co2_step
from zonecast.thermal.filtering import CO2_DRIFT_PPM
from zonecast.thermal.model import OUTDOOR_CO2

MEAN, SD, PRESENCE = range(3)  # of a forecast
_LEAKAGE_ERROR, _SOURCE_ERROR = 0.012, 0.06  # of a step, as shares of the CO2 and of the people's
_CHANCE, _EXCESS, _VARIANCE = range(3)  # a level's belief. The CO2 is that above outdoors


class Attendance:
    def __init__(self, setup: Setup, balances: Array, steps: int) -> None:
        """`balances` are the zones' CO2 balances, and `steps` the length of a forecast."""
        self._setup, self._balances, self._steps = setup, balances, steps
        self._zones = np.flatnonzero(setup.design_occupants > 0)
        self._slots = (STEPS_PER_DAY * setup.day_types[:, None] + np.arange(STEPS_PER_DAY)).ravel()
        self._belief = np.zeros((len(self._zones), 3, LEVELS))
        self._belief[:, _VARIANCE] = 500.0**2
        self._variance, self._unknown = setup.sensor_noise[1] ** 2, np.full(len(balances), np.nan)

    def learn(self, history: OccupancyHistory) -> None:
        setup = self._setup
        chains = [
            fit_chain(history.counts[:, :, zone], history.day_types, setup.design_occupants[zone])
            for zone in self._zones
        ]
        self._chains = Chain._make(map(np.array, zip(*chains, strict=True))) if chains else None
        for belief, chain in zip(self._belief, chains, strict=True):
            if not belief[_CHANCE].any():  # the run starts like any midnight after such a day
                yesterday = chain.transitions[STEPS_PER_DAY * history.day_types[-1] :]
                belief[_CHANCE] = reduce(np.matmul, yesterday[:STEPS_PER_DAY])[0]
        least = np.zeros(len(setup.zones))
        least[: len(setup.controlled_zones)] = setup.comfort.least_occupants
        counts = np.array([own.counts for own in chains]).reshape(-1, LEVELS)
        self._occupied = ((counts > 0) & (counts >= least[self._zones, None])).astype(float)

    def forecast(self, observation: Observation, ended: Array) -> Array:
        """[mean or sd or presence, lead, zone] from now on. `ended` refines the last counts."""
        people, step = np.zeros((3, self._steps, len(ended))), observation.step
        if self._chains is not None:
            counted = self._unknown if observation.occupants is None else observation.occupants
            sensed = observation.co2, observation.air_flow, counted, ended
            last, coming = self._slots[max(step - 1, 0)], self._slots[step : step + self._steps]
            _follow(
                self._chains, self._occupied, self._zones, self._balances, self._variance,
                last, coming, sensed, self._belief, people,
            )  # fmt: skip
        return people


@compiled
def _follow(
    chains: Chain, occupied: Array, zones: Integers, balances: Array, variance: float,
    last_slot: int, slots: Integers, sensed: tuple[Array, ...], beliefs: Array, people: Array,
) -> None:  # fmt: skip
    """Take in the step that has ended, and fill `people`."""
    co2, air_flow, counted, ended = sensed
    for index, zone in enumerate(zones):
        own = Chain(chains.counts[index], chains.spread[index], chains.transitions[index])
        response = co2_step(load(balances[zone]), air_flow[zone] if zone < len(air_flow) else 0.0)
        excess = co2[zone] - balances[zone, OUTDOOR_CO2]
        _observe(own, last_slot, response, excess, variance, beliefs[index])
        chances = beliefs[index, _CHANCE]
        _predict(
            own, occupied[index], slots, chances, counted[zone], ended[zone], people[:, :, zone]
        )


@compiled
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


@compiled
def _predict(
    chain: Chain, occupied: Array, slots: Integers, last: Array, counted: float, ended: float,
    people: Array,
) -> None:  # fmt: skip
    """p' = p P, step by step. A count's distance from its level fades as the people leave."""
    chances, after, rest, slack = last.copy(), np.empty(LEVELS), ended, 0.0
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
            nearest = 1 + np.argmin(np.abs(chain.counts[1:] - counted)) if counted > 0 else 0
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
