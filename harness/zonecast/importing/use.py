"""How a model's zones are used: their hours, their people's activity, and bands for sizing."""

from dataclasses import replace
from typing import Any

import numpy as np

from zonecast.base.period import WEEKDAYS, Period
from zonecast.base.units import STEPS_PER_DAY, STEPS_PER_HOUR, Array, Integers, Mask
from zonecast.building.people import activity_w, head_count, people_in
from zonecast.building.thermostats import read_thermostats
from zonecast.case.layers import day_types
from zonecast.case.schema import ZoneComfort
from zonecast.importing.stand_ins import some
from zonecast.scenario.schedules import Schedules

Band = tuple[float, float]
_USUAL = 0.25  # a time is a working hour if it sees use on this share of its weekdays
_LEAST_BAND_K = 2.0  # for sizing, so that heating and cooling do not fight
_PLAUSIBLE = (5.0, 35.0)  # a heating set point below, or a cooling one above, means that it is off
_MET_W = 58.2 * 1.8  # ISO 7730's unit of activity, for an adult's skin area


def zone_use(
    schedules: Schedules, zones: list[str], year: Period, notes: list[str]
) -> tuple[dict[str, dict[str, Any]], dict[str, Band]]:
    """Each zone's keys of `[comfort]`, and the narrowest band that its equipment must hold."""
    by_the_clock = schedules.calendar.model_copy(update={"daylight_saving": None})
    schedules = replace(schedules, calendar=by_the_clock)
    types = day_types(by_the_clock, year.dates())
    used = {zone: counts > 0 for zone, counts in schedules.people(zones, year).items()}
    anywhere = np.any(list(used.values()), axis=0)
    thermostats = read_thermostats(schedules.document)
    default = ZoneComfort()
    controlled = [zone for zone in zones if zone.lower() in thermostats]
    set_points = schedules.set_points(controlled, year).transpose(2, 0, 1)
    bands = dict(zip(controlled, map(_sizing_band, set_points), strict=True))
    comfort = {
        zone: _hours(used[zone] if used[zone].any() else anywhere, types)
        | _activity(schedules, zone)
        | ({} if zone in bands else {"comfort": list(default.comfort)})
        for zone in zones
    }
    if lacking := [zone for zone in zones if zone not in bands]:
        notes.append(
            "These zones have no temperature thermostat, so they take the default bands, with "
            f"Comfort from {default.comfort[0]:g} to {default.comfort[1]:g} C: {some(lacking)}"
        )
    if not anywhere.any():
        notes.append(f"Nobody ever comes, so working hours are {default.start} to {default.end}")
    return comfort, {zone: bands.get(zone, default.comfort) for zone in zones}


def _sizing_band(set_points: Array) -> Band:
    """A side that the thermostat leaves free is sized for the default, which a case may ask for."""
    heating, cooling = set_points
    low = heating.max()
    high = cooling[cooling >= heating].min(initial=np.inf)
    default_low, default_high = ZoneComfort().comfort
    high = high if high <= _PLAUSIBLE[1] else default_high
    low = (
        min(low, _PLAUSIBLE[1]) if low >= _PLAUSIBLE[0] else min(default_low, high - _LEAST_BAND_K)
    )
    return round(low, 1), round(max(high, low + _LEAST_BAND_K), 1)


def _activity(schedules: Schedules, zone: str) -> dict[str, float]:
    document = schedules.document
    groups = people_in(schedules.document, zone)
    counts = np.array([head_count(document, group, zone) for group in groups])
    total_w = counts @ [activity_w(document, group, schedules.files) for group in groups]
    if not total_w:
        return {}
    return {"activity_met": float(np.clip(total_w / counts.sum() / _MET_W, 0.8, 4).round(2))}


def _hours(in_use: Mask, types: Integers) -> dict[str, Any]:
    days = in_use.reshape(-1, STEPS_PER_DAY)
    spans = {}
    for weekday, name in enumerate(WEEKDAYS):
        if len(usual := np.flatnonzero(days[types == weekday].mean(axis=0) >= _USUAL)):
            spans[name] = [_clock(usual[0]), _clock(usual[-1] + 1)]
    if not spans:
        return {}
    commonest = max(spans.values(), key=list(spans.values()).count)
    others = {name: span for name, span in spans.items() if span != commonest}
    hours = {"start": commonest[0], "end": commonest[1], "days": list(spans)}
    return hours | ({"hours": others} if others else {})


def _clock(step: int) -> str:
    return f"{step // STEPS_PER_HOUR:02}:{step % STEPS_PER_HOUR * 15:02}"
