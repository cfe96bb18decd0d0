"""The decorator for Numba kernels."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba
from filelock import FileLock

from zonecast.base.cache import cache_folder, source_digest

Function = TypeVar("Function", bound=Callable[..., Any])

# Numba notices a change in a kernel's own file only, not in the kernels it calls from other files.
# So the cache folder is named after all of them.
_SOURCE = source_digest(
    "control", "estimation", "forecasting", "gp", "mpc", "occupancy", "plants", "thermal"
)[:16]
_FOLDER = cache_folder(f"kernels/{_SOURCE}")

# Two processes that compile at once can cross the entries of Numba's cache index. With the lock,
# the second waits, and then loads what the first has compiled.
_LOCK = FileLock(_FOLDER / "compile.lock")


def compiled(function: Function, **options: Any) -> Function:
    """Compile on first use, and keep the machine code in zonecast's cache."""
    users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(_FOLDER)
    try:
        kernel = numba.njit(
            cache=True, error_model="numpy", fastmath={"contract"}, nogil=True, **options
        )(function)
    finally:
        numba.config.CACHE_DIR = users_folder
    if hasattr(kernel, "compile"):  # not under NUMBA_DISABLE_JIT
        kernel.compile = _LOCK(kernel.compile)
    return kernel


def inner(function: Function) -> Function:
    """For a kernel that allocates nothing. It is inlined, and does not count references."""
    return compiled(function, _nrt=False, forceinline=True)
