"""Stepping a scenario's devices, whose points follow the plant's in each layout."""

import numpy as np

from zonecast.base.units import Array
from zonecast.scenario.scenario import Scenario


class Devices:
    def __init__(self, scenario: Scenario, copies: tuple[int, ...]) -> None:
        self._devices = scenario.devices
        self._copies = copies
        self._command_places = scenario.points.commands.slices
        self._states = {
            point.name: np.full(copies, first, float)
            for device in self._devices
            for point, first in device.states.items()
        }

    def states(self) -> Array:
        """[..., point]"""
        return self._stacked(list(self._states.values()))

    def step(self, step: int, commands: Array) -> Array:
        """Their deliveries as [..., point], from all of the step's commands."""
        deliveries = []
        for device in self._devices:
            values = {point.name: self._states[point.name] for point in device.states}
            for point in device.commands:
                values[point.name] = commands[..., self._command_places[point.name].start]
            after = device.step(step, values)
            self._states |= {point.name: after[point.name] for point in device.states}
            deliveries += [after[point.name] for point in device.purchases]
        return self._stacked(deliveries)

    def _stacked(self, values: list[Array]) -> Array:
        stacked = np.empty((*self._copies, len(values)))
        for place, value in enumerate(values):
            stacked[..., place] = value
        return stacked
