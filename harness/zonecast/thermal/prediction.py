"""A model's multi-step predictions along a log, by which it is fitted and validated."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from zonecast.base.compiled import compiled
from zonecast.base.units import STEPS_PER_HOUR, Array, Integers, Mask
from zonecast.estimation import vectors
from zonecast.estimation.vectors import ZERO, load, plus_diagonal
from zonecast.thermal import model as rc
from zonecast.thermal.dynamics import advance, advance_all, carry, co2_step, heat_gains, stepper
from zonecast.thermal.model import AIR, NODES, Network, ZoneModel, network_of

LEADS = 6 * STEPS_PER_HOUR  # the paper's horizon
_SENSOR_VARIANCE = 0.02**2  # K2; a good sensor's, so that the filter follows the log closely


@dataclass(frozen=True)
class Log:
    """Temperature and CO2 at the start of each step, NaN where missing; the rest during it."""

    zones: tuple[str, ...]
    outdoor_temperature: Array  # [step]
    irradiance: Array  # [step, facade]
    temperature: Array  # [step, zone]
    co2: Array  # [step, zone]
    occupants: Array  # [step, zone]
    flows: Array  # [step, zone, air or water]
    day_types: Integers  # [day]. The log starts at midnight.
    supplied_w: Array | None = None  # [step, zone, node]: heat or cold that is not in `flows`
    interrupted: Mask | None = None  # [step]: where the inputs are made up, since they are missing

    @cached_property
    def schedule_hours(self) -> Integers:
        return schedule_hours(self.day_types)[: len(self.temperature)]

    def bridged_temperature(self, zone: str) -> Array:
        """A zone's temperature with straight lines across its gaps."""
        values = self.temperature[:, self.zones.index(zone)]
        known = np.flatnonzero(~np.isnan(values))
        if len(known) == len(values):
            return values
        return np.interp(np.arange(len(values)), known, values[known])


def schedule_hours(day_types: Integers) -> Integers:
    """Each step's place in a zone's `scheduled_heat_w`."""
    return (24 * rc.day_kinds(day_types)[:, None] + np.arange(24)).repeat(STEPS_PER_HOUR)


def zone_errors(zone: ZoneModel, log: Log, starts: Integers) -> Array:
    """Errors [start, lead] in K of one zone alone, with its neighbours as measured."""
    network, heat_w, flows, temperature = _alone(zone, log)
    states = _filtered(network, heat_w, flows, temperature)
    return _errors(network, states, heat_w, flows, temperature, starts)[:, :, 0]


def coupled_errors(model: rc.RcModel, log: Log, starts: Integers) -> Array:
    """Errors [start, lead, zone] in K of the whole model, which predicts the neighbours too."""
    states = np.concatenate([_filtered(*_alone(zone, log)) for zone in model.zones], axis=1)
    network = model.network
    heat_w = heat_gains(network.gains, log.outdoor_temperature, log.irradiance, log.occupants)
    heat_w[:, :, AIR] += model.scheduled_heat_w[log.schedule_hours]
    return _errors(network, states, heat_w, log.flows, log.temperature, starts)


def co2_errors(zone: ZoneModel, log: Log, starts: Integers) -> Array:
    """Errors [start, lead] in ppm."""
    column = log.zones.index(zone.name)
    series = np.array(
        [log.co2[:, column], log.flows[:, column, rc.AIR_LOOP], log.occupants[:, column]]
    )
    return _co2_errors(network_of([zone]).co2[0], float(zone.outdoor_co2), tuple(series), starts)


def _alone(zone: ZoneModel, log: Log) -> tuple[Network, Array, Array, Array]:
    network = network_of([zone])
    column = [log.zones.index(zone.name)]
    occupants, flows, temperature = (
        np.ascontiguousarray(values[:, column])
        for values in (log.occupants, log.flows, log.temperature)
    )
    heat_w = heat_gains(network.gains, log.outdoor_temperature, log.irradiance, occupants)
    if zone.scheduled_heat_w:
        heat_w[:, 0, AIR] += np.array(zone.scheduled_heat_w)[log.schedule_hours]
    for name, conductance in zone.neighbours_w_k.items():
        heat_w[:, 0, AIR] += conductance * log.bridged_temperature(name)
    return network, heat_w, flows, temperature


@compiled
def _filtered(network: Network, heat_w: Array, flows: Array, temperature: Array) -> Array:
    """A Kalman filter's estimate of a single zone's nodes at each step, [step, 1, node]."""
    states = np.empty((len(heat_w), 1, NODES))
    first = 20.0 if np.isnan(temperature[0, 0]) else temperature[0, 0]
    state = (first, first, first, first)
    drift = load(network.drift[0])
    p = plus_diagonal((ZERO, ZERO, ZERO, ZERO), (4.0, 4.0, 4.0, 4.0))
    for step in range(len(heat_w)):
        if not np.isnan(temperature[step, 0]):
            spread = p[AIR]
            inverse = 1 / (p[AIR][AIR] + _SENSOR_VARIANCE)
            state = vectors.plus(state, (temperature[step, 0] - state[AIR]) * inverse, spread)
            p = vectors.plus_outer(p, vectors.scaled(-inverse, spread), spread)
        vectors.store(states[step, 0], state)
        air_flow, water_flow = flows[step, 0]
        m = stepper(network, 0, air_flow, water_flow, 1.0)
        state = advance(m, state, load(heat_w[step, 0]))
        for _ in range(2):  # P = A P A'
            p = vectors.transposed((carry(m, p[0]), carry(m, p[1]), carry(m, p[2]), carry(m, p[3])))
        p = plus_diagonal(p, drift)
    return states


@compiled
def _errors(
    network: Network, states: Array, heat_w: Array, flows: Array, measured: Array, starts: Integers
) -> Array:
    """Tz predicted less Tz measured, [start, lead, zone]."""
    errors = np.empty((len(starts), LEADS, states.shape[1]))
    path = np.empty((2, states.shape[1], NODES))
    for window, start in enumerate(starts):
        for lead in range(LEADS):
            before = states[start] if lead == 0 else path[1 - lead % 2]
            after = path[lead % 2]
            advance_all(network, before, heat_w[start + lead], flows[start + lead], after)
            for zone in range(len(after)):
                errors[window, lead, zone] = after[zone, AIR] - measured[start + lead + 1, zone]
    return errors


@compiled
def _co2_errors(balance: Array, outdoor: float, log: tuple[Array, ...], starts: Integers) -> Array:
    """X predicted less X measured, [start, lead]."""
    co2, air_flow, occupants = log
    errors = np.empty((len(starts), LEADS))
    for window, start in enumerate(starts):
        excess = co2[start] - outdoor
        for lead in range(LEADS):
            kept, ppm_per_person = co2_step(load(balance), air_flow[start + lead])
            excess = kept * excess + ppm_per_person * occupants[start + lead]
            errors[window, lead] = outdoor + excess - co2[start + lead + 1]
    return errors
