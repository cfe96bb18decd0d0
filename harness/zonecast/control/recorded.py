"""Reading recorded flows."""

from pathlib import Path

import numpy as np

from zonecast.case.reading import ReadOptions
from zonecast.errors import InputError
from zonecast.period import Period
from zonecast.plugin import Setup
from zonecast.units import STEPS_PER_DAY, Array


def read_flows(path: Path, setup: Setup) -> Array:
    """The flows that a log such as timeseries.csv holds for the run: [air or water, step, zone]."""
    from zonecast.series.log import ANY, read_log

    log, period = (
        read_log(path, ReadOptions()),
        Period(setup.start.date(), setup.steps // STEPS_PER_DAY),
    )
    flows = np.array(
        [
            [
                log.series(ANY, f"{zone}.{kind}").reindex(period.times())
                for zone in setup.controlled_zones
            ]
            for kind in ("air_flow", "water_flow")
        ]
    )
    if (gaps := np.isnan(flows).any(axis=(0, 1))).any():
        raise InputError(
            f"{path}: has no flows for {period.time_of(int(np.argmax(gaps))):%Y-%m-%d %H:%M}. "
            "Choose --start and --days within its rows."
        )
    return flows.swapaxes(1, 2).copy()
