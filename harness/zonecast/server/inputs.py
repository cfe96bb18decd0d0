"""Which of a client's inputs are in force, from one advance to the next."""

from typing import NamedTuple

import numpy as np

from zonecast.base.errors import InputError, suggest
from zonecast.server.signals import Signals

_ROUNDING = 1e-9  # what a round trip through kelvin may add to a value at its limit
_LARGEST = 1e30  # beyond this, the engine's sums overflow


class Overrides(NamedTuple):
    commands: dict[int, float]  # by their place among the plant's commands
    clipped: bool
    remarks: list[str]


class ClientInputs:
    """A flag stays as it was last sent. A value does so only with `hold`, as in BOPTEST."""

    def __init__(self, signals: Signals, hold: bool) -> None:
        self._signals = signals
        self._hold = hold
        self._kept: dict[str, float] = {}

    def overrides(self, body: dict[str, float | None]) -> Overrides:
        """The commands of one advance. A body that is refused changes nothing."""
        signals = self._signals
        sent = self._checked(body)
        in_force = self._kept | sent
        commands: dict[int, float] = {}
        clipped = False
        remarks = []
        for name, (place, signal) in signals.commands.items():
            flag = in_force.get(f"{name}_activate")
            value = in_force.get(f"{name}_u")
            if flag is None and f"{name}_u" in sent:
                remarks.append(f"{name}_u is not activated, and is left to the baseline.")
            if flag and value is None:
                remarks.append(f"{name}_u has no value, and is left to the baseline.")
            if not flag or value is None:
                continue
            asked = (value - signal.offset) / signal.scale
            commands[place] = float(np.clip(asked, *signals.limits[:, place]))
            if not abs(commands[place]) < _LARGEST:
                raise InputError(f"{name}_u is {value}, which cannot be applied.")
            if abs(commands[place] - asked) > _ROUNDING:
                clipped = True
                applied = signal.scale * commands[place] + signal.offset
                remarks.append(f"{name}_u is clipped from {value:g} to {applied:g}.")
        self._kept = {
            name: value
            for name, value in in_force.items()
            if self._hold or name.endswith("_activate")
        }
        return Overrides(commands, clipped, remarks)

    def _checked(self, body: dict[str, float | None]) -> dict[str, float]:
        known = self._signals.inputs
        sent = {self._signals.aliases.get(name, name): value for name, value in body.items()}
        for name, value in sent.items():
            if name not in known:
                raise InputError(f"there is no input {name[:99]!r}. {suggest(name[:99], known)}")
            if name.endswith("_activate") and value not in (None, 0, 1):
                raise InputError(f"{name} is {value:g}, but must be 0 or 1.")
        return {name: value for name, value in sent.items() if value is not None}
