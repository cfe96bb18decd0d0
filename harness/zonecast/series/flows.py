"""A room's air flow in m3/h, from a flow in any usual unit or from a damper's position."""

import re

import pandas as pd

from zonecast.errors import InputError, suggest
from zonecast.series.log import DAMPER, FLOW, MeasuredLog
from zonecast.units import AIR_DENSITY

M3_H_PER_UNIT = {
    "m3/h": 1.0,
    "m3/s": 3600.0,
    "l/s": 3.6,
    "kg/s": 3600 / AIR_DENSITY,
    "kg/h": 1 / AIR_DENSITY,
    "cfm": 1.699011,
}
_DAMPER_SCALES = {"%": 100.0, "fraction": 1.0}
_SPELLINGS = {
    "m3/h": r"m\^?3[/_ ]*(per[_ ]?)?h|cmh",
    "m3/s": r"m\^?3[/_ ]*(per[_ ]?)?s",
    "l/s": r"l[/_]s|lps",
    "kg/s": r"kg[/_ ]*s|\.air_flow$",  # as in a run's time series
    "kg/h": r"kg[/_ ]*h",
    "cfm": "cfm",
    "%": "%|percent|pct",
    "fraction": "frac",
}


def air_flow_m3_h(
    log: MeasuredLog, column: str | None, unit: str | None, max_flow_m3_h: float | None
) -> pd.Series | None:
    """None if the log has neither a flow nor a damper."""
    if unit is not None and (unit := unit.lower().replace("³", "3")) not in _SPELLINGS:
        raise InputError(f"unknown --flow-unit '{unit}'. {suggest(unit, _SPELLINGS)}")
    name = log.find(FLOW, column, required=False) or log.find(DAMPER, required=False)
    if name is None:
        return None
    series = log.series(FLOW, name)
    unit = unit or stated_unit(series.attrs["unit"]) or stated_unit(name)
    if unit is None and (max_flow_m3_h is not None or not re.search(FLOW.names, name.lower())):
        unit = "%" if series.max() > 1.5 else "fraction"
    if unit is None:
        raise InputError(
            f"{log.source}: column '{name}' has no unit. Give --flow-unit. "
            f"{suggest('', _SPELLINGS)}"
        )
    log.notes.append(f"'{name}' is read as {unit}")
    if unit in M3_H_PER_UNIT:
        return series * M3_H_PER_UNIT[unit]
    if max_flow_m3_h is None:
        raise InputError(
            f"{log.source}: column '{name}' is a damper's position. Give the m3/h at full opening "
            "as --max-flow, or the column's --flow-unit."
        )
    return series / _DAMPER_SCALES[unit] * max_flow_m3_h


def stated_unit(text: str) -> str | None:
    text = text.lower().replace("³", "3")
    stated = (
        unit
        for unit, spelling in _SPELLINGS.items()
        if re.search(f"(?:^|[^a-z]|(?=[.%]))({spelling})", text)
    )
    return next(stated, None)
