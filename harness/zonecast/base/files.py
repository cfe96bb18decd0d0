"""Reading users' text files in any usual encoding, and writing files all at once or not at all."""

import codecs
import io
import logging
import os
import re
import time
import uuid
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from itertools import islice
from pathlib import Path

from zonecast.base.codepages import code_page
from zonecast.base.errors import InputError
from zonecast.base.limits import MAX_FILE_BYTES

_SAMPLE_BYTES = 1_000_000  # enough to tell an encoding

log = logging.getLogger("zonecast")
# For a file that is held open.
_RETRY_S = 0.05
_BRIEF_WAIT_S = 1.0
_LONG_WAIT_S = 600.0


def read_bytes(path: Path, limit: int = MAX_FILE_BYTES) -> bytes:
    if not path.exists():
        raise InputError(f"{path}: no such file.")
    if not path.is_file():
        raise InputError(f"{path}: this is not a file.")
    try:
        _check_size(path, path.stat().st_size, limit)
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from None


def read_text(path: Path, limit: int = MAX_FILE_BYTES) -> str:
    return decode(read_bytes(path, limit))


def decode(data: bytes) -> str:
    """Text with plain line ends, from UTF-8, UTF-16, UTF-32 or a code page of Windows."""
    return decode_lines(data).read().rstrip("\x1a")


def decode_lines(data: bytes) -> io.TextIOWrapper:
    """As `decode`, but as a stream, which also knows its `encoding`."""
    encoding = _unicode_encoding(data)
    try:
        with io.TextIOWrapper(io.BytesIO(data), encoding) as trial:
            while trial.read(_SAMPLE_BYTES):
                pass
    except UnicodeDecodeError:
        encoding = _legacy_encoding(data)
    errors = "zonecast.windows" if encoding == "utf-8-sig" else "replace"
    return io.TextIOWrapper(io.BytesIO(data), encoding, errors)


def _legacy_encoding(data: bytes) -> str:
    """A code page, or UTF-8 where an editor has only added some stray bytes to that."""
    lines = (line for line in io.BytesIO(data) if not line.isascii())
    sample = b"".join(islice(lines, 5000))[:_SAMPLE_BYTES]
    text = sample.decode("utf-8-sig", errors="surrogateescape")
    strays = len(re.findall("[\udc80-\udcff]", text))
    mostly_utf8 = strays <= len(re.findall("[\x80-\ud7ff]", text))
    return (strays and code_page(sample)) or ("utf-8-sig" if mostly_utf8 else "cp1252")


def _as_windows_bytes(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("zonecast.windows", _as_windows_bytes)


def _unicode_encoding(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if data[1:4:2] == b"\0\0":
        return "utf-16-le"
    return "utf-16-be" if data[0:3:2] == b"\0\0" else "utf-8-sig"


def unpack(
    path: Path | str, data: bytes, suffixes: tuple[str, ...], limit: int = MAX_FILE_BYTES
) -> bytes:
    """The one file in a zip archive that has the first suffix found. Other data passes through."""
    if not data.startswith(b"PK\x03\x04"):
        return data
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = [m for m in archive.infolist() if not m.filename.startswith("__MACOSX/")]
            for suffix in suffixes:
                found = [m for m in members if m.filename.lower().endswith(suffix)]
                if len(found) > 1:
                    names = ", ".join(member.filename for member in found[:5])
                    raise InputError(f"{path}: holds several files ({names}). Unpack the one.")
                if found:
                    _check_size(path, found[0].file_size, limit)
                    return archive.read(found[0])
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError) as error:
        raise InputError(f"{path}: the zip archive cannot be read: {error}.") from None
    raise InputError(f"{path}: the zip archive holds no {' or '.join(suffixes)} file.")


def _check_size(path: Path | str, size: int, limit: int) -> None:
    if size > limit:
        raise InputError(f"{path}: {size / 1e6:.1f} MB is over the limit of {limit / 1e6:g} MB.")


def write_atomically(path: Path, content: str | bytes) -> None:
    """Readers see the old file or the new one, never a part."""
    draft = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.tmp")
    try:
        with naming(path), draft.open("wb") as file:
            file.write(content.encode() if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        replace_patiently(draft, path)
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Makes an `OSError` name the path. That of a full disk names none by itself."""
    try:
        yield
    except OSError as error:
        error.filename = str(path)
        raise


def is_held(path: Path) -> bool:
    """Whether a program keeps others from writing the file, as Excel does on Windows."""
    try:
        os.close(os.open(path, os.O_RDWR))
    except OSError as error:
        return isinstance(error, PermissionError) and path.is_file() and os.access(path, os.W_OK)
    return False


def replace_patiently(draft: Path, path: Path) -> None:
    """Windows replaces no open file. A virus scanner soon lets go, and a person is asked to."""
    began = time.monotonic()
    patience_s = _BRIEF_WAIT_S
    while True:
        try:
            draft.replace(path)
            return
        except PermissionError:
            if patience_s < _LONG_WAIT_S and is_held(path):
                patience_s = _LONG_WAIT_S
                log.warning("%s is open in another program. Waiting for you to close it.", path)
            if time.monotonic() - began > patience_s:
                raise
        time.sleep(_RETRY_S)


def write_new(contents: Mapping[Path, str], overwrite: bool) -> None:
    """Write all of the files, or none if one of them would replace other content unasked."""
    for path, content in contents.items():
        if path.exists() and not overwrite and read_bytes(path) != content.encode():
            raise InputError(f"{path} exists. Choose another place, or allow it with --overwrite.")
    for path, content in contents.items():
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            write_atomically(path, content)
        except OSError as error:
            raise InputError(f"{path}: cannot write there: {error.strerror}.") from None
