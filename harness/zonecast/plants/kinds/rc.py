"""The RC model as a plant, as in the paper's second test case."""

from pathlib import Path

import numpy as np

from zonecast.base import units
from zonecast.base.compiled import compiled
from zonecast.base.points import points_of
from zonecast.base.psychrometry import USUAL_HUMIDITY_PERCENT
from zonecast.base.units import Array
from zonecast.estimation.vectors import load, store
from zonecast.plants import points
from zonecast.plants.interface import Conditions, Decide, Record, Values
from zonecast.thermal import dynamics, model as rc
from zonecast.thermal.hvac import recovered_k
from zonecast.thermal.model import AIR, AIR_LOOP, OUTDOOR_CO2, RADIATOR, WALL, WATER_LOOP

_SUBSTEPS = 15  # of a minute each; a controller's own model takes one
_FIRST_TEMPERATURE_C = 20.0
_USES = tuple(use.name for use in points.ENERGY_USES)


class RcPlant:
    """It starts at 20 C, with the walls settled to that and the first day's weather."""

    engine_step_min: int | None = None

    def __init__(self, conditions: Conditions) -> None:
        zones, model = conditions.building.zones, conditions.building.model
        assert model is not None
        self._model, self._steps = model, conditions.period.steps
        self._outdoor = conditions.weather.outdoor_temperature
        self._sun = conditions.weather.irradiance
        self._occupants, self._heat_recovery = conditions.occupants, conditions.heat_recovery
        self._controlled = sum(zone.controlled for zone in zones)
        states = points.OUTDOOR_TEMPERATURE, points.TEMPERATURE, points.CO2
        self.points = points_of(
            len(zones),
            self._controlled,
            states=(*states, points.OPERATIVE_TEMPERATURE),
            commands=points.flow_commands(zones),
            deliveries=(points.OCCUPANTS, points.AIR_FLOW, points.WATER_FLOW, *points.ENERGY_USES),
        )
        conditions.notes.append(
            "The RC plant takes the mean of air and wall as the operative temperature, and "
            f"ppd_percent assumes a relative humidity of {USUAL_HUMIDITY_PERCENT:g} %"
        )

    def run(self, folder: Path, decide: Decide, record: Record) -> Values:
        network, own = self._model.network, slice(self._controlled)
        states = np.full((len(network.capacity), rc.NODES), _FIRST_TEMPERATURE_C)
        inner, outer = network.link[:, WALL], network.loss[:, WALL]
        drop_k = _FIRST_TEMPERATURE_C - self._outdoor[: units.STEPS_PER_DAY].mean()
        states[:, WALL] -= drop_k * outer / (inner + outer).clip(1e-9)
        co2, flows = network.co2[:, OUTDOOR_CO2].copy(), np.zeros((len(states), 2))
        flows_of = self.points.commands.getter("air_flow", "water_flow")
        deliver = self.points.deliveries.join

        def read(step: int) -> Values:
            return self.points.states.join(
                outdoor_temperature=[float(self._outdoor[step])],
                temperature=states[:, AIR].tolist(),
                co2=co2.tolist(),
                operative_temperature=(0.5 * (states[:, AIR] + states[:, WALL])).tolist(),
            )

        for step in range(self._steps):
            outdoor, now = float(self._outdoor[step]), slice(step, step + 1)
            flows[own, AIR_LOOP], flows[own, WATER_LOOP] = flows_of(decide(read(step)))
            drivers = self._outdoor[now], self._sun[now], self._occupants[now]
            (heat_w,) = dynamics.heat_gains(network.gains, *drivers)
            occupants = self._occupants[step]
            intake = np.full(len(states), outdoor)
            if self._heat_recovery:
                supply = network.supply[:, AIR_LOOP]
                intake += recovered_k(self._heat_recovery, outdoor, states[:, AIR], supply)
            joules = _step(network, states, co2, heat_w, flows, occupants, intake)
            air, water = flows.T.tolist()
            kwh = dict(zip(_USES, (joules[:, own] / units.JOULES_PER_KWH).tolist(), strict=True))
            record(deliver(occupants=occupants.tolist(), air_flow=air, water_flow=water, **kwh))
        return read(self._steps)


build = RcPlant


@compiled
def _step(
    network: rc.Network,
    states: Array,
    co2: Array,
    heat_w: Array,
    flows: Array,
    occupants: Array,
    intake: Array,
) -> Array:
    """Advance in place. Returns the joules of radiators, air heating and air cooling per zone:
    cw mw (Tv - Tr), and ca ma (Ts - intake) by its sign, with `intake` after heat recovery.
    """
    energy_j, late = np.zeros((len(_USES), len(states))), dynamics.STAGE_S / units.STEP_S
    radiator_j, heating_j, cooling_j = energy_j[0], energy_j[1], energy_j[2]
    for _ in range(_SUBSTEPS):
        before = states.copy()
        for zone in range(len(states)):
            (air_flow, water_flow), supply = flows[zone], network.supply[zone, WATER_LOOP]
            m = dynamics.stepper(network, zone, air_flow, water_flow, 1 / _SUBSTEPS)
            heat = dynamics.with_neighbours(network, zone, before, load(heat_w[zone]))
            stage, after = dynamics.trajectory(m, load(before[zone]), heat)
            store(states[zone], after)
            cooled_k = supply - (1 - late) * stage[RADIATOR] - late * after[RADIATOR]
            radiator_w = units.WATER_HEAT_CAPACITY * water_flow * cooled_k
            radiator_j[zone] += radiator_w * units.STEP_S / _SUBSTEPS
    for zone, air_flow in enumerate(flows[:, AIR_LOOP]):
        kept, ppm_per_person = dynamics.co2_step(load(network.co2[zone]), air_flow)
        outside, supply = network.co2[zone, OUTDOOR_CO2], network.supply[zone, AIR_LOOP]
        co2[zone] = outside + kept * (co2[zone] - outside) + ppm_per_person * occupants[zone]
        warming_j = units.AIR_HEAT_CAPACITY * air_flow * (supply - intake[zone]) * units.STEP_S
        heating_j[zone], cooling_j[zone] = max(warming_j, 0.0), max(-warming_j, 0.0)
    return energy_j
