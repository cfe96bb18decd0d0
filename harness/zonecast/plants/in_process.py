"""A plant that drives its own loop, stepped in its caller's process through a greenlet."""

import os
import shutil
import tempfile
import weakref
from contextlib import suppress
from pathlib import Path

from greenlet import error as GreenletError, getcurrent, greenlet  # type: ignore[import-untyped]

from zonecast.plants.errors import PlantError
from zonecast.plants.interface import Plant, Values


class InProcess:
    """Only the thread that made it can step it."""

    def __init__(self, plant: Plant) -> None:
        folder = Path(tempfile.mkdtemp(prefix="zonecast-"))
        self._simulation = greenlet(lambda _: _simulate(plant, folder))
        self.close = weakref.finalize(self, _end, self._simulation, folder, os.getpid())

    def step(self, commands: Values | None) -> tuple[Values, Values]:
        """The step's deliveries, and the states after it. None starts the plant."""
        self._simulation.parent = getcurrent()
        try:
            return self._simulation.switch(commands)
        except PlantError as error:
            raise PlantError(str(error).partition("\nIts full log")[0]) from None


def _simulate(plant: Plant, folder: Path) -> tuple[Values, Values]:
    deliveries: Values = []

    def record(delivered: Values) -> None:
        nonlocal deliveries
        deliveries = delivered

    def decide(states: Values) -> Values:
        return getcurrent().parent.switch((deliveries, states))

    last_states = plant.run(folder, decide, record)
    return deliveries, last_states


def _end(simulation: greenlet, folder: Path, owner: int) -> None:
    if os.getpid() == owner:  # and not a fork of it
        with suppress(GreenletError, ValueError):  # from another thread, it cannot be stopped
            simulation.parent = getcurrent()
            simulation.throw()
        shutil.rmtree(folder, ignore_errors=True)
