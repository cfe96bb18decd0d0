"""The backward pass of box-constrained DDP (Tassa, Mansard and Todorov, 2014).

The value function's gradient is exact, coupling included. Its Hessian is kept per zone, which makes
an iteration linear in the number of zones. Little is lost, since each zone's policy also answers
the change dq in the heat from its neighbours.
"""

from typing import NamedTuple

import numpy as np

from zonecast.base.compiled import inner, subroutine
from zonecast.base.units import AIR_HEAT_CAPACITY, WATER_HEAT_CAPACITY, Array
from zonecast.estimation import vectors
from zonecast.estimation.vectors import Matrix, Vector, apply, dot, load, plus, scaled, store, times
from zonecast.mpc.box_qp import Pair, Symmetric, minimise, quadratic
from zonecast.mpc.problem import Problem, Terms, comfort_cost
from zonecast.thermal import dynamics
from zonecast.thermal.dynamics import STAGE_S, Stepper, carry_back
from zonecast.thermal.model import AIR, AIR_LOOP, NODES, WATER_LOOP, Network

_AIR_NODE = (1.0, 0.0, 0.0, 0.0)
_RADIATOR_NODE = (0.0, 0.0, 1.0, 0.0)
_AIR_RATE = STAGE_S * AIR_HEAT_CAPACITY
_WATER_RATE = STAGE_S * WATER_HEAT_CAPACITY


class Policy(NamedTuple):
    """du = step + feedback dx + per_watt dq, per time step and controlled zone."""

    step: Array  # [step, zone, air or water]
    feedback: Array  # [step, zone, air or water, node]
    per_watt: Array  # [step, zone, air or water]


class _Value(NamedTuple):
    """The cost to go as a function of one zone's state, to second order."""

    gradient: Vector
    hessian: Matrix


class _Gains(NamedTuple):
    feedback: tuple[Vector, Vector]
    per_watt: Pair
    curvature: float  # of the value in dq, once the flows have answered it


class _Response(NamedTuple):
    """What a change du in one flow does."""

    stage: Vector  # dy/du
    after: Vector  # dx'/du


@inner
def _respond(
    stepper: Stepper, node: Vector, rate: float, supply: float, stage: Vector, after: Vector
) -> _Response:
    """The response to a flow into `node`, which adds u rate (supply - T) to each stage."""
    first = rate * (supply - dot(node, stage))
    second = rate * (supply - dot(node, after))
    return _Response(
        *dynamics.stages(stepper, vectors.ZERO, scaled(first, node), scaled(second, node))
    )


@inner
def _saturation(node: Vector, rate: float, flow: _Response, first: Vector, second: Vector) -> float:
    """V_x . d2x'/du2, where that is convex: more flow gives less and less."""
    through_stages = dot(node, times(first, flow.stage)) + dot(node, times(second, flow.after))
    return max(-2 * rate * through_stages, 0.0)


@inner
def _best_change(
    q_uu: Symmetric, q_u: Pair, box: tuple[Pair, Pair], slope: Pair, terms: Terms, reached: float
) -> tuple[Pair, Symmetric, float, float, float]:
    """Minimise the quadratic in du plus the comfort cost at `reached` + slope . du.

    The plan rides along a bound for hours. So which piece of the penalty applies is decided by
    where the change leads, not by where the temperature now is. Returns du, the inverse Hessian
    over the free flows, the minimum, and that piece's gradient at du = 0 and its curvature.
    """
    du, inverse = minimise(q_uu, q_u, box[0], box[1])
    constant = pull = stiffness = 0.0
    for lower, upper, weight in (
        (terms.lower, terms.upper, terms.weight),
        (terms.lower - terms.bend_k, terms.upper + terms.bend_k, -terms.weight),
        (terms.outer_lower, terms.outer_upper, terms.outer_weight),
    ):
        led_to = reached + slope[0] * du[0] + slope[1] * du[1]
        if lower <= led_to <= upper:
            break
        beyond = reached - (lower if led_to < lower else upper)
        q_u = q_u[0] + weight * beyond * slope[0], q_u[1] + weight * beyond * slope[1]
        q_uu = (
            q_uu[0] + weight * slope[0] ** 2,
            q_uu[1] + weight * slope[0] * slope[1],
            q_uu[2] + weight * slope[1] ** 2,
        )
        du, inverse = minimise(q_uu, q_u, box[0], box[1])
        constant += 0.5 * weight * beyond**2
        pull = pull + weight * beyond
        stiffness = stiffness + weight
    return du, inverse, quadratic(q_uu, q_u, du[0], du[1]) + constant, pull, stiffness


@inner
def _carry_back_twice(stepper: Stepper, v: Matrix) -> Matrix:
    """The value's Hessian before the step, A'V A, where A is the step's transition."""
    for _ in range(2):
        rows = (
            carry_back(stepper, v[0]),
            carry_back(stepper, v[1]),
            carry_back(stepper, v[2]),
            carry_back(stepper, v[3]),
        )
        v = vectors.transposed(rows)
    return v


@inner
def _answer_to_heat(
    stepper: Stepper, v_xx: Matrix, v_air: Vector, v_water: Vector, inverse: Symmetric
) -> tuple[Pair, float]:
    """How the best flows answer a watt of heat from the neighbours.

    With b = dx'/dq:  du/dq = -inverse B'V b,  and the curvature b'V b + b'V B du/dq.
    """
    watt = scaled(STAGE_S, _AIR_NODE)
    b = dynamics.stages(stepper, vectors.ZERO, watt, watt)[1]
    air = dot(v_air, b)
    water = dot(v_water, b)
    gain = -inverse[0] * air - inverse[1] * water, -inverse[1] * air - inverse[2] * water
    return gain, max(dot(b, apply(v_xx, b)) + air * gain[0] + water * gain[1], 0.0)


@inner
def _stage(
    stepper: Stepper,
    path: tuple[Vector, Vector],
    rates: Pair,
    supply: Pair,
    flows: Pair,
    terms: Terms,
    later: _Value,
    damping: float,
) -> tuple[Pair, _Gains, _Value, float]:
    """One controlled zone and step: du, the gains, the value by x', and the promised decrease.

    The value's gradient is that at the x' which du leads to, and is still to be carried back.
    """
    stage, after = path
    air_rate, water_rate = rates
    air_share, water_share = flows
    air = _respond(stepper, _AIR_NODE, air_rate, supply[AIR_LOOP], stage, after)
    water = _respond(stepper, _RADIATOR_NODE, water_rate, supply[WATER_LOOP], stage, after)
    v_x, v_xx = later
    v_x = plus(v_x, terms.heat_price, (-1.0, 0.0, 1.0, 0.0))
    v_x = plus(v_x, terms.store_price, _RADIATOR_NODE)
    v_air = apply(v_xx, air.after)
    v_water = apply(v_xx, water.after)
    discomfort, push = comfort_cost(terms, after[AIR])
    first, second = dynamics.adjoint_stages(stepper, plus(v_x, push, _AIR_NODE))
    q_u = (
        2 * terms.air_effort * air_share + terms.air_price + dot(v_x, air.after),
        2 * terms.water_effort * water_share + terms.water_price + dot(v_x, water.after),
    )
    air_bend = dot(air.after, v_air) + _saturation(_AIR_NODE, air_rate, air, first, second)
    water_bend = dot(water.after, v_water)
    water_bend += _saturation(_RADIATOR_NODE, water_rate, water, first, second)
    q_uu = (
        (2 + damping) * terms.air_effort + air_bend,
        dot(air.after, v_water),
        (2 + damping) * terms.water_effort + water_bend,
    )
    box = (terms.least_air - air_share, -water_share), (1 - air_share, 1 - water_share)
    slope = air.after[AIR], water.after[AIR]
    du, inverse, minimum, pull, stiffness = _best_change(q_uu, q_u, box, slope, terms, after[AIR])

    # With the penalty's piece in V:  K = -inverse Q_ux,  V_xx = A'V A + Q_xu K
    v_air = plus(v_air, stiffness * slope[0], _AIR_NODE)
    v_water = plus(v_water, stiffness * slope[1], _AIR_NODE)
    v_xx = plus(v_xx[0], stiffness, _AIR_NODE), v_xx[1], v_xx[2], v_xx[3]
    per_watt, curvature = _answer_to_heat(stepper, v_xx, v_air, v_water, inverse)
    q_air = carry_back(stepper, v_air)
    q_water = carry_back(stepper, v_water)
    air_gain = plus(scaled(-inverse[0], q_air), -inverse[1], q_water)
    water_gain = plus(scaled(-inverse[1], q_air), -inverse[2], q_water)
    v_xx = vectors.plus_outer(
        vectors.plus_outer(_carry_back_twice(stepper, v_xx), q_air, air_gain), q_water, water_gain
    )
    v_x = plus(plus(plus(v_x, pull, _AIR_NODE), du[0], v_air), du[1], v_water)
    gains = _Gains((air_gain, water_gain), per_watt, curvature)
    return du, gains, _Value(v_x, v_xx), discomfort - minimum


@subroutine
def backward_pass(
    network: Network, problem: Problem, states: Array, flows: Array, damping: float, policy: Policy
) -> float:
    """Fill `policy`, and return the decrease in cost that it promises.

    It works back through the stages, with V(x) = min_u cost(x, u) + V(x') to second order.
    """
    zones = len(problem.state)
    controlled = len(problem.max_flow)
    gradient = np.zeros((2, zones, NODES))
    hessian = np.zeros((zones, NODES, NODES))
    from_neighbours = np.zeros(zones)  # curvature in a zone's air temperature
    promised = 0.0
    for step in range(len(flows) - 1, -1, -1):
        now = step % 2
        earlier = 1 - step % 2
        length = problem.length[step]
        for zone in range(zones):
            hessian[zone, AIR, AIR] += from_neighbours[zone]
            from_neighbours[zone] = 0.0
        for zone in range(zones):
            v_x = load(gradient[now, zone])
            curvature = 0.0
            store(gradient[now, zone], vectors.ZERO)
            if zone < controlled:
                air, water = flows[step, zone]
                most_air, most_water = problem.max_flow[zone]
                stepper = dynamics.stepper(
                    network, zone, air * most_air, water * most_water, length
                )
                heat_w = load(problem.heat_w[step, zone])
                heat_w = dynamics.with_neighbours(network, zone, states[step], heat_w)
                du, gains, value, decrease = _stage(
                    stepper,
                    dynamics.trajectory(stepper, load(states[step, zone]), heat_w),
                    (_AIR_RATE * most_air, _WATER_RATE * most_water),
                    (network.supply[zone, AIR_LOOP], network.supply[zone, WATER_LOOP]),
                    (air, water),
                    problem.terms[step, zone],
                    _Value(v_x, vectors.load_matrix(hessian[zone])),
                    damping,
                )
                for kind in range(2):
                    policy.step[step, zone, kind] = du[kind]
                    store(policy.feedback[step, zone, kind], gains.feedback[kind])
                    policy.per_watt[step, zone, kind] = gains.per_watt[kind]
                vectors.store_matrix(hessian[zone], value.hessian)
                v_x = value.gradient
                curvature = gains.curvature
                promised = promised + decrease
            else:
                stepper = dynamics.stepper(network, zone, 0.0, 0.0, length)

            first, second = dynamics.adjoint_stages(stepper, v_x)
            carried = times(stepper.capacity, plus(first, 1 - dynamics.REACH, second))
            store(gradient[earlier, zone], plus(load(gradient[earlier, zone]), 1.0, carried))
            per_watt = STAGE_S * (first[AIR] + second[AIR])
            for edge in range(network.first_edge[zone], network.first_edge[zone + 1]):
                other = network.edge_zone[edge]
                conductance = network.edge_w_k[edge]
                gradient[earlier, other, AIR] += conductance * per_watt
                from_neighbours[other] += conductance**2 * curvature
    return promised
