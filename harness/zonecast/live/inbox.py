"""From MQTT messages to readings: the latest of each, for as long as it is fresh."""

import json
from collections import defaultdict
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from zonecast.case.live import FIELD_MARK, LiveSection
from zonecast.live.clock import STEP
from zonecast.live.notes import Notes
from zonecast.live.readings import Readings, Sensors, quantity_of

MAX_READING_BYTES = 16_000
MAX_FORECAST_BYTES = 1_000_000
_METER_LATENESS = timedelta(minutes=1)  # after a step's start, up to which its totals count
_NEEDED_ONCE_KNOWN = ("co2", "outdoor_temperature")


class _Heard(NamedTuple):
    value: float
    at: datetime | None  # None until a time topic has said when that was


class Inbox:
    def __init__(self, settings: LiveSection, sensors: Sensors, notes: Notes) -> None:
        self._scales = settings.scales
        self._stale = timedelta(minutes=settings.stale_min)
        self._sensors = sensors
        self._notes = notes
        self.sources = defaultdict[str, list[tuple[str, str]]](list)  # a topic's names and fields
        for name in sensors.names:
            usual = f"{settings.topic}/readings/{name}".replace("+", "_").replace(FIELD_MARK, "_")
            topic, _, field = settings.readings.get(name, usual).partition(FIELD_MARK)
            self.sources[topic].append((name, field))
        self._known = set(settings.readings)  # those that are named, or have been heard
        self._latest: dict[str, _Heard] = {}
        self._totals: Readings = {}  # of the meters, at the start of the last step
        self._totals_at: datetime | None = None

    def hear(self, topic: str, payload: bytes | None, at: datetime | None) -> None:
        """A message that is malformed or too large makes its readings missing."""
        content = decoded(payload)
        for name, field in self.sources[topic]:
            self._latest.pop(name, None)
            number = _number(content, field)
            if number is None:
                flaw = "was too large" if payload is None else "held no number"
                self._notes.add(f"{name} counted as missing when a message on {topic} {flaw}")
                continue
            scaled = number * self._scales.get(name, 1.0)
            for value in self._sensors.checked({name: scaled}).values():
                self._latest[name] = _Heard(value, at)
                self._known.add(name)

    def stamp(self, now: datetime) -> None:
        """Take the readings that came before a time topic's message as being of that time."""
        self._latest = {
            name: _Heard(value, at or now) for name, (value, at) in self._latest.items()
        }

    def fresh(self, now: datetime) -> Readings:
        return {
            name: value
            for name, (value, at) in self._latest.items()
            if at is None or abs(now - at) <= self._stale
        }

    def lacking(self, now: datetime) -> list[str]:
        """The readings without which no controller may act, and that are missing or stale."""
        known = [name for name in self._known if quantity_of(name) in _NEEDED_ONCE_KNOWN]
        fresh = self.fresh(now)
        return [name for name in (*self._sensors.temperatures, *sorted(known)) if name not in fresh]

    def readings(self, now: datetime, step_start: datetime) -> Readings:
        """Call it once a step. A meter's running total becomes the energy of the ended step."""
        readings = self.fresh(now)
        totals = {name: readings.pop(name) for name in self._sensors.meters & readings.keys()}
        before = self._totals if self._totals_at == step_start - STEP else {}
        if now - step_start > _METER_LATENESS:  # a part of a step must not pass for a whole one
            totals = {}
        self._totals = totals
        self._totals_at = step_start
        for name in totals.keys() & before.keys():
            if totals[name] >= before[name]:
                readings[name] = totals[name] - before[name]
            else:
                self._notes.add(
                    f"{name} counts as missing where it fell. It must be a running total"
                )
        return readings


def decoded(payload: bytes | None) -> Any:
    """None unless it is JSON, as a plain number is."""
    try:
        return json.loads(payload or b"")
    except (ValueError, RecursionError):
        return None


def _number(content: Any, field: str) -> float | None:
    """`field` may lead through tables, as `air.co2` does."""
    if isinstance(content, dict) and field in content:
        content = content[field]
    else:
        for key in filter(None, field.split(".")):
            content = content.get(key) if isinstance(content, dict) else None
    try:
        return None if isinstance(content, bool) else float(content)
    except (TypeError, ValueError, OverflowError):
        return None
