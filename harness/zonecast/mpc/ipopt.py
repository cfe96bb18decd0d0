"""The reference solver: the same problem in CasADi, solved by IPOPT.

It shares no arithmetic with ours. The states are variables, the model's stages are written from
its dense matrices, and the distance from the band is a slack variable.
"""

from typing import Any

import numpy as np

from zonecast.errors import InputError
from zonecast.mpc.problem import Problem, Solution
from zonecast.thermal.model import AIR, NODES, RADIATOR, Network
from zonecast.units import AIR_HEAT_CAPACITY, STEP_S, WATER_HEAT_CAPACITY, Array

_OPTIONS = {
    "print_time": False,
    "ipopt.print_level": 0,
    "ipopt.sb": "yes",
    "ipopt.tol": 1e-9,
    "ipopt.bound_relax_factor": 0.0,
    "ipopt.warm_start_init_point": "yes",
    "ipopt.mu_init": 1e-4,
}


class Ipopt:
    """Built once for a network, flow limits and horizon. Then call it as `ddp.solve`."""

    def __init__(self, network: Network, max_flow: Array, steps: int) -> None:
        try:
            import casadi
        except ImportError:
            raise InputError("the solver 'ipopt' needs CasADi: install the ipopt extra.") from None
        symbol, zones, controlled = casadi.SX.sym, len(network.capacity), len(max_flow)
        flows, slack = symbol("u", 2 * controlled, steps), symbol("s", controlled, steps)
        states, start = symbol("x", NODES * zones, steps), symbol("x0", NODES * zones)
        heat_w, weight = symbol("q", NODES * zones, steps), symbol("w", controlled, steps)
        model = step_function(network, max_flow).map(steps)
        defects = states - model(casadi.horzcat(start, states[:, :-1]), flows, heat_w)
        in_band = states[AIR : NODES * controlled : NODES, :] - slack
        programme = {
            "x": casadi.veccat(flows, slack, states),
            "p": casadi.veccat(start, heat_w, weight),
            "f": casadi.sumsqr(flows) + 0.5 * casadi.dot(weight, slack**2),
            "g": casadi.veccat(defects, in_band),
        }
        self._solver = casadi.nlpsol("mpc", "ipopt", programme, _OPTIONS)
        self._previous: dict[str, Any] = {}

    def __call__(self, network: Network, problem: Problem, guess: Array) -> Solution:
        states = np.tile(problem.state.ravel(), len(guess))
        rest = np.concatenate([np.zeros(problem.weight.size), states])
        if self._previous:
            rest = self._previous["x"].full().ravel()[guess.size :]
        unbounded = np.full(len(rest), np.inf)
        self._previous = self._solver(
            x0=np.concatenate([guess.ravel(), rest]),
            lam_x0=self._previous.get("lam_x", 0),
            lam_g0=self._previous.get("lam_g", 0),
            p=np.concatenate([problem.state, problem.heat_w, problem.weight], axis=None),
            lbx=np.concatenate([problem.least_flow.ravel(), -unbounded]),
            ubx=np.concatenate([np.ones(guess.size), unbounded]),
            lbg=np.concatenate([np.zeros_like(states), problem.bounds[0].ravel()]),
            ubg=np.concatenate([np.zeros_like(states), problem.bounds[1].ravel()]),
        )
        flows = self._previous["x"].full().ravel()[: guess.size].reshape(guess.shape)
        outcome = self._solver.stats()
        cost = float(self._previous["f"])
        return Solution(flows.clip(0, 1), cost, outcome["iter_count"], outcome["success"])


def step_function(network: Network, max_flow: Array) -> Any:
    """A CasADi function from states, flow shares and heat gains to the next states."""
    import casadi

    zones = len(network.capacity)
    states, heat_w = casadi.SX.sym("x", NODES, zones), casadi.SX.sym("q", NODES, zones)
    shares = casadi.SX.sym("u", 2, len(max_flow))
    gamma = 1 - np.sqrt(0.5)
    following = []
    for zone in range(zones):
        link = network.link[zone]
        laplacian = np.diag(link + network.loss[zone])
        laplacian[AIR, :] -= link
        laplacian[:, AIR] -= link
        laplacian[AIR, AIR] += link.sum()
        loss, source = casadi.sparsify(casadi.SX(laplacian)), heat_w[:, zone]
        for edge in range(*network.first_edge[zone : zone + 2]):
            source[AIR] += network.edge_w_k[edge] * states[AIR, int(network.edge_zone[edge])]
        media = [(AIR, AIR_HEAT_CAPACITY), (RADIATOR, WATER_HEAT_CAPACITY)]
        for kind, (node, heat_capacity) in enumerate(media if zone < len(max_flow) else []):
            rate = heat_capacity * max_flow[zone, kind] * shares[kind, zone]
            loss[node, node] += rate
            source[node] += rate * network.supply[zone, kind]

        # Each slope k solves (I + g h A) k = b - A x, where dx/dt = b - A x.
        per_capacity = casadi.diag(1 / network.capacity[zone])
        system, drive, state = per_capacity @ loss, per_capacity @ source, states[:, zone]
        implicit = casadi.inv(casadi.SX.eye(NODES) + gamma * STEP_S * system)
        first = implicit @ (drive - system @ state)
        middle = state + (1 - gamma) * STEP_S * first
        following.append(middle + gamma * STEP_S * implicit @ (drive - system @ middle))
    arguments = [casadi.vec(matrix) for matrix in (states, shares, heat_w)]
    return casadi.Function("step", arguments, [casadi.vertcat(*following)], {"cse": True})
