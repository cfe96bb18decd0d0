"""The disk cache. Entries are named by a hash of what they were made from, and never change."""

import atexit
import contextlib
import functools
import hashlib
import io
import json
import os
import shutil
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from zonecast.base.bundled import PACKAGE
from zonecast.base.files import write_atomically
from zonecast.base.units import Array


def digest(*parts: object) -> str:
    """SHA-256 of bytes, text, arrays, and plain values with a stable `repr`."""
    hashed = hashlib.sha256()
    for part in parts:
        if isinstance(part, np.ndarray):
            hashed.update(repr(part.shape).encode() + part.tobytes())
        elif isinstance(part, bytes):
            hashed.update(part)
        else:
            hashed.update(repr(part).encode())
    return hashed.hexdigest()


def file_digest(path: Path) -> str:
    """SHA-256 of a file, or nothing if there is no such file."""
    with contextlib.suppress(OSError, ValueError):
        if path.is_file():
            with path.open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()
    return ""


@functools.cache
def source_digest(*subpackages: str) -> str:
    """Hash of zonecast's own source, or of some of its subpackages and the constants.

    Line ends do not count, as a checkout on Windows may have others.
    """
    folders = [PACKAGE / name for name in subpackages] or [PACKAGE]
    constants = (PACKAGE / "base" / name for name in ("units.py", "comfort.py", "compiled.py"))
    files = sorted(file for folder in folders for file in folder.rglob("*.py"))
    return digest(*(file.read_bytes().replace(b"\r\n", b"\n") for file in [*constants, *files]))


def cache_folder(kind: str) -> Path:
    """A folder in the user's cache. If that is read-only, a temporary one with its entries."""
    folder = _preferred_root() / kind
    with contextlib.suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
        if os.access(folder, os.W_OK):
            return folder
    folder = _mirrored(_preferred_root()) / kind
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def _preferred_root() -> Path:
    if chosen := os.environ.get("ZONECAST_CACHE"):
        return Path(chosen).absolute()
    base = os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME")
    try:
        return (Path(base) if base else Path.home() / ".cache") / "zonecast"
    except RuntimeError:  # a user with no home
        return _temporary_root()


@functools.cache
def _temporary_root() -> Path:
    folder = tempfile.mkdtemp(prefix="zonecast-cache-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)


@functools.cache
def _mirrored(root: Path) -> Path:
    """The temporary cache, with a link to each entry under `root`."""
    for folder, _, names in os.walk(root):
        mirror = _temporary_root() / Path(folder).relative_to(root)
        mirror.mkdir(exist_ok=True)
        for name in names:
            if not name.endswith(".lock"):
                link = shutil.copyfile if sys.platform == "win32" else os.symlink
                with contextlib.suppress(OSError):
                    link(Path(folder, name), mirror / name)
    return _temporary_root()


def cached_array(kind: str, key: str, compute: Callable[[], Array]) -> Array:
    """The array stored under `key`. A missing or damaged entry is computed and stored."""
    path = cache_folder(kind) / f"{key}.npy"
    with contextlib.suppress(OSError, ValueError, EOFError):
        return np.load(path, allow_pickle=False)
    array = compute()
    buffer = io.BytesIO()
    np.save(buffer, array, allow_pickle=False)
    with contextlib.suppress(OSError):
        write_atomically(path, buffer.getvalue())
    return array


def cached_json(kind: str, key: str, compute: Callable[[], Any]) -> Any:
    """The same for plain data."""
    path = cache_folder(kind) / f"{key}.json"
    with contextlib.suppress(OSError, ValueError):
        return json.loads(path.read_bytes())
    text = json.dumps(compute())
    with contextlib.suppress(OSError):
        write_atomically(path, text)
    return json.loads(text)
