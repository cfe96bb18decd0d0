"""Devices beside the HVAC, which work on every plant. Each is a file here with a function `build`.

`build(conditions)` returns a `Device`, or None if the case has none of that kind.
"""

import pkgutil
from collections.abc import Mapping, Sequence
from importlib import import_module
from typing import Any, Protocol

from zonecast.base.points import Point
from zonecast.plants.interface import Conditions


class Device(Protocol):
    """Its points are of the building, and go by name. It keeps no state but in its points."""

    states: Mapping[Point, float]  # with their first values
    commands: Sequence[Point]  # NaN where a controller leaves it alone
    purchases: Mapping[Point, str]  # deliveries in kWh, each with its carrier

    def step(self, step: int, values: Mapping[str, Any]) -> Mapping[str, Any]:
        """From its states and commands, by name: its purchases, and its states after the step.

        Each value is an array with a number for each copy of the building.
        """


def build_devices(conditions: Conditions) -> tuple[Device, ...]:
    modules = (import_module(f"{__name__}.{file.name}") for file in pkgutil.iter_modules(__path__))
    return tuple(filter(None, (module.build(conditions) for module in modules)))
