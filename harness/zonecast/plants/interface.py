"""What a plant exchanges with the control loop. Lists follow the order of the zones."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple, Protocol


class Reading(NamedTuple):
    """The true state at the start of a step, for all zones."""

    outdoor_temperature: float
    temperature: list[float]
    co2: list[float]


class Delivery(NamedTuple):
    """What happened during a step: occupants for all zones, the rest for controlled zones."""

    occupants: list[float]
    air_flow: list[float]
    water_flow: list[float]
    radiator_j: list[float]
    air_heating_j: list[float]
    air_cooling_j: list[float]


Decide = Callable[[Reading], tuple[list[float], list[float]]]  # gives air and water flows in kg/s
Record = Callable[[Delivery], None]


class PlantError(RuntimeError):
    """The plant itself failed."""


class Plant(Protocol):
    def run(self, folder: Path, decide: Decide, record: Record) -> None:
        """Call `decide` and then `record` once a step, and raise whatever they raise."""
