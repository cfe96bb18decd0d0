"""The optimal control problem.

Over the stages of the horizon, with u the flows as shares of their limits, minimise

    sum_k sum_zones  effort u^2 + price u + heat_price (T_radiator - T_air) + store_price T_radiator
                     + weight huber(d(T_air, band)) + outer_weight / 2 d(T_air, outer band)^2

subject to the RC model, least_air <= u_air <= 1 and 0 <= u_water <= 1. The temperatures are those
at the end of stage k, and d is the distance from a band. huber(d) is d^2 / 2 up to `bend_k`, and
straight beyond. The paper's cost has only an effort of 1, and one band whose penalty never bends.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from zonecast.base.compiled import compiled, inner
from zonecast.base.units import Array
from zonecast.estimation.vectors import Vector, load, store
from zonecast.thermal.dynamics import advance, stepper, with_neighbours
from zonecast.thermal.model import AIR, NODES, RADIATOR, Network

_TERM_NAMES = (
    *("air_effort", "water_effort", "air_price", "water_price", "heat_price", "store_price"),
    *("least_air", "lower", "upper", "weight", "bend_k"),
    *("outer_lower", "outer_upper", "outer_weight"),
)
# As records, they have attributes in uncompiled code too.
TERMS = np.dtype((np.record, [(name, float) for name in _TERM_NAMES]))
_FAR_K = 1e3  # stands for no bound
Terms = Any  # one record of TERMS. Efforts are above 0, and the outer band lies past the bend.


class Problem(NamedTuple):
    """The controlled zones are the first zones of the network."""

    state: Array  # [zone, node]
    heat_w: Array  # [stage, zone, node]
    length: Array  # [stage], in steps
    terms: NDArray[np.void]  # [stage, controlled zone]
    max_flow: Array  # [controlled zone, air or water] kg/s


class Solution(NamedTuple):
    flows: Array  # [stage, controlled zone, air or water], as shares
    cost: float
    iterations: int
    converged: bool


def squared_flows(stages: int, zones: int) -> NDArray[np.void]:
    """The terms of the cost u'u, with no band."""
    terms = np.zeros((stages, zones), TERMS)
    terms["air_effort"] = terms["water_effort"] = 1.0
    terms["lower"] = -_FAR_K
    terms["upper"] = _FAR_K
    terms["bend_k"] = _FAR_K
    terms["outer_lower"] = -10 * _FAR_K
    terms["outer_upper"] = 10 * _FAR_K
    return terms


@inner
def comfort_cost(terms: Terms, temperature: float) -> tuple[float, float]:
    """weight huber(d) + outer_weight d_outer^2 / 2, and its slope."""
    beyond_k = temperature - min(max(temperature, terms.lower), terms.upper)
    beyond_outer_k = temperature - min(max(temperature, terms.outer_lower), terms.outer_upper)
    curved_k = min(max(beyond_k, -terms.bend_k), terms.bend_k)
    slope = terms.weight * curved_k
    outer_slope = terms.outer_weight * beyond_outer_k
    cost = slope * (beyond_k - 0.5 * curved_k) + 0.5 * outer_slope * beyond_outer_k
    return cost, slope + outer_slope


@inner
def stage_cost(terms: Terms, air: float, water: float, after: Vector) -> float:
    """One term of the sum at the top of this file."""
    flows = air * (terms.air_effort * air + terms.air_price)
    flows += water * (terms.water_effort * water + terms.water_price)
    heat = terms.heat_price * (after[RADIATOR] - after[AIR]) + terms.store_price * after[RADIATOR]
    return flows + heat + comfort_cost(terms, after[AIR])[0]


@inner
def simulate_stage(
    network: Network, problem: Problem, stage: int, flows: Array, states: Array
) -> float:
    """Fill `states[stage + 1]` from `states[stage]` and `flows[stage]`, and return the cost."""
    cost = 0.0
    length = problem.length[stage]
    for zone in range(len(problem.state)):
        heat_w = with_neighbours(network, zone, states[stage], load(problem.heat_w[stage, zone]))
        air = 0.0
        water = 0.0
        air_flow = 0.0
        water_flow = 0.0
        controlled = zone < len(problem.max_flow)
        if controlled:
            air, water = flows[stage, zone]
            most_air, most_water = problem.max_flow[zone]
            air_flow = air * most_air
            water_flow = water * most_water
        m = stepper(network, zone, air_flow, water_flow, length)
        after = advance(m, load(states[stage, zone]), heat_w)
        store(states[stage + 1, zone], after)
        if controlled:
            cost += stage_cost(problem.terms[stage, zone], air, water, after)
    return cost


@compiled
def simulate(network: Network, problem: Problem, flows: Array) -> tuple[Array, float]:
    """The states [stage + 1, zone, node] and the cost that `flows` lead to."""
    states = np.empty((len(flows) + 1, len(problem.state), NODES))
    for zone in range(len(problem.state)):
        store(states[0, zone], load(problem.state[zone]))
    cost = 0.0
    for stage in range(len(flows)):
        cost += simulate_stage(network, problem, stage, flows, states)
    return states, cost
