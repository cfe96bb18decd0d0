"""Numbers as people write them: with decimal commas, thousands marks and units."""

import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from zonecast.errors import InputError
from zonecast.units import Array

_NUMBER = re.compile(
    r"([-+]?(?:\d{1,3}(?:[ ']\d{3})+(?!\d)[.,]?\d*|\d[\d.,]*|[.,]\d+)(?:[eE][-+]?\d+)?)"
    r" *([^\d\s:/+.,-][^:]{0,11})?"
)
_CURRENCY = re.compile(r"^([-+]?)[$€£] ?")
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")  # a decimal, or thousands
_SPELLINGS = str.maketrans(
    {"\u2212": "-", "\u00a0": " ", "\u202f": " ", "\u2009": " ", "\u2019": "'"}
)
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_MISSING = {"", "-", "--", "---", "?", "na", "n/a", "#n/a", "#nv", "nan", "null", "none", "nil"}
_SWITCHES = {"true": 1.0, "on": 1.0, "yes": 1.0, "false": 0.0, "off": 0.0, "no": 0.0}


class Numbers(NamedTuple):
    values: Array
    unit: str
    unreadable: int


def split_number(cell: str) -> tuple[str, str] | None:
    """The digits and the unit of a cell, if it holds a number."""
    plain = cell.translate(_SPELLINGS).translate(_FULL_WIDTH).strip().lstrip("'")
    found = _NUMBER.fullmatch(_CURRENCY.sub(r"\1", plain))
    return (found[1], (found[2] or "").strip()) if found else None


def is_missing(cell: str) -> bool:
    return cell.strip().lower() in _MISSING


def is_value(cell: str) -> bool:
    return split_number(cell) is not None or cell.strip().lower() in _SWITCHES


def decimal_sign(cells: Iterable[str]) -> str | None:
    """The decimal sign that most of the cells prove, if any does."""
    votes = {".": 0, ",": 0}
    for digits, _ in filter(None, map(split_number, cells)):
        signs = re.findall("[.,]", digits)
        if signs and not _EITHER.fullmatch(digits):
            repeated = signs.count(signs[-1]) > 1  # then it marks thousands
            votes[".,".replace(signs[-1], "") if repeated else signs[-1]] += 1
    return max(votes, key=votes.__getitem__) if any(votes.values()) else None


def parse_numbers(cells: Array, given: str | None, elsewhere: str | None) -> Numbers:
    """The decimal sign is the `given` one, the column's own, or that found `elsewhere`."""
    codes, distinct = pd.factorize(cells)
    decimal = given or decimal_sign(distinct) or elsewhere
    values, units, unreadable = np.full(len(distinct), np.nan), set(), []
    for index, cell in enumerate(distinct):
        if (parts := split_number(cell)) is None:
            values[index] = _SWITCHES.get(cell.strip().lower(), np.nan)
        elif decimal is None and _EITHER.fullmatch(parts[0]):
            raise InputError(
                f"'{cell}' may be a decimal or thousands. Give --decimal . or --decimal ,"
            )
        else:
            values[index] = _number(parts[0], decimal or ".")
            units.add(parts[1].lower())
        if np.isnan(values[index]) and not is_missing(cell):
            unreadable.append(index)
    if len(units := {unit.rstrip("s") for unit in units if unit}) > 1:
        raise InputError(f"its cells mix the units {', '.join(sorted(units))}.")
    unit = next((p[1] for p in map(split_number, distinct) if p and p[1]), "") if units else ""
    return Numbers(values[codes], unit, int(np.isin(codes, unreadable).sum()))


def _number(digits: str, decimal: str) -> float:
    thousands = ".,".replace(decimal, "")
    if thousands in digits and re.search(rf"[{thousands}](?!\d{{3}}(?!\d))", digits):
        decimal, thousands = thousands, decimal  # not in groups of three, so typed the other way
    try:
        value = float(re.sub(f"[{thousands} ']", "", digits).replace(decimal, "."))
    except ValueError:
        return np.nan
    return value if np.isfinite(value) else np.nan
