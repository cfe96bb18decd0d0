"""Time zones as headers and stamps name them."""

import re
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from typing import NamedTuple
from zoneinfo import ZoneInfo

from zonecast.series.texts import words

_REGIONS = {  # the names of its standard time, of its summer time, and of both
    "Europe/Berlin": ("cet mez", "cest mesz", "central-european"),
    "Europe/Athens": ("eet oez", "eest oesz", ""),
    "Europe/Lisbon": ("wet", "west", ""),
    "Europe/London": ("gmt", "bst", "uk"),
    "America/Halifax": ("ast", "adt", "atlantic"),
    "America/New_York": ("est", "edt", "et ept eastern"),
    "America/Chicago": ("cst", "cdt", "ct cpt central"),
    "America/Denver": ("mst", "mdt", "mt mpt mountain"),
    "America/Los_Angeles": ("pst", "pdt", "pt ppt pacific"),
    "America/Anchorage": ("akst", "akdt", ""),
    "Pacific/Honolulu": ("hst", "", ""),
    "Australia/Sydney": ("aest", "aedt", "aet"),
    "Australia/Adelaide": ("acst", "acdt", ""),
    "Australia/Perth": ("awst", "", ""),
    "Pacific/Auckland": ("nzst", "nzdt", "nzt"),
    "Asia/Kolkata": ("ist", "", ""),
    "Asia/Singapore": ("sgt", "", ""),
    "Asia/Hong_Kong": ("hkt", "", ""),
    "Asia/Tokyo": ("jst", "", ""),
    "Asia/Seoul": ("kst", "", ""),
    "Europe/Moscow": ("msk", "", ""),
}
_STANDARD, _SUMMER, _BOTH = range(3)
_NAMES = {
    name: (region, season)
    for region, seasons in _REGIONS.items()
    for season, names in enumerate(seasons)
    for name in names.split()
}


class TimeZone(NamedTuple):
    clock: tzinfo
    loosely: tzinfo | None = None  # people say CET for a clock that changes to CEST too


def named_zone(name: str, building: str | None) -> TimeZone | None:
    """The zone in a name such as `Time (UTC+1)`, `MTU (CET/CEST)` or `time [Europe/Oslo]`."""
    for key in re.findall(r"[A-Z][A-Za-z]+(?:/[A-Z][\w+-]+)+", name):
        try:
            return TimeZone(ZoneInfo(key))
        except (KeyError, OSError, ValueError):
            continue
    text = words(name).replace("\u2212", "-").replace("central european", "central-european")
    if found := re.search(r"(?:utc|gmt|\(|\[) ?([+-])(\d\d?):?(\d\d)?\b", text):
        offset = timedelta(hours=int(found[2]) % 24, minutes=int(found[3] or 0))
        return TimeZone(timezone(-offset if found[1] == "-" else offset))
    tokens = re.findall("central-european|[a-z]+", text)
    if {"utc", "zulu", "gmt"} & set(tokens) and "bst" not in tokens:
        return TimeZone(UTC)
    if not (meant := [meaning for token in tokens if (meaning := _meaning(token, building))]):
        return None
    region, season = meant[0]
    if season == _BOTH and "standard" in tokens:
        season = _STANDARD
    elif season == _BOTH or len(set(meant)) > 1:
        return TimeZone(ZoneInfo(region))
    fixed = timezone(_seasons(region)[season].utcoffset() or timedelta())
    return TimeZone(fixed, ZoneInfo(region))


def abbreviated_offset_s(label: str, building: str | None) -> float:
    """The offset from UTC that a label such as CEST stands for, or NaN."""
    region, season = _meaning(label.lower(), building) or ("", _BOTH)
    if season == _BOTH:
        return float("nan")
    return (_seasons(region)[season].utcoffset() or timedelta()).total_seconds()


def _meaning(name: str, building: str | None) -> tuple[str, int] | None:
    """CST is Chicago's, unless the building's own zone goes by that name, as Shanghai's does."""
    if building:
        for season, moment in enumerate(_seasons(building)):
            if str(moment.tzname()).lower() == name:
                return building, season
    return _NAMES.get(name)


def _seasons(region: str) -> list[datetime]:
    """A moment in standard time, and one in summer time."""
    moments = [datetime(2021, month, 15, tzinfo=ZoneInfo(region)) for month in (1, 7)]
    return sorted(moments, key=lambda moment: moment.utcoffset() or timedelta())
