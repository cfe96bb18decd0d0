"""Our solver: differential dynamic programming with box constraints, run to convergence."""

import numpy as np

from zonecast.base.compiled import compiled, inner
from zonecast.base.units import Array
from zonecast.estimation.vectors import ZERO, dot, load, plus
from zonecast.mpc.backward import Policy, backward_pass
from zonecast.mpc.problem import Problem, Solution, simulate, simulate_stage
from zonecast.thermal.dynamics import with_neighbours
from zonecast.thermal.model import AIR, AIR_LOOP, NODES, Network

TOLERANCE = 1e-5  # converged once an iteration promises less than this share of the cost
MAX_ITERATIONS = 100  # a warm start takes about three
_SHORTEST_STEP = 1e-3  # of the full step, below which a line search has failed
_SUFFICIENT_SHARE = 0.05  # of the promised decrease that a step must give: Armijo's constant
_DAMPING_FACTOR = 10  # by which damping rises after a failure, and falls after a success
_FRESH_ITERATIONS = 10  # a start from zero may take this many times as many
_CLEARLY_BETTER = 10  # tolerances, by which the first plan must beat the fresh one to be kept


@compiled
def solve(
    network: Network, problem: Problem, guess: Array, precision: float = 1e-14,
    max_iterations: int = MAX_ITERATIONS,
) -> Solution:  # fmt: skip
    """Start from `guess`. If that does not converge, start afresh, and keep the better plan.

    Every iterate is feasible, so even an unconverged plan can be applied. A decrease in cost
    below `precision` is not pursued.
    """
    best = Solution(guess, np.inf, 0, False)
    iterations = 0
    for afresh in range(2):
        start, most = (np.zeros(guess.shape), _FRESH_ITERATIONS) if afresh else (guess, 1)
        found = descend(network, problem, start, most * max_iterations, precision)
        iterations += found.iterations
        if not best.cost < found.cost - _CLEARLY_BETTER * (TOLERANCE * abs(found.cost) + precision):
            best = found
        if found.converged:
            break
    return Solution(best.flows, best.cost, iterations, best.converged)


@compiled
def descend(
    network: Network, problem: Problem, guess: Array, max_iterations: int, precision: float
) -> Solution:
    """Improve `guess` until it converges, by steps u += length du that obey Armijo's rule.

    Where no length does, damping turns du towards the gradient.
    """
    steps, zones = guess.shape[:2]
    flows = np.empty(guess.shape)
    for step in range(steps):
        for zone in range(zones):
            for kind in range(2):
                least = problem.terms[step, zone].least_air if kind == AIR_LOOP else 0.0
                flows[step, zone, kind] = min(max(guess[step, zone, kind], least), 1.0)
    states, cost = simulate(network, problem, flows)
    new_states = states.copy()
    new_flows = flows.copy()
    feedback = np.empty((steps, zones, 2, NODES))
    policy = Policy(np.empty(flows.shape), feedback, np.empty(flows.shape))
    damping = 0.0
    for iteration in range(1, max_iterations + 1):
        promised = backward_pass(network, problem, states, flows, damping, policy)
        if damping == 0.0 and promised <= TOLERANCE * abs(cost) + precision:
            return Solution(flows, cost, iteration, True)
        length = 1.0
        while length > _SHORTEST_STEP:
            new_cost = _forward_pass(
                network, problem, states, flows, policy, length, new_states, new_flows
            )
            if new_cost <= cost - _SUFFICIENT_SHARE * length * promised:
                states, new_states = new_states, states
                flows, new_flows = new_flows, flows
                cost = new_cost
                damping = damping / _DAMPING_FACTOR if damping > 1.0 else 0.0
                break
            length /= 2
        else:
            damping = max(_DAMPING_FACTOR * damping, 1.0)
    return Solution(flows, cost, max_iterations, False)


@inner
def _forward_pass(
    network: Network,
    problem: Problem,
    states: Array,
    flows: Array,
    policy: Policy,
    length: float,
    new_states: Array,
    new_flows: Array,
) -> float:
    """u = clip(u + length step + feedback dx + per_watt dq). Returns the new arrays' cost."""
    cost = 0.0
    for step in range(len(flows)):
        for zone in range(flows.shape[1]):
            moved = plus(load(new_states[step, zone]), -1.0, load(states[step, zone]))
            heat_w = with_neighbours(network, zone, new_states[step], ZERO)[AIR]
            heat_w -= with_neighbours(network, zone, states[step], ZERO)[AIR]
            for kind in range(2):
                flow = flows[step, zone, kind] + length * policy.step[step, zone, kind]
                flow += dot(load(policy.feedback[step, zone, kind]), moved)
                flow += policy.per_watt[step, zone, kind] * heat_w
                least = problem.terms[step, zone].least_air if kind == AIR_LOOP else 0.0
                new_flows[step, zone, kind] = min(max(flow, least), 1.0)
        cost += simulate_stage(network, problem, step, new_flows, new_states)
    return cost
