"""A user's model with its HVAC, in our engine's version."""

from collections import Counter
from pathlib import Path

from zonecast.base.errors import InputError
from zonecast.building.document import Document, parse_document
from zonecast.building.linked import take_files
from zonecast.importing.stand_ins import OUTSIDE, held_values, plain_ground, some
from zonecast.importing.templates import expanded
from zonecast.importing.upgrade.carrying import as_our_idf
from zonecast.importing.upgrade.entries import UPDATER, Entry, read_entries
from zonecast.importing.upgrade.hvac_rules import HVAC_RULES
from zonecast.importing.upgrade.rules import apply_rules
from zonecast.importing.upgrade.schemas import OURS, Version, group_of, spelt

WITHOUT_HVAC = "Without --keep-hvac, import takes the building and gives it radiators and air."
_OLDEST: Version = (8, 9)  # the first whose fields are known by name
_DROPPED = ("Output Reporting", "Economics", "External Interface", "Compliance Objects")
_NEEDS_A_PROGRAM = {
    "PythonPlugin:Instance": "Python plugins, which do not run beside a controller",
}
Account = list[tuple[str, str, str, int]]  # what became of objects, their group, kind and number


def open_whole(
    text: str, folder: Path, notes: list[str]
) -> tuple[Document, dict[str, str], Account]:
    """The model, the files that it refers to, and what was kept and dropped."""
    version, model = read_entries(text, notes)
    if version < _OLDEST:
        raise InputError(
            f"it is for version {spelt(version)}, and the fields of an HVAC are known by name only "
            f"from {spelt(_OLDEST)} on. {UPDATER} {WITHOUT_HVAC}"
        )
    for unusable in (entry for entry in model if entry.kind in _NEEDS_A_PROGRAM):
        raise InputError(f"{unusable} needs {_NEEDS_A_PROGRAM[unusable.kind]}. {WITHOUT_HVAC}")
    changed: set[str] = set()
    model = apply_rules(apply_rules(model, version, changed), version, changed, HVAC_RULES)
    plain_ground(model, notes)
    kept = [entry for entry in model if _is_kept(entry, version)] + held_values(model, notes)
    _refuse_obstacles(kept, version)
    idf = as_our_idf(kept, version, changed)
    if version != OURS:
        notes.append(
            f"Carried from version {spelt(version)} to {spelt(OURS)} by field name"
            + f". Fields were moved or reworded in {some(sorted(changed), 20)}" * bool(changed)
        )
    if any(entry.kind.startswith("HVACTemplate:") for entry in kept):
        idf = expanded(idf)
        notes.append("Its HVAC templates are expanded into the objects that they stand for")
    document = parse_document(idf, "the model")
    fates = Counter(("kept", item.obj_type) for item in document.all_objects)
    fates += Counter(("dropped", entry.kind) for entry in model if not _is_kept(entry, version))
    del fates["dropped", "Version"]
    account = [(fate, str(group_of(kind, version)), kind, n) for (fate, kind), n in fates.items()]
    return document, take_files(document, folder), account


def _is_kept(entry: Entry, version: Version) -> bool:
    if entry.kind.startswith("Meter:Custom"):  # a program may read it
        return True
    dropped = (
        entry.kind == "Version"
        or entry.kind.startswith(("Output", "GroundHeatTransfer:"))
        or OUTSIDE.match(entry.kind)
    )
    return not dropped and group_of(entry.kind, version) not in _DROPPED


def _refuse_obstacles(model: list[Entry], version: Version) -> None:
    """All at once, with an example of each kind."""
    reasons: dict[str, list[str]] = {}
    for entry in model:
        try:
            as_our_idf([entry], version, set())
        except InputError as error:
            reasons.setdefault(entry.kind, []).append(str(error).partition(" The model is for")[0])
    if reasons:
        lines = (
            found[0] + f" So it is with {len(found) - 1} more." * (len(found) > 1)
            for found in reasons.values()
        )
        raise InputError(
            f"it is for version {spelt(version)}, and these objects cannot be carried to "
            f"{spelt(OURS)}:\n  "
            + "\n  ".join(lines)
            + f"\n{UPDATER * (version < OURS)} {WITHOUT_HVAC}"
        )
