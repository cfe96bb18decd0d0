"""`list_points`."""

from typing import Unpack

import pandas as pd

from zonecast.api.arguments import Changes, changed_case
from zonecast.case.loading import CaseSource
from zonecast.case.points import PointsSection
from zonecast.identification.store import plant_building
from zonecast.plants.engine.session import EnergyPlusPlant
from zonecast.plants.kinds.energyplus import listed_points
from zonecast.scenario.preparation import prepare

_COLUMNS = ["kind", "name", "control", "key", "unit"]
_OBSERVED = ("outdoor_temperature", "temperature", "co2", "air_flow", "water_flow")


def list_points(
    case: CaseSource = None, word: str = "", **changes: Unpack[Changes]
) -> pd.DataFrame:
    """What a controller can read and write, and what a case can declare under `[points]`.

    The kinds `read` and `write` are there already, and their `key` says what has one value. A
    `variable`, a `meter` or an `actuator` is the engine's, and an actuator's `name` is its
    component. Only rows that hold each part of `word` are given, in any letter case.
    """
    settings = changed_case(case, changes)
    run = settings.run.model_copy(update={"days": 1})
    settings = settings.model_copy(update={"run": run, "points": PointsSection()})
    building = plant_building(settings)
    plant = prepare(settings, building).plant
    rows: list[tuple[str, ...]] = [
        (kind, point.name, "", point.per, point.unit)
        for kind, layout in (("read", plant.points.row), ("write", plant.points.commands))
        for point in layout.points.values()
        if kind == "write" or point.by_name or point.name in _OBSERVED
    ]
    if isinstance(plant, EnergyPlusPlant):
        rows += [
            (*listed[:4], "kWh" if listed.summed and listed.unit == "J" else listed.unit)
            for listed in listed_points(building)
        ]
    parts = word.lower().split()
    found = [row for row in rows if all(part in " ".join(row).lower() for part in parts)]
    return pd.DataFrame(found, columns=_COLUMNS)
