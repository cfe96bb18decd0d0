"""Opening IDF files, and reading their fields, which may be blank and in any letter case."""

import json
import re
import tempfile
from pathlib import Path
from typing import Any

import idfkit
from idfkit.exceptions import IdfKitError

from zonecast.base.cache import digest
from zonecast.base.errors import InputError
from zonecast.base.files import read_text

ENGINE_VERSION = (25, 2, 0)
_OURS = "25.2"
_ANY = re.IGNORECASE | re.MULTILINE
_UPGRADE = (
    "\nIt is for version {version}. `zonecast import` upgrades a model and replaces its HVAC. "
    "IDFVersionUpdater, which comes with EnergyPlus under PreProcess, upgrades all of it."
)
Document = Any  # idfkit's document and objects have fields that depend on the engine's schema
Object = Any


def open_document(path: Path) -> Document:
    return parse_document(model_text(path), str(path))


def model_text(path: Path) -> str:
    text = read_text(path)
    if not re.search(r'(^|;)\s*zone\s*,|"Zone"\s*:', text, _ANY):
        raise InputError(f"{path}: not an EnergyPlus model with at least one Zone.")
    return text


def parse_document(text: str, source: str) -> Document:
    """IDF or epJSON. A model for another version of the engine must be valid under ours."""
    found = re.search(r'(?:^\s*version\s*,|"version_identifier"\s*:)[\s"]*(\d+\.\d+)', text, _ANY)
    version = found[1] if found else _OURS
    parse = idfkit.parse_epjson if text.lstrip().startswith("{") else idfkit.parse_idf
    options: dict[str, Any] = {"encoding": "utf-8"} if parse is idfkit.parse_idf else {}
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "model")  # idfkit reads only files, and in one encoding
        copy.write_text(text, encoding="utf-8")
        try:
            document = parse(copy, version=ENGINE_VERSION, **options)
            problems = [] if version == _OURS else _invalid_fields(document)
        except (IdfKitError, ValueError, RecursionError) as error:
            problems = [" ".join(str(error).replace(str(copy), source).split())]
    if problems:
        hint = _UPGRADE.format(version=version) if version != _OURS else ""
        raise InputError(f"{source}: not a valid EnergyPlus {_OURS} model: {problems[0]}{hint}")
    return document


def _invalid_fields(document: Document) -> list[str]:
    result = idfkit.validate_document(document, check_references=False)
    return [str(error) for error in result.errors if not error.obj_type.startswith("Output")]


def fingerprint(document: Document) -> str:
    """A hash of the model that ignores comments, layout, the order of objects, and outputs."""
    objects = [
        json.dumps([item.obj_type, item.name, _filled(item.data)], sort_keys=True)
        for item in document.all_objects
        if not item.obj_type.startswith(("Output", "RunPeriod"))
    ]
    return digest(*sorted(objects))


def _filled(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _filled(item) for key, item in value.items() if item not in ("", None)}
    if isinstance(value, list):
        return [_filled(item) for item in value]
    return float(value) if isinstance(value, int) else value


def objects(document: Document, *kinds: str) -> list[Object]:
    return [item for kind in kinds if kind in document for item in document[kind]]


def named(document: Document, kind: str, name: str) -> Object | None:
    return document[kind].get(name) if name and kind in document else None


def text(item: Object, field: str) -> str:
    return str(item.data.get(field) or "")


def key(item: Object, field: str) -> str:
    """A field that names something or picks a choice, in lower case for comparing."""
    return text(item, field).lower()


def number(item: Object, field: str, default: float = 0.0) -> float:
    """A numeric field, or `default` where it is blank, autosized or autocalculated."""
    value = item.data.get(field)
    return float(value) if isinstance(value, int | float) else default


def names_in(data: Any) -> list[str]:
    """Every value in an object's data, as text in lower case."""
    if isinstance(data, dict | list):
        parts = data.values() if isinstance(data, dict) else data
        return [name for part in parts for name in names_in(part)]
    return [str(data).lower()]


def add_text(document: Document, idf: str) -> None:
    added = parse_document(f"Version, {_OURS};{idf}", "zonecast's own objects")
    document.addidfobjects([item for item in added.all_objects if item.obj_type != "Version"])


def remove(document: Document, *kinds: str) -> None:
    for item in objects(document, *kinds):
        document.removeidfobject(item)
