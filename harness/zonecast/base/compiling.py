"""Announcing and timing the wait for Numba. It is apart from the kernels, as Numba loads slowly."""

import logging
import sys
import threading
import time
from functools import cache
from typing import Any

log = logging.getLogger("zonecast.compiling")


@cache
def announce() -> None:
    log.info("Compiling the numerical kernels that this run needs. This is done once.")


class _Stopwatch(threading.local):
    """Each thread's time inside `with` blocks, which may be nested."""

    elapsed_s = 0.0
    _depth = 0

    def __enter__(self) -> None:
        if not self._depth:
            self._started = time.perf_counter()
        self._depth += 1

    def __exit__(self, *_: object) -> None:
        if self._depth == 1:
            self.elapsed_s += time.perf_counter() - self._started
        self._depth = max(self._depth - 1, 0)  # timing may have begun in the middle of a block


STOPWATCH = _Stopwatch()


def waited_s() -> float:
    """How long this thread has waited for Numba to compile functions, or to load them.

    Timing begins at the first call after anything has imported Numba.
    """
    if "numba" in sys.modules:
        _time_numba()
    return STOPWATCH.elapsed_s


@cache
def _time_numba() -> None:
    from numba.core import event

    class Timer(event.Listener):
        def on_start(self, start: Any) -> None:
            STOPWATCH.__enter__()

        def on_end(self, end: Any) -> None:
            STOPWATCH.__exit__()

    event.register("numba:compiler_lock", Timer())
