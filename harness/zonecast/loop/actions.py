"""From what a controller returns to commands that can be applied."""

import math
from collections.abc import Sequence
from operator import le
from typing import Any

import numpy as np

from zonecast.base.errors import suggest
from zonecast.base.points import Layout, Point
from zonecast.plants.interface import Values
from zonecast.plugins.interface import WRONG_KIND, Action

_ROUNDING = 1e-9  # a value this far outside its limits, as a share of their span, is not counted
_WIDEST_SPAN = 1e3  # it stands in where a side has no limit
_FIELDS = {
    "air_flow": "flows",
    "water_flow": "flows",
    "heating_setpoint": "setpoints",
    "cooling_setpoint": "setpoints",
}


def gives_setpoints(action: Action, otherwise: bool) -> bool:
    """For a plant that takes flows. An action with neither flows nor set points is `otherwise`."""
    has_setpoints = action.heating_setpoint is not None or action.cooling_setpoint is not None
    if action.air_flow is None and action.water_flow is None:
        return has_setpoints or otherwise
    if has_setpoints:
        raise ValueError("an action gives either flows or set points, not both")
    return False


class Limiter:
    """Keeps commands within their limits, and notes in `clipped` when it had to."""

    def __init__(self, commands: Layout, zones: Sequence[str]) -> None:
        limits = commands.split(commands.limits())
        self._points = [(point, limits[name].tolist()) for name, point in commands.points.items()]
        self._by_name = {name for name, point in commands.points.items() if point.by_name}
        self._lacking = [name for name in _FIELDS if name not in commands.points]
        self._zones = zones
        self.clipped = False

    def commands(self, action: Action) -> Values:
        """Raises ValueError unless each is a finite number, or one for each zone."""
        commands = []
        given = action.points or {}
        self.clipped = False
        for name in self._lacking:
            if getattr(action, name) is not None:
                raise ValueError(WRONG_KIND[_FIELDS[name]])
        for name in given.keys() - self._by_name if given else ():
            raise ValueError(f"there is no actuator '{name}'. {suggest(name, self._by_name)[:-1]}")
        for point, (lowest, highest) in self._points:
            value = given.get(point.name) if point.by_name else getattr(action, point.name)
            if value is None:
                if not (point.by_name or point.optional):
                    raise ValueError(f"this case needs {point.name} in every action")
                commands += [math.nan] * len(lowest)
                continue
            values = _as_list(point, value, len(lowest))
            within = all(map(le, values, highest)) and all(map(le, lowest, values))
            within = within and math.isfinite(sum(values))  # a limit may be infinite
            commands += values if within else self._clip(point, value, values, lowest, highest)
        return commands

    def _clip(
        self, point: Point, given: Any, values: Values, lowest: Values, highest: Values
    ) -> Values:
        for index, (value, low, high) in enumerate(zip(values, lowest, highest, strict=True)):
            if not math.isfinite(value):
                if point.optional and np.ndim(given) and given[index] is None:
                    continue
                where = "" if point.per == "building" else f" for {self._zones[index]}"
                raise ValueError(f"{point.name}{where} is {value} (NaN or infinite)")
            if not low <= value <= high:
                values[index] = min(max(value, low), high)
                span = high - low
                self.clipped |= abs(value - values[index]) > _ROUNDING * min(span, _WIDEST_SPAN)
        return values


def _as_list(point: Point, value: Any, size: int) -> Values:
    if type(value) is np.ndarray and value.shape == (size,) and value.dtype == float:
        return value.tolist()
    try:
        array = np.asarray(value, dtype=float)
    except (TypeError, ValueError):
        raise ValueError(f"{point.name} must be numbers, not {value!r}") from None
    if array.shape not in ((), (size,)):
        wanted = "it is one number" if point.per == "building" else f"there are {size} {point.per}s"
        raise ValueError(f"{point.name} has the shape {array.shape}, but {wanted}")
    return array.tolist() if array.ndim else [float(array)] * size
