"""Stepping a scenario's devices, whose points follow the plant's in each layout."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from zonecast.base.units import Array
from zonecast.plants.points import AIR_HEATING_KWH, RADIATOR_KWH
from zonecast.scenario.scenario import Scenario


class Devices:
    """With `seeds` they serve as many copies, and arrays have that leading axis."""

    def __init__(self, scenario: Scenario, seeds: Sequence[int] | None) -> None:
        self._devices = [
            device if seeds is None else device.for_copies(seeds) for device in scenario.devices
        ]
        self._copies = () if seeds is None else (len(seeds),)
        self._billing = scenario.scoring.billing
        points = scenario.points
        self._commands = {
            point.name: points.commands.slices[point.name].start
            for device in self._devices
            for point in device.commands
        }
        self._states: dict[str, Any] = {
            point.name: first for device in self._devices for point, first in device.states.items()
        }
        self._delivered = [point.name for device in self._devices for point in device.deliveries]
        self._signs = [  # of each device's electricity, in what the building needs
            {point.name: 1.0 for point, fuel in device.purchases.items() if fuel == "electricity"}
            | {point.name: -1.0 for point in device.generation}
            for device in self._devices
        ]
        self._row = np.zeros((*self._copies, points.row.size))
        first = points.states.size
        self._of_plant = ..., slice(first, first + scenario.plant.points.deliveries.size)
        self._heat = np.zeros(points.row.size)
        for point in RADIATOR_KWH, AIR_HEATING_KWH:
            self._heat[points.row.slices.get(point.name, slice(0))] = 1.0

    def states(self) -> Array:
        """[..., point]"""
        return self._stacked(list(self._states.values()))

    def step(self, step: int, commands: Array, of_plant: Any) -> Array:
        """Their deliveries as [..., point], from all of the step's commands and the plant's."""
        self._row[self._of_plant] = of_plant
        row = np.nan_to_num(self._row) if np.isnan(self._row).any() else self._row
        values = {"net_kwh": self._billing.net_kwh(step, row), "heat_kwh": row @ self._heat}
        values |= self._states
        values |= {name: commands.T[place] for name, place in self._commands.items()}
        for device, signs in zip(self._devices, self._signs, strict=True):
            values |= device.step(step, values)
            for name, sign in signs.items():
                values["net_kwh"] = values["net_kwh"] + sign * values[name]
        self._states = {name: values[name] for name in self._states}
        return self._stacked([values[name] for name in self._delivered])

    def _stacked(self, values: list[Any]) -> Array:
        if not self._copies:
            return np.array(values, float)
        stacked = np.empty((*self._copies, len(values)))
        for place, value in enumerate(values):
            stacked[..., place] = value
        return stacked
