"""The cost of smpc: the price of energy against the expected price of discomfort.

    sum over stages and zones of  E + p A Pr(anyone) E[d(Tz)] dt + small terms,  in kWh

With a temperature error of deviation s, the expected distance d from a bound is a smooth hinge. It
is taken as a parabola that starts a margin of about s inside the bound, and as a line of slope 1
from as far outside. This file turns that cost into the terms of `problem`, stage by stage. The
first hours are planned in steps, and the rest in whole hours.
"""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from zonecast.base.comfort import COMFORT, ECONOMY
from zonecast.base.compiled import compiled, inner, subroutine
from zonecast.base.units import (
    AIR_HEAT_CAPACITY,
    JOULES_PER_KWH,
    STEP_H,
    STEP_S,
    STEPS_PER_HOUR,
    Array,
    Integers,
)
from zonecast.estimation.vectors import load
from zonecast.mpc.problem import Problem, Terms, simulate
from zonecast.thermal.dynamics import co2_step, rise_k_w
from zonecast.thermal.hvac import COOLING, FANS, HEATING, LATENT_J_KG, Hvac, recovered_k
from zonecast.thermal.model import AIR, AIR_LOOP, NODES, PEOPLE, RADIATOR, WATER_LOOP, Network

# Fitted on other weather and seeds than are scored.
_MARGIN_PRICE_KWH_M2_KH = 0.032  # p0: the margin is sqrt(2 ln(1 + p / p0)) standard deviations
_OUTER_KWH_M2_K2H = 0.05  # for leaving Economy
_OUTER_MARGINS_K = (0.08, 0.25)  # where that starts, below and above: sun errs more than cold
_EFFORT_KWH_M2 = 0.0005  # per step, for a full flow
_STEADINESS_KWH_M2 = 0.01  # per step, for a full stroke away from the last plan
_UNANSWERED_SHARE = 0.3  # of a count's forecast error, for which feedback comes too late
_LEAST_ERROR_K = 0.05  # of a predicted temperature
_USUAL_TREATING = 1.5  # kWh on outdoor air per kWh that it takes from a zone; beyond it, p rises

_FINE_STEPS = 2 * STEPS_PER_HOUR  # a radiator's heat has arrived by then
_KWH_PER_WATT = STEP_H / 1000  # over one step
_recovered_k = inner(recovered_k)


class Outlook(NamedTuple):
    """What is expected, by step from the one that starts now."""

    heat_w: Array  # [step, zone, node]
    occupants_sd: Array  # [step, zone]
    presence: Array  # [step, zone]: the probability that anyone is there
    error_variance: Array  # [step, zone], of a temperature predicted one step before
    least_air: Array  # [step, controlled zone], as shares
    outdoor_temperature: Array  # [step]
    humidity: Array  # [step], kg of vapour per kg of outdoor air
    rates: Array  # [step, heating or cooling or fans]: what a kWh counts for, about 1
    band_rows: Integers  # [step], in the table of bands


class Preferences(NamedTuple):
    """What holds for the whole run. Zones are the controlled ones."""

    bands: Array  # [row, mode, lower or upper, zone]
    max_flow: Array  # [zone, air or water] kg/s
    area_m2: Array  # [zone]
    priced_m2: Array  # [zone]: by which its kelvin-hours count
    saturation: Array  # [zone]: the most vapour that its supply air holds, in kg/kg
    heat_recovery: float
    recirculation: bool
    fan_j_kg: float
    unanswered_w: Array  # [zone]: the heat of a person who is not foreseen, despite feedback
    comfort_price: float  # p, in kWh per m2 and Kh
    spread: float  # the margin, in standard deviations
    tightening: float  # the share of the margin that lies inside the bound
    outer_price: float  # this and the rest are the tuned constants above, which tuning may replace
    outer_margins_k: tuple[float, float]
    effort: float
    steadiness: float
    least_error_k: float
    usual_treating: float


def preferences_for(
    network: Network, hvac: Hvac, price: float, without: Collection[str], **zones: Array
) -> Preferences:
    """`zones` are the fields `bands`, `max_flow` and `area_m2`."""
    return Preferences(
        **zones,
        priced_m2=zones["area_m2"],
        saturation=hvac.saturation,
        heat_recovery=hvac.heat_recovery,
        recirculation=hvac.recirculation,
        fan_j_kg=hvac.fan_j_kg,
        unanswered_w=_UNANSWERED_SHARE * network.gains[:, AIR, PEOPLE],
        comfort_price=price,
        spread=float(np.sqrt(2 * np.log1p(price / _MARGIN_PRICE_KWH_M2_KH))),
        tightening=float("tightening" not in without),
        outer_price=_OUTER_KWH_M2_K2H,
        outer_margins_k=_OUTER_MARGINS_K,
        effort=_EFFORT_KWH_M2,
        steadiness=_STEADINESS_KWH_M2 * ("steadiness" not in without),
        least_error_k=_LEAST_ERROR_K,
        usual_treating=_USUAL_TREATING,
    )


def stage_starts(step_of_hour: int, steps: int) -> Integers:
    """Each stage's first step, and the end. Hours follow the clock, so that a plan stays valid."""
    fine = _FINE_STEPS + -step_of_hour % STEPS_PER_HOUR
    starts = [*range(min(fine, steps)), *range(fine, steps + 1, STEPS_PER_HOUR)]
    return np.array(starts + [steps] * (fine > steps), np.int64)


def spanning_starts(step_of_hour: int, steps: int) -> Integers:
    """The same, with a last stage that reaches the end of the horizon."""
    return np.append(stage_starts(step_of_hour, steps)[:-1], steps)


@inner
def _band(
    outlook: Outlook, bands: Array, mode: int, zone: int, steps: range
) -> tuple[float, float]:
    """The narrowest of a mode's bands at the ends of these steps."""
    low = -np.inf
    high = np.inf
    for step in steps:
        lower, upper = bands[outlook.band_rows[step + 1], mode, :, zone]
        low = max(low, lower)
        high = min(high, upper)
    return low, high


@inner
def _treatment_j_kg(
    network: Network, outlook: Outlook, preferences: Preferences, zone: int, step: int
) -> tuple[float, float]:
    """The energy to warm a kg of supply air, which may be negative, and that to dry it.

    The exhaust air is taken to be within the Comfort band.
    """
    supply = network.supply[zone, AIR_LOOP]
    outdoor = outlook.outdoor_temperature[step]
    low, high = _band(outlook, preferences.bands, COMFORT, zone, range(step, step + 1))
    exhaust = min(max(outdoor, low), high)
    lift_k = supply - outdoor - _recovered_k(preferences.heat_recovery, outdoor, exhaust, supply)
    if preferences.recirculation:
        lift_k = supply - exhaust
    condensing = max(outlook.humidity[step] - preferences.saturation[zone], 0.0)
    return AIR_HEAT_CAPACITY * lift_k, LATENT_J_KG * condensing


@inner
def _price_energy(
    terms: Terms,
    network: Network,
    outlook: Outlook,
    preferences: Preferences,
    zone: int,
    steps: range,
) -> None:
    """Fill in a stage's prices of energy.

    E = ma (treatment + fans) + Gr (Tr - Tz) + Cr dTr/dt, and each part counts at its rate.
    The last part is what a heated floor stores. Summed over the stages, it is Cr Tr times the fall
    of the rate to the next stage. `pose` takes off that next rate.
    """
    air_rate = heat_rate = least = 0.0
    for step in steps:
        warming, drying = _treatment_j_kg(network, outlook, preferences, zone, step)
        air_rate += max(warming, 0.0) * outlook.rates[step, HEATING]
        air_rate += (max(-warming, 0.0) + drying) * outlook.rates[step, COOLING]
        air_rate += preferences.fan_j_kg * outlook.rates[step, FANS]
        heat_rate += outlook.rates[step, HEATING]
        least += outlook.least_air[step, zone]
    terms.air_price = _KWH_PER_WATT * preferences.max_flow[zone, AIR_LOOP] * air_rate
    terms.heat_price = _KWH_PER_WATT * network.link[zone, RADIATOR] * heat_rate
    terms.store_price = network.capacity[zone, RADIATOR] / JOULES_PER_KWH * heat_rate / len(steps)
    terms.least_air = least / len(steps)


@inner
def _price_comfort(
    terms: Terms,
    network: Network,
    outlook: Outlook,
    preferences: Preferences,
    zone: int,
    steps: range,
) -> None:
    """Fill in a stage's bands and prices of discomfort, which is p A Pr(anyone) E[d(Tz)] dt.

    In hot or humid weather p rises, or else the cost of cooling would outweigh comfort.
    A step's last temperature is felt by those who leave then, and by those who come.
    """
    presence = variance = 0.0
    kelvin_per_person = preferences.unanswered_w[zone] * rise_k_w(network, zone)
    for step in steps:
        presence += max(outlook.presence[step, zone], outlook.presence[step + 1, zone])
        by_people = kelvin_per_person * outlook.occupants_sd[step, zone]
        variance += outlook.error_variance[step, zone] + by_people**2
    margin = preferences.spread * np.sqrt(variance / len(steps) + preferences.least_error_k**2)
    low, high = _band(outlook, preferences.bands, COMFORT, zone, steps)
    coldest, warmest = _band(outlook, preferences.bands, ECONOMY, zone, steps)
    inset = min(preferences.tightening * margin, (high - low) / 2)
    terms.lower = low + inset
    terms.upper = high - inset
    terms.bend_k = 2 * margin
    terms.outer_lower = min(coldest + preferences.outer_margins_k[0], terms.lower - terms.bend_k)
    terms.outer_upper = max(warmest - preferences.outer_margins_k[1], terms.upper + terms.bend_k)
    m2_h = preferences.priced_m2[zone] * STEP_H
    warming, drying = _treatment_j_kg(network, outlook, preferences, zone, steps.start)
    cooling_j_kg = AIR_HEAT_CAPACITY * max(high - network.supply[zone, AIR_LOOP], 1.0)
    price = preferences.comfort_price * max(
        1.0, (drying - warming) / cooling_j_kg / preferences.usual_treating
    )
    terms.weight = price * m2_h * presence / terms.bend_k
    terms.outer_weight = 2 * preferences.outer_price * m2_h * len(steps)


@compiled
def pose(
    network: Network, outlook: Outlook, preferences: Preferences, starts: Integers, plan: Array,
    terms: NDArray[np.void],
) -> tuple[Array, Array]:  # fmt: skip
    """Fill `terms`, and return each stage's heat gains and its flows in the last `plan`.

    The small terms are A (effort u^2 + steadiness (u - last plan)^2) in each step.
    """
    stages, zones = terms.shape
    heat_w = np.zeros((stages, outlook.heat_w.shape[1], NODES))
    guess = np.empty((stages, zones, 2))
    for stage in range(stages):
        steps = range(starts[stage], starts[stage + 1])
        for step in steps:
            for zone in range(heat_w.shape[1]):
                for node in range(NODES):
                    heat_w[stage, zone, node] += 1 / len(steps) * outlook.heat_w[step, zone, node]
        for zone in range(zones):
            stage_terms = terms[stage, zone]
            m2_steps = preferences.area_m2[zone] * len(steps)
            _price_energy(stage_terms, network, outlook, preferences, zone, steps)
            _price_comfort(stage_terms, network, outlook, preferences, zone, steps)
            air, water = plan[steps.start, zone]
            guess[stage, zone, AIR_LOOP] = air
            guess[stage, zone, WATER_LOOP] = water
            stage_terms.air_effort = stage_terms.water_effort = (
                preferences.effort + preferences.steadiness
            ) * m2_steps
            stage_terms.air_price -= 2 * preferences.steadiness * m2_steps * air
            stage_terms.water_price = -2 * preferences.steadiness * m2_steps * water
            if stage:
                terms[stage - 1, zone].store_price -= stage_terms.store_price
    for zone in range(zones):  # what is left at the end keeps its worth
        terms[stages - 1, zone].store_price = 0.0
    return heat_w, guess


@subroutine
def planned_loads(
    network: Network, outlook: Outlook, preferences: Preferences, starts: Integers,
    problem: Problem, flows: Array,
) -> Array:  # fmt: skip
    """[step, heating or cooling or fans] in kW: the parts of E in `_price_energy`."""
    states, _ = simulate(network, problem, flows)
    loads_w = np.zeros((len(outlook.rates), 3))
    for stage in range(len(flows)):
        steps = range(starts[stage], starts[stage + 1])
        for zone in range(flows.shape[1]):
            after = states[stage + 1, zone]
            warmed_k = after[RADIATOR] - states[stage, zone, RADIATOR]
            water_w = network.link[zone, RADIATOR] * (after[RADIATOR] - after[AIR])
            water_w += network.capacity[zone, RADIATOR] * warmed_k / (STEP_S * len(steps))
            air_kg_s = flows[stage, zone, AIR_LOOP] * preferences.max_flow[zone, AIR_LOOP]
            for step in steps:
                warming, drying = _treatment_j_kg(network, outlook, preferences, zone, step)
                loads_w[step, HEATING] += max(water_w, 0.0) + air_kg_s * max(warming, 0.0)
                loads_w[step, COOLING] += air_kg_s * (max(-warming, 0.0) + drying)
                loads_w[step, FANS] += air_kg_s * preferences.fan_j_kg
    for step in range(starts[-1], len(loads_w)):  # the plan ends with the last full hour
        for use in range(3):
            loads_w[step, use] = loads_w[step - 1, use]
    return loads_w / 1000


@subroutine
def ventilate(
    balances: Array, co2: Array, occupants: Array, presence: Array, limit: float, max_flow: Array,
    base: Array,
) -> Array:  # fmt: skip
    """The least air [step, zone], as shares, that keeps CO2 at the limit while anyone may be there.

    It is at least `base`, and solves  (ma + ml) (mean X - Xo) = g N + mz (X - limit) / dt.
    """
    least = base.copy()
    for zone in range(least.shape[1]):
        balance = load(balances[zone])
        most = max_flow[zone, AIR_LOOP]
        air_mass, leakage, generation, outdoor = balance
        excess = co2[zone] - outdoor
        allowed = max(limit - outdoor, 1.0)
        for step in range(len(least) if most > 0 else 0):
            count = occupants[step, zone]
            surplus = 1e6 * generation * count + air_mass * (excess - allowed) / STEP_S
            needed = surplus / (0.5 * (max(excess, 0.0) + allowed)) - leakage
            if presence[step, zone] + presence[step + 1, zone] > 0:
                least[step, zone] = min(max(least[step, zone], needed / most), 1.0)
            kept, ppm_per_person = co2_step(balance, least[step, zone] * most)
            excess = kept * excess + ppm_per_person * count
    return least
