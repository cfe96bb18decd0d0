"""A measured log in the form that the fit takes."""

from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd

from zonecast.base.errors import InputError, suggest
from zonecast.base.period import Period
from zonecast.base.units import AIR_DENSITY, STEPS_PER_DAY, STEPS_PER_HOUR, Array, Mask
from zonecast.building.operation import Operation
from zonecast.building.zones import Zone
from zonecast.case.layers import day_types
from zonecast.case.schema import Case
from zonecast.occupancy.co2_filter import Inputs, estimate_counts
from zonecast.occupancy.co2_room import room_from_empty_hours, usual_use
from zonecast.scenario.replayed import check_columns, in_long_gaps, on_period, zone_column
from zonecast.series.flows import flow_kg_s
from zonecast.series.log import MeasuredLog, read_log, refuse_idle_options, state_units
from zonecast.series.roles import CO2, COUNT, FLOW, OUTDOOR, SUN, TEMPERATURE
from zonecast.thermal.model import FACADES
from zonecast.thermal.prediction import Log

_ROLES = {
    "temperature": TEMPERATURE,
    "co2": CO2,
    "occupants": COUNT,
    "air_flow": FLOW,
    "water_flow": FLOW,
}
_EMPTY_HOURS = 5
_BRIDGED_STEPS = 4  # an hour's gap in an input is interpolated


def measured_log(path: Path, case: Case, zones: tuple[Zone, ...]) -> Log:
    log = read_log(path, case.measured)
    refuse_idle_options([log])
    state_units([log], case.measured.units)
    operation = read_operation(log, case, zones)
    log.tell()
    return operation.log


def replayed_operation(case: Case, zones: tuple[Zone, ...]) -> Operation | None:
    """That of the log which the case replays, if it has the zones' temperatures."""
    if (path := case.measured.outdoor_path) is None:
        return None
    log = read_log(path, case.measured)
    if not all(zone_column(case, log, zone.name, "temperature") for zone in zones):
        return None
    for column, unit in case.measured.units.items():
        with suppress(InputError):  # it is one of another log's
            state_units([log], {column: unit})
    return read_operation(log, case, zones)


def read_operation(log: MeasuredLog, case: Case, zones: tuple[Zone, ...]) -> Operation:
    """Where an input is missing for over an hour, the temperatures count as missing too."""
    check_columns(case, zones)
    outdoor = log.series(OUTDOOR, case.measured.columns.get("outdoor_temperature"))
    first = outdoor.index[0].date()
    last = outdoor.index[-1].date()
    period = Period(first, (last - first).days + 1)
    columns = [_zone_columns(case, log, zone, period) for zone in zones]
    temperature, co2, *inputs = np.array(columns).transpose(1, 2, 0)
    irradiance = np.zeros((period.steps, FACADES))
    if sun := log.find(SUN, case.measured.columns.get("sun"), required=False):
        irradiance[:, -1] = on_period(log.series(SUN, sun), period).clip(0)
    filled, interrupted = bridged(
        np.column_stack([*inputs, irradiance[:, -1], on_period(outdoor, period)])
    )
    temperature[interrupted] = co2[interrupted] = np.nan
    occupants, air_flow, water_flow = np.split(filled[:-2].T, 3, axis=1)
    irradiance[:, -1] = filled[-2]
    measured = Log(
        zones=tuple(zone.name for zone in zones),
        outdoor_temperature=filled[-1].copy(),
        irradiance=irradiance,
        temperature=np.array(temperature, order="C"),
        co2=np.array(co2, order="C"),
        occupants=np.array(occupants, order="C"),
        flows=np.array(np.stack([air_flow, water_flow], axis=2), order="C"),
        day_types=day_types(case.calendar, period.dates()),
        interrupted=interrupted,
    )
    return Operation(measured, first)


def _zone_columns(case: Case, log: MeasuredLog, zone: Zone, period: Period) -> list[Array]:
    found = {}
    for quantity, role in _ROLES.items():
        if (name := zone_column(case, log, zone.name, quantity)) is not None:
            if role is FLOW:
                series = flow_kg_s(log, name, quantity == "water_flow", zone.volume_m3)
            else:
                series = log.series(role, name)
            found[quantity] = on_period(series, period)
    needed = {
        "temperature": True,
        "air_flow": zone.max_air_flow,
        "water_flow": zone.max_water_flow,
        "occupants": zone.design_people and "co2" not in found,
    }
    for quantity in (name for name, need in needed.items() if need and name not in found):
        key = f"{zone.name}.{quantity}"
        raise InputError(
            f'{log.source}: has no column {key}. Name it in the case as measured.columns."{key}". '
            + suggest(key, log.readers)
        )
    nothing = np.zeros(period.steps)
    if zone.design_people and "occupants" not in found:
        log.notes.append(f"the people in {zone.name} are estimated from its CO2")
        air_flow = found.get("air_flow", nothing)
        found["occupants"] = counts_from_co2(zone.volume_m3, found.pop("co2"), air_flow)
    return [found.get(name, nothing * np.nan if name == "co2" else nothing) for name in _ROLES]


def bridged(inputs: Array) -> tuple[Array, Mask]:
    """`inputs` [step, input] as [input, step] without gaps, and the steps of gaps over an hour."""
    table = pd.DataFrame(inputs)
    interrupted = in_long_gaps(table.isna().any(axis=1), _BRIDGED_STEPS)
    filled = table.interpolate(limit_direction="both").fillna(0.0)
    return filled.to_numpy().T.copy(), interrupted.to_numpy(copy=True)


def counts_from_co2(volume_m3: float, co2: Array, air_flow: Array) -> Array:
    """The room is taken as empty in the hours of the day whose CO2 is lowest."""
    hour = np.arange(len(co2)) % STEPS_PER_DAY // STEPS_PER_HOUR
    empty = np.isin(hour, pd.Series(co2).groupby(hour).mean().nsmallest(_EMPTY_HOURS).index)
    flow_m3_h = air_flow * (3600 / AIR_DENSITY)
    room = room_from_empty_hours(volume_m3, co2, flow_m3_h, empty)
    inputs = Inputs(co2, flow_m3_h, usual_use(np.where(empty, 0.0, 1.0)))
    return estimate_counts(room, inputs, smooth=True)[0].clip(0)
