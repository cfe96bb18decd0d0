"""The RC model as a plant, as in the paper's second test case."""

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from zonecast.base.points import points_of
from zonecast.base.psychrometry import USUAL_HUMIDITY_PERCENT
from zonecast.base.units import STEPS_PER_DAY, Array
from zonecast.plants import points
from zonecast.plants.copies import Copies, Surroundings
from zonecast.plants.interface import Conditions, Decide, Record, Values
from zonecast.thermal.model import CONSTANT, OUTDOOR, SUN, Network
from zonecast.thermal.settling import settled_state

if TYPE_CHECKING:
    from zonecast.weather.timeline import Weather


class RcPlant:
    """It starts empty, and settled to the first day's mean weather within that day's bounds."""

    engine_step_min: int | None = None

    def __init__(self, conditions: Conditions) -> None:
        zones = conditions.building.zones
        model = conditions.building.model
        assert model is not None
        weather = conditions.weather
        self._steps = conditions.period.steps
        drivers = weather.outdoor_temperature, weather.irradiance, float(conditions.heat_recovery)
        self._site = Surroundings(model.network, *drivers)
        self._occupants = conditions.occupants
        self._first_state = settled_state(
            model.network, _mean_gains_w(model.network, weather), conditions.warm_up_band
        )
        states = points.OUTDOOR_TEMPERATURE, points.TEMPERATURE, points.CO2
        self.points = points_of(
            len(zones),
            sum(zone.controlled for zone in zones),
            states=(*states, points.OPERATIVE_TEMPERATURE),
            commands=points.flow_commands(zones),
            deliveries=(points.OCCUPANTS, points.AIR_FLOW, points.WATER_FLOW, *points.ENERGY_USES),
        )
        conditions.notes.append(
            "The RC plant takes the mean of air and wall as the operative temperature, and "
            f"ppd_percent assumes a relative humidity of {USUAL_HUMIDITY_PERCENT:g} %"
        )
        if conditions.case.has_site:
            conditions.notes.append("The RC plant has no lights or equipment, so its bill has none")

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
