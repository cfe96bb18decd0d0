"""The paper's RC model. Each zone is a star of nodes around its air.

    Cz dTz/dt = Gw (Tw - Tz) + Gr (Tr - Tz) + ca ma (Ts - Tz) + Q N + sum_i Gi (Ti - Tz)
    Cw dTw/dt = Gw (Tz - Tw) + Go (To - Tw)
    Cr dTr/dt = Gr (Tz - Tr) + cw mw (Tv - Tr)
    mz dX/dt  = (ma + ml) (Xo - X) + g N

G is a conductance, the inverse of the paper's R. The leakage ml is our addition.

The fields that default to 0 extend the model by a fourth node for the inner mass, by windows, by
the sun, and by heat that follows the clock. They are 0 in the paper's model, and fitted in the
detailed one.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from zonecast.base.co2 import OUTDOOR_PPM, PAPER_PERSON_PPM_KG_S
from zonecast.base.units import STEP_S, Array, Integers
from zonecast.thermal import forms, state_space
from zonecast.thermal.forms import LinearModel, Vector

AIR, WALL, RADIATOR, MASS = range(4)
NODES = 4
AIR_LOOP, WATER_LOOP = range(2)  # the two flows, and their supply temperatures
OUTDOOR_CO2 = 3  # the last term of a CO2 balance
FACADES = 5  # north, east, south, west and roof
OUTDOOR, CONSTANT, PEOPLE, SUN = range(4)  # the drivers of heat; SUN is the first of the facades
DAY_KINDS = 3  # working days, Saturdays, and Sundays with holidays
SCHEDULE_HOURS = DAY_KINDS * 24
_NO_SUN = (0.0,) * FACADES


def day_kinds(day_types: Integers) -> Integers:
    return np.maximum(day_types - 4, 0)


@dataclass(frozen=True, kw_only=True)
class ZoneModel:
    name: str
    air_j_k: float
    wall_j_k: float
    wall_w_k: float  # air to wall
    outdoor_w_k: float  # wall to outdoors
    radiator_j_k: float = 0.0
    radiator_w_k: float = 0.0
    neighbours_w_k: dict[str, float] = field(default_factory=dict)
    person_heat_w: float = 195.0
    supply_air_temperature: float = 18.0
    supply_water_temperature: float = 55.0

    air_mass_kg: float
    leakage_kg_s: float = 0.0
    person_co2_kg_s: float = PAPER_PERSON_PPM_KG_S / 1e6  # its volume times the density of air
    outdoor_co2: float = OUTDOOR_PPM

    mass_j_k: float = 0.0
    mass_w_k: float = 0.0  # air to inner mass
    ground_w_k: float = 0.0  # inner mass to the ground
    window_w_k: float = 0.0  # air to outdoors
    person_mass_heat_w: float = 0.0
    ground_temperature: float = 18.0
    air_aperture_m2: tuple[float, ...] = _NO_SUN  # per facade
    wall_aperture_m2: tuple[float, ...] = _NO_SUN
    mass_aperture_m2: tuple[float, ...] = _NO_SUN
    scheduled_heat_w: tuple[float, ...] = ()  # into the air, by kind of day and hour; or none

    # The process noise of each node, as a standard deviation in kelvin per step.
    air_drift_k: float = 0.1
    wall_drift_k: float = 0.03
    radiator_drift_k: float = 0.1
    mass_drift_k: float = 0.03


class Network(NamedTuple):
    """A model as arrays, for compiled code. A node that a zone lacks is cut off from the rest."""

    capacity: Array  # [zone, node] J/K
    link: Array  # [zone, node] W/K to the zone's air
    loss: Array  # [zone, node] W/K to everything outside the zone
    supply: Array  # [zone, air or water] temperature
    gains: Array  # [zone, node, driver] W per unit of the driver
    first_edge: Integers  # [zone + 1]: a zone's neighbours are edges first_edge[z]:first_edge[z+1]
    edge_zone: Integers
    edge_w_k: Array
    co2: Array  # [zone, term of the balance]: mz in kg, ml and g in kg/s, and Xo in ppm
    drift: Array  # [zone, node] K2 per step


@dataclass(frozen=True)
class RcModel:
    """A building's zones as x' = f(x, u, d), with states x, inputs u and disturbances d."""

    zones: tuple[ZoneModel, ...]

    @cached_property
    def states(self) -> tuple[str, ...]:
        """Zone by zone: the temperatures of the nodes that it has, and its CO2 in ppm."""
        return state_space.state_names(self.zones)

    @cached_property
    def inputs(self) -> tuple[str, ...]:
        """The air flow of each zone, and then the water flow of each radiator, in kg/s."""
        return state_space.input_names(self.zones)

    @cached_property
    def disturbances(self) -> tuple[str, ...]:
        """The weather, each zone's head count, each zone's other heat gain, and a constant 1."""
        return state_space.disturbance_names(self.zones)

    def step(
        self, state: Vector, inputs: Vector, disturbances: Vector, step_s: float = STEP_S
    ) -> Array:
        """The state after `step_s` seconds, by the nonlinear model."""
        return forms.stepped(self, state, inputs, disturbances, step_s)

    def linearize(
        self,
        step_s: float = STEP_S,
        *,
        state: Vector = None,
        inputs: Vector = None,
        disturbances: Vector = None,
    ) -> LinearModel:
        """The tangent of `step` at an operating point, given as arrays or as values by name.

        By default all temperatures are 21 C and CO2 is 1000 ppm, with no flow, sun or people.
        """
        return forms.linearized(self, state, inputs, disturbances, step_s)

    def to_casadi(self, step_s: float = STEP_S) -> Any:
        """`step` as a CasADi function of x, u and d. It needs the ipopt extra."""
        return forms.casadi_function(self, step_s)

    @cached_property
    def network(self) -> Network:
        return network_of(self.zones)

    @property
    def scheduled_heat_w(self) -> Array:
        """[kind of day and hour, zone]"""
        none = (0.0,) * SCHEDULE_HOURS
        return np.column_stack([zone.scheduled_heat_w or none for zone in self.zones])


def network_of(zones: Sequence[ZoneModel]) -> Network:
    """Heat from a neighbour that is not among `zones` is left for the caller to add."""
    index = {zone.name: position for position, zone in enumerate(zones)}
    edges = [
        [(index[name], value) for name, value in zone.neighbours_w_k.items() if name in index]
        for zone in zones
    ]
    capacity, link, loss, drift = np.array([_nodes(zone) for zone in zones], float).swapaxes(0, 1)
    present = capacity > 0
    return Network(
        capacity=np.where(present, capacity, 1.0),
        link=link * present,
        loss=loss * present,
        supply=np.array(
            [(zone.supply_air_temperature, zone.supply_water_temperature) for zone in zones], float
        ),
        gains=np.array([_gains(zone) for zone in zones]) * present[:, :, None],
        first_edge=np.cumsum([0, *map(len, edges)], dtype=np.int64),
        edge_zone=np.array([other for zone_edges in edges for other, _ in zone_edges], np.int64),
        edge_w_k=np.array([value for zone_edges in edges for _, value in zone_edges], float),
        co2=np.array(
            [(z.air_mass_kg, z.leakage_kg_s, z.person_co2_kg_s, z.outdoor_co2) for z in zones],
            float,
        ),
        drift=drift**2 * present,
    )


def _nodes(zone: ZoneModel) -> list[tuple[float, float, float, float]]:
    air_loss = zone.window_w_k + sum(zone.neighbours_w_k.values())
    return [
        (zone.air_j_k, zone.wall_j_k, zone.radiator_j_k, zone.mass_j_k),
        (0.0, zone.wall_w_k, zone.radiator_w_k, zone.mass_w_k),
        (air_loss, zone.outdoor_w_k, 0.0, zone.ground_w_k),
        (zone.air_drift_k, zone.wall_drift_k, zone.radiator_drift_k, zone.mass_drift_k),
    ]


def _gains(zone: ZoneModel) -> Array:
    return np.array(
        [
            (zone.window_w_k, 0.0, zone.person_heat_w, *zone.air_aperture_m2),
            (zone.outdoor_w_k, 0.0, 0.0, *zone.wall_aperture_m2),
            (0.0, 0.0, 0.0, *_NO_SUN),
            (
                0.0,
                zone.ground_w_k * zone.ground_temperature,
                zone.person_mass_heat_w,
                *zone.mass_aperture_m2,
            ),
        ]
    )
