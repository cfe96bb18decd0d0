"""Points: the named quantities that a plant reads out and takes in.

A step's values travel as flat lists, for speed. A `Layout` says where each point is in one.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import accumulate, chain
from operator import itemgetter
from typing import Any, Literal, NamedTuple

import numpy as np

from zonecast.base.units import Array


@dataclass(frozen=True)
class Point:
    name: str
    unit: str
    per: Literal["building", "zone", "controlled zone"] = "zone"  # what has one value
    lowest: float | tuple[float, ...] = -np.inf  # a command's limits: one for all, or one each
    highest: float | tuple[float, ...] = np.inf
    # It travels by name: a controller reads it in `Observation.points`, or may set it in
    # `Action.points`. Other points have a field of their own, or are not shown to controllers.
    by_name: bool = False
    optional: bool = False  # a command with a field of its own that may be left out, like those


class Layout:
    """Controlled zones come first, so a point of those is the beginning of a point of all."""

    def __init__(self, points: Iterable[Point], zones: int, controlled: int) -> None:
        self.points = {point.name: point for point in points}
        sizes = {"building": 1, "zone": zones, "controlled zone": controlled}
        edges = [0, *accumulate(sizes[point.per] for point in self.points.values())]
        self.slices = dict(zip(self.points, map(slice, edges, edges[1:]), strict=False))
        self.size = edges[-1]

    def split(self, values: Any) -> dict[str, Any]:
        """`values` is [..., place in the layout]."""
        values = np.asarray(values)
        return {name: values[..., place] for name, place in self.slices.items()}

    def join(self, **values: Iterable[float]) -> list[float]:
        return list(chain.from_iterable(map(values.__getitem__, self.points)))

    def columns(self, zones: Sequence[str]) -> dict[str, int]:
        """The place of each value, by the name of its column, such as `north.co2`."""
        places: dict[str, int] = {}
        for name, span in self.slices.items():
            of_building = self.points[name].per == "building"
            names = [name] if of_building else [f"{zone}.{name}" for zone in zones]
            places |= dict(zip(names, range(span.start, span.stop), strict=False))
        return places

    def getter(self, *names: str) -> Callable[[Any], Any]:
        """The quick way to a few points of one flat list or array."""
        return itemgetter(*map(self.slices.__getitem__, names))

    def limits(self) -> Array:
        """[lowest or highest, place in the layout]"""
        limits = np.empty((2, self.size))
        for name, bounds in self.split(limits).items():
            bounds[0] = self.points[name].lowest
            bounds[1] = self.points[name].highest
        return limits


class Points(NamedTuple):
    """A plant's table."""

    states: Layout  # read at the start of a step
    commands: Layout  # written for the step
    deliveries: Layout  # read after it: what happened during the step
    row: Layout  # the states, and then the deliveries


def points_of(zones: int, controlled: int, **groups: Iterable[Point]) -> Points:
    """`groups` are `states`, `commands` and `deliveries`."""
    groups["row"] = [*groups["states"], *groups["deliveries"]]
    return Points(**{name: Layout(points, zones, controlled) for name, points in groups.items()})
