"""`generate_occupancy`."""

from pathlib import Path
from typing import Any, Unpack

import pandas as pd

from zonecast.api.arguments import Changes, PathLike, changed_case, warn_of_unused
from zonecast.base.cache import cache_folder, digest
from zonecast.base.errors import InputError
from zonecast.base.files import write_new
from zonecast.building.editing import add_people_schedules, people_file, standalone_idf
from zonecast.building.eppy_models import copy_people_schedules
from zonecast.building.zones import PEOPLE_FILE
from zonecast.case.loading import CaseSource
from zonecast.identification.store import plant_building
from zonecast.results.spreadsheet import as_text
from zonecast.scenario.idle import warn_of_idle
from zonecast.scenario.preparation import prepare


def generate_occupancy(
    case: CaseSource = None,
    *,
    out: PathLike | None = None,
    into: Any = None,
    overwrite: bool = False,
    **changes: Unpack[Changes],
) -> pd.DataFrame:
    """The head counts that a run of this case has: a row per step and a column per zone.

    `out` is a CSV file for the table, or a folder. A folder also gets a copy of the IDF whose
    people and equipment follow these counts, with its schedule file.

    `into` is an eppy `IDF`. It is taken as the building, and its people and equipment then follow
    these counts, by a schedule file in the folder `out` or else in the cache.
    """
    if into is not None:
        changes["building"] = into
    settings = changed_case(case, changes)
    building = plant_building(settings)
    if building.keeps_hvac and (into is not None or (out and Path(out).suffix.lower() != ".csv")):
        raise InputError("a model with its own HVAC gets no schedule file. Write to a .csv file.")
    scenario = prepare(settings, building)
    unused = "comfort", "sensors", "points", "hvac", "energy"
    warn_of_unused(settings, unused, "only the people are generated")
    warn_of_idle(settings, scenario)
    period = scenario.period
    counts = scenario.occupants
    table = pd.DataFrame(
        counts[: period.steps],
        index=pd.DatetimeIndex(period.times(), name="time"),
        columns=[zone.name for zone in scenario.zones],
    )
    if out is not None:
        text = table.rename(columns=as_text).to_csv(float_format="%.9g", lineterminator="\n")
        path = Path(out)
        contents = {path: text}
        if path.suffix.lower() != ".csv":
            contents = {path / "occupancy.csv": text}
            if building.path is not None:
                contents[path / f"{building.path.stem}.idf"] = standalone_idf(building, period)
                contents[path / PEOPLE_FILE] = people_file(building, period, counts)
                contents |= {path / name: content for name, content in building.files.items()}
        write_new(contents, overwrite)
    if into is not None:
        schedules = people_file(building, period, counts)
        in_folder = out is not None and Path(out).suffix.lower() != ".csv"
        folder = Path(out or "") if in_folder else cache_folder(f"people/{digest(schedules)[:16]}")
        write_new({folder / PEOPLE_FILE: schedules}, overwrite)
        document = building.document.copy()
        file = str((folder / PEOPLE_FILE).absolute())
        add_people_schedules(document, building, period.start.year, file)
        copy_people_schedules(document, into)
    return table
