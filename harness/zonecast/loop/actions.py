"""From what a controller returns to commands that can be applied."""

import math
from collections.abc import Sequence
from operator import le
from typing import Any

import numpy as np

from zonecast.base.errors import suggest
from zonecast.base.points import Layout, Point
from zonecast.plants.interface import Values
from zonecast.plugins.interface import Action

_ROUNDING = 1e-9  # a value this far outside its limits, as a share of their span, is not counted


class Limiter:
    """Keeps commands within their limits, and notes in `clipped` when it had to."""

    def __init__(self, commands: Layout, zones: Sequence[str]) -> None:
        limits = commands.split(commands.limits())
        self._points = [(point, limits[name].tolist()) for name, point in commands.points.items()]
        self._by_name = {name for name, point in commands.points.items() if point.by_name}
        self._zones, self.clipped = zones, False

    def commands(self, action: Action) -> Values:
        """Raises ValueError unless each is a finite number, or one for each zone."""
        commands, given, self.clipped = [], action.points or {}, False
        for name in given.keys() - self._by_name if given else ():
            raise ValueError(f"there is no actuator '{name}'. {suggest(name, self._by_name)[:-1]}")
        for point, (lowest, highest) in self._points:
            value = given.get(point.name) if point.by_name else getattr(action, point.name)
            if value is None and point.by_name:
                commands += [math.nan] * len(lowest)
                continue
            values = _as_list(point, value, len(lowest))
            within = all(map(le, values, highest)) and all(map(le, lowest, values))
            commands += values if within else self._clip(point, values, lowest, highest)
        return commands

    def _clip(self, point: Point, values: Values, lowest: Values, highest: Values) -> Values:
        for index, (value, low, high) in enumerate(zip(values, lowest, highest, strict=True)):
            if not math.isfinite(value):
                where = "" if point.per == "building" else f" for {self._zones[index]}"
                raise ValueError(f"{point.name}{where} is {value} (NaN or infinite)")
            values[index] = min(max(value, low), high)
            self.clipped |= abs(value - values[index]) > _ROUNDING * (high - low)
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
