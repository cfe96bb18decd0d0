"""A model along a measured log: running free, or held to the measured temperatures.

Held, it gets in each step the heat that takes its air to the next reading. That is the heat which
the model misses. Running free, it is given the log's inputs and no reading at all.
"""

from typing import NamedTuple

import numpy as np

from zonecast.base.compiled import compiled, inner
from zonecast.base.units import Array, Mask
from zonecast.estimation.vectors import ZERO, Vector, load, plus, store
from zonecast.thermal.dynamics import Stepper, advance, heat_gains, stepper, with_neighbours
from zonecast.thermal.model import AIR, NODES, Network, RcModel
from zonecast.thermal.prediction import Log

_ONE_WATT = (1.0, 0.0, 0.0, 0.0)  # into the air


class Replay(NamedTuple):
    states: Array  # [step, zone, node], at the start of each step. NaN where the log is interrupted
    missed_w: Array  # [step, zone]. NaN where it was not held


class Course(NamedTuple):
    """A model and what drives it. Neighbours that are not among its zones are as measured."""

    network: Network
    heat_w: Array  # [step, zone, node]
    flows: Array
    temperature: Array
    interrupted: Mask

    def replay(self, free_from: int | None = None, substeps: int = 1) -> Replay:
        """It is held until step `free_from`. After an interruption it starts from a reading."""
        last_held = len(self.heat_w) if free_from is None else free_from
        return Replay(*_replay(self, last_held, substeps))


def course_of(model: RcModel, log: Log) -> Course:
    names = [zone.name for zone in model.zones]
    columns = [log.zones.index(name) for name in names]
    occupants, flows, temperature = (
        np.ascontiguousarray(values[:, columns])
        for values in (log.occupants, log.flows, log.temperature)
    )
    network = model.network
    heat_w = heat_gains(network.gains, log.outdoor_temperature, log.irradiance, occupants)
    heat_w[:, :, AIR] += model.scheduled_heat_w[log.schedule_hours]
    if log.supplied_w is not None:
        heat_w += log.supplied_w[:, columns]
    for index, zone in enumerate(model.zones):
        for name, conductance in zone.neighbours_w_k.items():
            if name not in names:
                heat_w[:, index, AIR] += conductance * log.bridged_temperature(name)
    interrupted = np.zeros(len(heat_w), bool) if log.interrupted is None else log.interrupted
    return Course(network, heat_w, flows, temperature, interrupted)


@compiled
def _replay(course: Course, last_held: int, substeps: int) -> tuple[Array, Array]:
    network = course.network
    steps, zones = course.temperature.shape
    states = np.full((steps, zones, NODES), np.nan)
    missed_w = np.full((steps, zones), np.nan)
    for step in range(steps - 1):
        if course.interrupted[step]:
            continue
        now = states[step]
        if np.isnan(now[0, AIR]):
            if np.isnan(course.temperature[step].sum()):
                continue
            _start(course, step, now)
        for zone in range(zones):
            air_flow, water_flow = course.flows[step, zone]
            m = stepper(network, zone, air_flow, water_flow, 1 / substeps)
            heat_w = with_neighbours(network, zone, now, load(course.heat_w[step, zone]))
            state = _after(m, load(now[zone]), heat_w, substeps)
            reading = course.temperature[step + 1, zone]
            if step < last_held and not np.isnan(reading):
                unsupplied = Stepper(m.capacity, m.inverse_pivot, m.ratio, ZERO)
                per_watt = _after(unsupplied, ZERO, _ONE_WATT, substeps)
                missed_w[step, zone] = (reading - state[AIR]) / per_watt[AIR]
                state = plus(state, missed_w[step, zone], per_watt)
            store(states[step + 1, zone], state)
    return states, missed_w


@inner
def _after(m: Stepper, state: Vector, heat_w: Vector, substeps: int) -> Vector:
    for _ in range(substeps):
        state = advance(m, state, heat_w)
    return state


@inner
def _start(course: Course, step: int, states: Array) -> None:
    """The air is as measured, and the other nodes have settled to it and to this step's heat."""
    network = course.network
    for zone in range(len(states)):
        air = course.temperature[step, zone]
        for node in range(NODES):
            link_w_k = network.link[zone, node]
            states[zone, node] = air
            if link_w_k > 0:
                gained_w = course.heat_w[step, zone, node] + link_w_k * air
                states[zone, node] = gained_w / (link_w_k + network.loss[zone, node])
