"""A job with all that it needs on another machine, and its results on the way back."""

import io
import pickle
import tempfile
import zipfile
import zlib
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path, PurePath, PureWindowsPath
from typing import Any

from zonecast.base import bundled
from zonecast.base.cache import file_digest, source_digest
from zonecast.base.errors import InputError
from zonecast.base.files import read_bytes
from zonecast.base.limits import MAX_FILE_BYTES
from zonecast.plugins.dependencies import is_file
from zonecast.plugins.registry import BUILT_IN, split_reference
from zonecast.plugins.spec import ControllerSpec
from zonecast.results.folder import RECORD_FILE, begin_run
from zonecast.workers.job import Job, Outcome
from zonecast.workers.provenance import library_versions, paths_named_in
from zonecast.workers.supervisor import supervise

_HOME = "<plugin>"


@dataclass(frozen=True)
class _Parcel:
    job: Job
    plugin: dict[str, bytes]  # by path within the plugin's folder
    named: dict[str, bytes]  # the files that options name, by that name with forward slashes


@dataclass(frozen=True)
class Returned:
    outcome: Outcome  # in its sources, `_HOME` stands for the plugin's folder
    archive: bytes = b""
    versions: dict[str, str] | None = None


class _PortablePickler(pickle.Pickler):
    """A path arrives as a path of the worker's system: Linux cannot make a `WindowsPath`."""

    def reducer_override(self, value: Any) -> Any:
        return (_own_path, (value.as_posix(),)) if isinstance(value, PurePath) else NotImplemented


def _own_path(text: str) -> Path:
    return Path(text)


def _slashed(name: str | PurePath) -> str:
    """The same on every system, whichever one wrote the name."""
    return PureWindowsPath(str(name)).as_posix()


def plugin_folder(spec: ControllerSpec) -> Path | None:
    """Where a plugin's file or top package lies. None if it is ours or installed."""
    file = Path(spec.source_file or bundled.CONTROLLERS)
    if file.is_relative_to(bundled.CONTROLLERS) or "site-packages" in file.parts:
        return None
    place = split_reference(spec.reference)[0]
    depth = 0 if place.endswith(".py") else place.count(".") + (file.name == "__init__.py")
    return file.absolute().parents[depth]


def pack(job: Job, patterns: Sequence[str]) -> bytes:
    """A plugin travels with the modules and packages beside it, and the files of `patterns`."""
    plugin = {}
    if (folder := plugin_folder(job.spec)) is not None:
        packages = [path.parent for path in folder.glob("*/__init__.py")]
        paths = [
            *folder.glob("*.py"),
            *(path for package in packages for path in package.rglob("*.py")),
        ]
        paths += [Path(file) for file in job.spec.helper_files if "site-packages" not in file]
        paths += [path for pattern in patterns for path in folder.glob(pattern) if path.is_file()]
        inside = {path for path in paths if path.is_relative_to(folder) and ".." not in path.parts}
        if sum(path.stat().st_size for path in inside) > MAX_FILE_BYTES:
            raise InputError(f"{folder}: the plugin's files are too large to travel.")
        plugin = {path.relative_to(folder).as_posix(): read_bytes(path) for path in inside}
    files = (path for _, path in paths_named_in(job.spec.options) if path.is_file())
    named = {_slashed(path): read_bytes(path) for path in files}
    buffer = io.BytesIO()
    _PortablePickler(buffer).dump(_Parcel(job, plugin, named))
    return zlib.compress(buffer.getvalue(), 1)


def run_parcel(source: str, packed: bytes, timeout_s: float) -> Returned:
    """On a worker: run the job in a process of its own, in a folder that is gone afterwards."""
    if source != source_digest():
        return Returned(Outcome("failed", "a worker has another version of zonecast."))
    parcel: _Parcel = pickle.loads(zlib.decompress(packed))
    with tempfile.TemporaryDirectory(prefix="zonecast-", ignore_cleanup_errors=True) as scratch:
        home = Path(scratch, "plugin")
        out = Path(scratch, "run")
        places = {
            name: Path(scratch, str(index), Path(name).name)
            for index, name in enumerate(parcel.named)
        }
        contents = {home / name: content for name, content in parcel.plugin.items()}
        contents |= {places[name]: content for name, content in parcel.named.items()}
        for folder in (home, out, *(path.parent for path in contents)):
            folder.mkdir(parents=True, exist_ok=True)
        for path, content in contents.items():
            path.write_bytes(content)
        spec = _relocated(parcel.job.spec, home, places)
        job = replace(parcel.job, spec=spec, folder=out, working_folder=home)
        with closing(supervise([job], 1, timeout_s)) as endings:
            outcome = next(endings)[1]
        outcome.error = outcome.error and outcome.error.replace(str(out), str(parcel.job.folder))
        outcome.sources = _portable(outcome.sources, home)
        outcome.written = [path.replace(str(home), _HOME) for path in outcome.written]
        return Returned(outcome, _archive(out), library_versions())


def _portable(sources: dict[str, str], home: Path) -> dict[str, str]:
    """Of the scratch folder, only the plugin's files tell of the sender's. What it read elsewhere
    stays, so its run is reused only where the sender sees the same."""
    portable = {}
    for dependency, state in sources.items():
        if is_file(dependency) and Path(dependency).is_relative_to(home):
            portable[f"{_HOME}/{Path(dependency).relative_to(home).as_posix()}"] = state
        elif state and str(home.parent) not in dependency + state:
            portable[dependency] = state
    return portable


def _relocated(spec: ControllerSpec, home: Path, places: dict[str, Path]) -> ControllerSpec:
    def moved(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: moved(item) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return type(value)(map(moved, value))
        if isinstance(value, str | Path) and _slashed(value) in places:
            return type(value)(places[_slashed(value)])
        return value

    place, name = split_reference(spec.reference)
    file = PureWindowsPath(place).name
    reference = f"{home / file}:{name}" if place.endswith(".py") else spec.reference
    source_file = str(home / file) if place.endswith(".py") else None
    return replace(spec, reference=reference, source_file=source_file, options=moved(spec.options))


def _archive(folder: Path) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for path in folder.rglob("*"):
            if path.is_file() and path.name != RECORD_FILE:
                archive.write(path, path.relative_to(folder))
    return buffer.getvalue()


def unpack(job: Job, returned: Returned) -> Outcome:
    """Put the results into the job's folder, as if it had run here."""
    outcome = returned.outcome
    folder = plugin_folder(job.spec)
    file = job.spec.source_file
    if returned.archive and outcome.status != "refused":
        begin_run(job.folder, job.record)
        with zipfile.ZipFile(io.BytesIO(returned.archive)) as archive:
            archive.extractall(job.folder)
    if folder is not None:

        def here(name: str) -> str:
            return str(folder / name[len(_HOME) + 1 :]) if name.startswith(_HOME) else name

        outcome.sources = {here(name): state for name, state in outcome.sources.items()}
        outcome.written = list(map(here, outcome.written))
    elif file is not None and job.spec.reference in BUILT_IN:
        outcome.sources = {file: file_digest(Path(file))}
    outcome.worker_versions = returned.versions
    return outcome
