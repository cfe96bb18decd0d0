"""Dates in any usual spelling. The order of day and month is read off all of a column's dates."""

import re
import unicodedata
from collections.abc import Sequence
from datetime import date

from zonecast.base.errors import InputError

_MONTH_STARTS = (  # English, German, Dutch, French, Spanish, Italian, Danish
    "jan|ene|gen", "feb|fev", "mar|mrz|mrt|maa|mae", "apr|avr|abr", "may|mai|mei|mag|maj",
    "jun|juin|giu", "jul|juil|lug", "aug|aou|ago", "sep|set", "oct|okt|ott", "nov", "dec|dez|dic",
)  # fmt: skip
_ORDERS = {"dmy": (2, 1, 0), "mdy": (2, 0, 1), "ymd": (0, 1, 2)}  # where year, month and day stand
Fields = tuple[tuple[str, str, str], frozenset[str]]  # three numbers, and the orders they allow


def date_fields(text: str) -> Fields | None:
    plain = _without_accents(text.lower().replace("\u2013", "-"))
    if compact := re.fullmatch(r"\W*((?:19|20)\d\d)(\d\d)(\d\d)\W*", plain):
        return (compact[1], compact[2], compact[3]), frozenset(["ymd"])
    tokens = re.findall(r"\d+|[a-z]{3,}", plain)
    months = [index for index, token in enumerate(tokens) if _month(token)]
    if months and sum(token.isdigit() for token in tokens) == 2:
        tokens = [t for index, t in enumerate(tokens) if t.isdigit() or index == months[-1]]
        orders = {"mdy"} if not tokens[0].isdigit() else {"ymd" if len(tokens[0]) == 4 else "dmy"}
        tokens = [token if token.isdigit() else str(_month(token)) for token in tokens]
    else:
        tokens = [token for token in tokens if token.isdigit()]
        if len(tokens) != 3 or re.search(r"\d,\d", plain):
            return None
        orders = {"ymd"} if len(tokens[0]) == 4 else {"dmy", "mdy"}
        orders |= {"ymd"} if len(tokens[2]) < 3 else set()
    first, second, third = tokens
    valid = frozenset(order for order in orders if _date((first, second, third), order))
    return ((first, second, third), valid) if valid else None


def order_in(name: str) -> str | None:
    """The order that a column's name spells out, in English, German or French.

    >>> order_in("Time (DD/MM/YYYY H:mm)"), order_in("Datum JJJJ-MM-TT")
    ('dmy', 'ymd')
    """
    part = r"(d{1,2}|tt|m{1,3}|y{2,4}|j{2,4}|a{2,4})"
    if not (found := re.search(rf"(?<![a-z]){part}[-./ _]{part}[-./ _]{part}", name.lower())):
        return None
    letters = "".join(group[0] for group in found.groups())
    order = letters.translate(str.maketrans("tja", "ddy" if "a" in letters else "dyy"))
    return order if order in _ORDERS else None


def month_number(name: str) -> int:
    """From 1 to 12, or 0 if it is no month's name."""
    return _month(_without_accents(name.strip().lower()))


def _without_accents(text: str) -> str:
    return re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text))


def _month(token: str) -> int:
    return next((n for n, starts in enumerate(_MONTH_STARTS, 1) if re.match(starts, token)), 0)


def _date(numbers: tuple[str, str, str], order: str) -> date | None:
    year, month, day = (numbers[place] for place in _ORDERS[order])
    if len(year) not in (2, 4) or len(month) > 2 or len(day) > 2:
        return None
    try:
        found = date(int(year) + (2000 if len(year) == 2 else 0), int(month), int(day))
    except ValueError:
        return None
    return found if 1900 < found.year < 2200 else None


def parse_dates(texts: Sequence[str], order: str | None) -> tuple[list[date | None], str | None]:
    """Each of the distinct `texts` as a date, and the order where the spelling left it open."""
    fields = [date_fields(text) for text in texts]
    open_ones = [
        (text, parts)
        for text, parts in zip(texts, fields, strict=True)
        if parts and len(parts[0][0]) < 4 and not any(map(_month, re.findall(r"\w+", text.lower())))
    ]
    if open_ones:
        order = _choose_order(open_ones, order)
    dates = [
        parts and _date(parts[0], order if order and order in parts[1] else min(parts[1]))
        for parts in fields
    ]
    return [found or None for found in dates], order if open_ones else None


def allows_order(texts: Sequence[str], order: str) -> bool:
    return any(parts and order in parts[1] for parts in map(date_fields, texts))


def _choose_order(dates: list[tuple[str, Fields]], given: str | None) -> str:
    orders = set(_ORDERS) if given is None else {given}
    for text, (_, allowed) in dates:
        if not orders & allowed:
            expected = " or ".join(sorted(orders))
            raise InputError(f"the date '{text.strip()}' is not in the order {expected}.")
        orders &= allowed
    readings = {
        order: tuple(_date(parts[0], order) for _, parts in dates) for order in sorted(orders)
    }
    years = {order: len({day.year for day in days if day}) for order, days in readings.items()}
    likely = [order for order in readings if years[order] <= min(years.values()) + 1]
    dotted = all(re.search(r"\d\. ?\d+\.", text) for text, _ in dates)  # always day first
    if dotted and "dmy" in likely:
        return "dmy"
    if len({readings[order] for order in likely}) > 1:
        raise InputError(
            f"dates such as '{dates[-1][0].strip()}' may have the day or the month first. "
            f"Give --date-order {' or '.join(likely)}."
        )
    return likely[0]
