"""An RC model as x' = f(x, u, d), with named states x, inputs u and disturbances d.

It is the step of `dynamics`, written in plain arithmetic. So the same lines take numbers, CasADi's
symbols, and the complex numbers that give exact derivatives.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from zonecast.base.errors import InputError
from zonecast.base.units import AIR_HEAT_CAPACITY, STEP_S, WATER_HEAT_CAPACITY

if TYPE_CHECKING:
    from zonecast.thermal.model import RcModel, ZoneModel

# In the order of a network's nodes, and of a forecast's facades.
NODE_NAMES = ("temperature", "wall_temperature", "radiator_temperature", "mass_temperature")
IRRADIANCES = tuple(f"irradiance_{side}" for side in ("north", "east", "south", "west", "roof"))
_GAMMA = 1 - math.sqrt(0.5)  # of the two-stage SDIRK method
_LEAST_AIR_CHANGES = 1e-6  # per step. It keeps the CO2 of an airtight zone differentiable
Scalar = Any  # a number, an array of alternatives, or a CasADi symbol


def capacities_j_k(zone: "ZoneModel") -> dict[str, float]:
    """Of the nodes that the zone has, by the names of their states."""
    capacities = zone.air_j_k, zone.wall_j_k, zone.radiator_j_k, zone.mass_j_k
    return {node: j_k for node, j_k in zip(NODE_NAMES, capacities, strict=True) if j_k > 0}


def state_names(zones: Sequence["ZoneModel"]) -> tuple[str, ...]:
    return tuple(f"{zone.name}.{name}" for zone in zones for name in (*capacities_j_k(zone), "co2"))


def input_names(zones: Sequence["ZoneModel"]) -> tuple[str, ...]:
    air = [f"{zone.name}.air_flow" for zone in zones]
    water = [f"{zone.name}.water_flow" for zone in zones if zone.radiator_j_k > 0]
    return (*air, *water)


def disturbance_names(zones: Sequence["ZoneModel"]) -> tuple[str, ...]:
    occupants = [f"{zone.name}.occupants" for zone in zones]
    heat = [f"{zone.name}.heat_gain_w" for zone in zones]
    return ("outdoor_temperature", *IRRADIANCES, *occupants, *heat, "constant")


def next_state(
    model: "RcModel", values: Sequence[Scalar], step_s: float, expm1: Callable[[Scalar], Scalar]
) -> list[Scalar]:
    """`values` are x, u and d in a row. A long step is taken in parts of at most 15 minutes."""
    if not 0 < step_s < math.inf:
        raise InputError(f"step_s must be a number of seconds above 0, not {step_s}.")
    parts = math.ceil(step_s / STEP_S)
    named = dict(zip((*model.states, *model.inputs, *model.disturbances), values, strict=True))
    for _ in range(parts):
        after = {}
        for zone in model.zones:
            for node, temperature in _temperatures(zone, named, step_s / parts).items():
                after[f"{zone.name}.{node}"] = temperature
            after[f"{zone.name}.co2"] = _co2(zone, named, step_s / parts, expm1)
        named |= after
    return [named[name] for name in model.states]


def _balances(
    zone: "ZoneModel", named: Mapping[str, Scalar]
) -> dict[str, tuple[float, Scalar, Scalar]]:
    """Each node's link to the air in W/K, its other losses in W/K, and its heat gain in W."""
    outdoor = named["outdoor_temperature"]
    constant = named["constant"]
    occupants = named[f"{zone.name}.occupants"]
    air_w_k = AIR_HEAT_CAPACITY * named[f"{zone.name}.air_flow"]
    water_w_k = WATER_HEAT_CAPACITY * named.get(f"{zone.name}.water_flow", 0.0)

    def sun_w(apertures_m2: Sequence[float]) -> Scalar:
        return sum(m2 * named[name] for m2, name in zip(apertures_m2, IRRADIANCES, strict=True))

    air_loss_w_k = air_w_k + zone.window_w_k + sum(zone.neighbours_w_k.values())
    air_gain_w = air_w_k * zone.supply_air_temperature + zone.window_w_k * outdoor
    air_gain_w += zone.person_heat_w * occupants + sun_w(zone.air_aperture_m2)
    air_gain_w += named[f"{zone.name}.heat_gain_w"]
    for neighbour, w_k in zone.neighbours_w_k.items():
        air_gain_w += w_k * named[f"{neighbour}.temperature"]
    wall_gain_w = zone.outdoor_w_k * outdoor + sun_w(zone.wall_aperture_m2)
    radiator_gain_w = water_w_k * zone.supply_water_temperature
    mass_gain_w = zone.ground_w_k * zone.ground_temperature * constant
    mass_gain_w += zone.person_mass_heat_w * occupants + sun_w(zone.mass_aperture_m2)
    return {
        "temperature": (0.0, air_loss_w_k, air_gain_w),
        "wall_temperature": (zone.wall_w_k, zone.outdoor_w_k, wall_gain_w),
        "radiator_temperature": (zone.radiator_w_k, water_w_k, radiator_gain_w),
        "mass_temperature": (zone.mass_w_k, zone.ground_w_k, mass_gain_w),
    }


def _temperatures(
    zone: "ZoneModel", named: Mapping[str, Scalar], step_s: float
) -> dict[str, Scalar]:
    """The zone's nodes after the step. Neighbours stay as they are at its start."""
    balances = _balances(zone, named)
    inertia_w_k = {node: j_k / (_GAMMA * step_s) for node, j_k in capacities_j_k(zone).items()}
    air, *outer_nodes = inertia_w_k

    def implicit_stage(start: Mapping[str, Scalar]) -> dict[str, Scalar]:
        """Solve inertia (T - start) = heat flows at T, by eliminating the nodes around the air."""
        held_w_k = {node: inertia_w_k[node] + balances[node][1] for node in start}
        drive_w = {node: inertia_w_k[node] * start[node] + balances[node][2] for node in start}
        link_w_k = {node: balances[node][0] for node in outer_nodes}
        pivot_w_k = {node: held_w_k[node] + link_w_k[node] for node in outer_nodes}
        share = {node: link_w_k[node] / pivot_w_k[node] for node in outer_nodes}
        total_w = drive_w[air] + sum(share[node] * drive_w[node] for node in outer_nodes)
        total_w_k = held_w_k[air] + sum(share[node] * held_w_k[node] for node in outer_nodes)
        end = {air: total_w / total_w_k}
        for node in outer_nodes:
            end[node] = drive_w[node] / pivot_w_k[node] + share[node] * end[air]
        return end

    before = {node: named[f"{zone.name}.{node}"] for node in inertia_w_k}
    stage = implicit_stage(before)
    reach = (1 - _GAMMA) / _GAMMA
    return implicit_stage(
        {node: before[node] + reach * (stage[node] - before[node]) for node in before}
    )


def _co2(
    zone: "ZoneModel", named: Mapping[str, Scalar], step_s: float, expm1: Callable[[Scalar], Scalar]
) -> Scalar:
    """The exact solution of the CO2 balance over the step."""
    s_per_kg = step_s / zone.air_mass_kg
    leaked = max(zone.leakage_kg_s * s_per_kg, _LEAST_AIR_CHANGES)
    changes = leaked + named[f"{zone.name}.air_flow"] * s_per_kg
    replaced = -expm1(-changes)
    exhaled_ppm = 1e6 * zone.person_co2_kg_s * s_per_kg * named[f"{zone.name}.occupants"]
    steady_ppm = zone.outdoor_co2 * named["constant"] + exhaled_ppm / changes
    co2 = named[f"{zone.name}.co2"]
    return co2 + replaced * (steady_ppm - co2)
