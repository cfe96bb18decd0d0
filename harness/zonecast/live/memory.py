"""state.npz: what a restart goes on from. It has the format of a controller's state."""

from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

from zonecast.base.errors import InputError, RunError
from zonecast.base.units import Array
from zonecast.plugins.state import State, restore_state, save_state

STATE_FILE = "state.npz"
FORMAT_VERSION = 1


@dataclass
class LiveState:
    identity: dict[str, Any]  # the controller, the zones and the clock that it belongs to
    first_day: str | None = None  # from whose midnight the steps count
    step: int = -1  # the last one that was taken
    controller: State | None = None  # after its last good step. None if it offers no state
    row: dict[str, Any] = field(default_factory=dict)  # of the log, which the next step completes
    advice: dict[str, float] | None = None  # None if the controller failed
    commanded: dict[str, float] = field(default_factory=dict)  # with the flows that set points give
    last_deliveries: dict[str, float] = field(default_factory=dict)
    forecasts: dict[str, Array] = field(default_factory=dict)
    outdoor_departure_k: float = 0.0
    controller_s: float = 0.0
    clipped_steps: int = 0
    notes: list[str] = field(default_factory=list)

    def get_state(self) -> State:
        return {"format_version": FORMAT_VERSION} | vars(self)

    def set_state(self, state: State) -> None:
        if state["format_version"] > FORMAT_VERSION:
            raise ValueError(f"format {state['format_version']} needs a newer zonecast")
        for member in fields(self):
            setattr(self, member.name, state[member.name])


class StateFile:
    """It holds no lock, but notices when another program has written the file."""

    def __init__(self, folder: Path) -> None:
        self.path = folder / STATE_FILE
        self._version = self._present_version()

    def read(self, identity: dict[str, Any]) -> LiveState:
        state = LiveState(identity)
        if self.path.exists():
            restore_state(state, self.path)
        for key, value in identity.items():
            if state.identity.get(key) != value:
                raise InputError(
                    f"{self.path.parent} belongs to the {key} {state.identity.get(key)}, and not "
                    f"to {value}. Choose another folder."
                )
        return state

    def check_unchanged(self) -> None:
        if self._present_version() not in (None, self._version):
            raise RunError(f"another program has written {self.path}. Give each its own folder.")

    def write(self, state: LiveState) -> None:
        save_state(state, self.path)
        self._version = self._present_version()

    def _present_version(self) -> tuple[int, int] | None:
        if not self.path.exists():
            return None
        status = self.path.stat()
        return status.st_ino, status.st_mtime_ns
