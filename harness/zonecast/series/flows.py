"""Flows of air and water, from a flow in any usual unit or from a damper's position."""

import re

import pandas as pd

from zonecast.base.errors import InputError
from zonecast.base.units import AIR_DENSITY, WATER_DENSITY
from zonecast.series import quantities
from zonecast.series.log import MeasuredLog
from zonecast.series.quantities import AIR_M3_H, FRACTION, PERCENT, Quantity, Unit, read_unit
from zonecast.series.roles import DAMPER, FLOW

_MOST_AIR_CHANGES_H = 200  # a clean room's are fewer
_MOST_WATER_M3_H = 100  # for one zone: over a megawatt


def air_flow_m3_h(
    log: MeasuredLog,
    column: str | None,
    given_unit: str | None,
    max_flow_m3_h: float | None,
    volume_m3: float,
) -> pd.Series | None:
    """None if the log has neither a flow nor a damper."""
    unit = None if given_unit is None else read_unit(AIR_M3_H, given_unit)
    if given_unit is not None and unit is None:
        raise InputError(
            f"unknown --flow-unit '{given_unit}'. Give %, fraction, {AIR_M3_H.examples}."
        )
    name = log.find(FLOW, column, required=False) or log.find(DAMPER, required=False)
    if name is None:
        if unit or max_flow_m3_h:
            raise InputError(
                f"{log.source}: {'--max-flow' if max_flow_m3_h else '--flow-unit'} has no effect, "
                "since no column is named as a flow or a damper. Give --flow-column."
            )
        return None
    series = log.series(FLOW, name)
    with log.about(name):
        unit = unit or _stated(AIR_M3_H, series, r"\.air_flow$")
        if unit is None and (max_flow_m3_h or not re.search(FLOW.names, name.lower())):
            unit = PERCENT if series.max() > 1.5 else FRACTION
        if unit is None:
            raise InputError(f"it has no unit. Give --flow-unit, such as {AIR_M3_H.examples}.")
        if unit not in (PERCENT, FRACTION):
            if max_flow_m3_h:
                raise InputError(f"--max-flow has no effect, since this is a flow in {unit.name}.")
            return _converted(log, series, AIR_M3_H, unit, _MOST_AIR_CHANGES_H * volume_m3)
        if max_flow_m3_h is None:
            raise InputError(
                "it is a damper's position. Give the m3/h at full opening as --max-flow, or the "
                "column's --flow-unit."
            )
        return _converted(log, series, AIR_M3_H, unit, 1.5) * max_flow_m3_h


def flow_kg_s(log: MeasuredLog, column: str, of_water: bool, volume_m3: float) -> pd.Series:
    """A zone's flow. Without a unit, only a column named as in a run's time series is taken."""
    quantity, density = (
        (quantities.WATER_M3_H, WATER_DENSITY) if of_water else (AIR_M3_H, AIR_DENSITY)
    )
    series = log.series(FLOW, column)
    with log.about(str(series.name)):
        unit = _stated(quantity, series, "_flow$")
        if unit is None or unit in (PERCENT, FRACTION):
            raise InputError("it needs a unit in its name, such as [kg/s] or [m3/h].")
        most_m3_h = _MOST_WATER_M3_H if of_water else _MOST_AIR_CHANGES_H * volume_m3
        flow_m3_h = _converted(log, series, quantity, unit, most_m3_h)
    return series if unit.name == "kg/s" else flow_m3_h * density / 3600


def _stated(quantity: Quantity, series: pd.Series, as_in_a_run: str) -> Unit | None:
    name = str(series.name)
    ours = read_unit(quantity, "kg/s") if re.search(as_in_a_run, name.lower()) else None
    return quantities.stated_unit(quantity, name, series.attrs["unit"]) or ours


def _converted(
    log: MeasuredLog, series: pd.Series, quantity: Quantity, unit: Unit, highest: float
) -> pd.Series:
    quantities.check_usual(
        quantity._replace(usual=(0, highest)), unit, series.to_numpy(), FLOW.unit_key
    )
    log.notes.append(f"'{series.name}' is read as {unit.name}")
    return series * unit.factor
