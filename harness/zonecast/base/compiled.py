"""Numba kernels: their decorators, their arguments, and compiling them on two cores."""

import gc
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from functools import wraps
from importlib import import_module
from typing import Any, Generic, TypeVar

import numba
from filelock import FileLock
from numba.core import event, types
from numba.core.registry import cpu_target
from numba.experimental import structref

from zonecast.base.cache import cache_folder, source_digest
from zonecast.base.children import child_environment, usable_cores
from zonecast.base.compiling import STOPWATCH, announce

Function = TypeVar("Function", bound=Callable[..., Any])
Value = TypeVar("Value")

# Numba notices a change in a kernel's own file only, not in the kernels it calls from other files.
# So the cache folder is named after all of them.
_SOURCE = source_digest(
    "control", "estimation", "forecasting", "gp", "mpc", "occupancy", "plants", "thermal"
)[:16]
_FOLDER = cache_folder(f"kernels/{_SOURCE}")
_OPTIONS: Any = {"error_model": "numpy", "fastmath": {"contract"}, "no_cfunc_wrapper": True}
_ONE_THREAD = threading.RLock()


def compiled(function: Function, **options: Any) -> Function:
    """For a kernel that Python calls. Its machine code is kept in zonecast's cache.

    Another kernel takes in its source, since each level of calls would optimise it once more.
    """
    users_folder = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(_FOLDER)
    try:
        kernel = numba.njit(cache=True, nogil=True, inline="always", **_OPTIONS | options)(function)
    finally:
        numba.config.CACHE_DIR = users_folder
    if not numba.config.DISABLE_JIT:
        kernel.compile = _locked(kernel.compile, f"{function.__module__}.{function.__name__}")
    return kernel


def exact(function: Function) -> Function:
    """As `compiled`, but it rounds each product as NumPy does, so all processors agree."""
    return compiled(function, fastmath=False)


def subroutine(function: Function, **options: Any) -> Function:
    """For a function that kernels call. It compiles sooner, since Python calls it uncompiled."""
    if not numba.config.DISABLE_JIT:
        kernel = numba.njit(no_cpython_wrapper=True, **_OPTIONS, **options)(function)
        vars(function).update(kernel=kernel, _numba_type_=numba.typeof(kernel))
    return function


def inner(function: Function) -> Function:
    """For a subroutine that allocates nothing. It is inlined, and does not count references."""
    return subroutine(function, _nrt=False, forceinline=True)


def load_compiler() -> None:
    """Do now what Numba does before its first kernel, even one from the cache."""
    cpu_target.target_context.refresh()


def _locked(compile: Callable[[Any], Any], name: str) -> Callable[[Any], Any]:
    """Two processes that compile one kernel at once can cross the entries of Numba's cache index.
    With the lock, the second waits, and then loads what the first has compiled."""

    @wraps(compile)
    def alone(signature: Any) -> Any:
        with STOPWATCH, _ONE_THREAD, FileLock(_FOLDER / f"{name}.lock"):
            return compile(signature)

    return alone


@structref.register
class _PinnedType(types.StructRef):
    pass


class _Struct(structref.StructRefProxy):
    pass


structref.define_proxy(_Struct, _PinnedType, ["value"])


@compiled
def _struct(value: Any) -> Any:
    return _Struct(value)


class Pinned(Generic[Value]):
    """A tuple of arrays that a kernel gets again and again, and reads as `value`.

    Handing over an array takes up to a microsecond. Here that is done once, so the arrays must
    change in place only.
    """

    def __init__(self, value: Value) -> None:
        self.value = value
        if not numba.config.DISABLE_JIT:
            struct = _struct(value)
            self._numba_type_ = struct._numba_type_
            self._meminfo = struct._meminfo

    def __reduce__(self) -> tuple[Any, ...]:
        return Pinned, (self.value,)


class _Compiler(event.Listener):
    """It hears when a kernel is not in the cache. It then has the foreseen ones compiled too."""

    def __init__(self) -> None:
        self.foreseen: dict[tuple[Any, tuple[Any, ...]], None] = {}

    def on_start(self, start: Any) -> None:
        kernel = start.data["dispatcher"]
        if not str(kernel.py_func.__module__).startswith("zonecast."):
            return
        announce()
        due = [
            (other.py_func.__module__, other.py_func.__name__, signature)
            for other, signature in self.foreseen
            if other is not kernel and signature not in other.overloads
        ]
        self.foreseen.clear()
        if due and usable_cores() > 1:
            threading.Thread(target=_compile_elsewhere, args=[due], daemon=True).start()

    def on_end(self, end: Any) -> None:
        pass


_COMPILER = _Compiler()
event.register("numba:compile", _COMPILER)


def precompile_in_background(kernel: Any, *arguments: Any, pinned: Any = None) -> None:
    """The kernel will soon get arguments of these types, after others have been called.

    `pinned` is the value of a first argument that is yet to be pinned.
    """
    if not numba.config.DISABLE_JIT:
        first = [] if pinned is None else [_PinnedType([("value", numba.typeof(pinned))])]
        _COMPILER.foreseen[kernel, (*first, *map(numba.typeof, arguments))] = None


def _compile_elsewhere(due: list[tuple[str, str, Any]]) -> None:
    """If it fails, the kernels are compiled here when they are needed."""
    command = [sys.executable, "-P", "-c", f"from {__name__} import _serve; _serve()"]
    subprocess.run(command, input=pickle.dumps(due), env=child_environment(), capture_output=True)


def _serve() -> None:
    gc.disable()
    for module, name, signature in pickle.load(sys.stdin.buffer):
        getattr(import_module(module), name).compile(signature)
    os._exit(0)
