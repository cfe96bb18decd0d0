"""Writing entries of another version as an IDF of ours."""

import re
from contextlib import suppress
from difflib import SequenceMatcher
from functools import cache

from zonecast.base.errors import InputError, suggest
from zonecast.importing.upgrade.entries import UPDATER, Entry
from zonecast.importing.upgrade.rules import RENAMED_CHOICES
from zonecast.importing.upgrade.schemas import OURS, FieldLayout, Version, kinds, layout, spelt

_FILLERS = {"name", "of", "for", "or", "per", "the", ""}
_REPEATED = ""  # the place of a numbered field that is now one of the repeated ones


def as_our_idf(model: list[Entry], version: Version, changed: set[str]) -> str:
    """`changed` gets the kinds in which a value has moved or changed."""
    lines = [f"Version, {spelt(OURS)};"]
    for number, entry in enumerate(model):
        if (ours := layout(OURS, entry.kind)) is None:
            advice = suggest(entry.kind, kinds(OURS).values())
            advice = advice if advice.startswith("Did") else ""
            raise _refusal(f"{entry}: there is no such kind of object. {advice}", version)
        values = _carried(entry, ours, version)
        if values != _trimmed([*entry.fields.values(), *entry.rest]):
            changed.add(entry.kind)
        if ours.fields[:1] == ("name",) and not "".join(values[:1]):
            values[:1] = [f"{ours.kind} {number}"]
        lines.append(f"{ours.kind}, {', '.join(values)};")
    return "\n".join(dict.fromkeys(lines))  # an object that stands twice counts once


def _carried(entry: Entry, ours: FieldLayout, version: Version) -> list[str]:
    places = _places(tuple(entry.fields), ours.kind)
    form = layout(version, entry.kind)
    fields = dict.fromkeys(ours.fields, "")
    rest = []
    for name, value in entry.fields.items():
        if value.startswith("=") and "$" in value:
            raise InputError(
                f"{entry} has the parameter {value}. Import a file that ParametricPreprocessor "
                "writes, or put a number in its place."
            )
        if places.get(name) == _REPEATED:
            rest.append(value)
        elif name in places:
            fields[places[name]] = _choice(value, ours.choices(places[name]))
        elif value and not (form and _is_default(value, form.rules.get(name, {}).get("default"))):
            raise _refusal(f"{entry}: there is no field {name}, which is {value} here.", version)
    if any(entry.rest) and not ours.repeated:
        raise _refusal(f"{entry} has too many fields. Is a semicolon missing?", version)
    values = _trimmed([*fields.values(), *rest, *_regrouped(entry, ours, version)])
    return [re.sub("[,;!]", "_", value) for value in values]  # epJSON allows these in names


def _is_default(value: str, default: object) -> bool:
    with suppress(TypeError, ValueError):
        return float(value) == float(default)  # type: ignore[arg-type]
    return value.lower() == str(default).lower()


def _regrouped(entry: Entry, ours: FieldLayout, version: Version) -> list[str]:
    """The repeated fields, where their group has gained or lost some."""
    form = layout(version, entry.kind)
    if form is None or not form.repeated or len(form.repeated) == len(ours.repeated):
        return entry.rest
    values = []
    size = len(form.repeated)
    for first in range(0, len(entry.rest), size):
        group = dict(zip(form.repeated, entry.rest[first : first + size], strict=False))
        values += [group.pop(name, "") for name in ours.repeated]
        for name, value in group.items():
            if value:
                raise _refusal(
                    f"{entry}: there is no field {name}, which is {value} here.", version
                )
    return values


@cache
def _places(names: tuple[str, ...], kind: str) -> dict[str, str]:
    """Our name for each field. One that stands where a like-named one now does has been renamed."""
    ours = layout(OURS, kind)
    assert ours is not None
    places = {name: name for name in names if name in ours.fields}
    vacant = set(ours.fields) - set(places)
    for change, first, end, start, stop in SequenceMatcher(
        None, names, ours.fields, autojunk=False
    ).get_opcodes():
        unplaced = [name for name in names[first:end] if name not in places]
        if change == "replace":
            heirs = [name for name in ours.fields[start:stop] if name in vacant]
            for name in unplaced:
                if heir := next((heir for heir in heirs if _is_alike(name, heir)), None):
                    places[name] = heir
                    heirs = heirs[heirs.index(heir) + 1 :]
        elif change == "delete" and ours.repeated and end == len(names):
            places |= {name: _REPEATED for name in unplaced if re.search(r"_\d+", name)}
    return places


def _is_alike(old: str, new: str) -> bool:
    """A renamed field keeps most of its words. Another field that took its place does not."""
    before, after = (set(name.split("_")) - _FILLERS for name in (old, new))
    return 2 * len(before & after) >= min(len(before), len(after))


def _choice(value: str, choices: list[str]) -> str:
    """Before 8.9 the engine took synonyms, and overlooked blanks."""
    by_lower_case = {choice.lower(): choice for choice in choices if isinstance(choice, str)}
    if not value or not by_lower_case or value.lower() in by_lower_case:
        return value
    plain = value.lower().replace(" ", "")
    renamed = RENAMED_CHOICES.get(plain, plain).lower()
    return by_lower_case.get(plain) or (renamed and by_lower_case.get(renamed, value))


def _trimmed(values: list[str]) -> list[str]:
    while values and not values[-1]:
        values.pop()
    return values


def _refusal(cause: str, version: Version) -> InputError:
    if version < OURS:
        cause += f" The model is for version {spelt(version)}. {UPDATER}"
    elif version > OURS:
        cause += f" The model is for version {spelt(version)}, and our engine is {spelt(OURS)}."
    return InputError(" ".join(cause.split()))
