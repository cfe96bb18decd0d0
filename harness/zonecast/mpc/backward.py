"""The backward pass of box-constrained DDP (Tassa, Mansard and Todorov, 2014).

The value function's gradient is exact, coupling included. Its Hessian is kept per zone: zones
couple weakly, so this costs a few iterations, and makes each linear in the number of zones.
"""

from typing import NamedTuple

import numpy as np

from zonecast.compiled import compiled
from zonecast.mpc.box_qp import Pair, Symmetric, minimise, quadratic
from zonecast.mpc.problem import Problem, violation
from zonecast.thermal.dynamics import (
    REACH,
    STAGE_S,
    Stepper,
    adjoint_stages,
    advance,
    carry_back,
    stages,
    stepper,
    with_neighbours,
)
from zonecast.thermal.model import AIR, NODES, RADIATOR, Network
from zonecast.thermal.vectors import (
    ZERO,
    Matrix,
    Vector,
    apply,
    dot,
    load,
    plus,
    scaled,
    store,
    times,
    transposed,
)
from zonecast.units import AIR_HEAT_CAPACITY, WATER_HEAT_CAPACITY, Array

_AIR_NODE, _RADIATOR_NODE = (1.0, 0.0, 0.0, 0.0), (0.0, 0.0, 1.0, 0.0)


class Policy(NamedTuple):
    """du = step + feedback dx, per time step and controlled zone."""

    step: Array  # [step, zone, air or water]
    feedback: Array  # [step, zone, air or water, node]


class _Expansion(NamedTuple):
    """The derivatives of the cost to go that involve one zone's flows."""

    q_u: Pair
    q_uu: Symmetric
    q_ux: tuple[Vector, Vector]


@compiled
def _flow_response(
    m: Stepper, node: Vector, rate: float, supply: float, stage: Vector, after: Vector
) -> tuple[Vector, Vector]:
    """dy/du and dx'/du of a flow into `node`, which adds u rate (supply - T) to each stage."""
    first, second = rate * (supply - dot(node, stage)), rate * (supply - dot(node, after))
    return stages(m, ZERO, scaled(first, node), scaled(second, node))


@compiled
def _expand(
    m: Stepper,
    rates: Pair,
    supply: Pair,
    path: tuple[Vector, Vector],
    flows: Pair,
    v_x: Vector,
    v_xx: Matrix,
) -> _Expansion:
    air_stage, air = _flow_response(m, _AIR_NODE, rates[0], supply[0], path[0], path[1])
    water_stage, water = _flow_response(m, _RADIATOR_NODE, rates[1], supply[1], path[0], path[1])
    v_air, v_water = apply(v_xx, air), apply(v_xx, water)

    # A flow's effect saturates. That curvature, v_x . d2x'/du2, is added where it is convex.
    first, second = adjoint_stages(m, v_x)
    air_curvature = -2 * rates[0] * (first[AIR] * air_stage[AIR] + second[AIR] * air[AIR])
    water_curvature = first[RADIATOR] * water_stage[RADIATOR] + second[RADIATOR] * water[RADIATOR]
    water_curvature *= -2 * rates[1]
    return _Expansion(
        (2 * flows[0] + dot(v_x, air), 2 * flows[1] + dot(v_x, water)),
        (
            2 + dot(air, v_air) + max(air_curvature, 0.0),
            dot(air, v_water),
            2 + dot(water, v_water) + max(water_curvature, 0.0),
        ),
        (carry_back(m, v_air), carry_back(m, v_water)),
    )


@compiled
def _carry_back_twice(m: Stepper, v: Matrix) -> Matrix:
    """A'V A"""
    for _ in range(2):
        rows = carry_back(m, v[0]), carry_back(m, v[1]), carry_back(m, v[2]), carry_back(m, v[3])
        v = transposed(rows)
    return v


@compiled
def _plus_outer(v: Matrix, a: Vector, b: Vector) -> Matrix:
    """V + a b'"""
    return plus(v[0], a[0], b), plus(v[1], a[1], b), plus(v[2], a[2], b), plus(v[3], a[3], b)


@compiled
def backward_pass(
    network: Network, problem: Problem, states: Array, flows: Array, damping: float, policy: Policy
) -> float:
    """Fill `policy`, and return the decrease in cost that it promises."""
    zones, controlled = len(problem.state), len(problem.max_flow)
    gradient, hessian = np.zeros((zones, NODES)), np.zeros((zones, NODES, NODES))
    from_neighbours = np.zeros((2, zones))  # gradient by the air: for this step, and the one before
    promised = 0.0
    for step in range(len(flows) - 1, -1, -1):
        now, earlier = step % 2, 1 - step % 2
        for zone in range(zones):
            v_x = plus(load(gradient[zone]), from_neighbours[now, zone], _AIR_NODE)
            from_neighbours[now, zone] = 0.0
            if zone < controlled:
                limit = problem.max_flow[zone, 0], problem.max_flow[zone, 1]
                u = flows[step, zone, 0], flows[step, zone, 1]
                m = stepper(network, zone, u[0] * limit[0], u[1] * limit[1])
                outside = violation(problem, step, zone, states[step + 1, zone, AIR])
                v_x = plus(v_x, problem.weight[step, zone] * outside, _AIR_NODE)
                hessian[zone, AIR, AIR] += problem.weight[step, zone] if outside != 0.0 else 0.0
                block = hessian[zone]
                v_xx = load(block[0]), load(block[1]), load(block[2]), load(block[3])

                heat_w = load(problem.heat_w[step, zone])
                heat_w = with_neighbours(network, zone, states[step], heat_w)
                path = advance(m, load(states[step, zone]), heat_w)
                rates = (
                    STAGE_S * AIR_HEAT_CAPACITY * limit[0],
                    STAGE_S * WATER_HEAT_CAPACITY * limit[1],
                )
                supply = network.supply[zone, 0], network.supply[zone, 1]
                q_u, q_uu, q_ux = _expand(m, rates, supply, path, u, v_x, v_xx)

                least = problem.least_flow[step, zone, 0], problem.least_flow[step, zone, 1]
                low, high = (least[0] - u[0], least[1] - u[1]), (1 - u[0], 1 - u[1])
                q_uu = q_uu[0] + damping, q_uu[1], q_uu[2] + damping
                du, inverse = minimise(q_uu, q_u, low, high)
                promised -= quadratic(q_uu, q_u, du[0], du[1])
                air_gain = plus(scaled(-inverse[0], q_ux[0]), -inverse[1], q_ux[1])
                water_gain = plus(scaled(-inverse[1], q_ux[0]), -inverse[2], q_ux[1])
                policy.step[step, zone, 0], policy.step[step, zone, 1] = du
                store(policy.feedback[step, zone, 0], air_gain)
                store(policy.feedback[step, zone, 1], water_gain)

                # V_x = Q_x + Q_xu du,  V_xx = Q_xx + Q_xu K
                from_flows = plus(scaled(du[0], q_ux[0]), du[1], q_ux[1])
                v_xx = _plus_outer(_carry_back_twice(m, v_xx), q_ux[0], air_gain)
                v_xx = _plus_outer(v_xx, q_ux[1], water_gain)
                for node in range(NODES):
                    store(block[node], v_xx[node])
            else:
                m, from_flows = stepper(network, zone, 0.0, 0.0), ZERO

            first, second = adjoint_stages(m, v_x)
            q_x = times(m.capacity, plus(first, 1 - REACH, second))
            store(gradient[zone], plus(q_x, 1.0, from_flows))
            per_watt = STAGE_S * (first[AIR] + second[AIR])
            for edge in range(network.first_edge[zone], network.first_edge[zone + 1]):
                from_neighbours[earlier, network.edge_zone[edge]] += (
                    network.edge_w_k[edge] * per_watt
                )
    return promised
