"""The problem of smpc: the price of energy against the expected price of discomfort.

With a temperature error of deviation s, the expected distance from a bound is a smooth hinge. It
is taken as a parabola that starts a margin of about s inside the bound, and as a line of slope 1
from as far outside. Its weight is the comfort price times the probability of presence. In hot or
humid weather the price rises with the cost of cooling, which would otherwise outbid it.

The first hours are planned in steps, and the rest in whole hours. Costs are in kWh.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from zonecast.base.comfort import COMFORT, ECONOMY
from zonecast.base.compiled import compiled, inner
from zonecast.base.units import AIR_HEAT_CAPACITY, STEP_H, STEP_S, STEPS_PER_HOUR, Array, Integers
from zonecast.estimation.vectors import load
from zonecast.mpc.problem import Terms
from zonecast.thermal.dynamics import co2_step
from zonecast.thermal.hvac import COOLING, FANS, HEATING, LATENT_J_KG, recovered_k
from zonecast.thermal.model import NODES, RADIATOR, Network

_FINE_STEPS = 2 * STEPS_PER_HOUR
_KWH_PER_WATT = STEP_H / 1000  # over one step
_recovered_k = inner(recovered_k)


class Outlook(NamedTuple):
    """What is expected, by step from the one that starts now."""

    heat_w: Array  # [step, zone, node]
    people: Array  # [mean or sd or presence, step, zone]
    error_variance: Array  # [step, zone], of a temperature predicted one step before
    least_air: Array  # [step, controlled zone], as shares
    outdoor_temperature: Array  # [step]
    humidity: Array  # [step], kg of vapour per kg of outdoor air
    rates: Array  # [step, heating or cooling or fans]: what a kWh counts for, about 1
    band_rows: Integers  # [step], in the table of bands


class Preferences(NamedTuple):
    """What holds for the whole run. Zones are the controlled ones."""

    bands: Array  # [row, mode, lower or upper, zone]
    saturation: Array  # [zone]: the most vapour that its supply air holds, in kg/kg
    heat_recovery: float
    fan_j_kg: float
    max_flow: Array  # [zone, air or water] kg/s
    area_m2: Array  # [zone]; the prices below are per m2
    kelvin_per_person: Array  # [zone]: the error that a count's error leaves despite feedback
    comfort_price: float  # kWh per Kh
    outer_price: float  # kWh per K2 h outside the Economy band, whoever is there
    effort: float  # kWh per step at full flow
    steadiness: float  # kWh per step for a full stroke away from the last plan
    spread: float  # the margin, in standard deviations
    tightening: float  # the share of the margin that lies inside the bound
    least_error_k: float
    usual_treating: float  # kWh to cool and dry outdoor air, per kWh that it takes from a zone


def stage_starts(step_of_hour: int, steps: int) -> Integers:
    """Each stage's first step, and the end. Hours follow the clock, so that a plan stays valid."""
    fine = _FINE_STEPS + -step_of_hour % STEPS_PER_HOUR
    starts = [*range(min(fine, steps)), *range(fine, steps + 1, STEPS_PER_HOUR)]
    return np.array(starts + [steps] * (fine > steps), np.int64)


@inner
def _band(
    outlook: Outlook, wishes: Preferences, mode: int, zone: int, first: int, end: int
) -> tuple[float, float]:
    """The narrowest of a mode's bands at the ends of these steps."""
    low, high = -np.inf, np.inf
    for step in range(first, end):
        row = outlook.band_rows[step + 1]
        low = max(low, wishes.bands[row, mode, 0, zone])
        high = min(high, wishes.bands[row, mode, 1, zone])
    return low, high


@inner
def _treatment_j_kg(
    network: Network, outlook: Outlook, wishes: Preferences, zone: int, step: int
) -> tuple[float, float]:
    """To warm supply air, ca (Ts - To - recovered), which may be negative, and to dry it.

    The exhaust air is taken to be within the Comfort band.
    """
    supply, outdoor = network.supply[zone, 0], outlook.outdoor_temperature[step]
    low, high = _band(outlook, wishes, COMFORT, zone, step, step + 1)
    exhaust = min(max(outdoor, low), high)
    lift_k = supply - outdoor - _recovered_k(wishes.heat_recovery, outdoor, exhaust, supply)
    condensing = max(outlook.humidity[step] - wishes.saturation[zone], 0.0)
    return AIR_HEAT_CAPACITY * lift_k, LATENT_J_KG * condensing


@inner
def _price_energy(
    terms: Terms, network: Network, outlook: Outlook, wishes: Preferences, zone: int, first: int,
    end: int,
) -> None:  # fmt: skip
    """Supply air costs its treatment and its fans, and the radiator Gr (Tr - Tz)."""
    air_rate = heat_rate = least = 0.0
    for step in range(first, end):
        warming, drying = _treatment_j_kg(network, outlook, wishes, zone, step)
        air_rate += max(warming, 0.0) * outlook.rates[step, HEATING]
        air_rate += (max(-warming, 0.0) + drying) * outlook.rates[step, COOLING]
        air_rate += wishes.fan_j_kg * outlook.rates[step, FANS]
        heat_rate += outlook.rates[step, HEATING]
        least += outlook.least_air[step, zone]
    terms.air_price = _KWH_PER_WATT * wishes.max_flow[zone, 0] * air_rate
    terms.heat_price = _KWH_PER_WATT * network.link[zone, RADIATOR] * heat_rate
    terms.least_air = least / (end - first)


@inner
def _price_comfort(
    terms: Terms, network: Network, outlook: Outlook, wishes: Preferences, zone: int, first: int,
    end: int,
) -> None:  # fmt: skip
    supply_temperature = network.supply[zone, 0]
    warming, drying = _treatment_j_kg(network, outlook, wishes, zone, first)
    presence = variance = 0.0
    for step in range(first, end):
        presence += outlook.people[2, step + 1, zone]
        by_people = wishes.kelvin_per_person[zone] * outlook.people[1, step, zone]
        variance += outlook.error_variance[step, zone] + by_people**2
    margin = wishes.spread * np.sqrt(variance / (end - first) + wishes.least_error_k**2)
    low, high = _band(outlook, wishes, COMFORT, zone, first, end)
    coldest, warmest = _band(outlook, wishes, ECONOMY, zone, first, end)
    inset = min(wishes.tightening * margin, (high - low) / 2)
    terms.lower, terms.upper, terms.bend_k = low + inset, high - inset, 2 * margin
    terms.outer_lower = min(coldest, terms.lower - terms.bend_k)
    terms.outer_upper = max(warmest, terms.upper + terms.bend_k)
    m2_h = wishes.area_m2[zone] * STEP_H
    cooling_j_kg = AIR_HEAT_CAPACITY * max(high - supply_temperature, 1.0)
    treating = (drying - warming) / cooling_j_kg
    price = wishes.comfort_price * max(1.0, treating / wishes.usual_treating)
    terms.weight = price * m2_h * presence / terms.bend_k
    terms.outer_weight = 2 * wishes.outer_price * m2_h * (end - first)


@compiled
def pose(
    network: Network,
    outlook: Outlook,
    wishes: Preferences,
    starts: Integers,
    plan: Array,
    terms: NDArray[np.void],
) -> tuple[Array, Array]:
    """Fill `terms`, and return each stage's heat gains and its flows in the last `plan`."""
    stages, zones = terms.shape
    heat_w = np.zeros((stages, outlook.heat_w.shape[1], NODES))
    guess = np.empty((stages, zones, 2))
    for stage in range(stages):
        first, end = starts[stage], starts[stage + 1]
        share = 1 / (end - first)
        for step in range(first, end):
            for zone in range(heat_w.shape[1]):
                for node in range(NODES):
                    heat_w[stage, zone, node] += share * outlook.heat_w[step, zone, node]
        for zone in range(zones):
            own, m2_steps = terms[stage, zone], wishes.area_m2[zone] * (end - first)
            _price_energy(own, network, outlook, wishes, zone, first, end)
            _price_comfort(own, network, outlook, wishes, zone, first, end)
            air, water = plan[first, zone, 0], plan[first, zone, 1]
            guess[stage, zone, 0], guess[stage, zone, 1] = air, water
            own.air_effort = own.water_effort = (wishes.effort + wishes.steadiness) * m2_steps
            own.air_price -= 2 * wishes.steadiness * m2_steps * air
            own.water_price = -2 * wishes.steadiness * m2_steps * water
    return heat_w, guess


@compiled
def ventilate(
    balances: Array, co2: Array, people: Array, limit: float, max_flow: Array, base: Array
) -> Array:
    """The shares [step, zone] of air, at least `base`, that end each step at the CO2 limit."""
    least = base.copy()
    for zone in range(least.shape[1]):
        balance, most = load(balances[zone]), max_flow[zone, 0]
        air_mass, leakage, generation, outdoor = balance
        excess, allowed = co2[zone] - outdoor, max(limit - outdoor, 1.0)
        for step in range(len(least) if most > 0 else 0):
            count = people[0, step, zone]
            surplus = 1e6 * generation * count + air_mass * (excess - allowed) / STEP_S
            needed = surplus / (0.5 * (max(excess, 0.0) + allowed)) - leakage
            least[step, zone] = min(max(least[step, zone], needed / most), 1.0)
            kept, ppm_per_person = co2_step(balance, least[step, zone] * most)
            excess = kept * excess + ppm_per_person * count
    return least
