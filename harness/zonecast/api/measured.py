"""`read_series`, and how the other functions take a log."""

import logging
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd
from pydantic import ValidationError

from zonecast.api.arguments import PathLike
from zonecast.base.errors import InputError
from zonecast.case.loading import explain
from zonecast.case.reading import ReadOptions
from zonecast.series.log import MeasuredLog, from_frame, read_log, refuse_idle_options
from zonecast.series.roles import ANY

LogSource: TypeAlias = PathLike | pd.Series | pd.DataFrame
logger = logging.getLogger("zonecast")


def open_log(source: LogSource, reading: Mapping[str, Any]) -> MeasuredLog:
    try:
        options = ReadOptions(**reading)
    except ValidationError as error:
        raise InputError(explain(error, ReadOptions)) from None
    if isinstance(source, pd.Series):
        log = from_frame(source.to_frame("values"), "the series", options)
    elif isinstance(source, pd.DataFrame):
        log = from_frame(source, "the table", options)
    else:
        log = read_log(Path(source), options)
    refuse_idle_options([log])
    return log


def read_series(
    source: LogSource, columns: Sequence[str] | None = None, **reading: Any
) -> pd.DataFrame:
    """A log's numeric columns on the 15-minute grid, in the log's own units, with NaN in gaps.

    `reading` settles what a file leaves open: `time_column`, `date_order`, `decimal`, `timezone`,
    `time_origin`, `sheet` and `hold_min`. `attrs["notes"]` says what the reader did.
    """
    log = open_log(source, reading)
    table = pd.concat([log.series(ANY, name) for name in columns or log.readers], axis=1, sort=True)
    table = table.asfreq("15min")
    table.attrs = {"notes": log.tell()}
    return table
