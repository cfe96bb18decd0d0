import numpy as np
import pytest
from hypothesis import given, strategies as st
from problems import SEASONS, EconomicCollector, collect
from scipy.optimize import lsq_linear

import zonecast
from support import MONDAY, slow
from zonecast.mpc import ddp
from zonecast.mpc.box_qp import minimise
from zonecast.mpc.ipopt import Ipopt
from zonecast.mpc.problem import simulate

pytestmark = pytest.mark.engine
COLD = np.zeros((24, 2, 2))


@pytest.mark.parametrize("start", [*SEASONS[::2], *map(slow, SEASONS[1::2])])
def test_cost_is_within_1e_4_of_ipopts(start):
    network, problems = collect(start, days=1)
    reference = Ipopt(network, problems[0].max_flow, problems[0].length)
    for problem in problems[::16]:
        for factor in (0.1, 1, 100):
            weighted = problem._replace(terms=problem.terms.copy())
            weighted.terms["weight"] *= factor
            ours, theirs = ddp.solve(network, weighted, COLD), reference(network, weighted, COLD)
            assert ours.converged and theirs.converged
            assert ours.cost == pytest.approx(theirs.cost, rel=1e-4)
            assert simulate(network, weighted, ours.flows)[1] == pytest.approx(ours.cost)
            assert (ours.flows[..., 0] >= problem.terms["least_air"]).all()
            assert ours.flows.min() >= 0 and ours.flows.max() <= 1


@pytest.mark.parametrize("start", [SEASONS[0], slow(SEASONS[2])])
def test_the_economic_cost_is_within_1e_4_of_ipopts(start):
    network, problems = collect(start, 1, EconomicCollector)
    reference = Ipopt(network, problems[0].max_flow, problems[0].length, economic=True)
    for problem in problems[::16]:
        cold = np.zeros((len(problem.length), 2, 2))
        ours, theirs = ddp.solve(network, problem, cold), reference(network, problem, cold)
        assert ours.converged and theirs.converged
        assert ours.cost == pytest.approx(theirs.cost, rel=1e-4)


def test_strongly_coupled_zones_converge_in_a_few_iterations():
    network, problems = collect(MONDAY, days=1)
    loss = network.loss.copy()
    loss[:2, 0] += 200
    network = network._replace(  # the two offices, with an open door between them
        loss=loss,
        first_edge=np.array([0, 1, 2, 2]),
        edge_zone=np.array([1, 0]),
        edge_w_k=np.full(2, 200.0),
    )
    reference = Ipopt(network, problems[0].max_flow, problems[0].length)
    for problem in problems[::12]:
        problem.terms["weight"] *= 10
        ours = ddp.solve(network, problem, COLD)
        assert ours.converged and ours.iterations < 40
        assert ours.cost == pytest.approx(reference(network, problem, COLD).cost, rel=1e-4)


def test_a_solve_that_runs_out_of_iterations_falls_back_and_says_so():
    network, problems = collect(MONDAY, days=1)
    problem, bad_guess = problems[20], np.ones((24, 2, 2))
    best = ddp.solve(network, problem, COLD)
    assert not ddp.descend(network, problem, bad_guess, 2, 0.0).converged
    rescued = ddp.solve(network, problem, bad_guess, 1e-14, 2)
    assert rescued.converged and rescued.cost == pytest.approx(best.cost, rel=1e-4)
    assert not ddp.solve(network, problem, bad_guess, 1e-14, 0).converged


@pytest.mark.slow
def test_ipopt_can_run_a_controller():
    common = {"start": MONDAY, "days": 1}
    ours = zonecast.run(None, "mpc-none", **common)
    theirs = zonecast.run(None, "mpc-none", settings={"controller.solver": "ipopt"}, **common)
    assert theirs.kpis["energy_kwh"] == pytest.approx(ours.kpis["energy_kwh"], rel=1e-3)
    assert (
        theirs.timeseries["solver_iterations"].mean() > ours.timeseries["solver_iterations"].mean()
    )


@given(st.integers(0, 10**6))
def test_box_qp_equals_bounded_least_squares(seed):
    random = np.random.default_rng(seed)
    for _ in range(20):
        matrix, target = random.normal(size=(3, 2)), 3 * random.normal(size=3)
        low, high = -random.random(2), random.random(2)
        hessian, gradient = matrix.T @ matrix, -matrix.T @ target
        found, _ = minimise(tuple(hessian.flat[[0, 1, 3]]), *map(tuple, (gradient, low, high)))
        expected = lsq_linear(matrix, target, (low, high), method="bvls").x
        np.testing.assert_allclose(found, expected, atol=1e-8)
