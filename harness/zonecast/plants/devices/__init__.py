"""Devices beside the HVAC, which work on every plant. Each is a file here with a function `build`.

`build(conditions)` returns a `Device`, or None if the case has none of that kind.
"""

import pkgutil
from collections.abc import Mapping, Sequence
from importlib import import_module
from math import inf
from typing import Any, Self

from zonecast.base.points import Point
from zonecast.plants.interface import Conditions

Values = Mapping[str, Any]  # by name. Each is a number, or an array with one for each copy
LOADS, HEAT_SOURCES, STORES, CONNECTION = range(4)  # the order in which devices take their step


def named(name: str, unit: str = "kWh", lowest: float = -inf, highest: float = inf) -> Point:
    """A point of the building that controllers read or write by its name."""
    return Point(name, unit, "building", lowest, highest, by_name=True)


class Device:
    """It keeps no state but in its points, and declares those that it has."""

    order = LOADS
    of_hvac = False  # whether its purchases count in `cost`
    states: Mapping[Point, float] = {}  # with their first values
    commands: Sequence[Point] = ()  # NaN where a controller leaves it alone
    purchases: Mapping[Point, str] = {}  # deliveries in kWh, each with its carrier
    generation: Sequence[Point] = ()  # deliveries in kWh of electricity
    stored: Sequence[Point] = ()  # the gain of a store, in the kWh of electricity that it is worth
    counts: Sequence[Point] = ()  # further deliveries whose sums are KPIs
    readings: Sequence[Point] = ()  # and those that are only columns

    @property
    def deliveries(self) -> list[Point]:
        return [*self.purchases, *self.generation, *self.stored, *self.counts, *self.readings]

    def step(self, step: int, values: Values) -> Values:
        """Its deliveries, and its states after the step.

        `values` holds its states and commands, and the deliveries of the devices before it.
        `net_kwh` is the electricity that the building needs so far, and `heat_kwh` its heating.
        """
        raise NotImplementedError

    def for_copies(self, seeds: Sequence[int]) -> Self:
        """A device with anything random in it draws that for each seed."""
        return self


def build_devices(conditions: Conditions) -> tuple[Device, ...]:
    modules = (import_module(f"{__name__}.{file.name}") for file in pkgutil.iter_modules(__path__))
    devices = filter(None, (module.build(conditions) for module in modules))
    return tuple(sorted(devices, key=lambda device: device.order))
