"""A plant that its caller steps, although the engine drives its own loop."""

import math
import os
import pickle
import shutil
import subprocess
import sys
import tempfile
import threading
import time
import weakref
from array import array
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from zonecast.base.children import child_environment, own_group
from zonecast.plants.engine.api import load_engine
from zonecast.plants.errors import PlantError
from zonecast.plants.in_process import InProcess
from zonecast.plants.interface import CopiedPlant, Plant, Values

if TYPE_CHECKING:
    from zonecast.plants.copies import Copies

_START_TIMEOUT_S = 900.0  # a large model's warm-up shows no sign of life
_WATCH_S = 0.25
_STARTS_HERE = count()
_MAX_STARTS_HERE = 100  # each leaves a few MB behind, so later ones get a process of their own


class SteppedPlant:
    """The engine runs in this process, which is quickest, or else `isolated` in one of its own.

    There it gets a new process for each episode, and the next one starts up meanwhile.
    """

    def __init__(
        self, step_timeout_s: float = math.inf, isolated: bool = True, once: bool = False
    ) -> None:
        self._step_timeout_s = step_timeout_s
        self._isolated = isolated
        self._once = once  # no episode follows the first
        self._child: _Child | None = None
        self._spare: _Child | None = None
        self._copies: Copies | None = None
        self._here: InProcess | None = None

    def start(self, plant: Plant) -> Values:
        self._end_here()
        self._copies = plant.copies() if isinstance(plant, CopiedPlant) else None
        if self._copies is not None:
            return self._copies.states[0].tolist()
        if self._isolated or next(_STARTS_HERE) >= _MAX_STARTS_HERE:
            return self._start_child(plant)
        self._plant = plant
        self._thread = threading.get_ident()
        self._history = array("d")  # of the commands
        self._here = InProcess(plant)
        return self._here.step(None)[1]

    def step(self, commands: Values) -> tuple[Values, Values]:
        """The step's deliveries, and the states after it."""
        if self._here is not None:
            if threading.get_ident() == self._thread:
                self._history.extend(commands)
                return self._here.step(commands)
            self._move_to_child()
        if self._copies is not None:
            deliveries, states = self._copies.step(np.array([commands], float))
            return deliveries[0].tolist(), states[0].tolist()
        assert self._child is not None
        return self._child.ask(tuple(commands), self._step_timeout_s)

    def close(self) -> None:
        self._end_here()
        for child in filter(None, (self._child, self._spare)):
            child.close()
        self._child = self._spare = None

    def _start_child(self, plant: Plant) -> Values:
        if self._child is None or self._child.spent:
            if self._child is not None:
                self._child.close()
            self._child = self._spare or _Child()
            self._spare = None
        if plant.engine_step_min is not None and not self._once:
            self._child.spent = True
            self._spare = _Child()
        return self._child.ask([plant], max(self._step_timeout_s, _START_TIMEOUT_S))[1]

    def _move_to_child(self) -> None:
        """A greenlet belongs to one thread. For another, the episode so far is repeated."""
        self._end_here()
        self._isolated = True
        self._start_child(self._plant)
        for commands in np.reshape(self._history, (-1, self._plant.points.commands.size)):
            self.step(commands.tolist())

    def _end_here(self) -> None:
        if self._here is not None:
            self._here.close()
            self._here = None


class _Child:
    def __init__(self) -> None:
        self.spent = False
        folder = tempfile.mkdtemp(prefix="zonecast-")
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, folder],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=child_environment(),
            **own_group(),
        )
        self.close = weakref.finalize(self, _end, self._process, folder, os.getpid())
        self._watchdog = _Watchdog(self._process)

    def ask(self, message: object, timeout_s: float) -> Any:
        assert self._process.stdin is not None and self._process.stdout is not None
        self._watchdog.deadline = time.monotonic() + timeout_s
        try:
            pickle.dump(message, self._process.stdin)
            self._process.stdin.flush()
            answer = pickle.load(self._process.stdout)
        except (OSError, EOFError):
            answer = f"the plant's process ended with status {self._process.wait()}."
            if self._watchdog.fired:
                answer = f"it gave no answer for {timeout_s:g} s. See run.step_timeout_s."
        except BaseException:  # interrupted, so question and answer are out of step
            self.spent = True
            raise
        finally:
            self._watchdog.deadline = math.inf
        if isinstance(answer, str):
            self.spent = True
            raise PlantError(answer)
        return answer


class _Watchdog:
    """Kills a process once its deadline has passed. It ends with the process."""

    def __init__(self, process: subprocess.Popen[bytes]) -> None:
        self.deadline = math.inf
        self.fired = False
        threading.Thread(target=self._watch, args=[process], daemon=True).start()

    def _watch(self, process: subprocess.Popen[bytes]) -> None:
        while process.returncode is None:
            if time.monotonic() > self.deadline:
                self.fired = True
                process.kill()
            time.sleep(_WATCH_S)


def _end(process: subprocess.Popen[bytes], folder: str, owner: int) -> None:
    if os.getpid() == owner:  # and not a fork of it
        process.kill()
        with suppress(OSError), process:
            pass
        shutil.rmtree(folder, ignore_errors=True)


class _Restart(Exception):
    """The next episode's plant has arrived."""


def _serve(folder: Path) -> None:
    """A list holds a plant to start, and a tuple commands. The end of input ends the process."""
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # the engine prints what its log also holds
    delivered: Values = []

    def exchange(answer: object) -> Any:
        try:
            if answer is not None:
                pickle.dump(answer, answers)
                answers.flush()
            message = pickle.load(sys.stdin.buffer)
        except (OSError, EOFError):
            shutil.rmtree(folder, ignore_errors=True)
            os._exit(0)
        if isinstance(message, list):
            raise _Restart(*message)
        return message

    def record(delivery: Values) -> None:
        delivered[:] = delivery

    with suppress(PlantError):  # a plant that needs the engine will say so
        load_engine()
    plant = None
    while True:
        try:
            if plant is None:
                exchange(None)
            else:
                last = plant.run(folder, lambda reading: exchange((delivered, reading)), record)
                exchange((delivered, last))
        except _Restart as restart:
            plant = restart.args[0]
        except PlantError as error:
            exchange(str(error).partition("\nIts full log")[0])


if __name__ == "__main__":
    _serve(Path(sys.argv[1]))
