"""`import_model`."""

import logging
from pathlib import Path
from typing import Any

import pandas as pd

from zonecast.api.arguments import PathLike
from zonecast.base.errors import InputError
from zonecast.base.files import write_new
from zonecast.building.eppy_models import as_path
from zonecast.building.own_hvac import read_with_hvac
from zonecast.building.reading import read_building
from zonecast.building.zones import Zone
from zonecast.importing.case_file import BUILDING_FILE, CASE_FILE
from zonecast.importing.conversion import convert
from zonecast.plants.kinds.energyplus import tried_offer

log = logging.getLogger("zonecast")


def import_model(
    model: Any,
    out: PathLike | None = None,
    *,
    weather: PathLike | None = None,
    overwrite: bool = False,
    check: bool = True,
    keep_hvac: bool = False,
) -> pd.DataFrame:
    """Turn an IDF, an epJSON file or an eppy `IDF` into a case with our radiators and supply air.

    The folder `out` gets case.toml, building.idf and the files that the model refers to. By default
    the weather is the nearest one at hand. Returns a row per zone. `attrs["case"]` is the case's
    path, `attrs["objects"]` says what was kept, replaced and dropped, and `attrs["notes"]` what was
    assumed. `attrs["check"]` sets a few days of the original beside the case, unless `check` is
    false, and `attrs["warnings"]` names the zones that differ.

    With `keep_hvac` the model's own HVAC stays. The rows then say which set points each zone
    followed, `attrs["points"]` names those of the air loops, and the check is of what is bought.
    """
    path = as_path(model)
    folder = Path(out) if out is not None else Path(f"{path.stem}-case")
    result = convert(path, None if weather is None else str(weather), check, keep_hvac)
    contents = {folder / name: text for name, text in result.files.items()}
    if any(target.exists() and target.samefile(path) for target in contents):
        raise InputError(f"{path}: the import would replace this file. Choose another --out.")
    write_new(contents, overwrite)
    for note in result.notes:
        log.info("%s.", note)
    for warning in result.warnings:
        log.warning("%s.", warning)
    table = (_supervised if keep_hvac else _equipped)(folder / BUILDING_FILE)
    fields = ("fate", "group", "kind", "count")
    objects = [dict(zip(fields, row, strict=True)) for row in result.objects]
    table.attrs |= {
        "case": str(folder / CASE_FILE),
        "objects": objects,
        "notes": result.notes,
        "warnings": result.warnings,
        "check": [row._asdict() for row in result.comparison],
    }
    return table


def _equipped(path: Path) -> pd.DataFrame:
    building = read_building(path)
    return pd.DataFrame(
        _described(zone)
        | {
            "max_air_flow": zone.max_air_flow,
            "max_water_flow": zone.max_water_flow,
            "neighbours": len(fabric.neighbours_w_k),
        }
        for zone, fabric in zip(building.zones, building.fabric, strict=True)
    )


def _supervised(path: Path) -> pd.DataFrame:
    building = read_with_hvac(path)
    offer = tried_offer(building)
    loops = building.air_loops
    table = pd.DataFrame(
        _described(zone)
        | {
            "heating_setpoint": zone.controlled and zone.name not in offer.unheated,
            "cooling_setpoint": zone.controlled and zone.name not in offer.uncooled,
            "air_loop": ", ".join(
                loop.name for loop in loops if zone.name.lower() in loop.terminals
            ),
        }
        for zone in building.zones
    )
    table.attrs = {"points": list(offer.loops)}
    return table


def _described(zone: Zone) -> dict[str, Any]:
    return {
        "zone": zone.name,
        "copies": zone.copies,
        "floor_area_m2": zone.floor_area_m2,
        "people": zone.design_people,
    }
