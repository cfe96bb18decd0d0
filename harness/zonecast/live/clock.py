"""From any time stamp to the building's standard time, in which steps are counted."""

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta, timezone
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from zonecast.base.errors import InputError
from zonecast.base.period import Period
from zonecast.base.units import STEP_S
from zonecast.case.schema import Case
from zonecast.live.notes import Notes
from zonecast.weather.records import Site

STEP = timedelta(seconds=STEP_S)
_EARLY = timedelta(seconds=5)  # a timer that fires this much too soon still means the coming step
_YEARS = range(1902, 2149)  # within those of `run.year`
_SAME_PLACE_H = 1.0  # a weather file's standard time may differ by this much from the building's


@dataclass(frozen=True)
class Clock:
    standard: timezone
    zone: ZoneInfo | None  # None where the case's calendar gives the summer time

    def standard_time(self, stamp: Any) -> datetime:
        """A stamp without an offset from UTC is in standard time already."""
        moment = _as_datetime(stamp)
        if moment.year not in _YEARS:
            raise InputError(
                f"the time {stamp} lies outside the years {_YEARS[0]} to {_YEARS[-1]}."
            )
        return moment.astimezone(self.standard).replace(tzinfo=None) if moment.tzinfo else moment

    def step_start(self, stamp: Any) -> datetime:
        """The start of the quarter hour that the stamp lies in."""
        moment = self.standard_time(stamp) + _EARLY
        return moment - (moment - datetime.min) % STEP

    def stamp(self, moment: datetime) -> str:
        return moment.replace(tzinfo=self.standard).isoformat(timespec="seconds")

    def daylight_saving(self, year: int) -> tuple[str, str] | None:
        """That year's first and last day of summer time in `zone`, as the calendar takes them."""
        assert self.zone is not None
        days = Period(date(year, 1, 1), 365).dates()
        usual = self.standard.utcoffset(None)
        ahead = np.array([_offset(self.zone, day) > usual for day in days], int)
        changes = np.diff(ahead)
        if not (changes.max() > 0 > changes.min()):
            return None
        return f"{days[changes.argmax() + 1]:%m-%d}", f"{days[changes.argmin()]:%m-%d}"


def building_clock(case: Case, site: Site, notes: Notes) -> Clock:
    of_weather = timezone(timedelta(hours=site.utc_offset_h))
    name = (case.live and case.live.timezone) or case.measured.timezone
    if not name:
        summer = "with calendar.daylight_saving" if case.calendar.daylight_saving else "all year"
        notes.add(
            f"The building's clock is taken as {of_weather} {summer}, from the weather file of "
            f"{site.name}. If that is wrong, set live.timezone"
        )
        return Clock(of_weather, None)
    zone = ZoneInfo(name)
    year = date.today().year
    offset = min(_offset(zone, date(year, month, 1)) for month in (1, 7))
    if abs(offset / timedelta(hours=1) - site.utc_offset_h) > _SAME_PLACE_H:
        notes.add(
            f"The weather file of {site.name} is far from {name}, but gives the sun's path and the "
            "usual weather. Set weather.source to a place nearby"
        )
    if case.calendar.daylight_saving:
        notes.add(f"calendar.daylight_saving has no effect, since {name} gives the summer time")
    return Clock(timezone(offset), zone)


def _offset(zone: ZoneInfo, day: date) -> timedelta:
    """From UTC, at noon."""
    return datetime.combine(day, time(12), zone).utcoffset() or timedelta()


def _as_datetime(stamp: Any) -> datetime:
    """A plain one also from the stamps of NumPy and pandas."""
    try:
        if isinstance(stamp, np.datetime64):
            stamp = str(stamp)
        return datetime.fromisoformat(stamp if isinstance(stamp, str) else stamp.isoformat())
    except (AttributeError, TypeError, ValueError):
        raise InputError(
            f"{stamp!r:.60} is not a time. Give a datetime, or text such as 2030-01-14T08:00+01:00."
        ) from None
