"""`identify`."""

from pathlib import Path
from typing import Unpack

import pandas as pd

from zonecast.api.arguments import Changes, PathLike, changed_case, warn_of_unused
from zonecast.base.errors import InputError
from zonecast.case.loading import CaseSource
from zonecast.case.model_file import load_model
from zonecast.identification.store import identify_anew, remember
from zonecast.results.folder import MODEL_FILE, refuse_foreign, refuse_other_case
from zonecast.scenario.preparation import case_building

_EXCITATION_KEYS = ("weather", "start", "days", "seed")


def identify(
    case: CaseSource = None,
    *,
    log: PathLike | None = None,
    out: PathLike | None = None,
    overwrite: bool = False,
    **changes: Unpack[Changes],
) -> pd.DataFrame:
    """Identify the building's model, and return its validation: a row per zone and kind of model.

    It fits a measured `log` if there is one, and else an excitation run.
    Here `weather`, `start`, `days` and `seed` describe the excitation run. The model goes into the
    cache, where runs with the same `identification` settings find it, and to `out`, a JSON file or
    a folder. For a log, `attrs["proof"]` says whether the model can serve as a plant, as
    `calibrate` does.
    """
    shorthands = {f"identification.{key}": changes.pop(key, None) for key in _EXCITATION_KEYS}  # type: ignore[misc]
    shorthands["identification.log_path"] = log
    given = {key: value for key, value in shorthands.items() if value is not None}
    changes["settings"] = {**(changes.get("settings") or {}), **given}
    settings = changed_case(case, changes)
    unused = "run", "weather", "energy", "controller", "controllers", "identification.model_path"
    warn_of_unused(settings, unused, "`identify` follows the keys of [identification]")
    if settings.identification.log_path:
        excitation = [f"identification.{key}" for key in _EXCITATION_KEYS]
        warn_of_unused(settings, excitation, "the model is fitted to a log")
    building = case_building(settings)
    path = None if out is None else Path(out)
    if path is not None:
        path = path if path.suffix.lower() == ".json" else path / MODEL_FILE
        if path.exists() and not overwrite:
            _check_replaceable(path, building.fingerprint)
    model = identify_anew(settings, building, with_narx=True)
    remember(model)
    if path is not None:
        path.parent.mkdir(parents=True, exist_ok=True)
        model.save(path)
    table = pd.DataFrame(model.validation)
    by_lead = table.pop("rmse_by_lead_k")
    table.insert(3, "rmse_15min_k", by_lead.str[0])
    table.insert(4, "rmse_at_6h_k", by_lead.str[-1])
    table.attrs["path"] = path and str(path)
    if model.calibration is not None:
        table.attrs["proof"] = model.calibration.proof
    return table


def _check_replaceable(path: Path, building: str) -> None:
    try:
        earlier = load_model(path)
    except InputError:
        refuse_foreign(path.parent, [path.name])
    else:
        if earlier.building != building:
            refuse_other_case(path)
