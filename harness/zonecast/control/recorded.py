"""Reading recorded flows."""

import io
from pathlib import Path

import numpy as np

from zonecast.errors import InputError
from zonecast.files import read_text
from zonecast.plugin import Setup
from zonecast.results.spreadsheet import from_text
from zonecast.units import Array


def read_flows(path: Path, setup: Setup) -> Array:
    """The flows that a timeseries.csv holds for the run, as [air or water, step, zone]."""
    import pandas as pd

    kinds = ("air_flow", "water_flow")
    columns = [f"{zone}.{kind}" for kind in kinds for zone in setup.controlled_zones]
    try:
        table = pd.read_csv(io.StringIO(read_text(path))).rename(columns=from_text)
        table = table.set_index(pd.to_datetime(table["time"]))[columns].astype(float)
    except (KeyError, ValueError) as error:
        raise InputError(
            f"{path}: expected the columns time, {', '.join(columns)}: {error}"
        ) from None
    times = pd.date_range(setup.start, periods=setup.steps, freq=f"{setup.step_s:g}s")
    flows = table[~table.index.duplicated()].reindex(times).to_numpy()
    if (gaps := ~np.isfinite(flows).all(axis=1)).any():
        raise InputError(
            f"{path}: has no flows for {times[gaps.argmax()]:%Y-%m-%d %H:%M}. "
            "Choose --start and --days within its rows."
        )
    return flows.reshape(setup.steps, 2, -1).swapaxes(0, 1).copy()
