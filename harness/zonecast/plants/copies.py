"""Copies of the RC plant, which differ in their people and step together in one compiled call."""

from typing import NamedTuple

import numpy as np

from zonecast.base import units
from zonecast.base.compiled import compiled, inner
from zonecast.base.points import Points
from zonecast.base.units import Array
from zonecast.estimation.vectors import load, load_matrix, plus, store, store_matrix
from zonecast.thermal import dynamics
from zonecast.thermal.hvac import recovered_k
from zonecast.thermal.model import (
    AIR,
    AIR_LOOP,
    NODES,
    OUTDOOR_CO2,
    PEOPLE,
    RADIATOR,
    WALL,
    WATER_LOOP,
    Network,
)  # fmt: skip

SUBSTEPS = 15  # of a minute each; a controller's own model takes one
_recovered_k = inner(recovered_k)


class Surroundings(NamedTuple):
    """What all copies share."""

    network: Network
    outdoor_temperature: Array  # [step]
    irradiance: Array  # [step, facade]
    heat_recovery: float
    recirculation: bool
    wall_share: float  # of the operative temperature
    other_heat_w: Array  # [step, zone], into the air


class _Places(NamedTuple):
    """Where each point begins in a row."""

    outdoor_temperature: int
    temperature: int
    co2: int
    operative_temperature: int
    occupants: int
    air_flow: int
    water_flow: int
    radiator_kwh: int
    air_heating_kwh: int
    air_cooling_kwh: int


class Copies:
    """`rows` [copy, place] holds the states now, and the deliveries of the last step."""

    def __init__(
        self, site: Surroundings, points: Points, first_state: Array, occupants: Array
    ) -> None:
        """`first_state` is [zone, node], and `occupants` [copy, step, zone]."""
        network = site.network
        outdoor = site.outdoor_temperature
        row = points.row
        self._step = 0
        self._site = site
        self._occupants = np.ascontiguousarray(occupants, float)
        self._places = _Places(*(row.slices[name].start for name in _Places._fields))
        self._states = np.tile(first_state, (len(occupants), 1, 1))
        self.rows = np.zeros((len(occupants), row.size))
        self.states, self._deliveries = np.hsplit(self.rows, [points.states.size])
        first = row.split(self.rows)
        first["outdoor_temperature"][:] = outdoor[0]
        first["co2"][:] = network.co2[:, OUTDOOR_CO2]
        first["temperature"][:] = self._states[..., AIR]
        shares = 1 - site.wall_share, site.wall_share
        first["operative_temperature"][:] = self._states[..., [AIR, WALL]] @ shares

    def step(self, commands: Array) -> tuple[Array, Array]:
        """The deliveries, and the states after the step. Both change in place at the next one.

        `commands` [copy, place] are air flows and then water flows.
        """
        flows = np.ascontiguousarray(commands).reshape(len(commands), 2, -1)
        _step(self._site, self._step, self._occupants, flows, self._places, self._states, self.rows)
        self._step += 1
        return self._deliveries, self.states


@compiled
def _step(
    site: Surroundings,
    step: int,
    occupants: Array,
    flows: Array,
    at: _Places,
    states: Array,
    rows: Array,
) -> None:
    """Advance `states` [copy, zone, node] and `rows` in place."""
    network = site.network
    _, zones, _ = states.shape
    outdoor = site.outdoor_temperature[step:]
    sun = site.irradiance[step:]
    weather_w = dynamics.heat_gains(network.gains, outdoor, sun, np.zeros((1, zones)))[0]
    for zone in range(zones):
        weather_w[zone, AIR] += site.other_heat_w[step, zone]
    heat_w = np.empty((zones, NODES))
    before = np.empty((zones, NODES))
    steppers = np.empty((zones, 4, NODES))  # the four fields of each zone's Stepper
    for copy in range(len(rows)):
        row = rows[copy]
        temperatures = states[copy]
        for zone in range(zones):
            people = row[at.occupants + zone] = occupants[copy, step, zone]
            per_person_w = load(network.gains[zone, :, PEOPLE])
            store(heat_w[zone], plus(load(weather_w[zone]), people, per_person_w))
            if zone < flows.shape[2]:
                row[at.air_flow + zone], row[at.water_flow + zone] = flows[copy, :, zone]
                row[at.radiator_kwh + zone] = 0.0
                _treat_air(site, step, zone, at, row)
            _mix_co2(network, zone, at, row)
            air_flow = row[at.air_flow + zone]
            water_flow = row[at.water_flow + zone]
            m = dynamics.stepper(network, zone, air_flow, water_flow, 1 / SUBSTEPS)
            store_matrix(steppers[zone], (m.capacity, m.inverse_pivot, m.ratio, m.supplied))
        for _ in range(SUBSTEPS):
            _substep(network, steppers, heat_w, before, temperatures, at, row)
        row[at.outdoor_temperature] = site.outdoor_temperature[step + 1]
        for zone in range(zones):
            row[at.temperature + zone] = temperatures[zone, AIR]
            operative = (1 - site.wall_share) * temperatures[zone, AIR]
            operative += site.wall_share * temperatures[zone, WALL]
            row[at.operative_temperature + zone] = operative


@inner
def _treat_air(site: Surroundings, step: int, zone: int, at: _Places, row: Array) -> None:
    """ca ma (Ts - To - recovered) is heating or cooling, by its sign."""
    outdoor = site.outdoor_temperature[step]
    supply = site.network.supply[zone, AIR_LOOP]
    intake = row[at.temperature + zone]
    if not site.recirculation:
        intake = outdoor + _recovered_k(site.heat_recovery, outdoor, intake, supply)
    warming_j = units.AIR_HEAT_CAPACITY * row[at.air_flow + zone] * (supply - intake) * units.STEP_S
    row[at.air_heating_kwh + zone] = max(warming_j, 0.0) / units.JOULES_PER_KWH
    row[at.air_cooling_kwh + zone] = max(-warming_j, 0.0) / units.JOULES_PER_KWH


@inner
def _mix_co2(network: Network, zone: int, at: _Places, row: Array) -> None:
    """X' - Xo = kept (X - Xo) + ppm per person N"""
    kept, ppm_per_person = dynamics.co2_step(load(network.co2[zone]), row[at.air_flow + zone])
    outside = network.co2[zone, OUTDOOR_CO2]
    added = ppm_per_person * row[at.occupants + zone]
    row[at.co2 + zone] = outside + kept * (row[at.co2 + zone] - outside) + added


@inner
def _substep(
    network: Network, steppers: Array, heat_w: Array, before: Array, states: Array, at: _Places,
    row: Array,
) -> None:  # fmt: skip
    """Advance `states` by a minute, and add the radiators' heat, cw mw (Tv - Tr), to `row`."""
    late = dynamics.STAGE_S / units.STEP_S
    kwh_per_watt = units.STEP_H / 1000 / SUBSTEPS
    for zone in range(len(states)):
        store(before[zone], load(states[zone]))
    for zone in range(len(states)):
        capacity, inverse_pivot, ratio, supplied = load_matrix(steppers[zone])
        m = dynamics.Stepper(capacity, inverse_pivot, ratio, supplied)
        heat = dynamics.with_neighbours(network, zone, before, load(heat_w[zone]))
        stage, after = dynamics.trajectory(m, load(before[zone]), heat)
        store(states[zone], after)
        water_flow = row[at.water_flow + zone]
        if water_flow > 0:
            radiator = (1 - late) * stage[RADIATOR] + late * after[RADIATOR]
            cooled_k = network.supply[zone, WATER_LOOP] - radiator
            radiator_w = units.WATER_HEAT_CAPACITY * water_flow * cooled_k
            row[at.radiator_kwh + zone] += radiator_w * kwh_per_watt
