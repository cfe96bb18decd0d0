"""The RC model as a plant, as in the paper's second test case."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from zonecast.base.compiled import compiled
from zonecast.base.units import AIR_HEAT_CAPACITY, STEP_S, STEPS_PER_DAY, WATER_HEAT_CAPACITY, Array
from zonecast.estimation.vectors import load, store
from zonecast.plants.interface import Decide, Reading, Record
from zonecast.thermal.dynamics import (
    STAGE_S,
    advance,
    co2_step,
    heat_gains,
    stepper,
    with_neighbours,
)
from zonecast.thermal.hvac import recovered_k
from zonecast.thermal.model import AIR, NODES, RADIATOR, WALL, Network, RcModel

_SUBSTEPS = 15  # a controller's own model takes one
_FIRST_TEMPERATURE = 20.0


@dataclass(frozen=True)
class RcPlant:
    """It starts at 20 C, with the walls settled to that and the first day's weather.

    Its operative temperature is the mean of air and wall, and it knows no humidity.
    """

    model: RcModel
    controlled: int
    steps: int
    outdoor_temperature: Array
    irradiance: Array
    occupants: Array
    heat_recovery: float

    def run(self, folder: Path, decide: Decide, record: Record) -> Reading:
        network, own = self.model.network, slice(self.controlled)
        states = np.full((len(network.capacity), NODES), _FIRST_TEMPERATURE)
        inner, outer = network.link[:, WALL], network.loss[:, WALL]
        drop_k = _FIRST_TEMPERATURE - self.outdoor_temperature[:STEPS_PER_DAY].mean()
        states[:, WALL] -= drop_k * outer / (inner + outer).clip(1e-9)
        co2, flows = network.co2[:, 3].copy(), np.zeros((len(states), 2))
        unknown = [np.nan] * len(states)

        def reading(step: int) -> Reading:
            air, operative = states[:, AIR], 0.5 * (states[:, AIR] + states[:, WALL])
            outdoor = float(self.outdoor_temperature[step])
            return [outdoor, *air.tolist(), *co2.tolist(), *operative.tolist(), *unknown]

        for step in range(self.steps):
            outdoor, now = float(self.outdoor_temperature[step]), slice(step, step + 1)
            air_flow, water_flow = decide(reading(step))
            flows[own, 0], flows[own, 1] = air_flow, water_flow
            inputs = self.outdoor_temperature[now], self.irradiance[now], self.occupants[now]
            heat_w, occupants = heat_gains(network.gains, *inputs)[0], self.occupants[step]
            intake = np.full(len(states), outdoor)
            if self.heat_recovery:
                supply = network.supply[:, 0]
                intake += recovered_k(self.heat_recovery, outdoor, states[:, AIR], supply)
            energy_j = _step(network, states, co2, heat_w, flows, occupants, intake)
            record(occupants.tolist() + air_flow + water_flow + energy_j[:, own].ravel().tolist())
        return reading(self.steps)


@compiled
def _step(
    network: Network,
    states: Array,
    co2: Array,
    heat_w: Array,
    flows: Array,
    occupants: Array,
    intake: Array,
) -> Array:
    """Advance in place. Returns the joules of radiators, air heating and air cooling per zone.

    `intake` is the temperature of each zone's outdoor air after heat recovery.
    """
    energy_j, late = np.zeros((3, len(states))), STAGE_S / STEP_S
    for _ in range(_SUBSTEPS):
        before = states.copy()
        for zone in range(len(states)):
            m = stepper(network, zone, flows[zone, 0], flows[zone, 1], 1 / _SUBSTEPS)
            heat = with_neighbours(network, zone, before, load(heat_w[zone]))
            stage, after = advance(m, load(before[zone]), heat)
            store(states[zone], after)
            cooled_k = (
                network.supply[zone, 1] - (1 - late) * stage[RADIATOR] - late * after[RADIATOR]
            )
            energy_j[0, zone] += (
                WATER_HEAT_CAPACITY * flows[zone, 1] * cooled_k * STEP_S / _SUBSTEPS
            )
    for zone in range(len(states)):
        kept, ppm_per_person = co2_step(load(network.co2[zone]), flows[zone, 0])
        outside = network.co2[zone, 3]
        co2[zone] = outside + kept * (co2[zone] - outside) + ppm_per_person * occupants[zone]
        warming_j = (
            AIR_HEAT_CAPACITY * flows[zone, 0] * (network.supply[zone, 0] - intake[zone]) * STEP_S
        )
        energy_j[1, zone], energy_j[2, zone] = max(warming_j, 0.0), max(-warming_j, 0.0)
    return energy_j
