"""From the clock that wrote a log to the building's standard time, and its summer time."""

from datetime import tzinfo
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from zonecast.base.errors import InputError
from zonecast.base.units import Array, Integers
from zonecast.series.stamps import DAY_S, Stamps
from zonecast.series.zones import TimeZone

_HOUR_S = 3600
_RULES = {  # a zone for each usual pair of dates and hours at which clocks change
    "Europe/Berlin": "central Europe",
    "Europe/London": "Britain",
    "Europe/Athens": "eastern Europe",
    "America/New_York": "North America",
    "Australia/Sydney": "Australia",
    "Pacific/Auckland": "New Zealand",
}


class Clock(NamedTuple):
    standard_s: Array  # NaN for a time that the clock skipped
    ahead_s: Array | None = None  # by how much the wall clock is ahead of that


def building_clock(
    stamps: Stamps, zone: TimeZone | None, building: str | None, series: Integers, notes: list[str]
) -> Clock:
    """`zone` is the one that the header names, and `series` tells a long table's rows apart."""
    shown_s, offset_s = stamps
    if np.isnan(offset_s).any():
        offset_s = np.where(
            np.isnan(offset_s), _lacking_offsets(stamps, zone, building, series, notes), offset_s
        )
    if np.isnan(offset_s).all():
        return Clock(shown_s)
    if skipped := np.count_nonzero(np.isnan(offset_s)):
        notes.append(f"{skipped} rows in the hour that the clock skips were left out")
    universal_s = shown_s - offset_s
    if building:
        notes.append(f"stamps were converted to the clock of {building}")
        standard_s = _standard_offset(universal_s, ZoneInfo(building))
        return Clock(
            universal_s + standard_s, _offsets(universal_s, ZoneInfo(building)) - standard_s
        )
    lowest_s = float(np.nanmin(offset_s))
    highest_s = float(np.nanmax(offset_s))
    if lowest_s < highest_s:
        changes = np.count_nonzero(np.diff(offset_s[np.argsort(universal_s, kind="stable")]))
        years = (np.nanmax(universal_s) - np.nanmin(universal_s)) / (365 * DAY_S)
        if changes - skipped > 2 + 2 * years or highest_s - lowest_s > _HOUR_S:
            raise InputError(
                "the stamps mix several offsets from UTC. Give the building's --timezone."
            )
        notes.append("the clock changes between standard and summer time")
    elif zone and (region := zone.loosely or zone.clock) and isinstance(region, ZoneInfo):
        lowest_s = min(lowest_s, _standard_offset(universal_s, region))
        notes.append(f"stamps are on a clock like that of {region}; --timezone converts them")
    else:
        name = f"UTC{lowest_s / _HOUR_S:+g}" if lowest_s else "UTC"
        notes.append(
            f"stamps are in {name}, and so are the hours of the day; --timezone converts them"
        )
    return Clock(universal_s + lowest_s, offset_s - lowest_s)


def _lacking_offsets(
    stamps: Stamps, zone: TimeZone | None, building: str | None, series: Integers, notes: list[str]
) -> Array | float:
    shown_s, offset_s = stamps
    if zone:
        changing = zone.loosely and _evidence(shown_s, zone.loosely, series) > 0
        clock = zone.loosely if changing and zone.loosely else zone.clock
        if building or zone.loosely:
            notes.append(f"the header puts the stamps in {clock}")
        return _offsets_of_shown(shown_s, clock, series)
    if not np.isnan(offset_s).all():
        if building:
            return _offsets_of_shown(shown_s, ZoneInfo(building), series)
        return pd.Series(offset_s).ffill().bfill().to_numpy()
    if building:
        if _evidence(shown_s, ZoneInfo(building), series) >= 0:
            return _offsets_of_shown(shown_s, ZoneInfo(building), series)
        notes.append("the stamps run on where the clock changes, so they are in standard time")
        return _standard_offset(shown_s, ZoneInfo(building))
    return np.nan


def changing_zone(shown_s: Array, series: Integers, notes: list[str]) -> TimeZone | None:
    """A zone whose changes of the clock the stamps show, by a skipped or a repeated hour."""
    for key, region in _RULES.items():
        if _evidence(shown_s, ZoneInfo(key), series) > 0:
            notes.append(f"the stamps skip or repeat an hour when clocks in {region} do")
            return TimeZone(ZoneInfo(key))
    return None


def _evidence(shown_s: Array, clock: tzinfo, series: Integers) -> int:
    """Above 0 if the stamps are more even for following this clock, and below if they are less."""
    universal_s = shown_s - _offsets_of_shown(shown_s, clock, series)
    if np.isnan(universal_s).any():
        return -1
    order = np.lexsort((shown_s, series))
    gaps = np.diff(shown_s[order])
    usual_s = np.median(gaps[gaps > 0]) if (gaps > 0).any() else np.inf
    if usual_s > _HOUR_S:
        return 0
    steady = np.diff(universal_s[np.lexsort((universal_s, series))])
    return int(np.sum(steady == usual_s) - np.sum(gaps == usual_s))


def _offsets_of_shown(shown_s: Array, clock: tzinfo, series: Integers) -> Array:
    """A time that the clock shows twice is in summer time until its series goes back in time."""
    times = pd.DatetimeIndex(shown_s.astype("datetime64[s]"))

    def offsets(summer: bool) -> Array:
        moments = times.tz_localize(clock, np.full(len(times), summer), nonexistent="NaT")
        return (times - moments.tz_convert(None)).total_seconds().to_numpy()

    first = offsets(True)
    second = offsets(False)
    twice = np.flatnonzero(first > second)
    if np.count_nonzero(np.diff(shown_s) < 0) > np.count_nonzero(np.diff(shown_s) > 0):
        twice = twice[::-1]  # the newest row comes first
    rows = pd.DataFrame({"series": series[twice], "shown": shown_s[twice]})
    latest = rows.groupby(["series", rows["shown"] // (2 * DAY_S)])["shown"].cummax()
    again = np.zeros(len(times), bool)
    again[twice] = rows.duplicated() | (rows["shown"] < latest)
    return np.where(again, second, first)


def _offsets(universal_s: Array, clock: tzinfo) -> Array:
    times = pd.DatetimeIndex(universal_s.astype("datetime64[s]"))
    shown = times.tz_localize("UTC").tz_convert(clock).tz_localize(None)
    return (shown - times).total_seconds().to_numpy()


def _standard_offset(universal_s: Array, clock: tzinfo) -> float:
    seasons = np.arange(-180, 180, 30) * DAY_S
    return _offsets(np.nanmedian(universal_s) + seasons, clock).min()
