"""What a plant is built from, and what it exchanges with the closed loop."""

import pkgutil
from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Protocol, runtime_checkable

from zonecast.base.errors import InputError, suggest
from zonecast.base.period import Period
from zonecast.base.points import Points
from zonecast.base.units import Array, Integers
from zonecast.plants import kinds

if TYPE_CHECKING:  # a worker needs none of these
    from zonecast.building.reading import Building
    from zonecast.case.schema import Case
    from zonecast.plants.copies import Copies
    from zonecast.weather.records import Records
    from zonecast.weather.timeline import Weather

Values = list[float]  # of one layout in `Plant.points`
Decide = Callable[[Values], Values]  # from states to commands, which are NaN where left out
Record = Callable[[Values], None]  # takes the deliveries
PLANTS = {
    module.name: f"{kinds.__name__}.{module.name}"
    for module in pkgutil.iter_modules(kinds.__path__)
}


class Plant(Protocol):
    """It is pickled, and runs in another process."""

    points: Points
    engine_step_min: int | None  # None where it is not the engine

    def run(self, folder: Path, decide: Decide, record: Record) -> Values:
        """Call `decide` and then `record` once a step, and raise whatever they raise.

        Returns the states after the last step.
        """


@runtime_checkable
class CopiedPlant(Plant, Protocol):
    """One that can also be stepped in its caller's process, in any number of copies."""

    def copies(self, occupants: Array | None = None) -> "Copies":
        """One for each of `occupants` [copy, step, zone], or else one with the case's people."""


@dataclass(frozen=True, kw_only=True)
class Conditions:
    """What a plant simulates. The arrays over steps run on past the period."""

    case: "Case"
    building: "Building"
    period: Period
    extended: Period  # the same with the days that the arrays run on for
    records: "Records"
    weather: "Weather"
    day_types: Integers  # [day]
    occupants: Array  # [step, zone]
    scheduled: set[str]  # the zones in which those are the people of the model's own schedules
    warm_up_band: Array  # [lower or upper, controlled zone], to hold before the first step
    heat_recovery: float
    notes: list[str]  # a plant adds what it has assumed


def build_plant(conditions: Conditions) -> Plant:
    is_model = conditions.building.model is not None
    name = conditions.case.building.plant or ("rc" if is_model else "energyplus")
    if name not in PLANTS:
        raise InputError(f"building.plant: there is no plant '{name}'. {suggest(name, PLANTS)}")
    if name != "energyplus" and any(conditions.case.points.model_dump().values()):
        raise InputError(f"[points] are those of EnergyPlus, and the plant here is '{name}'.")
    if name == "energyplus" and conditions.case.hvac.recirculation:
        raise InputError("hvac.recirculation serves the RC plant only, and not EnergyPlus.")
    return import_module(PLANTS[name]).build(conditions)
