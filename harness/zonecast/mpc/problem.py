"""The optimal control problem.

Over the horizon, with u the flows as shares of their limits, minimise

    sum_k sum_zones  u'u + weight / 2 (distance of the air temperature from its band)^2

subject to the RC model and least_flow <= u <= 1. The temperature at the end of step k is held
against row k of `bounds`.
"""

from typing import NamedTuple

import numpy as np

from zonecast.compiled import compiled
from zonecast.estimation.vectors import load, store
from zonecast.thermal.dynamics import advance, stepper, with_neighbours
from zonecast.thermal.model import AIR, NODES, Network
from zonecast.units import Array


class Problem(NamedTuple):
    """The controlled zones are the first zones of the network."""

    state: Array  # [zone, node]
    heat_w: Array  # [step, zone, node]
    bounds: Array  # [lower or upper, step, controlled zone]
    weight: Array  # [step, controlled zone]
    least_flow: Array  # [step, controlled zone, air or water], as shares
    max_flow: Array  # [controlled zone, air or water] kg/s


class Solution(NamedTuple):
    flows: Array  # [step, controlled zone, air or water], as shares
    cost: float
    iterations: int
    converged: bool


@compiled
def violation(problem: Problem, step: int, zone: int, temperature: float) -> float:
    """Kelvin above the band, or below it if negative."""
    lower, upper = problem.bounds[0, step, zone], problem.bounds[1, step, zone]
    return temperature - min(max(temperature, lower), upper)


@compiled
def simulate_step(
    network: Network, problem: Problem, step: int, flows: Array, states: Array
) -> float:
    """Fill `states[step + 1]` from `states[step]` and `flows[step]`, and return the step's cost."""
    cost = 0.0
    for zone in range(len(problem.state)):
        controlled = zone < len(problem.max_flow)
        air, water, air_flow, water_flow = 0.0, 0.0, 0.0, 0.0
        if controlled:
            air, water = flows[step, zone, 0], flows[step, zone, 1]
            air_flow, water_flow = (
                air * problem.max_flow[zone, 0],
                water * problem.max_flow[zone, 1],
            )
        heat_w = with_neighbours(network, zone, states[step], load(problem.heat_w[step, zone]))
        m = stepper(network, zone, air_flow, water_flow)
        after = advance(m, load(states[step, zone]), heat_w)[1]
        store(states[step + 1, zone], after)
        if controlled:
            outside = violation(problem, step, zone, after[AIR])
            cost += air * air + water * water + 0.5 * problem.weight[step, zone] * outside**2
    return cost


@compiled
def simulate(network: Network, problem: Problem, flows: Array) -> tuple[Array, float]:
    """The states [step + 1, zone, node] and the cost that `flows` lead to."""
    states = np.empty((len(flows) + 1, len(problem.state), NODES))
    for zone in range(len(problem.state)):
        store(states[0, zone], load(problem.state[zone]))
    cost = 0.0
    for step in range(len(flows)):
        cost += simulate_step(network, problem, step, flows, states)
    return states, cost
