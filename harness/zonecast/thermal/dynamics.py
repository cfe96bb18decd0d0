"""One 15-minute step of a zone's model.

With the flows held, a zone is linear: C dx/dt = b - L x. The radiator makes it stiff, so the step
is the two-stage SDIRK method, which is stable for any parameters. With M = C + g h L,

    M y = C x + g h b,        M x' = C (x + k (y - x)) + g h b,

where g = 1 - 1/sqrt(2) and k = (1 - g) / g. Neighbours enter b at their temperature at the start
of the step. M is a star, so solving with it takes a dozen operations.
"""

import math
from typing import NamedTuple

import numpy as np

from zonecast.base.compiled import compiled, inner
from zonecast.base.units import AIR_HEAT_CAPACITY, STEP_S, WATER_HEAT_CAPACITY, Array
from zonecast.estimation.vectors import ZERO, Vector, load, plus, scaled, store, times
from zonecast.thermal.model import AIR, CONSTANT, FACADES, NODES, OUTDOOR, PEOPLE, SUN, Network

STAGE_S = (1 - math.sqrt(0.5)) * STEP_S  # g h
REACH = 1 + math.sqrt(2)  # k


class Stepper(NamedTuple):
    """A zone's M for given flows, factorised."""

    capacity: Vector
    inverse_pivot: Vector
    ratio: Vector  # each outer node's link to the air over its pivot
    supplied: Vector  # the supply flows' part of g h b


@inner
def stepper(
    network: Network, zone: int, air_flow: float, water_flow: float, steps: float
) -> Stepper:
    """M = C / steps + g h L: a step that is `steps` times as long is as that much less capacity."""
    capacity = scaled(1 / steps, load(network.capacity[zone]))
    link = scaled(STAGE_S, load(network.link[zone]))
    air = STAGE_S * AIR_HEAT_CAPACITY * air_flow
    water = STAGE_S * WATER_HEAT_CAPACITY * water_flow
    diagonal = plus(plus(capacity, STAGE_S, load(network.loss[zone])), 1.0, (air, 0.0, water, 0.0))
    outer = (
        0.0,
        1 / (diagonal[1] + link[1]),
        1 / (diagonal[2] + link[2]),
        1 / (diagonal[3] + link[3]),
    )
    ratio = times(link, outer)
    pivot = diagonal[0] + ratio[1] * diagonal[1] + ratio[2] * diagonal[2] + ratio[3] * diagonal[3]
    supply_air, supply_water = network.supply[zone]
    supplied = (air * supply_air, 0.0, water * supply_water, 0.0)
    return Stepper(capacity, (1 / pivot, outer[1], outer[2], outer[3]), ratio, supplied)


@inner
def solve(m: Stepper, b: Vector) -> Vector:
    """The y with M y = b."""
    ratio = m.ratio
    inverse = m.inverse_pivot
    air = (b[0] + ratio[1] * b[1] + ratio[2] * b[2] + ratio[3] * b[3]) * inverse[0]
    return (
        air,
        b[1] * inverse[1] + ratio[1] * air,
        b[2] * inverse[2] + ratio[2] * air,
        b[3] * inverse[3] + ratio[3] * air,
    )


@inner
def stages(m: Stepper, state: Vector, first: Vector, second: Vector) -> tuple[Vector, Vector]:
    """The stage y and the next state x', with `first` and `second` in the place of g h b."""
    stage = solve(m, plus(first, 1.0, times(m.capacity, state)))
    reached = plus(scaled(1 - REACH, state), REACH, stage)
    return stage, solve(m, plus(second, 1.0, times(m.capacity, reached)))


@inner
def trajectory(m: Stepper, state: Vector, heat_w: Vector) -> tuple[Vector, Vector]:
    """The stage y and the next state x'."""
    source = plus(m.supplied, STAGE_S, heat_w)
    return stages(m, state, source, source)


@inner
def advance(m: Stepper, state: Vector, heat_w: Vector) -> Vector:
    """x'"""
    return trajectory(m, state, heat_w)[1]


@inner
def carry(m: Stepper, change: Vector) -> Vector:
    """A dx: what a change in the state becomes after the step."""
    return stages(m, change, ZERO, ZERO)[1]


@inner
def adjoint_stages(m: Stepper, weight: Vector) -> tuple[Vector, Vector]:
    """The derivatives of weight . x' by the right-hand sides of the first and second stage."""
    second = solve(m, weight)
    return scaled(REACH, solve(m, times(m.capacity, second))), second


@inner
def carry_back(m: Stepper, weight: Vector) -> Vector:
    """A' w: the derivative of w . x' by the state."""
    first, second = adjoint_stages(m, weight)
    return times(m.capacity, plus(first, 1 - REACH, second))


@inner
def with_neighbours(network: Network, zone: int, states: Array, heat_w: Vector) -> Vector:
    """`heat_w` plus sum_i G_i T_i into the air, from all zones' `states` [zone, node]."""
    air = heat_w[AIR]
    for edge in range(network.first_edge[zone], network.first_edge[zone + 1]):
        air += network.edge_w_k[edge] * states[network.edge_zone[edge], AIR]
    return air, heat_w[1], heat_w[2], heat_w[3]


@inner
def advance_all(network: Network, states: Array, heat_w: Array, flows: Array, out: Array) -> None:
    """x' of every zone. `flows` is [zone, air or water] in kg/s; the rest [zone, node]."""
    for zone in range(len(states)):
        heat = with_neighbours(network, zone, states, load(heat_w[zone]))
        air_flow, water_flow = flows[zone]
        m = stepper(network, zone, air_flow, water_flow, 1.0)
        store(out[zone], advance(m, load(states[zone]), heat))


@inner
def rise_k_w(network: Network, zone: int) -> float:
    """dTz'/dq: what a watt into the zone's air for one step does to its temperature."""
    return advance(stepper(network, zone, 0.0, 0.0, 1.0), ZERO, (1.0, 0.0, 0.0, 0.0))[AIR]


@compiled
def kelvin_per_watt(network: Network) -> Array:
    return np.array([rise_k_w(network, zone) for zone in range(len(network.capacity))])


@inner
def heat_gain(gains: Array, outdoor: float, irradiance: Array, occupants: float) -> float:
    """q = q0 + Go To + Q N + apertures . sun, into one node."""
    total = gains[CONSTANT] + gains[OUTDOOR] * outdoor + gains[PEOPLE] * occupants
    for facade in range(FACADES):
        total += gains[SUN + facade] * irradiance[facade]
    return total


@compiled
def heat_gains(gains: Array, outdoor: Array, irradiance: Array, occupants: Array) -> Array:
    """[step, zone, node], as far as `occupants` goes."""
    heat_w = np.empty((len(occupants), len(gains), NODES))
    fill_heat_gains(gains, outdoor, irradiance, occupants, heat_w)
    return heat_w


@inner
def fill_heat_gains(
    gains: Array, outdoor: Array, irradiance: Array, occupants: Array, heat_w: Array
) -> None:
    for step in range(len(heat_w)):
        for zone in range(len(gains)):
            for node in range(NODES):
                node_gains = gains[zone, node]
                people = occupants[step, zone]
                heat_w[step, zone, node] = heat_gain(
                    node_gains, outdoor[step], irradiance[step], people
                )


@inner
def co2_step(balance: Vector, air_flow: float) -> tuple[float, float]:
    """The exact step X' - Xo = kept (X - Xo) + ppm_per_person N, as (kept, ppm_per_person)."""
    air_mass, leakage, generation, _ = balance
    changes = max((air_flow + leakage) * STEP_S / air_mass, 1e-12)
    lost = -math.expm1(-changes)
    return 1 - lost, 1e6 * generation * STEP_S / air_mass * lost / changes
