"""Weather records laid onto the simulated days, for the engine and for controllers alike."""

import calendar
from bisect import bisect_right
from contextlib import suppress
from dataclasses import dataclass
from datetime import date

import numpy as np

from zonecast.base.cache import cached_array, digest, source_digest
from zonecast.base.errors import InputError
from zonecast.base.period import Period
from zonecast.base.psychrometry import humidity_ratio
from zonecast.base.units import STEP_MIN, STEP_S, STEPS_PER_HOUR, Array, Integers
from zonecast.weather.epw import format_epw
from zonecast.weather.records import COLUMN, Records, Site
from zonecast.weather.repair import ESSENTIAL, LONGEST_GAP_H, RADIATION, resampled
from zonecast.weather.sun import facade_irradiance

DEFAULT_YEAR = 2019  # the paper's measured year


@dataclass(frozen=True)
class Weather:
    """The arrays hold what the engine applies at each step's end, and run on past the period."""

    site: Site
    outdoor_temperature: Array  # [step]
    irradiance: Array  # [step, facade]
    humidity: Array  # [step] kg/kg, as if at sea level; 0 where the file has none
    direct: Array  # [step] W/m2, normal to the sun
    diffuse: Array  # [step] W/m2, on the horizontal


def choose_period(
    records: Records, start: tuple[int, int] | None, days: int | None, year: int | None
) -> Period:
    """By default one year from the file's first day, in a leap year only if the file has one."""
    month, day = start or records.days[0]
    if year is None and (records.leap_year is not None or (month, day) == (2, 29)):
        year = records.leap_year or 2020
        year = year if calendar.isleap(year) and 1900 < year < 2200 else 2020
        year -= (month, day) >= records.days[0] > (2, 29)  # a file that wraps around New Year
    year = year or DEFAULT_YEAR
    if (month, day) == (2, 29) and not calendar.isleap(year):
        raise InputError(f"run.start is 02-29, but run.year {year} is not a leap year.")
    return Period(date(year, month, day), days or 365 + calendar.isleap(year + (month > 2)))


def engine_weather(records: Records, period: Period, step_min: int = STEP_MIN) -> str:
    """An EPW file from New Year to the end of the year or of the period, whichever is later.

    Ground models and adaptive comfort read all of it. For a day that the records lack, the nearest
    that they have stands in.
    """
    first = date(period.start.year, 1, 1)
    year_end = date(period.start.year, 12, 31)
    whole = Period(first, (max(period.last, year_end) - first).days + 1)
    complete = complete_days(records)
    having = np.array([_day_of_year(*records.days[row]) for row in complete])
    wanted = np.array([_day_of_year(day.month, day.day) for day in whole.dates()])
    apart = np.abs(wanted[:, None] - having)
    rows = complete[np.minimum(apart, 366 - apart).argmin(axis=1)]
    with suppress(InputError):  # a run's own period has been checked by `lay_out`
        skipped = (period.start - first).days
        rows[skipped : skipped + period.days] = _file_days(records, period, period.days)
    values = records.values[rows]
    if records.per_hour > 1:  # the engine takes sub-hourly records only at its own step
        flat = resampled(np.concatenate(values), records.per_hour, step_min)
        values = flat.reshape(whole.days, -1, flat.shape[1])
    return format_epw(records.site, whole.dates(), values, "As simulated by zonecast")


def complete_days(records: Records) -> Integers:
    """The places of the days that the engine can simulate."""
    return np.flatnonzero(~_gaps(records).any(axis=1))


def _day_of_year(month: int, day: int) -> int:
    return (date(2020, month, day) - date(2020, 1, 1)).days


def _gaps(records: Records) -> Integers:
    """[day, essential quantity]: how many records are missing."""
    essentials = records.values[:, :, [COLUMN[name] for name in ESSENTIAL]]
    return np.count_nonzero(np.isnan(essentials), axis=1)


def lay_out(records: Records, period: Period, lookahead_days: int) -> Weather:
    values = records.values[_file_days(records, period.extended(lookahead_days), period.days)]
    temperature, direct, diffuse = (_at_steps(values, name) for name in ESSENTIAL)
    ends = period.extended(lookahead_days).times() + np.timedelta64(int(STEP_S), "s")
    irradiance = cached_array(
        "sun",
        digest(source_digest("weather"), records.site, period.start, direct, diffuse),
        lambda: facade_irradiance(records.site, ends, direct, diffuse),
    )
    humidity = humidity_ratio(temperature, _at_steps(values, "relative humidity") / 100)
    return Weather(records.site, temperature, irradiance, np.nan_to_num(humidity), direct, diffuse)


def _file_days(records: Records, period: Period, needed: int) -> list[int]:
    """The file's day for each date, wrapping at its end. Beyond `needed`, a lacking day repeats."""
    positions: dict[tuple[int, int], list[int]] = {}
    for position, day in enumerate(records.days):
        positions.setdefault(day, []).append(position)
    gaps = _gaps(records)
    rows: list[int] = []
    for today in period.dates():
        found = positions.get((today.month, today.day))
        if not found and (today.month, today.day) == (2, 29):
            found = rows[-1:] or positions.get((2, 28))
        row = found[bisect_right(found, rows[-1] if rows else -1) % len(found)] if found else None
        if row is not None and not gaps[row].any():
            rows.append(row)
        elif len(rows) >= needed:
            rows.append(rows[-1])
        elif row is None:
            first, last = ("{:02}-{:02}".format(*records.days[end]) for end in (0, -1))
            raise InputError(
                f"{records.source}: has no data for {today:%m-%d}. It holds {len(records.days)} "
                f"days from {first} to {last}: choose --start and --days within them."
            )
        else:
            raise InputError(
                f"{records.source}: {ESSENTIAL[gaps[row].argmax()]} is missing for more than "
                f"{LONGEST_GAP_H} hours on {today:%m-%d}. Fill the gap, or leave that day out "
                "with --start and --days."
            )
    return rows


def _at_steps(values: Array, name: str) -> Array:
    """The engine's own interpolation: to each step's end, with radiation centred in its hour."""
    series = values[:, :, COLUMN[name]].ravel()
    if values.shape[1] != 24:
        return series
    stamps_h = np.arange(len(series)) + (0.5 if name in RADIATION else 1.0)
    step_ends_h = np.arange(1, len(series) * STEPS_PER_HOUR + 1) / STEPS_PER_HOUR
    return np.interp(step_ends_h, stamps_h, series)
