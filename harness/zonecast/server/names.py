"""The names of signals, which are identifiers in the letters of their zones."""

import re
import unicodedata
from collections.abc import Container, Sequence


def signal_names(labels: Sequence[str]) -> list[tuple[str, str]]:
    """For each label its name and its alias, which keeps only ASCII. No two labels share one."""
    aliases: dict[str, None] = {}
    for label in labels:
        aliases[_unused(_stem(_ascii(label)), aliases)] = None
    taken = set(aliases)
    names = []
    for label, alias in zip(labels, aliases, strict=True):
        stem = _stem("".join(map(_spelled, unicodedata.normalize("NFKC", label))))
        names.append(alias if stem == _stem(_ascii(label)) else _unused(stem, taken))
        taken.add(names[-1])
    return list(zip(names, aliases, strict=True))


def _ascii(label: str) -> str:
    return re.sub("[^A-Za-z0-9]", "_", label)


def _spelled(character: str) -> str:
    """A letter or digit of any script stays, and a symbol beyond ASCII is given by its name."""
    if f"x{character}".isidentifier():
        return character
    if not character.isascii() and unicodedata.category(character).startswith(("S", "N")):
        return _ascii(f" {unicodedata.name(character, '').lower()} ")
    return "_"


def _stem(text: str) -> str:
    """Clients find a flag by `_u` and `_activate` anywhere in a name, so these get a capital."""
    stem = re.sub("_+", "_", text).strip("_")
    stem = re.sub("_(u|a(?=ctivate))", lambda match: match[0].upper(), stem)
    return stem if stem[:1].isidentifier() else f"x{stem}"


def _unused(stem: str, taken: Container[str]) -> str:
    name = stem
    count = 1
    while name in taken:
        count += 1
        name = f"{stem}_{count}"
    return name
