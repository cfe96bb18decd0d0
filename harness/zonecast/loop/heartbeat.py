"""A worker's signs of life, in a few bytes of memory that it shares with its supervisor."""

import mmap
from pathlib import Path
from typing import NoReturn

_STEPS, _IN_PLUGIN, _COMPILED = range(3)
_SIZE_BYTES = 24
# What the plugin does.
_RUNNING = 1
_IMPORTING = 2


class Stopped(BaseException):
    """The worker was told to stop."""


class Heartbeat:
    def __init__(self, path: Path | None = None) -> None:
        """Both sides open the same `path`. Without one, nobody listens."""
        self._memory: mmap.mmap | bytearray = bytearray(_SIZE_BYTES)
        if path is not None:
            if not path.exists():
                path.write_bytes(bytes(_SIZE_BYTES))
            with path.open("r+b") as file:
                self._memory = mmap.mmap(file.fileno(), _SIZE_BYTES)
        self._slots = memoryview(self._memory).cast("q")
        self._stopping = False
        self.is_watched = path is not None

    @property
    def steps(self) -> int:
        return self._slots[_STEPS]

    @property
    def in_plugin(self) -> bool:
        return bool(self._slots[_IN_PLUGIN])

    @property
    def importing(self) -> bool:
        return self._slots[_IN_PLUGIN] == _IMPORTING

    @property
    def compiled(self) -> bool:
        """Whether the worker has had to compile a kernel."""
        return bool(self._slots[_COMPILED])

    def note_compiling(self, *_: object) -> bool:
        """As a filter of the compiler's log, it takes the place of the message."""
        self._slots[_COMPILED] = 1
        return False

    def steps_done(self, count: int) -> None:
        self._slots[_STEPS] = count

    def enter_plugin(self, importing: bool = False) -> None:
        self._slots[_IN_PLUGIN] = _IMPORTING if importing else _RUNNING
        if self._stopping:
            _stop()

    def leave_plugin(self) -> None:
        self._slots[_IN_PLUGIN] = 0

    def request_stop(self, *_: object) -> None:
        """A signal handler. Outside the plugin it only takes note: the engine drops exceptions."""
        self._stopping = True
        if self.in_plugin:
            _stop()

    def close(self) -> None:
        self._slots.release()
        if isinstance(self._memory, mmap.mmap):
            self._memory.close()


def _stop() -> NoReturn:
    raise Stopped
