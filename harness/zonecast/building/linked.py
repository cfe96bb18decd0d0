"""The files that a model refers to, such as those of its schedules."""

import re
from collections.abc import Iterator
from pathlib import Path, PureWindowsPath

from zonecast.base.errors import InputError
from zonecast.base.files import read_text
from zonecast.building.document import Document, Object, objects, text

_FILE_FIELDS = {
    "Schedule:File": "file_name",
    "Schedule:File:Shading": "file_name",
    "Construction:WindowDataFile": "file_name",
    "Table:IndependentVariable": "external_file_name",
    "Table:Lookup": "external_file_name",
}


def take_files(document: Document, folder: Path, schedules_only: bool = False) -> dict[str, str]:
    """Each file's text by a plain name, which the document then uses in place of the path."""
    names: dict[Path, str] = {}
    for item, field, path in links(document, folder, schedules_only):
        plain = re.sub(r"^zonecast-\d+-", "", re.sub(r"[^\w.-]", "_", path.name, flags=re.ASCII))
        setattr(item, field, names.setdefault(path, f"zonecast-{len(names) + 1}-{plain}"))
    return {name: read_text(path) for path, name in names.items()}


def links(
    document: Document, folder: Path, schedules_only: bool = False
) -> Iterator[tuple[Object, str, Path]]:
    for item in objects(document, *(["Schedule:File"] if schedules_only else _FILE_FIELDS)):
        field = _FILE_FIELDS[item.obj_type]
        if written := text(item, field):
            yield item, field, _find(written, folder, item)


def _find(written: str, folder: Path, item: Object) -> Path:
    """A model from another machine has its slashes, letter case and folders. Try each tail."""
    if (folder / written).is_file():
        return (folder / written).absolute()
    parts = PureWindowsPath(written).parts
    for first in range(len(parts)):
        path = folder
        for part in parts[first:]:
            siblings = path.iterdir() if path.is_dir() else ()
            path = next(
                (sibling for sibling in siblings if sibling.name.lower() == part.lower()),
                path / part,
            )
        if path.is_file() and path.is_relative_to(folder):
            return path.absolute()
    raise InputError(
        f"{item.obj_type} '{item.name}' needs the file {written}. Put it beside the model."
    )
