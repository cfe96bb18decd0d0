"""Opening IDF files, and reading their fields, which may be blank and in any letter case."""

import json
import re
import tempfile
from pathlib import Path
from typing import Any

import idfkit
from idfkit.exceptions import IdfKitError

from zonecast.cache import digest
from zonecast.errors import InputError
from zonecast.files import read_text

ENGINE_VERSION = (25, 2, 0)
Document = Any  # idfkit's document and objects have fields that depend on the engine's schema
Object = Any


def open_document(path: Path) -> Document:
    text = read_text(path)
    if not re.search(r"^\s*zone\s*,", text, re.IGNORECASE | re.MULTILINE):
        raise InputError(f"{path}: not an EnergyPlus model with at least one Zone.")
    return parse_document(text, str(path))


def parse_document(text: str, source: str) -> Document:
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "model.idf")  # idfkit reads only files, and in one encoding
        copy.write_text(text, encoding="utf-8")
        try:
            return idfkit.parse_idf(copy, version=ENGINE_VERSION, encoding="utf-8")
        except IdfKitError as error:
            reason = " ".join(str(error).replace(str(copy), source).split())
            raise InputError(f"{source}: not a valid EnergyPlus 25.2 model: {reason}") from None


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


def remove(document: Document, *kinds: str) -> None:
    for item in objects(document, *kinds):
        document.removeidfobject(item)
