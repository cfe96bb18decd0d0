"""A case's comfort calendar: from its bands and hours, or from the model's thermostats."""

from collections.abc import Sequence
from datetime import timedelta

import numpy as np

from zonecast.base.comfort import COMFORT, ECONOMY, PRECOMFORT, UNBOUNDED, ComfortCalendar
from zonecast.base.errors import InputError
from zonecast.base.period import Period
from zonecast.base.units import STEPS_PER_DAY, Array, Integers, Mask
from zonecast.building.thermostats import read_thermostats
from zonecast.building.zones import Zone
from zonecast.case.layers import day_types, in_standard_time, within_hours, zone_comfort
from zonecast.case.schema import Case, ZoneComfort
from zonecast.scenario.schedules import Schedules

_MODES = {"comfort": COMFORT, "precomfort": PRECOMFORT, "economy": ECONOMY}
_STANDBY_K = (2.0, 1.0)  # how far Pre-Comfort lies below and above Comfort, as in the paper
_FREE_FLOATING = (10.0, 30.0)  # where the warm-up keeps a zone that has no bound


def comfort_calendar(
    case: Case, zones: Sequence[Zone], schedules: Schedules | None, period: Period, notes: list[str]
) -> ComfortCalendar:
    settings = zone_comfort(case.comfort, [zone.name for zone in zones])
    yesterday = period.start - timedelta(1)  # whose night shift may reach into the first day
    types = day_types(case.calendar, [yesterday, *period.dates()])
    working = np.column_stack([_working(zone, types) for zone in settings])
    working = in_standard_time(working, case.calendar, period)
    follows = np.array(["comfort" not in zone.model_fields_set for zone in settings])
    follows &= case.comfort.source == "thermostat"
    held = follows & [not zone.design_people for zone in zones]
    set_points = _set_points([zones[i].name for i in np.flatnonzero(follows)], schedules, period)
    usual = np.array([[getattr(zone, mode) for mode in _MODES] for zone in settings])
    rows = np.zeros(period.steps, np.int64)
    varying = {}
    for index, name in zip(np.flatnonzero(follows), set_points, strict=True):
        lower, upper = set_points[name]
        if crossed := np.count_nonzero(lower > upper):
            notes.append(
                f"{name}: the heating set point is above the cooling one in {crossed} steps. "
                "There it is taken as the only bound"
            )
            upper = np.where(lower > upper, UNBOUNDED[1], upper)
        bands = _bands(lower, upper, working[:, index], held[index], settings[index])
        in_use = bands[working[:, index]] if working[:, index].any() else bands
        usual[index] = np.quantile(in_use, 0.5, axis=0, method="nearest")
        distinct, zone_rows = np.unique(bands, axis=0, return_inverse=True)
        varying[index] = distinct, zone_rows
        rows = np.unique(rows * len(distinct) + zone_rows, return_inverse=True)[1]
    first_steps = np.unique(rows, return_index=True)[1]
    table = np.tile(usual.transpose(1, 2, 0), (len(first_steps), 1, 1, 1))
    for index, (distinct, zone_rows) in varying.items():
        table[..., index] = distinct[zone_rows[first_steps]]
    least = [
        max(setting.least_occupants, setting.least_occupied_share * zone.design_people)
        for setting, zone in zip(settings, zones, strict=True)
    ]
    return ComfortCalendar(
        working=working,
        **dict(zip(_MODES, usual.transpose(1, 2, 0).copy(), strict=True)),
        table=table,
        rows=rows,
        by_thermostat=follows,
        always_held=held,
        least_occupants=np.round(least, 9),  # as head counts are
    )


def warm_up_band(calendar: ComfortCalendar) -> Array:
    """[lower or upper, zone]: the means of the first day's bounds."""
    lower, upper = calendar.bounds(0, STEPS_PER_DAY)
    lower = np.where(lower > UNBOUNDED[0], lower, np.minimum(_FREE_FLOATING[0], upper))
    upper = np.where(upper < UNBOUNDED[1], upper, np.maximum(_FREE_FLOATING[1], lower))
    return np.array([lower, upper]).mean(axis=1)


def _working(zone: ZoneComfort, types: Integers) -> Mask:
    spans = dict.fromkeys(zone.days, (zone.start, zone.end)) | zone.hours
    days = [within_hours(types, [day], *span) for day, span in spans.items()]
    return np.any([within_hours(types, []), *days], axis=0)


def _set_points(names: list[str], schedules: Schedules | None, period: Period) -> dict[str, Array]:
    if not names:
        return {}
    if schedules is None:
        raise InputError('comfort.source = "thermostat" needs an IDF, which has the thermostats.')
    thermostats = read_thermostats(schedules.document)
    if lacking := [name for name in names if name.lower() not in thermostats]:
        raise InputError(
            f"zone '{lacking[0]}' has no ZoneControl:Thermostat to follow. Give it a band, as "
            f'`comfort` under [comfort.zones."{lacking[0]}"].'
        )
    return dict(zip(names, schedules.set_points(names, period).transpose(2, 0, 1), strict=True))


def _bands(lower: Array, upper: Array, working: Mask, held: bool, given: ZoneComfort) -> Array:
    """[step, mode, lower or upper]. Economy is the widest that the thermostat allows that day."""
    comfort = np.column_stack([lower, upper])
    if held:
        return np.stack([comfort] * len(_MODES), axis=1)
    days = comfort.reshape(-1, STEPS_PER_DAY, 2)
    widest = np.column_stack([days[:, :, 0].min(axis=1), days[:, :, 1].max(axis=1)])
    economy = widest.repeat(STEPS_PER_DAY, axis=0)
    if "economy" in given.model_fields_set:
        economy[:] = given.economy
    coldest = np.maximum(lower - _STANDBY_K[0], economy[:, 0])
    standby = np.column_stack([coldest, np.minimum(upper + _STANDBY_K[1], economy[:, 1])])
    if "precomfort" in given.model_fields_set:
        standby[:] = given.precomfort
    return np.stack([comfort, np.where(working[:, None], standby, economy), economy], axis=1)
