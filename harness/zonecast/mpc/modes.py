"""Planning an air loop: a mode for each step, found by local search over simulated plans.

A fan is on or off, and a thermostat holds a band, so the choices are discrete. A plan costs

    sum over steps of  price of what is bought + comfort price * presence * E[K outside Comfort]

and smaller prices for leaving the Economy band, for people without air and for changes of mode.
"""

import math
from typing import NamedTuple

import numpy as np

from zonecast.base.comfort import LOWER, UPPER
from zonecast.base.compiled import compiled, inner, subroutine
from zonecast.base.units import STEP_H, Array, Integers, Mask
from zonecast.thermal import air_handling as air
from zonecast.thermal.loads import AIR_KW_K, coil_loads, economizing, outdoor_air_share
from zonecast.thermal.setpoint_model import (
    COOLING,
    HEATING,
    LEAST,
    MASS_RATES,
    MOST,
    ZONE_COOLING,
    ZONE_HEATING,
    SetpointModel,
)

# Fan off; Comfort where people are likely; Comfort everywhere; and storing cold or heat in it.
MODES = OFF, HOLD, READY, COOL, COOLER, WARM = range(6)
_SUPPLY_AIR_STEP_K = 1.0  # of the search for the best supply air
_WARMEST_SUPPLY_AIR_C = 30.0
_RANDOM_MOVES = 6  # tried in each step. Few suffice, as the plan lives on from step to step
_EDGE_MOVES = 3  # the first changes of mode, each of which is tried a step earlier and later
_LIKELY_PRESENCE = 0.1  # above it, the plan's new last step starts with the fan on
_FLOW_RESERVE = 0.85  # the share of a damper's flow that a plan counts on
_TEMPERATURE, _DRIVE, _MASSES = range(3)  # a zone's state. The drive is in kW


class Group(NamedTuple):
    """The zones of one air loop, or one zone that has none."""

    zones: Integers
    fan_kw: Array  # [power]
    switched: bool  # whether the fan can be stopped
    single: bool  # whether its coils hold one zone, so that it has no supply air set point
    resets: bool  # whether that set point is ours
    switch_price: float = 0.0  # of a change of mode


class LoopOutlook(NamedTuple):
    """Steps are those of the horizon. Bands and presence are those at each one's end."""

    temperature: Array  # [zone], now
    masses: Array  # [zone, lag]
    gains_kw: Array  # [step, zone]: all of the heat balance that T does not change
    bands: Array  # [mode, lower or upper, step, zone]: the set points
    comfort: Array  # [lower or upper, step, zone]
    economy: Array
    presence: Array  # [step, zone]
    attended: Mask  # [step, zone]: whether people need the fan during the step
    fresh_kg_s: Array  # [step, zone]: the outdoor air that they need
    outdoor: Array  # [step]
    humidity: Array
    load_prices: Array  # [step, load]
    fan_prices: Array  # [step]
    comfort_price: float  # of a kelvin-hour
    economy_price: Array  # [zone]: of one outside Economy
    unaired_price: Array  # [zone]: of an hour in which people are there and the fan is off
    temperature_error_k: float  # the spread of a temperature that no thermostat holds


@compiled
def improve(
    model: SetpointModel,
    group: Group,
    outlook: LoopOutlook,
    plan: Integers,
    supply: float,
    seed: int,
) -> float:
    """Shift `plan` by a step and improve it, in place. Returns the first step's supply air."""
    steps = len(plan)
    last = plan[0]
    plan[:-1] = plan[1:].copy()
    plan[-1] = HOLD if outlook.presence[-1][group.zones].max() > _LIKELY_PRESENCE else OFF
    needed = np.array([outlook.attended[k][group.zones].any() for k in range(steps)])
    needed |= not group.switched
    plan[needed & (plan == OFF)] = HOLD
    state = np.empty((len(group.zones), _MASSES + len(MASS_RATES)))
    trial = plan.copy()
    best, first_supply = _cost(model, group, outlook, plan, supply, state, math.inf)
    best += group.switch_price * _switches(last, plan)
    for first, end, mode in _moves(plan, seed):
        trial[:] = plan
        for step in range(first, min(end, steps)):
            trial[step] = HOLD if mode == OFF and needed[step] else mode
        if (trial != plan).any():
            wear = group.switch_price * _switches(last, trial)
            cost, trial_supply = _cost(model, group, outlook, trial, supply, state, best - wear)
            if cost + wear < best:
                plan[:] = trial
                best = cost + wear
                first_supply = trial_supply
    return first_supply


@inner
def _switches(last: int, plan: Integers) -> int:
    count = 0
    for mode in plan:
        count = count + (mode != last)
        last = mode
    return count


@subroutine
def _moves(plan: Integers, seed: int) -> list[tuple[int, int, int]]:
    """The changes to try, each as a first step, an end and the mode for that span."""
    np.random.seed(seed)
    moves = [(0, 1, mode) for mode in (OFF, HOLD, READY)]
    for edge in np.flatnonzero(plan[1:] != plan[:-1])[:_EDGE_MOVES]:
        moves += [(edge, edge + 1, plan[edge + 1]), (edge + 1, edge + 2, plan[edge])]
    for _ in range(_RANDOM_MOVES):
        first = int(len(plan) * np.random.random() ** 2)
        moves.append((first, first + 2 ** np.random.randint(4), np.random.randint(WARM + 1)))
    return moves


@inner
def _cost(
    model: SetpointModel,
    group: Group,
    outlook: LoopOutlook,
    plan: Integers,
    supply: float,
    state: Array,
    enough: float,
) -> tuple[float, float]:
    """The plan's cost, and its first supply air. It stops adding once the cost exceeds `enough`.

    `state` is scratch space. Each step's supply air is searched from that of the step before.
    """
    _begin(group, outlook, state)
    total = 0.0
    first_supply = supply
    for step, mode in enumerate(plan):
        _drive(model, group, outlook, step, state)
        if group.resets and mode != OFF:
            supply = _best_supply(model, group, outlook, step, mode, supply, state)
        first_supply = supply if step == 0 else first_supply
        total += _stage(model, group, outlook, step, mode, supply, state, True)
        if total > enough:
            break
    return total, first_supply


@compiled
def planned_kw(
    model: SetpointModel,
    group: Group,
    outlook: LoopOutlook,
    meter: LoopOutlook,
    plan: Integers,
    supply: float,
) -> Array:
    """The plan's power in each step. `meter` is the outlook with a price of 1 on what counts."""
    state = np.empty((len(group.zones), _MASSES + len(MASS_RATES)))
    power_kw = np.empty(len(plan))
    _begin(group, outlook, state)
    for step, mode in enumerate(plan):
        _drive(model, group, outlook, step, state)
        if group.resets and mode != OFF:
            supply = _best_supply(model, group, outlook, step, mode, supply, state)
        power_kw[step] = _stage(model, group, meter, step, mode, supply, state, True) / STEP_H
    return power_kw


@compiled
def planned_temperatures(
    model: SetpointModel, group: Group, outlook: LoopOutlook, plan: Integers, supply: float
) -> Array:
    """[step, zone of the group], at the end of each step of the plan."""
    state = np.empty((len(group.zones), _MASSES + len(MASS_RATES)))
    temperatures = np.empty((len(plan), len(group.zones)))
    _begin(group, outlook, state)
    for step, mode in enumerate(plan):
        _drive(model, group, outlook, step, state)
        if group.resets and mode != OFF:
            supply = _best_supply(model, group, outlook, step, mode, supply, state)
        _stage(model, group, outlook, step, mode, supply, state, True)
        for place in range(len(group.zones)):
            temperatures[step, place] = state[place, _TEMPERATURE]
    return temperatures


@inner
def _begin(group: Group, outlook: LoopOutlook, state: Array) -> None:
    for place, zone in enumerate(group.zones):
        state[place, _TEMPERATURE] = outlook.temperature[zone]
        for lag in range(len(MASS_RATES)):
            state[place, _MASSES + lag] = outlook.masses[zone, lag]


@inner
def _drive(
    model: SetpointModel, group: Group, outlook: LoopOutlook, step: int, state: Array
) -> None:
    """Move the masses on, and sum what drives each zone's temperature in the step."""
    for place, zone in enumerate(group.zones):
        drive_kw = outlook.gains_kw[step, zone] + model.air_kw_k[zone] * state[place, _TEMPERATURE]
        for lag in range(len(MASS_RATES)):
            lead_k = state[place, _TEMPERATURE] - state[place, _MASSES + lag]
            state[place, _MASSES + lag] += MASS_RATES[lag] * lead_k
            drive_kw += model.mass_kw_k[zone, lag] * state[place, _MASSES + lag]
        state[place, _DRIVE] = drive_kw


@inner
def _best_supply(
    model: SetpointModel,
    group: Group,
    outlook: LoopOutlook,
    step: int,
    mode: int,
    supply: float,
    state: Array,
) -> float:
    humid = outlook.humidity[step] > air.HUMID_KG_KG
    warmest = air.HUMID_SUPPLY_AIR_C if humid else _WARMEST_SUPPLY_AIR_C
    supply = start = min(max(supply, air.COLDEST_SUPPLY_AIR_C), warmest)
    least = _stage(model, group, outlook, step, mode, supply, state, False)
    for change_k in (-_SUPPLY_AIR_STEP_K, _SUPPLY_AIR_STEP_K):
        while True:
            other = min(max(supply + change_k, air.COLDEST_SUPPLY_AIR_C), warmest)
            if other == supply:
                break
            cost = _stage(model, group, outlook, step, mode, other, state, False)
            if cost >= least:
                break
            supply = other
            least = cost
        if supply != start:
            break
    return supply


@inner
def _stage(
    model: SetpointModel,
    group: Group,
    outlook: LoopOutlook,
    step: int,
    mode: int,
    supply: float,
    state: Array,
    advance: bool,
) -> float:
    """One step's cost. With `advance`, the temperatures in `state` move to its end."""
    prices = outlook.load_prices[step]
    cost = flow = most_flow = fresh = returned = heat_kw = 0.0
    for place, zone in enumerate(group.zones):
        before = state[place, _TEMPERATURE]
        drive_kw = state[place, _DRIVE]
        stiffness = _stiffness(model, zone)
        after = drive_kw / stiffness
        held = False
        if mode != OFF:
            after, zone_flow, local_kw, held = _served(
                model, group, outlook, step, mode, zone, supply, before, drive_kw, stiffness
            )
            if not group.single:
                cost += abs(local_kw) * prices[ZONE_HEATING if local_kw > 0 else ZONE_COOLING]
            flow = flow + zone_flow
            most_flow = most_flow + model.flow_kg_s[zone, MOST]
            fresh += outlook.fresh_kg_s[step, zone]
            returned += zone_flow * after
            heat_kw += stiffness * after - drive_kw
        else:
            cost += outlook.unaired_price[zone] * outlook.presence[step, zone]
        cost += _discomfort(
            outlook, step, zone, after, 0.0 if held else outlook.temperature_error_k
        )
        if advance:
            state[place, _TEMPERATURE] = after
    if flow > 0:
        returned = returned / flow
        load = flow / most_flow
        supply = returned + heat_kw / (AIR_KW_K * flow) if group.single else supply
        cost += _coils(outlook, step, flow, min(fresh / flow, 1.0), returned, supply)
        running_kw = group.fan_kw[0]
        linear_kw = group.fan_kw[1]
        cubic_kw = group.fan_kw[2]
        cost += outlook.fan_prices[step] * (running_kw + load * linear_kw + load**3 * cubic_kw)
    return STEP_H * cost


@inner
def _stiffness(model: SetpointModel, zone: int) -> float:
    """The heat in kW that warms the zone by a kelvin in one step: T' = (drive + q) / stiffness."""
    stiffness = model.air_kw_k[zone] + model.ground_kw_k[zone]
    for lag in range(model.outdoor_kw_k.shape[1]):
        stiffness += model.outdoor_kw_k[zone, lag]
    for lag in range(len(MASS_RATES)):
        stiffness += model.mass_kw_k[zone, lag]
    return stiffness


@inner
def _served(
    model: SetpointModel,
    group: Group,
    outlook: LoopOutlook,
    step: int,
    mode: int,
    zone: int,
    supply: float,
    before: float,
    drive_kw: float,
    stiffness: float,
) -> tuple[float, float, float, bool]:
    """One zone's step while its fan runs.

    Returns its temperature T' after the step, its air flow m, the heat of its own coil, and whether
    that is all that its thermostat asks.
    q = m cp (Ts - T') + own heat. The zone floats on its least air until it meets a set point.
    """
    lower = outlook.bands[mode, LOWER, step, zone]
    upper = outlook.bands[mode, UPPER, step, zone]
    flow = model.flow_kg_s[zone, LEAST]
    widest = model.flow_kg_s[zone, MOST]
    if group.single:  # with its coils idle
        share = min(outlook.fresh_kg_s[step, zone] / max(flow, 1e-9), 1.0)
        supply = before + share * (outlook.outdoor[step] - before) + air.FAN_HEAT_K
    after = (drive_kw + AIR_KW_K * flow * supply) / (stiffness + AIR_KW_K * flow)
    if after > upper > supply and not group.single:
        wanted = (drive_kw - stiffness * upper) / (AIR_KW_K * (upper - supply))
        flow = min(wanted, max(_FLOW_RESERVE * widest, flow))
        after = (drive_kw + AIR_KW_K * flow * supply) / (stiffness + AIR_KW_K * flow)
    by_air = AIR_KW_K * flow
    asked_kw = (stiffness + by_air) * (min(max(after, lower), upper) - after)
    idle_kw = by_air * (supply - after) if group.single else 0.0  # its capacity includes this
    least_kw = min(-model.most_kw[zone, COOLING] - idle_kw, 0.0)
    given_kw = min(max(asked_kw, least_kw), max(model.most_kw[zone, HEATING] - idle_kw, 0.0))
    held = abs(given_kw - asked_kw) <= 1e-6
    return after + given_kw / (stiffness + by_air), flow, given_kw, held


@inner
def _coils(
    outlook: LoopOutlook, step: int, flow: float, fresh: float, returned: float, supply: float
) -> float:
    """The central coils' cost per hour, with at least the share `fresh` of outdoor air."""
    outdoor = outlook.outdoor[step]
    humidity = outlook.humidity[step]
    cost = 0.0
    if economizing(outdoor, humidity, returned):
        fresh = max(fresh, outdoor_air_share(outdoor, returned, supply - air.FAN_HEAT_K))
    for load, kw in enumerate(coil_loads(flow, fresh, returned, supply, outdoor, humidity)):
        cost += outlook.load_prices[step, load] * kw
    return cost


@inner
def _discomfort(
    outlook: LoopOutlook, step: int, zone: int, after: float, temperature_error_k: float
) -> float:
    """The cost per hour of ending the step at the temperature `after`."""
    comfort = outlook.comfort
    economy = outlook.economy
    outside_k = _beyond(comfort[LOWER, step, zone] - after, temperature_error_k)
    outside_k += _beyond(after - comfort[UPPER, step, zone], temperature_error_k)
    neglect_k = max(economy[LOWER, step, zone] - after, after - economy[UPPER, step, zone], 0.0)
    expected_k = outlook.presence[step, zone] * outside_k
    return outlook.comfort_price * expected_k + outlook.economy_price[zone] * neglect_k


@inner
def _beyond(excess_k: float, temperature_error_k: float) -> float:
    """E[max(0, excess + error)], for an error that is uniform within ±`temperature_error_k`."""
    if abs(excess_k) >= temperature_error_k:
        return max(excess_k, 0.0)
    return (excess_k + temperature_error_k) ** 2 / (4 * temperature_error_k)
