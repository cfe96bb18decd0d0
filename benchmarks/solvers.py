"""The same MPC problems on our solver, on CasADi with IPOPT, and on do-mpc."""

import time
import warnings
from collections.abc import Callable

import casadi
import numpy as np
from problems import SEASONS, collect
from tables import print_table

from zonecast.base.units import STEP_S, Array
from zonecast.mpc import ddp
from zonecast.mpc.ipopt import Ipopt, step_function
from zonecast.mpc.problem import Problem, Solution, simulate
from zonecast.thermal.model import AIR, NODES, Network

with warnings.catch_warnings(action="ignore"):  # of the optional features that it lacks
    import do_mpc


class DoMpc:
    """The paper's problem as a user of do-mpc would write it, with do-mpc's own warm start."""

    def __init__(self, network: Network, first: Problem) -> None:
        stages, zones = first.terms.shape
        model = do_mpc.model.Model("discrete", "SX")
        states = model.set_variable("_x", "states", first.state.size)
        flows = model.set_variable("_u", "flows", 2 * zones)
        heat_w = model.set_variable("_tvp", "heat_w", first.state.size)
        lower, upper, weight = (model.set_variable("_tvp", name, zones) for name in "lhw")
        model.set_rhs("states", step_function(network, first.max_flow)(states, flows, heat_w))
        model.setup()
        air = states[AIR : NODES * zones : NODES]
        outside = casadi.fmax(lower - air, 0) ** 2 + casadi.fmax(air - upper, 0) ** 2
        discomfort = casadi.dot(weight, outside) / 2

        self.mpc = mpc = do_mpc.controller.MPC(model)
        mpc.settings.n_horizon, mpc.settings.t_step = stages, STEP_S
        mpc.settings.supress_ipopt_output()
        mpc.set_objective(lterm=casadi.sumsqr(flows) + discomfort, mterm=discomfort)
        mpc.set_rterm(flows=0)
        least = np.column_stack([first.terms["least_air"][0], np.zeros(zones)])
        mpc.bounds["lower", "_u", "flows"], mpc.bounds["upper", "_u", "flows"] = least.ravel(), 1
        self.varying = mpc.get_tvp_template()
        mpc.set_tvp_fun(lambda _: self.varying)
        mpc.setup()
        mpc.x0 = first.state.ravel()
        mpc.set_initial_guess()

    def __call__(self, network: Network, problem: Problem, guess: Array) -> Solution:
        heat_w = np.pad(problem.heat_w.reshape(len(guess), -1), ((0, 1), (0, 0)))
        bands = np.hstack([problem.terms[name] for name in ("lower", "upper", "weight")])
        self.varying.master = casadi.DM(
            np.hstack([heat_w, np.pad(bands, ((1, 0), (0, 0)))]).ravel()
        )
        self.mpc.make_step(problem.state.ravel())
        flows = np.array(self.mpc.opt_x_num["_u", :, 0]).reshape(guess.shape)
        return Solution(flows, np.nan, 0, self.mpc.solver_stats["success"])


def in_turn(solve: Callable[..., Solution], network: Network, problems: list[Problem]) -> Array:
    """[problem, seconds or cost]. Each solve starts from the last plan, as in closed loop."""
    guess, rows = np.zeros((*problems[0].terms.shape, 2)), []
    for problem in problems:
        started = time.perf_counter()
        flows = solve(network, problem, guess).flows
        rows.append((time.perf_counter() - started, simulate(network, problem, flows)[1]))
        guess = np.concatenate([flows[1:], flows[-1:]])
    return np.array(rows)


def compare_solvers() -> None:
    warnings.filterwarnings("ignore", category=FutureWarning, module="casadi")
    results: dict[str, list[Array]] = {"zonecast": [], "CasADi + IPOPT": [], "do-mpc": []}
    for start in SEASONS:
        network, problems = collect(start, days=2)
        first = problems[0]
        solvers = ddp.solve, Ipopt(network, first.max_flow, first.length), DoMpc(network, first)
        for outcomes, solve in zip(results.values(), solvers, strict=True):
            outcomes.append(in_turn(solve, network, problems))
    seconds, costs = np.array([np.concatenate(parts) for parts in results.values()]).transpose(
        2, 0, 1
    )
    medians, excess = np.median(seconds, axis=1), (costs / costs.min(axis=0) - 1).max(axis=1)
    print_table(
        [f"Solver, {costs.shape[1]} problems", "Median, ms", "Times ours", "Worst excess cost"],
        (
            [name, f"{1e3 * median:.3f}", f"{median / medians[0]:.0f}", f"{worst:.0e}"]
            for name, median, worst in zip(results, medians, excess, strict=True)
        ),
    )
