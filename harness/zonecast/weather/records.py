"""Weather as read from a file: a site, and records on a regular grid."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

import numpy as np

from zonecast.base.errors import InputError
from zonecast.base.units import Array


class WeatherField(NamedTuple):
    """A numeric column of an EPW row, with its missing-value code and its valid range."""

    name: str
    missing: float
    lowest: float = 0.0
    highest: float = np.inf


QUANTITIES = (
    WeatherField("dry bulb temperature", 99.9, -90, 70),
    WeatherField("dew point", 99.9, -90, 70),
    WeatherField("relative humidity", 999, 0, 110),
    WeatherField("pressure", 999999, 31000, 120000),
    WeatherField("extraterrestrial horizontal radiation", 9999),
    WeatherField("extraterrestrial normal radiation", 9999),
    WeatherField("infrared radiation", 9999, 1),
    WeatherField("global radiation", 9999, -20, 2000),
    WeatherField("direct radiation", 9999, -20, 2000),
    WeatherField("diffuse radiation", 9999, -20, 2000),
    WeatherField("global illuminance", 999999, 0, 999899),
    WeatherField("direct illuminance", 999999, 0, 999899),
    WeatherField("diffuse illuminance", 999999, 0, 999899),
    WeatherField("zenith luminance", 9999),
    WeatherField("wind direction", 999, 0, 360),
    WeatherField("wind speed", 999, 0, 40),
    WeatherField("total sky cover", 99, 0, 10),
    WeatherField("opaque sky cover", 99, 0, 10),
    WeatherField("visibility", 9999),
    WeatherField("ceiling height", 99999),
    WeatherField("weather observation", 9),
    WeatherField("weather codes", 999999999),
    WeatherField("precipitable water", 999),
    WeatherField("aerosol depth", 0.999),
    WeatherField("snow depth", 999),
    WeatherField("days since snow", 99),
    WeatherField("albedo", 999),
    WeatherField("rain depth", 999),
    WeatherField("rain hours", 99),
)
COLUMN = {quantity.name: index for index, quantity in enumerate(QUANTITIES)}


@dataclass(frozen=True)
class Site:
    name: str
    latitude: float  # degrees north
    longitude: float  # degrees east
    utc_offset_h: float
    elevation_m: float
    ground_temperatures: tuple[float, ...] = ()  # monthly at 0.5 m depth, where the file has them


@dataclass(frozen=True)
class Records:
    """`values` is [day, record of the day, quantity], NaN where missing.

    A record stands for the interval that it ends: radiation is the interval's mean, and every
    other quantity the value at its end.
    """

    source: str
    site: Site
    days: list[tuple[int, int]]  # (month, day), in the file's order
    values: Array
    leap_year: int | None = None  # the year of the file's 29 February
    notes: list[str] = field(default_factory=list)

    @property
    def per_hour(self) -> int:
        return self.values.shape[1] // 24


def gridded(source: str, site: Site, lines: list[int], stamps: Array, values: Array) -> Records:
    """Put rows stamped (year, month, day, hour 1 to 24, minute) on a grid of whole days."""
    rows = [tuple(row) for row in np.nan_to_num(stamps, nan=-1).astype(int).tolist()]
    per_hour = Counter(Counter(row[:4] for row in rows).values()).most_common(1)[0][0]
    minutes = list(dict.fromkeys(row[4] for row in rows))
    if 60 % per_hour:
        raise InputError(f"{source}: {per_hour} records an hour do not divide the hour evenly.")
    first_hour = 0 if {row[3] for row in rows} == set(range(24)) else 1

    days: list[tuple[int, int]] = []
    places: list[int] = []
    leap_year = None
    previous = None
    repeat = 0
    for line, (year, month, day, hour, minute) in zip(lines, rows, strict=True):
        if not days or days[-1] != (month, day):
            _check_date(source, line, month, day)
            days.append((month, day))
            leap_year = year if (month, day) == (2, 29) and leap_year is None else leap_year
        if not 0 <= hour - first_hour < 24:
            raise InputError(f"{source}, line {line}: the hour must be from 1 to 24.")
        repeat = repeat + 1 if previous == (month, day, hour) else 0
        previous = (month, day, hour)
        slot = minutes.index(minute) if len(minutes) == per_hour else min(repeat, per_hour - 1)
        places.append(((len(days) - 1) * 24 + hour - first_hour) * per_hour + slot)

    grid = np.full((len(days) * 24 * per_hour, len(QUANTITIES)), np.nan)
    unique, first = np.unique(places, return_index=True)
    grid[unique] = _without_missing_codes(values[first])
    notes = []
    if repeated := len(places) - len(unique):
        notes.append(f"{repeated} rows repeat an earlier time and were skipped")
    return Records(source, site, days, grid.reshape(len(days), -1, grid.shape[1]), leap_year, notes)


def _check_date(source: str, line: int, month: int, day: int) -> None:
    try:
        date(2020, month, day)
    except ValueError:
        raise InputError(f"{source}, line {line}: the month and day are not a date.") from None


def _without_missing_codes(values: Array) -> Array:
    _, missing, lowest, highest = (np.array(column) for column in zip(*QUANTITIES, strict=True))
    return np.where((values != missing) & (values >= lowest) & (values <= highest), values, np.nan)
