"""Comfort and occupancy settings as they apply to one zone on one day."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from typing import Any, NamedTuple, TypeVar

import numpy as np

from zonecast.base.errors import InputError, suggest
from zonecast.base.period import SUNDAY, WEEKDAYS, Period, clock_steps
from zonecast.base.units import STEPS_PER_DAY, STEPS_PER_HOUR, Array, Integers, Mask
from zonecast.case import schema
from zonecast.case.public_holidays import is_holiday
from zonecast.case.schema import Attendance
from zonecast.case.values import Section, hours

Layer = TypeVar("Layer")
Values = TypeVar("Values", Array, Mask)
_WEEKDAY_DEFAULTS = {
    "friday": Attendance(presence=0.6, stay_h=6.0),
    "saturday": Attendance(presence=0.0),
    "sunday": Attendance(presence=0.0),
}


def zone_comfort(section: schema.ComfortSection, zones: Sequence[str]) -> list[schema.ZoneComfort]:
    by_zone = _by_zone(section.zones, zones, "comfort.zones")
    return [
        schema.ZoneComfort(**_merged(schema.ZoneComfort, [section, layer])) for layer in by_zone
    ]


class Habits(NamedTuple):
    people: int | None  # None leaves it to the building
    week: list[Attendance]  # Monday to Sunday
    meetings: tuple[schema.Meeting, ...]
    scheduled: bool = False  # the model's own schedules hold, and none of the above


def zone_habits(section: schema.OccupancySection, zones: Sequence[str]) -> list[Habits]:
    """Each zone's habits.

    The later of these wins: defaults, `occupancy`, its weekday, the zone, the zone's weekday.
    Only a weekday's own table brings people in at the weekend.
    """
    result = []
    for table in _by_zone(section.zones, zones, "occupancy.zones"):
        week = []
        for name in WEEKDAYS:
            day: Any = name
            single_days = [section.weekdays.get(day), table.weekdays.get(day) if table else None]
            default = _WEEKDAY_DEFAULTS.get(name)
            keys = _merged(Attendance, [default, section, single_days[0], table, single_days[1]])
            if name in ("saturday", "sunday"):
                keys["presence"] = _merged(Attendance, [default, *single_days])["presence"]
            week.append(Attendance(**keys))
        whole = _merged(schema.ZoneOccupancy, [section, table])
        scheduled = whole.get("source") == "schedule"
        result.append(Habits(whole.get("people"), week, whole.get("meetings", ()), scheduled))
    return result


def _merged(kind: type[Section], layers: Iterable[Section | None]) -> dict[str, Any]:
    return {
        key: getattr(layer, key)
        for layer in layers
        if layer is not None
        for key in layer.model_fields_set & kind.model_fields.keys()
    }


def _by_zone(tables: Mapping[str, Layer], zones: Sequence[str], key: str) -> list[Layer | None]:
    by_name = {name.lower(): table for name, table in tables.items()}
    known = {zone.lower() for zone in zones}
    for name in tables:
        if name.lower() not in known:
            raise InputError(f"{key}.{name}: no such zone. {suggest(name, zones)}")
    return [by_name.get(zone.lower()) for zone in zones]


def per_zone(value: float | Mapping[str, float], zones: Sequence[str], key: str) -> list[float]:
    """One number for all zones, or a table in which other zones have 0."""
    if isinstance(value, Mapping):
        return [number or 0.0 for number in _by_zone(value, zones, key)]
    return [value] * len(zones)


def within_hours(
    types: Integers, days: Sequence[str] = WEEKDAYS, start: str = "00:00", end: str = "24:00"
) -> Mask:
    """By step. `types` starts on the day before, whose night may reach into the first day."""
    hour = np.arange(STEPS_PER_DAY) / STEPS_PER_HOUR
    in_use = np.isin(types, [WEEKDAYS.index(day) for day in days])[:, None]
    yesterday = in_use[:-1]
    today = in_use[1:]
    begun = hour >= hours(start)
    unfinished = hour < hours(end)
    if start <= end:
        return (today & begun & unfinished).ravel()
    return (today & begun | yesterday & unfinished).ravel()


def in_standard_time(values: Values, section: schema.CalendarSection, period: Period) -> Values:
    """`values` [step, ...] by the clock, moved an hour earlier on the days of summer time."""
    if section.daylight_saving is None:
        return values
    return values.take(clock_steps(summer_time(section, period)), axis=0)


def summer_time(section: schema.CalendarSection, period: Period) -> Mask:
    """[day]: whether the building's clock is an hour ahead."""
    if section.daylight_saving is None:
        return np.zeros(period.days, bool)
    first, last = section.daylight_saving
    days = np.array([f"{day:%m-%d}" for day in period.dates()])
    begun = days >= first
    unfinished = days <= last
    return begun & unfinished if first <= last else begun | unfinished


def day_types(section: schema.CalendarSection, dates: Sequence[date]) -> Integers:
    """The weekday of each date, Monday being 0. Holidays and closed days count as Sundays."""
    closed = [
        f"{day:%m-%d}" in section.closed or is_holiday(section.holidays, day) for day in dates
    ]
    return np.where(closed, SUNDAY, [day.weekday() for day in dates]).astype(np.int64)
