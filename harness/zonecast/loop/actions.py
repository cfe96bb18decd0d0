"""From what a controller returns to flows that can be applied."""

import math
from collections.abc import Sequence
from operator import le
from typing import Any

import numpy as np

from zonecast.building.zones import Zone

_ROUNDING = 1e-9  # a flow this far outside its limits, as a share of them, is not counted


class Limiter:
    """Keeps one kind of flow within its limits, and notes in `clipped` when it had to."""

    def __init__(self, name: str, zones: Sequence[Zone]) -> None:
        self._name, self._zones, self._shape = name, zones, (len(zones),)
        self._limits = [getattr(zone, f"max_{name}") for zone in zones]
        self.clipped = False

    def apply(self, value: Any) -> list[float]:
        """Raises ValueError unless `value` is a finite number, or one for each zone."""
        if type(value) is np.ndarray and value.shape == self._shape and value.dtype == float:
            flows = value.tolist()
        else:
            flows = self._as_list(value)
        self.clipped = False
        if all(map(le, flows, self._limits)) and min(flows) >= 0.0:
            return flows
        for index, (flow, limit) in enumerate(zip(flows, self._limits, strict=True)):
            if not math.isfinite(flow):
                zone = self._zones[index].name
                raise ValueError(f"{self._name} for {zone} is {flow} (NaN or infinite)")
            flows[index] = min(max(flow, 0.0), limit)
            self.clipped |= abs(flow - flows[index]) > _ROUNDING * limit
        return flows

    def _as_list(self, value: Any) -> list[float]:
        try:
            array = np.asarray(value, dtype=float)
        except (TypeError, ValueError):
            raise ValueError(f"{self._name} must be numbers, not {value!r}") from None
        if array.shape not in ((), self._shape):
            raise ValueError(
                f"{self._name} has the shape {array.shape}, "
                f"but there are {len(self._zones)} controlled zones"
            )
        return array.tolist() if array.ndim else [float(array)] * len(self._zones)
