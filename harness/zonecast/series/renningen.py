"""The two MATLAB files that the paper's authors published for their building in Renningen."""

import io
from pathlib import Path

import numpy as np
import pandas as pd

from zonecast.base.errors import InputError
from zonecast.base.files import read_bytes
from zonecast.base.units import Array
from zonecast.gp.weekdays import DAY_TYPES

ZONES = ("9", "10", "11", "12", "13", "21", "22", "23", "24")
_START = pd.Timestamp("2019-01-01")


def read_occupancy(path: Path) -> pd.DataFrame:
    counts, seconds = _variables(path, "Occ", "tspan")
    if counts.shape != (seconds.size, len(ZONES)):
        raise InputError(f"{path}: Occ must have a row for each tspan, and {len(ZONES)} columns.")
    return pd.DataFrame(counts, _START + pd.to_timedelta(seconds.ravel(), "s"), list(ZONES))


def read_hyperparameters(path: Path, zone: str) -> Array:
    """A zone's values as `paper_process` takes them: shape length, memory, noise, scale, period."""
    values, noise = _variables(path, "hyperparameters", "likelihood")
    if values.shape != (5, 5, len(ZONES)) or noise.shape != (5, len(ZONES)):
        raise InputError(f"{path}: expected hyperparameters of 5 x 5 x 9 and likelihood of 5 x 9.")
    column = ZONES.index(zone)
    length, period_s, magnitude, memory_s, other_magnitude = values[:, :, column].T
    scale = (magnitude * other_magnitude) ** 2
    table = np.tile([1.0, 24.0, 1.0, 0.0, 24.0], (DAY_TYPES, 1))
    table[:5] = np.column_stack(
        [length, memory_s / 3600, noise[:, column] / scale, scale, period_s / 3600]
    )
    return table


def _variables(path: Path, *names: str) -> list[Array]:
    from scipy.io import loadmat

    data = read_bytes(path)
    try:
        content = loadmat(io.BytesIO(data), variable_names=names)
        return [np.asarray(content[name], float) for name in names]
    except KeyError as error:
        raise InputError(f"{path}: this MATLAB file has no variable {error}.") from None
    except Exception as error:  # SciPy raises many kinds for a damaged file
        raise InputError(f"{path}: not a MATLAB file of version 7 or older: {error}") from None
