"""Commands by name, within the limits that the case states for the real building."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from zonecast.base.errors import InputError, suggest
from zonecast.base.points import Layout
from zonecast.live.readings import FLOWS, SETPOINTS, Readings, quantity_of
from zonecast.plants.interface import Values
from zonecast.plugins.interface import Action
from zonecast.scenario.scenario import Scenario


class Commands:
    """`limits` has the lowest and the highest value of each command for which the case has any."""

    def __init__(self, scenario: Scenario, stated: Mapping[str, tuple[float, float]]) -> None:
        self._zones = [zone.name for zone in scenario.zones]
        self._controlled = [zone.name for zone in scenario.controlled]
        self._layouts = list(filter(None, (scenario.points.commands, scenario.setpoint_commands)))
        possible = {
            name: layout.limits()[:, place].tolist()
            for layout in self._layouts
            for name, place in layout.columns(self._zones).items()
        }
        names = [*dict.fromkeys([*possible, *map(quantity_of, possible)])]
        for name in stated.keys() - names:
            raise InputError(
                f"live.limits: the case has no command {name!r}. {suggest(name, names)}"
            )
        self.limits: dict[str, tuple[float, float]] = {}
        for name, (least, most) in possible.items():
            span = stated.get(name, stated.get(quantity_of(name)))
            if span is None or (name not in stated and least == most):  # it lacks that equipment
                continue
            if span[0] > most or span[1] < least:
                raise InputError(
                    f"live.limits: {name} can take only {least:g} to {most:g} in this case, which "
                    f"lies outside [{span[0]:g}, {span[1]:g}]."
                )
            self.limits[name] = max(span[0], least), min(span[1], most)
        for zone in self._controlled:
            heating, cooling = (self.limits.get(f"{zone}.{side}") for side in SETPOINTS)
            if heating and cooling and np.greater(heating, cooling).any():
                raise InputError(
                    f"live.limits: a limit of {zone}.heating_setpoint lies above the same limit of "
                    "its cooling_setpoint."
                )

    def can_write(self, sets: str | None) -> bool:
        """Whether a controller that gives flows, set points or either has a command with limits."""
        other = {"flows": SETPOINTS, "setpoints": FLOWS}.get(sets or "", ())
        return any(quantity_of(name) not in other for name in self.limits)

    def clipped(self, layout: Layout, values: Values) -> Values:
        """Within the limits, and with no cooling set point below its heating set point."""
        places = layout.columns(self._zones)
        clipped = list(values)
        for name in self.limits.keys() & places.keys():
            clipped[places[name]] = float(np.clip(values[places[name]], *self.limits[name]))
        for zone in self._controlled if SETPOINTS[0] in layout.points else ():
            heating, cooling = (places[f"{zone}.{side}"] for side in SETPOINTS)
            if clipped[heating] > clipped[cooling]:
                _, most = self.limits.get(f"{zone}.{SETPOINTS[1]}", (0.0, math.inf))
                clipped[cooling] = min(clipped[heating], most)
                least, _ = self.limits.get(f"{zone}.{SETPOINTS[0]}", (-math.inf, 0.0))
                clipped[heating] = max(clipped[cooling], least)
        return clipped

    def within_limits(self, advice: Readings) -> Readings:
        return {
            name: float(np.clip(value, *self.limits.get(name, (-math.inf, math.inf))))
            for name, value in advice.items()
        }

    def action(self, advice: Readings, diagnostics: Mapping[str, Any] | None) -> Action:
        """The same commands as a controller gives them. One that is left out is None."""
        fields: dict[str, Any] = {}
        points: dict[str, Any] = {}
        for layout in self._layouts:
            for name, point in layout.points.items():
                if point.per == "building":
                    value: Any = advice.get(name)
                else:
                    values = [advice.get(f"{zone}.{name}") for zone in self._controlled]
                    value = values if None in values else np.array(values)
                    value = None if set(values) == {None} else value
                if value is not None:
                    (points if point.by_name else fields)[name] = value
        return Action(**fields, points=points or None, diagnostics=diagnostics)
