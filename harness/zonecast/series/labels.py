"""The columns that describe a row's values: whose they are, and whether they can be trusted."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from zonecast.base.units import Array, Integers, Mask
from zonecast.series.layout import Table
from zonecast.series.numbers import is_missing
from zonecast.series.texts import Texts, distinct, matching, spread, words

_KEY_NAME = re.compile(
    r"source|name|point|punkt|sensor|variable|tag\b|zone|room|raum|channel|signal|metric|"
    r"quantity|parameter|entity|device|id$|^key$|field|measurement",
    re.IGNORECASE,
)
_REMARK_NAME = re.compile(r"data.?source|time.?zone|unit.of", re.IGNORECASE)
_MAX_LABELS = 5000  # a column with more different texts names no series
_STATUS = r"\b(status|quality|qualität|flags?|valid|validity|reliability|qc|state|zustand)\b"
_GENERAL = r"\b(trend|data|sensor|point|value|signal|code|is|opc)\b|\b\d+$"
_BAD = (
    r"(?i)(^|[^a-z])(bad|fault|fail|down|stale|disabled|null\}|off.?line|err|invalid|unreliable|"
    r"unavailable|uncertain|suspect|missing|time.?out|disconnected|no.?(data|sensor|comm)|"
    r"out.?of.?(service|range)|comm\w*.?los|not.?(ok|valid|connected)|nok|"
    r"stör|gestört|fehler|ungültig|ausfall)"
)
_GOOD = (
    r"(?i)^\W*(no.?(fault|err)|fehlerfrei|(ok|good|normal|valid|reliable|online|gut|start)\W*$|$)"
)
_OPC_GOOD = "192"


class Keys(NamedTuple):
    names: list[str]  # of the columns that name a series. A wide table has none
    series: Integers  # each row's place among the labels
    labels: list[str]


def find_keys(table: Table, seconds: Array, notes: list[str]) -> Keys:
    keys = Keys([], np.zeros(len(seconds), int), [""])
    moments = None
    repeated = 0
    for name, cells in table.columns.items():
        is_text = table.kinds[name] == "text"
        hinted = bool(_KEY_NAME.search(name))
        names_series = is_text and hinted and not _REMARK_NAME.search(name)
        most = min(_MAX_LABELS, len(cells) / (2 if names_series else 3))
        if not (is_text or hinted) or len(cells[: 4 * _MAX_LABELS].unique()) > 3 * _MAX_LABELS:
            continue
        codes, labels, respelt = _labels(cells)
        if not 1 < len(labels) <= most:
            continue
        if moments is None:
            moments = np.unique(seconds, return_inverse=True)[1]
            repeated = _repeats(moments, keys.series)
        series, pairs = pd.factorize(keys.series * len(labels) + codes)
        left = _repeats(moments, series)
        if repeated - left > 0.1 * len(cells) or (names_series and not keys.names):
            parts = (divmod(pair, len(labels)) for pair in pairs)
            joined = [
                f"{keys.labels[a]}.{labels[b]}" if keys.names else labels[b] for a, b in parts
            ]
            keys = Keys([*keys.names, name], series, joined)
            repeated = left
            if respelt:
                notes.append(f"labels in '{name}' that differ only in letter case are one")
    if keys.names:
        notes.append(f"a long table, split by {' and '.join(map(repr, keys.names))}")
    return keys


def _labels(cells: Texts) -> tuple[Integers, list[str], bool]:
    """Each cell's place among the labels, these in their usual spelling, and if any has another."""
    codes, spellings = distinct(pc.utf8_trim_whitespace(cells))
    places, _ = pd.factorize(
        np.array([" ".join(spelling.casefold().split()) for spelling in spellings])
    )
    usual: dict[int, str] = {}
    for index in np.argsort(-np.bincount(codes), kind="stable"):
        usual.setdefault(places[index], spellings[index])
    return places[codes], [usual[place] for place in sorted(usual)], len(usual) < len(spellings)


def _repeats(moments: Integers, series: Integers) -> int:
    return int(np.sum(np.diff(np.sort(series * len(moments) + moments)) == 0))


def take_flags(table: Table, notes: list[str]) -> dict[str, Mask]:
    """The rows that a status column marks as bad, by column of values."""
    statuses = [name for name in table.columns if _is_status(name, table.kinds[name])]
    values = [name for name in table.named("number") if name not in statuses]
    flags: dict[str, Mask] = {}
    for status in statuses:
        subjects = _subjects(status, statuses, values, list(table.columns))
        if subjects and (bad := _bad_rows(status, table, notes)) is not None:
            del table.columns[status]
            flags |= {name: bad | flags.get(name, False) for name in subjects}
    return flags


def _is_status(name: str, kind: str) -> bool:
    """A state that is a number is itself a value, as in Home Assistant."""
    found = re.search(_STATUS, words(name))
    return found is not None and not (found[0] in ("state", "zustand") and kind == "number")


def _subject(name: str) -> list[str]:
    bare = re.sub(r"[\[(].*", "", words(name)).strip()
    return re.findall(r"\w+", re.sub(_STATUS, "", bare))


def _subjects(status: str, statuses: list[str], values: list[str], names: list[str]) -> list[str]:
    """`CO2 status` speaks of `CO2`, and `Status` of all values, or of the last if it recurs."""
    if matching_names := [name for name in values if _subject(name) == _subject(status)]:
        return matching_names
    if re.sub(_GENERAL, "", " ".join(_subject(status))).strip():
        return []
    stem = status.rstrip(" 0123456789")
    if sum(other.rstrip(" 0123456789") == stem for other in statuses) > 1:
        return [name for name in names[: names.index(status)] if name in values][-1:]
    return values


def _bad_rows(status: str, table: Table, notes: list[str]) -> Mask | None:
    """None for codes whose meaning is not known."""
    cells = pc.utf8_trim_whitespace(table.columns[status])
    if table.kinds[status] == "number":
        if "valid" in words(status):
            return matching(cells, r"(?i)^(false|no|0(\.0)?)$")
        if "qual" in words(status) and _OPC_GOOD in spread(cells):
            return matching(cells, r"^(\d\d?|1[0-8]\d|19[01])$")
        if len(cells.unique()) > 1:
            notes.append(f"the codes in '{status}' are not known, so no value is skipped for them")
        return None
    good = matching(cells, _GOOD)
    bad = matching(cells, _BAD) & ~good
    others = cells.filter(~good & ~bad).unique()[:5].to_pylist()
    if others := [cell for cell in others if not is_missing(cell)]:
        notes.append(f"values whose '{status}' is {' or '.join(map(repr, others))} were kept")
    return bad
