"""`load_model`."""

import logging
import os
from pathlib import Path

from zonecast.base.errors import InputError
from zonecast.case import model_file
from zonecast.results.folder import MODEL_FILE
from zonecast.thermal.model import RcModel

log = logging.getLogger("zonecast")


def load_model(path: str | os.PathLike[str], *, detailed: bool = True) -> RcModel:
    """The model in a `model.json`, or in the folder of a run or a calibration.

    It is the one that a controller gets as `setup.detailed_model`, or else as `setup.model`.
    """
    file = Path(path, MODEL_FILE) if Path(path).is_dir() else Path(path)
    stored = model_file.load_model(file)
    if stored.setpoints is not None:
        raise InputError(
            f"{file}: this was identified on a model's own HVAC, so it holds no RC model of flows."
        )
    if stored.calibration is not None and not stored.calibration.proof["usable"]:
        failures = "; ".join(stored.calibration.proof["failures"])
        log.warning("%s: its calibration found this model not usable: %s", file, failures)
    return stored.detailed if detailed else stored.paper
