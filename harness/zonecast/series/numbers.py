"""Numbers as people write them: with decimal commas, thousands marks and units."""

import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from zonecast.base.errors import InputError
from zonecast.base.units import Array, Mask
from zonecast.series.texts import Texts, as_texts, blocks, distinct, matching, spread

_NUMBER = re.compile(
    r"([-+]?(?:\d{1,3}(?:[ ']\d{3})+(?!\d)[.,]?\d*|\d[\d.,]*|[.,]\d+)(?:[eE][-+]?\d+)?)"
    r" *([^\d\s:/+.,-][^:]{0,15}|/ ?[kMG]Wh)?"
)
_CURRENCY = re.compile(r"^([-+]?)[$€£] ?")
_NEGATIVE = re.compile(r"^\(([$€£]?[\d.,]+)\)$|^([\d.,]+)-$")  # as accountants write it
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")  # a decimal, or thousands
_SPELLINGS = str.maketrans(
    {"\u2212": "-", "\u00a0": " ", "\u202f": " ", "\u2009": " ", "\u2019": "'"}
)
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_MISSING = {"", "-", "--", "---", "?", "na", "n/a", "#n/a", "#nv", "nan", "null", "none", "nil"}
_MISSING |= {"undefined", "n/e"}
_OUTAGE = re.compile(r"\W*(unavailable|unknown|offline|no ?data|bad|err(or)?|fault|invalid)\W*")
_SHORTENED = {"K": 1e3, "k": 1e3, "Mil": 1e6, "Bil": 1e9}  # as dashboards shorten numbers
_SWITCHES = {"true": 1.0, "on": 1.0, "yes": 1.0, "false": 0.0, "off": 0.0, "no": 0.0}


class Numbers(NamedTuple):
    values: Array
    unit: str
    unreadable: Mask  # cells that hold something, but no number
    shortened: int = 0  # cells such as 1.05 K


def split_number(cell: str) -> tuple[str, str] | None:
    """The digits and the unit of a cell, if it holds a number."""
    plain = cell.translate(_SPELLINGS).translate(_FULL_WIDTH).strip().lstrip("'")
    plain = _NEGATIVE.sub(r"-\1\2", plain)
    found = _NUMBER.fullmatch(_CURRENCY.sub(r"\1", plain))
    return (found[1], (found[2] or "").strip()) if found else None


def is_missing(cell: str) -> bool:
    return cell.strip().lower() in _MISSING


def missing(cells: Texts) -> Mask:
    plain = pc.ascii_lower(pc.utf8_trim_whitespace(cells))
    return pc.is_in(plain, as_texts(list(_MISSING))).to_numpy(zero_copy_only=False)


def is_outage(cell: str) -> bool:
    """Whether it is a word that loggers write in place of a number."""
    return bool(_OUTAGE.fullmatch(cell.lower()))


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


def parse_numbers(
    cells: Texts, given: str | None, elsewhere: str | None, counted: bool = False
) -> Numbers:
    """The decimal sign is the `given` one, the column's own, or that found `elsewhere`.

    K means thousands among plain numbers, and always in what is `counted`.
    """
    cells = pc.utf8_trim_whitespace(cells)
    telling = matching(cells, "[.,]") & ~matching(cells, rf"^{_EITHER.pattern}($|[^\d.,eE])")
    decimal = given or decimal_sign(set(spread(cells.filter(telling)))) or elsewhere
    fraction = rf"(\{decimal}\d+)?" if decimal else ""
    plain = matching(cells, rf"^-?\d+{fraction}([eE][-+]?\d\d?)?$")
    values = np.full(len(cells), np.nan)
    values[plain] = pc.replace_substring(cells.filter(plain), ",", ".").cast(pa.float64())
    spelt = ~plain & ~missing(cells)
    values[spelt], factors, units = _spelt_numbers(cells.filter(spelt), decimal)
    shortened = np.flatnonzero(spelt)[factors > 0]
    among_others = len(shortened) < np.count_nonzero(~np.isnan(values))
    if (counted or among_others) and (np.abs(values[shortened]) < 100).any():  # so not kelvins
        values[shortened] = (values[shortened] * factors[factors > 0]).round(6)
        units = [unit for unit in units if unit not in _SHORTENED]
    else:
        shortened = shortened[:0]
    return Numbers(values, one_unit(units), spelt & np.isnan(values), len(shortened))


def one_unit(units: list[str]) -> str:
    spellings = {unit.strip().lower().rstrip("s"): unit.strip() for unit in units if unit.strip()}
    if len(spellings) > 1:
        raise InputError(f"its cells mix the units {', '.join(sorted(spellings.values())[:9])}.")
    return next(iter(spellings.values()), "")


def _spelt_numbers(cells: Texts, decimal: str | None) -> tuple[Array, Array, list[str]]:
    """The values, the factor of each that is shortened or else 0, and their units."""
    table = np.zeros((len(cells), 2))
    units = set()
    for place, block in blocks(cells):
        codes, texts = distinct(block)
        read = [_cell(text, decimal) for text in texts]
        table[place] = np.array([(value, _SHORTENED.get(unit, 0)) for value, unit in read])[codes]
        units |= {unit for _, unit in read}
    return table[:, 0], table[:, 1], sorted(units)


def _cell(cell: str, decimal: str | None) -> tuple[float, str]:
    if (parts := split_number(cell)) is None:
        return _SWITCHES.get(cell.lower(), np.nan), ""
    if decimal is None and _EITHER.fullmatch(parts[0]):
        raise InputError(f"'{cell}' may be a decimal or thousands. Give --decimal . or --decimal ,")
    return _number(parts[0], decimal or "."), parts[1]


def _number(digits: str, decimal: str) -> float:
    thousands = ".,".replace(decimal, "")
    if thousands in digits and re.search(rf"[{thousands}](?!\d{{3}}(?!\d))", digits):
        decimal, thousands = thousands, decimal  # not in groups of three, so typed the other way
    try:
        value = float(re.sub(f"[{thousands} ']", "", digits).replace(decimal, "."))
    except ValueError:
        return np.nan
    return value if np.isfinite(value) else np.nan
