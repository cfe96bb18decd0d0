"""The reference solver: the same problem in CasADi, solved by IPOPT.

It shares no arithmetic with ours. The states are variables, the model's stages are written from
its dense matrices, and the distance from the band is a slack variable.
"""

from typing import Any

import numpy as np

from zonecast.base.errors import InputError
from zonecast.base.units import AIR_HEAT_CAPACITY, STEP_S, WATER_HEAT_CAPACITY, Array
from zonecast.mpc.problem import TERMS, Problem, Solution
from zonecast.thermal.model import AIR, NODES, RADIATOR, Network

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
    """Built once for a network, flow limits and stages. Then call it as `ddp.solve`.

    Unless it is `economic`, it has only the terms of the paper's cost.
    """

    def __init__(
        self, network: Network, max_flow: Array, length: Array, economic: bool = False
    ) -> None:
        try:
            import casadi
        except ImportError:
            raise InputError("the solver 'ipopt' needs CasADi: install the ipopt extra.") from None
        zones = len(network.capacity)
        controlled = len(max_flow)
        lengths = length.tolist()

        def symbol(name: str, rows: int = controlled) -> Any:
            return casadi.SX.sym(name, rows, len(length))

        flows = symbol("u", 2 * controlled)
        start = casadi.SX.sym("x0", NODES * zones)
        states = symbol("x", NODES * zones)
        heat_w = symbol("q", NODES * zones)
        models = {steps: step_function(network, max_flow, steps) for steps in set(lengths)}
        before = casadi.horzcat(start, states[:, :-1])
        defects = [
            states[:, k] - models[steps](before[:, k], flows[:, k], heat_w[:, k])
            for k, steps in enumerate(lengths)
        ]
        air, radiator = (states[node : NODES * controlled : NODES, :] for node in (AIR, RADIATOR))
        term = {name: symbol(name) for name in TERMS.names or ()}
        curved, outer, above, below = slacks = [symbol(f"s{index}") for index in range(4)]
        cost = term["air_effort"] * flows[0::2, :] ** 2 + term["water_effort"] * flows[1::2, :] ** 2
        cost += term["weight"] * curved**2 / 2
        in_bands = [air - curved]
        if economic:
            cost += term["air_price"] * flows[0::2, :] + term["water_price"] * flows[1::2, :]
            cost += term["heat_price"] * (radiator - air) + term["outer_weight"] * outer**2 / 2
            cost += term["store_price"] * radiator + term["weight"] * term["bend_k"] * (
                above + below
            )
            in_bands = [air - curved - above + below, air - outer]
        self._bands = ["", "outer_"] if economic else [""]
        self._least_slack = [-np.inf, -np.inf, 0.0, 0.0] if economic else [-np.inf]
        programme = {
            "x": casadi.veccat(flows, *slacks[: len(self._least_slack)], states),
            "p": casadi.veccat(start, heat_w, *term.values()),
            "f": casadi.sum1(casadi.vec(cost)),
            "g": casadi.veccat(*defects, *in_bands),
        }
        self._solver = casadi.nlpsol("mpc", "ipopt", programme, _OPTIONS)
        self._previous: dict[str, Any] = {}

    def __call__(self, network: Network, problem: Problem, guess: Array) -> Solution:
        states = np.tile(problem.state.ravel(), len(guess))
        terms = problem.terms
        least_slack = np.repeat(self._least_slack, terms.size)
        rest = np.concatenate([np.zeros_like(least_slack), states])
        if self._previous:
            rest = self._previous["x"].full().ravel()[guess.size :]
        least_flow = np.stack([terms["least_air"], np.zeros(terms.shape)], axis=2)
        lower, upper = (
            _flat(0 * states, *(terms[band + side] for band in self._bands))
            for side in ("lower", "upper")
        )
        self._previous = self._solver(
            x0=_flat(guess, rest),
            lam_x0=self._previous.get("lam_x", 0),
            lam_g0=self._previous.get("lam_g", 0),
            p=_flat(problem.state, problem.heat_w, *(terms[name] for name in TERMS.names or ())),
            lbx=_flat(least_flow, least_slack, np.full(len(states), -np.inf)),
            ubx=_flat(np.ones(guess.size), np.full(len(rest), np.inf)),
            lbg=lower,
            ubg=upper,
        )
        flows = self._previous["x"].full().ravel()[: guess.size].reshape(guess.shape)
        outcome = self._solver.stats()
        cost = float(self._previous["f"])
        return Solution(flows.clip(0, 1), cost, outcome["iter_count"], outcome["success"])


def _flat(*arrays: Array) -> Array:
    return np.concatenate(arrays, axis=None)


def step_function(network: Network, max_flow: Array, steps: float = 1.0) -> Any:
    """A CasADi function from states, flow shares and heat gains to the next states."""
    import casadi

    zones = len(network.capacity)
    states = casadi.SX.sym("x", NODES, zones)
    heat_w = casadi.SX.sym("q", NODES, zones)
    shares = casadi.SX.sym("u", 2, len(max_flow))
    gamma = 1 - np.sqrt(0.5)
    step_s = steps * STEP_S
    following = []
    for zone in range(zones):
        link = network.link[zone]
        laplacian = np.diag(link + network.loss[zone])
        laplacian[AIR, :] -= link
        laplacian[:, AIR] -= link
        laplacian[AIR, AIR] += link.sum()
        loss = casadi.sparsify(casadi.SX(laplacian))
        source = heat_w[:, zone]
        for edge in range(*network.first_edge[zone : zone + 2]):
            source[AIR] += network.edge_w_k[edge] * states[AIR, int(network.edge_zone[edge])]
        media = [(AIR, AIR_HEAT_CAPACITY), (RADIATOR, WATER_HEAT_CAPACITY)]
        for kind, (node, heat_capacity) in enumerate(media if zone < len(max_flow) else []):
            rate = heat_capacity * max_flow[zone, kind] * shares[kind, zone]
            loss[node, node] += rate
            source[node] += rate * network.supply[zone, kind]

        # Each slope k solves (I + g h A) k = b - A x, where dx/dt = b - A x.
        per_capacity = casadi.diag(1 / network.capacity[zone])
        system = per_capacity @ loss
        drive = per_capacity @ source
        state = states[:, zone]
        implicit = casadi.inv(casadi.SX.eye(NODES) + gamma * step_s * system)
        first = implicit @ (drive - system @ state)
        middle = state + (1 - gamma) * step_s * first
        following.append(middle + gamma * step_s * implicit @ (drive - system @ middle))
    arguments = [casadi.vec(matrix) for matrix in (states, shares, heat_w)]
    return casadi.Function("step", arguments, [casadi.vertcat(*following)], {"cse": True})
