"""The RC model as a plant, as in the paper's second test case."""

from pathlib import Path

import numpy as np

from zonecast.base.points import points_of
from zonecast.base.psychrometry import USUAL_HUMIDITY_PERCENT
from zonecast.base.units import Array
from zonecast.plants import points
from zonecast.plants.copies import Copies, Site
from zonecast.plants.interface import Conditions, Decide, Record, Values


class RcPlant:
    """It starts at 20 C, with the walls settled to that and the first day's weather."""

    engine_step_min: int | None = None

    def __init__(self, conditions: Conditions) -> None:
        zones, model = conditions.building.zones, conditions.building.model
        assert model is not None
        weather, self._steps = conditions.weather, conditions.period.steps
        drivers = weather.outdoor_temperature, weather.irradiance, float(conditions.heat_recovery)
        self._site, self._occupants = Site(model.network, *drivers), conditions.occupants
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

    def copies(self, occupants: Array | None = None) -> Copies:
        people = self._occupants[None] if occupants is None else occupants
        return Copies(self._site, self.points.row, people)

    def run(self, folder: Path, decide: Decide, record: Record) -> Values:
        plant, size = self.copies(), self.points.states.size
        row = plant.rows[0].tolist()
        for _ in range(self._steps):
            row = plant.step(np.array([decide(row[:size])]))[0].tolist()
            record(row[size:])
        return row[:size]


build = RcPlant
