"""The options that are searched, and their ranges."""

import logging
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from zonecast.base.errors import InputError, suggest
from zonecast.case.loading import explain

log = logging.getLogger("zonecast")
Ranges = Mapping[str, tuple[float, float]]
_FACTOR = 4.0  # by which an option without limits may rise or fall
_LOGARITHMIC_RATIO = 8.0  # a range whose ends differ by this factor is searched by logarithm
_INSET = 1e-6
_DIGITS = 3  # of a tried value, so that it can be written down


@dataclass(frozen=True)
class Dimension:
    low: float
    start: float
    high: float
    is_whole: bool
    reach: float = 1.0  # the share of the way to either end that is searched

    def around(self, start: float | None, reach: float) -> "Dimension":
        start = self.start if start is None else min(max(start, self.low), self.high)
        return replace(self, start=start, reach=reach)

    def value(self, place: float) -> float:
        """`start` is at 0.5. With the full reach, `low` is at 0 and `high` at 1."""
        end = self.low if place < 0.5 else self.high
        share = self.reach * abs(2 * place - 1)
        if 0 < _LOGARITHMIC_RATIO * self.low <= self.high:
            value = self.start * (end / self.start) ** share
        else:
            value = self.start + share * (end - self.start)
        if self.is_whole:
            return round(value)
        scale = min(self.high - self.low, abs(value) or 1.0)
        decimals = _DIGITS - 1 - math.floor(math.log10(scale))
        return min(max(round(value, decimals), self.low), self.high)


def usual_ranges(options: Mapping[str, Any], declared: type[BaseModel] | None) -> Ranges:
    """Each number between its declared limits, or else within a factor of its value."""
    ranges = {}
    for name, value in options.items():
        if not _is_number(value):
            continue
        low, high = _limits(declared, name)
        if math.isinf(high - low):
            near = sorted((value / _FACTOR, value * _FACTOR))
            low, high = max(low, near[0]), min(high, near[1])
        if _is_whole(declared, name, value):
            low, high = math.ceil(low), math.floor(high)
        if low < high:
            ranges[name] = low, high
        else:
            log.warning("%s is not searched, since it is 0 and has no limits. See --vary.", name)
    return ranges


def dimensions(
    ranges: Ranges, options: Mapping[str, Any], declared: type[BaseModel] | None
) -> dict[str, Dimension]:
    """Raises InputError for a range that the controller would refuse."""
    found = {}
    for name, ends in ranges.items():
        if declared and name not in declared.model_fields:
            hint = suggest(name, declared.model_fields)
            raise InputError(f"--vary {name}: the controller has no such option. {hint}")
        is_pair = isinstance(ends, tuple | list) and len(ends) == 2 and all(map(_is_number, ends))
        if not (is_pair and ends[0] < ends[1]):
            raise InputError(f"--vary {name}: give two numbers, the lower one first, as 0.1:2.")
        low, high = ends
        if declared:
            _check(declared, {**options, name: low})
            _check(declared, {**options, name: high})
        given: Any = options.get(name)
        start = min(max(given, low), high) if _is_number(given) else (low + high) / 2
        found[name] = Dimension(low, start, high, _is_whole(declared, name, given))
    if not found:
        raise InputError("it has no option to search. Name one, as --vary gain=0.1:2.")
    return found


def _check(declared: type[BaseModel], options: Mapping[str, Any]) -> None:
    try:
        declared(**options)
    except ValidationError as error:
        raise InputError(f"--vary: {explain(error, declared)}") from None


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and math.isfinite(value)


def _is_whole(declared: type[BaseModel] | None, name: str, value: Any) -> bool:
    if declared is None:
        return isinstance(value, int)
    annotation = declared.model_fields[name].annotation
    kinds = annotation, *get_args(annotation)
    return int in kinds and float not in kinds


def _limits(declared: type[BaseModel] | None, name: str) -> tuple[float, float]:
    """Those of pydantic's `Field`. One that may not be reached is moved slightly inwards."""
    rules = declared.model_fields[name].metadata if declared else []
    lows = [rule.ge for rule in rules if hasattr(rule, "ge")]
    lows += [rule.gt + _INSET for rule in rules if hasattr(rule, "gt")]
    highs = [rule.le for rule in rules if hasattr(rule, "le")]
    highs += [rule.lt - _INSET for rule in rules if hasattr(rule, "lt")]
    return max(lows, default=-math.inf), min(highs, default=math.inf)
