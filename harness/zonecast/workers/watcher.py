"""Noting what a plugin reads, through Python's audit hooks. It is no sandbox.

Each dependency is fingerprinted just before it is read. What compiled code, another process or a
server reads for the plugin cannot be seen, so then the run is marked as not reusable.
"""

# The hooks get paths as text, and run for every import, where pathlib would be slow.
# ruff: noqa: PTH100, PTH110, PTH112, PTH113, PTH117, PTH118

import os
import re
import sys
import sysconfig
import threading
from collections.abc import Callable
from functools import wraps
from importlib.util import source_from_cache
from pathlib import Path
from types import FrameType
from typing import Any

from zonecast.base import bundled
from zonecast.base.cache import cache_folder
from zonecast.plugins.dependencies import fingerprint

# A run records the versions of these libraries, and they read users' files only through Python.
_KNOWN_LIBRARIES = (
    "numpy",
    "scipy",
    "pandas",
    "numba",
    "llvmlite",
    "pydantic",
    "pvlib",
    "holidays",
)
_INSTALLED = re.compile(r"(.*[/\\](?:site|dist)-packages[/\\])([^/\\]+)")
_SECRET = re.compile("key|token|secret|passw", re.IGNORECASE)  # not even its hash is stored
_STARTS_A_PROCESS = (
    "subprocess.Popen", "os.system", "os.exec", "os.fork", "os.posix_spawn", "os.spawn",
)  # fmt: skip


def _prefixes(*folders: str | Path) -> tuple[str, ...]:
    return tuple(os.path.join(folder, "") for folder in folders)


_STANDARD_LIBRARY = _prefixes(sysconfig.get_path("stdlib"), sysconfig.get_path("platstdlib"))
_ZONECAST = _prefixes(bundled.PACKAGE, bundled.CONTROLLERS)
_CALLERS_OF_PLUGINS = _prefixes(bundled.PACKAGE / "loop", bundled.PACKAGE / "plugins")
_SYSTEM = _prefixes("/proc", "/sys", "/dev", *filter(None, [sys.pycache_prefix]))


class Watcher:
    """It watches for the rest of the process: in other threads, and while `in_plugin` is true."""

    def __init__(self, in_plugin: Callable[[], bool]) -> None:
        self.sources: dict[str, str] = {}  # the fingerprint of each dependency
        self.written: set[str] = set()
        self.unseen: str | None = None  # why `sources` may not be all
        self._in_plugin = in_plugin
        self._main_thread = threading.get_ident()
        self._busy: set[int] = set()  # the threads that are in a handler
        self._ignored = (*_ZONECAST, *_SYSTEM, *_prefixes(cache_folder("kernels").parent))
        self._handlers: dict[str, Callable[..., None]] = {
            "open": self._on_open,
            "os.listdir": self._on_listing,
            "os.scandir": self._on_listing,
            "os.rename": lambda _, target, *__: self._note_written(_absolute(target)),
            "import": self._on_import,
            "ctypes.dlopen": lambda name: self._note_unseen(name and "it loads a shared library"),
            "sqlite3.connect": lambda _: self._note_unseen("it opens a database"),
            "socket.connect": self._on_network,
            "socket.sendto": self._on_network,
            **dict.fromkeys(_STARTS_A_PROCESS, lambda *_: self._note_unseen("it starts a process")),
        }

    def start(self) -> None:
        handlers = self._handlers

        def hook(event: str, arguments: tuple[Any, ...]) -> None:
            if event in handlers:
                self._handle(handlers[event], *arguments)

        sys.addaudithook(hook)
        for name in ("stat", "lstat", "access"):  # these raise no audit event
            self._wrap(os, name, self._on_status)
        self._wrap(type(os.environ), "__getitem__", self._on_variable)

    def note(self, dependency: str) -> None:
        if dependency not in self.sources:
            self.sources[dependency] = fingerprint(dependency)

    def _wrap(self, owner: object, name: str, handler: Callable[..., None]) -> None:
        function = getattr(owner, name)

        @wraps(function)
        def watched(*arguments: Any, **keywords: Any) -> Any:
            if arguments and keywords.get("dir_fd") is None:
                self._handle(handler, *arguments)
            return function(*arguments, **keywords)

        setattr(owner, name, watched)
        for abilities in (os.supports_fd, os.supports_dir_fd, os.supports_follow_symlinks):
            if function in abilities:
                abilities.add(watched)

    def _handle(self, handler: Callable[..., None], *arguments: Any) -> None:
        thread = threading.get_ident()
        if thread in self._busy or (thread == self._main_thread and not self._in_plugin()):
            return
        self._busy.add(thread)
        try:
            handler(*arguments)
        except (OSError, TypeError, ValueError):  # a bad argument, which the call itself will name
            pass
        finally:
            self._busy.remove(thread)

    def _on_open(self, file: Any, mode: Any, flags: int) -> None:
        path = _absolute(file)
        if path.endswith(f".{sys.implementation.cache_tag}.pyc"):
            path = source_from_cache(path)
        if not flags & (os.O_WRONLY | os.O_TRUNC | os.O_EXCL):
            self._note_path("", path, file)
        if flags & (os.O_WRONLY | os.O_RDWR):
            self._note_written(path)

    def _on_listing(self, folder: Any) -> None:
        if _is_plugins_call(through_imports=False):
            self._note_path("listing:", _absolute(folder or "."), folder or ".")

    def _on_status(self, file: Any, *_: Any) -> None:
        """A library may look at a file in Python, and then read it in compiled code."""
        path = _absolute(file)
        if f"status:{path}" in self.sources or path.endswith(".py"):
            return
        if os.path.isfile(path) or _is_plugins_call(through_imports=False):
            self._note_path("status:", path, file)

    def _on_import(self, name: str, extension_file: str | None, *_: Any) -> None:
        if name.startswith("multiprocessing.popen_"):
            self._note_unseen("it starts a process")
        elif extension_file and self._matters(extension_file):
            self._note_unseen(f"it imports the compiled module {name}")
        elif "." not in name and name not in sys.stdlib_module_names and _is_plugins_call():
            # A module may later appear where none was found, or in front of the one that was.
            for folder in sys.path:
                for path in (os.path.join(folder, name), os.path.join(folder, f"{name}.py")):
                    if not os.path.exists(path) and self._matters(path):
                        self.note(f"status:{os.path.abspath(path)}")

    def _on_network(self, *_: Any) -> None:
        self.unseen = self.unseen or "it uses the network"

    def _on_variable(self, environment: object, name: str) -> None:
        if environment is os.environ and not _SECRET.search(name) and _is_plugins_call():
            self.note(f"variable:{name}")

    def _note_path(self, kind: str, path: str, as_given: Any) -> None:
        if path in self.written or not self._matters(path):
            return
        if installed := _INSTALLED.match(path):
            if _is_plugins_call():
                package = installed[0]
                self.note(f"folder:{package}" if os.path.isdir(package) else package)
            return
        self.note(kind + path)
        if not os.path.isabs(as_given):
            self.note("working-folder:")

    def _note_written(self, path: str) -> None:
        if self._matters(path):
            self.written.add(path)

    def _note_unseen(self, reason: str | None) -> None:
        if not self.unseen and _is_plugins_call():
            self.unseen = reason or None

    def _matters(self, path: str) -> bool:
        if path.startswith(self._ignored) or re.search(r"__pycache__|\.(dist|egg)-info", path):
            return False
        if installed := _INSTALLED.match(path):
            return installed[2] not in _KNOWN_LIBRARIES
        return not path.startswith(_STANDARD_LIBRARY)


def _absolute(file: Any) -> str:
    return os.path.abspath(os.fsdecode(file))


def _is_plugins_call(through_imports: bool = True) -> bool:
    """False if zonecast or a known library does this for its own ends."""
    frame: FrameType | None = sys._getframe()
    while frame := frame and frame.f_back:
        file = frame.f_code.co_filename
        installed = _INSTALLED.match(file)
        if file == __file__:
            continue
        if "importlib" in file and not through_imports:
            return False
        if file.startswith(_CALLERS_OF_PLUGINS):
            return True
        if file.startswith(_ZONECAST) or (installed and installed[2] in _KNOWN_LIBRARIES):
            return False
        if not installed and not file.startswith(("<frozen", *_STANDARD_LIBRARY)):
            return True
    return True
