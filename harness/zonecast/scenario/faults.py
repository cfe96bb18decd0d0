"""Faults of sensors and actuators: their kinds, their times, and applying them."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from math import ceil
from typing import Any, NamedTuple

from zonecast.base.errors import InputError, suggest
from zonecast.base.period import Period
from zonecast.base.units import STEP_S, STEPS_PER_DAY, Array
from zonecast.case.faults import Fault
from zonecast.case.values import moments

# What a healthy value becomes, given the fault's value and the days since it began.
KINDS: dict[str, Callable[[Any, Any, float], Any]] = {
    "stuck": lambda healthy, value, days: value,
    "scale": lambda healthy, value, days: healthy * value,
    "bias": lambda healthy, value, days: healthy + value,
    "drift": lambda healthy, value, days: healthy + value * days,
}


class TimedFault(NamedTuple):
    point: str
    kind: str
    value: float | None
    steps: range  # it may begin before the run, and end after it


def timed_faults(
    faults: Sequence[Fault], period: Period, points: Iterable[str], notes: list[str]
) -> tuple[TimedFault, ...]:
    """`points` are the columns that can be faulty."""
    known = {name.lower(): name for name in points}
    timed = []
    for fault in faults:
        if fault.kind not in KINDS:
            hint = suggest(fault.kind, KINDS)
            raise InputError(f"faults.kind: there is no kind '{fault.kind}'. {hint}")
        if fault.point.lower() not in known:
            hint = suggest(fault.point, known.values())
            raise InputError(f"faults.point: no sensor or actuator is '{fault.point}'. {hint}")
        steps = _steps(fault, period)
        if steps.stop <= 0 or steps.start >= period.steps:
            notes.append(f"The fault of {fault.point} has no effect, since it lies outside the run")
        else:
            notes.append(_described(fault, steps, period))
        timed.append(TimedFault(known[fault.point.lower()], fault.kind, fault.value, steps))
    return tuple(timed)


def _described(fault: Fault, steps: range, period: Period) -> str:
    value = "" if fault.value is None else f" {fault.value:g}"
    start = period.time_of(max(steps.start, 0))
    end = period.time_of(min(steps.stop, period.steps))
    return (
        f"{fault.point} has a fault ({fault.kind}{value}) "
        f"from {start:%Y-%m-%d %H:%M} to {end:%Y-%m-%d %H:%M}"
    )


def _steps(fault: Fault, period: Period) -> range:
    """A fault begins once: on its date within the run, or else on that date of the first year."""

    def steps_of(moment: str) -> list[int]:
        times = moments(moment, range(period.start.year, period.last.year + 5))
        return [ceil((time - period.midnight).total_seconds() / STEP_S) for time in times]

    starts = steps_of(fault.start) if fault.start else [0]
    first = next((step for step in starts if 0 <= step < period.steps), starts[0])
    never = max(first, period.steps) + 1
    ends = steps_of(fault.end) if fault.end else []
    return range(first, next((step for step in ends if step >= first), never))


class Faults:
    """The faults of one group of points, such as the sensors, through one episode."""

    def __init__(self, faults: Sequence[TimedFault], places: Mapping[str, int]) -> None:
        self._faults = [fault for fault in faults if fault.point in places]
        self.places = {fault.point: places[fault.point] for fault in self._faults}
        self._before: dict[int, Array] = {}  # each point's last value before its fault began

    def __bool__(self) -> bool:
        return bool(self._faults)

    def apply(self, step: int, healthy: Array) -> Array:
        """`healthy` is [..., place]. Faults of one point act in the case's order."""
        values = healthy.copy()
        for index, fault in enumerate(self._faults):
            place = self.places[fault.point]
            if step < fault.steps.start or index not in self._before:
                self._before[index] = values[..., place].copy()
            if step in fault.steps:
                value = self._before[index] if fault.value is None else fault.value
                days = (step - fault.steps.start) / STEPS_PER_DAY
                values[..., place] = KINDS[fault.kind](values[..., place], value, days)
        return values
