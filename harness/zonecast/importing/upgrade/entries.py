"""A model's objects as text, with the field names of the version that wrote them."""

import json
import re
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import Any

from zonecast.base.errors import InputError
from zonecast.importing.upgrade.positions import Row, as_in_8_9
from zonecast.importing.upgrade.schemas import OURS, Version, layout, spelt

OLDEST: Version = (8, 0)
UPDATER = "IDFVersionUpdater, which comes with EnergyPlus under PreProcess, upgrades any model."
_MARKERS = ("", "lead input", "end lead input", "simulation data", "end simulation data")
_GUESSES = (OURS, (23, 2), (9, 5), (8, 9), (8, 5))  # the last ones with each common layout


@dataclass(eq=False)
class Entry:
    kind: str
    fields: dict[str, str]
    rest: list[str] = field(default_factory=list)  # the repeated fields

    def __getitem__(self, name: str) -> str:
        return self.fields.get(name, "")

    def __str__(self) -> str:
        return f"{self.kind} '{self.name}'" if self.name else self.kind

    @property
    def name(self) -> str:
        """The first field, which is the name where there is one."""
        return next(iter(self.fields.values()), "")


def read_entries(text: str, notes: list[str]) -> tuple[Version, list[Entry]]:
    """IDF or epJSON. A model before 8.9 comes with the fields of 8.9."""
    if text.lstrip().startswith("{"):
        return _from_epjson(text)
    rows = _rows(text)
    stated = next((_version(row[1]) for row in rows if row[0].lower() == "version"), None)
    version = _best_fit(rows, (stated, OURS) if stated else _GUESSES)
    if version < OLDEST:
        raise InputError(f"it is for version {spelt(version)}, and import starts at 8.0. {UPDATER}")
    if version != stated:
        says = f"says version {spelt(stated)}" if stated else "names no version"
        notes.append(f"The model {says}. It is read as {spelt(version)}, which its fields fit")
    return version, [_entry(row, version) for row in as_in_8_9(rows, version, notes)]


def _version(text: str) -> Version | None:
    found = re.match(r"(\d+)(?:\.(\d+))?", text.strip())
    return (int(found[1]), int(found[2] or 0)) if found else None


def _rows(text: str) -> list[Row]:
    if macro := re.search(r"^\s*##\w+.*", text, re.MULTILINE):
        raise InputError(
            f"'{macro[0].strip()}' is for EPMacro. Import the out.idf that EPMacro writes."
        )
    *objects, tail = re.sub("!.*", "", text).split(";")
    if tail.strip():
        raise InputError(f"the last object, {tail.split(',')[0].strip()}, has no semicolon.")
    rows = [[cell.strip() for cell in re.split(",", statement)] for statement in objects]
    return [[*row, ""] if len(row) == 1 else row for row in rows if row[0].lower() not in _MARKERS]


def _best_fit(rows: list[Row], versions: tuple[Version, ...]) -> Version:
    """People edit the Version object without upgrading, and upgrade without editing it."""

    def misfits(version: Version) -> int:
        count = 0
        for kind, *values in as_in_8_9(rows, version, []):
            if form := layout(version, kind):
                choices = (
                    map(str.lower, form.choices(name) or [value])
                    for name, value in zip(form.fields, values, strict=False)
                )
                count += any(
                    value and value.lower() not in allowed
                    for value, allowed in zip(values, choices, strict=False)
                )
        return count

    return min(dict.fromkeys(versions), key=misfits)


def _entry(row: Row, version: Version) -> Entry:
    kind, *values = row
    if (form := layout(version, kind)) is None:
        return Entry(kind, {"name": values[0]}, values[1:])
    count = len(form.fields)
    fields = dict(zip_longest(form.fields, values[:count], fillvalue=""))
    return Entry(form.kind, fields, values[count:])


def _from_epjson(text: str) -> tuple[Version, list[Entry]]:
    try:
        model = json.loads(text)
        stated = [item.get("version_identifier") for item in model.get("Version", {}).values()]
        version = (_version(str(stated[0])) if stated else None) or OURS
        return version, [
            _from_json(kind, name, data, version)
            for kind, named in model.items()
            for name, data in named.items()
        ]
    except (json.JSONDecodeError, AttributeError, TypeError, RecursionError) as error:
        raise InputError(f"not valid epJSON: {error}.") from None


def _from_json(kind: str, name: str, data: dict[str, Any], version: Version) -> Entry:
    if (form := layout(version, kind)) is None:
        return Entry(kind, {"name": name})
    groups = data.get(form.list_name, [])
    rest = [str(group.get(key, "")) for group in groups for key in form.repeated]
    fields = dict.fromkeys(form.fields, "") | ({"name": name} if "name" in form.fields else {})
    fields |= {
        key: str(value)
        for key, value in data.items()
        if key != form.list_name and not key.startswith("idf_")
    }
    return Entry(form.kind, fields, rest)
