"""The RC model as a plant, as in the paper's second test case."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from zonecast.base.points import points_of
from zonecast.base.psychrometry import USUAL_HUMIDITY_PERCENT
from zonecast.base.units import STEPS_PER_DAY, Array
from zonecast.building.operation import Operation
from zonecast.plants import points
from zonecast.plants.copies import SUBSTEPS, Copies, Surroundings
from zonecast.plants.interface import Conditions, Decide, Record, Values
from zonecast.thermal.model import AIR, CONSTANT, OUTDOOR, SUN, Network, RcModel
from zonecast.thermal.prediction import schedule_hours
from zonecast.thermal.replay import course_of
from zonecast.thermal.settling import settled_state

if TYPE_CHECKING:
    from zonecast.weather.timeline import Weather


class RcPlant:
    """It starts empty, and settled to the first day's mean weather within that day's bounds.

    One that replays a log starts from the measured state instead, and gets the heat that its model
    misses in that log. So the logged flows give the logged temperatures.
    """

    engine_step_min: int | None = None
    logged_flows: Array | None = None  # [step, controlled zone, air or water]

    def __init__(self, conditions: Conditions) -> None:
        zones = conditions.building.zones
        model = conditions.building.model
        assert model is not None
        weather = conditions.weather
        self._steps = conditions.period.steps
        other_heat_w = np.zeros((conditions.extended.steps, len(zones)))
        # The wall of a calibrated model stands for no surface that anyone measured.
        is_calibrated = conditions.building.calibration is not None
        if is_calibrated:
            other_heat_w += model.scheduled_heat_w[schedule_hours(conditions.day_types)]
        self._site = Surroundings(
            network=model.network,
            outdoor_temperature=weather.outdoor_temperature,
            irradiance=weather.irradiance,
            heat_recovery=float(conditions.heat_recovery),
            recirculation=conditions.case.hvac.recirculation,
            wall_share=0.0 if is_calibrated else 0.5,
            other_heat_w=other_heat_w,
        )
        self._occupants = conditions.occupants
        gains_w = _mean_gains_w(model.network, weather)
        gains_w[:, AIR] += other_heat_w[:STEPS_PER_DAY].mean(axis=0)
        self._first_state = settled_state(model.network, gains_w, conditions.warm_up_band)
        if conditions.building.operation is not None:
            self._follow(conditions.building.operation, model, conditions)
        states = points.OUTDOOR_TEMPERATURE, points.TEMPERATURE, points.CO2
        self.points = points_of(
            len(zones),
            sum(zone.controlled for zone in zones),
            states=(*states, points.OPERATIVE_TEMPERATURE),
            commands=points.flow_commands(zones),
            deliveries=(points.OCCUPANTS, points.AIR_FLOW, points.WATER_FLOW, *points.ENERGY_USES),
        )
        operative = "that of the air" if is_calibrated else "the mean of air and wall"
        conditions.notes.append(
            f"The RC plant takes {operative} as the operative temperature, and "
            f"ppd_percent assumes a relative humidity of {USUAL_HUMIDITY_PERCENT:g} %"
        )
        if conditions.case.has_site:
            conditions.notes.append("The RC plant has no lights or equipment, so its bill has none")

    def _follow(self, operation: Operation, model: RcModel, conditions: Conditions) -> None:
        period = conditions.period
        log = operation.log
        in_run = operation.steps_of(period)
        assert log.interrupted is not None
        interrupted = log.interrupted.copy()
        interrupted[in_run] = False  # a run goes on, on the inputs that bridge the gap
        occupants = log.occupants.copy()
        occupants[in_run] = conditions.occupants[: period.steps]
        as_run = replace(log, interrupted=interrupted, occupants=occupants)
        states, missed_w = course_of(model, as_run).replay(substeps=SUBSTEPS)
        if not np.isnan(first_state := states[in_run[0]]).any():
            self._first_state = first_state
        else:
            conditions.notes.append("The log has no temperature at the start, so it starts settled")
        if gaps := np.count_nonzero(log.interrupted[in_run]):
            conditions.notes.append(f"The log lacks {gaps} steps, which straight lines bridge")
        self._site.other_heat_w[: period.steps] += np.nan_to_num(missed_w[in_run])
        controlled = sum(zone.controlled for zone in conditions.building.zones)
        self.logged_flows = log.flows[in_run, :controlled]

    def copies(self, occupants: Array | None = None) -> Copies:
        people = self._occupants[None] if occupants is None else occupants
        return Copies(self._site, self.points, self._first_state, people)

    def run(self, folder: Path, decide: Decide, record: Record) -> Values:
        plant = self.copies()
        for _ in range(self._steps):
            deliveries, _ = plant.step(np.array([decide(plant.states[0].tolist())]))
            record(deliveries[0].tolist())
        return plant.states[0].tolist()


def _mean_gains_w(network: Network, weather: "Weather") -> Array:
    """[zone, node], over the first day."""
    drivers = np.zeros(network.gains.shape[-1])
    drivers[OUTDOOR] = weather.outdoor_temperature[:STEPS_PER_DAY].mean()
    drivers[CONSTANT] = 1.0
    drivers[SUN:] = weather.irradiance[:STEPS_PER_DAY].mean(axis=0)
    return network.gains @ drivers


build = RcPlant
