"""What a plugin's result depends on, and how to tell later whether that has changed.

A dependency is the path of a file, or `KIND:NAME` for one of the other kinds below.
"""

import os
import stat
import uuid
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path

from zonecast.base.cache import digest, file_digest
from zonecast.base.children import child_environment

_MAX_FOLDER_FILES = 50_000  # a larger folder counts as changed


def fingerprint(dependency: str) -> str:
    """The dependency's present state. It is empty where there is no such thing."""
    kind, _, name = dependency.partition(":")
    if kind not in _KINDS:
        return file_digest(Path(dependency))
    with suppress(OSError, ValueError):
        return _KINDS[kind](name)
    return ""


def is_file(dependency: str) -> bool:
    return dependency.partition(":")[0] not in _KINDS


def _status(path: str) -> str:
    status = Path(path).stat()
    if stat.S_ISDIR(status.st_mode):
        return "folder"
    return f"{status.st_size} bytes at {status.st_mtime_ns}"


def _listing(folder: str) -> str:
    return digest(sorted({path.name for path in Path(folder).iterdir()} - {"__pycache__"}))


def _folder(folder: str) -> str:
    """Of the names, sizes and times of all files under it."""
    files = list(islice(_files_under(folder), _MAX_FOLDER_FILES))
    if len(files) == _MAX_FOLDER_FILES:
        return uuid.uuid4().hex
    return digest([(file, fingerprint(f"status:{file}")) for file in sorted(files)])


def _files_under(folder: str) -> Iterator[str]:
    for parent, children, names in os.walk(folder):
        children[:] = [name for name in children if name != "__pycache__"]
        yield from (str(Path(parent, name)) for name in names)


def _variable(name: str) -> str:
    return digest(child_environment().get(name))[:16]


_KINDS: dict[str, Callable[[str], str]] = {
    "status": _status,  # whether a path exists, and a file's size and time
    "listing": _listing,
    "folder": _folder,
    "variable": _variable,  # of the environment
    "working-folder": lambda _: str(Path.cwd()),  # where relative paths start
}
