"""What a plant exchanges with the control loop: flat lists, since this happens at every step."""

from collections.abc import Callable
from pathlib import Path
from typing import Protocol

Reading = list[float]
"""The true state at the start of a step: the outdoor temperature, and then each of `STATES` for
every zone. A plant that knows no humidity gives NaN."""
STATES = ("temperature", "co2", "operative_temperature", "relative_humidity")

Delivery = list[float]
"""What happened during a step: each zone's occupants, and then for the controlled zones their air
flows, water flows, and the joules of their radiators, air heating and air cooling."""

Decide = Callable[[Reading], tuple[list[float], list[float]]]  # gives air and water flows in kg/s
Record = Callable[[Delivery], None]


class PlantError(RuntimeError):
    """The plant itself failed."""


class Plant(Protocol):
    def run(self, folder: Path, decide: Decide, record: Record) -> Reading:
        """Call `decide` and then `record` once a step, and raise whatever they raise.

        Returns the state after the last step.
        """
