"""Public holidays by a code such as DE-BY+catholic, from the `holidays` library."""

import calendar
import functools
import logging
from datetime import date
from typing import TYPE_CHECKING

from zonecast.base.errors import InputError, suggest

if TYPE_CHECKING:
    from holidays import HolidayBase

log = logging.getLogger("zonecast")


def is_holiday(code: str, day: date) -> bool:
    return code.lower() not in ("none", "") and (day.month, day.day) in _days(code, day.year)


@functools.cache
def _days(code: str, year: int) -> frozenset[tuple[int, int]]:
    """Months and days. For a year that it does not cover, the library would give none."""
    known = _entity(code)
    covered = range(known.start_year, known.end_year + 1)
    taken = year if year in covered else _most_alike(year, covered)
    if taken != year:
        log.warning(
            "The holidays of %s are known from %d to %d, so those of %d stand in for %d. To give "
            'your own, set calendar.holidays = "none" and list them in calendar.closed.',
            *(code, covered[0], covered[-1], taken, year),
        )
    return frozenset((day.month, day.day) for day in _entity(code, taken) if day.year == taken)


def _most_alike(year: int, others: range) -> int:
    """The nearest year with the same weekdays and, as far as possible, the same Easter."""
    from dateutil.easter import easter

    def unlikeness(other: int) -> tuple[bool, int, int]:
        weekdays = calendar.monthrange(other, 2) != calendar.monthrange(year, 2)
        return (
            weekdays,
            abs(easter(other).replace(year=year) - easter(year)).days,
            abs(other - year),
        )

    return min(others, key=unlikeness)


def _entity(code: str, year: int | None = None) -> "HolidayBase":
    from holidays import country_holidays

    place, *added = (part.strip() for part in code.split("+"))
    country, _, region = place.upper().partition("-")
    unknown = f"calendar.holidays = '{code}': no such country or region."
    try:
        whole = country_holidays(country)
    except (NotImplementedError, AttributeError, TypeError):
        raise InputError(
            f"{unknown} Use ISO 3166 codes such as DE, DE-BY or US-IL, or none."
        ) from None
    for name in added:
        if name.lower() not in whole.supported_categories:
            raise InputError(
                f"calendar.holidays = '{code}': {country} has no category '{name}'. "
                + suggest(name, whole.supported_categories)
            )
    spelt = {name.upper(): name for name in (*whole.subdivisions_aliases, *whole.subdivisions)}
    categories = (whole.default_category, *map(str.lower, added))
    try:
        return country_holidays(
            country, subdiv=spelt.get(region, region) or None, years=year, categories=categories
        )
    except NotImplementedError:
        regions = [f"{country}-{name}" for name in whole.subdivisions]
        raise InputError(f"{unknown} Choose from: {', '.join([country, *regions])}.") from None
