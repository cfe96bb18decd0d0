"""How a model's zones are used: its holidays, and each zone's comfort bands and hours."""

from datetime import timedelta
from typing import Any

import numpy as np
from idfkit.schedules import extract_special_days

from zonecast.building.document import Document, key, named, objects, text
from zonecast.building.people import PEOPLE_SCHEDULE, people_in
from zonecast.building.targets import zones_under
from zonecast.case.layers import day_types
from zonecast.case.schema import CalendarSection, ZoneComfort
from zonecast.period import WEEKDAYS, Period
from zonecast.simulation.schedules import schedule_values
from zonecast.units import STEPS_PER_DAY, STEPS_PER_HOUR, Array, Integers, Mask

_USUAL = 0.25  # a time is a working hour if it sees use on this share of its weekdays
_LEAST_BAND_K = 2.0
_PLAUSIBLE = (5.0, 35.0)  # set points beyond these mean that the thermostat is off
_SET_POINTS = {
    "ThermostatSetpoint:DualSetpoint": ("heating_setpoint", "cooling_setpoint"),
    "ThermostatSetpoint:SingleHeating": ("setpoint", ""),
    "ThermostatSetpoint:SingleCooling": ("", "setpoint"),
    "ThermostatSetpoint:SingleHeatingOrCooling": ("setpoint", "setpoint"),
}


def closed_days(document: Document, year: int) -> list[str]:
    """The model's holidays, on their dates in `year`."""
    holidays = [own for own in extract_special_days(document, year) if own.day_type == "Holiday"]
    days = {own.start_date + timedelta(day) for own in holidays for day in range(own.duration)}
    return sorted(f"{day:%m-%d}" for day in days)


def zone_comfort(
    document: Document, files: dict[str, str], zones: list[str], year: Period, closed: list[str]
) -> dict[str, dict[str, Any]]:
    """Each zone's keys of `[comfort]`: hours from its people, and bands from its thermostat."""
    types = day_types(CalendarSection(holidays="none", closed=tuple(closed)), year.dates())
    set_points = _set_point_schedules(document)
    people = {zone: [key(p, PEOPLE_SCHEDULE) for p in people_in(document, zone)] for zone in zones}
    wanted = {name for names in (*people.values(), *set_points.values()) for name in names if name}
    values = schedule_values(document, files, sorted(wanted), year, types)
    nobody = np.zeros(year.steps, bool)
    used = {
        zone: np.any([nobody, *(values[n] > 0 for n in people[zone])], axis=0) for zone in zones
    }
    anywhere = np.any(list(used.values()), axis=0)
    result = {}
    for zone in zones:
        in_use = used[zone] if used[zone].any() else anywhere
        lower, upper = (values.get(name) for name in set_points.get(zone.lower(), ("", "")))
        result[zone] = _bands(lower, upper, in_use) | _hours(in_use, types)
    return result


def _set_point_schedules(document: Document) -> dict[str, tuple[str, str]]:
    """The heating and the cooling schedule, by zone in lower case. Either may be empty."""
    found = {}
    for thermostat in objects(document, "ZoneControl:Thermostat"):
        names = ["", ""]
        for kind, fields in _SET_POINTS.items():
            for number in range(1, 5):
                control = named(document, kind, text(thermostat, f"control_{number}_name"))
                for side, field in enumerate(fields if control else ()):
                    names[side] = names[side] or key(control, f"{field}_temperature_schedule_name")
        for zone in zones_under(document, thermostat):
            found[zone.lower()] = names[0], names[1]
    return found


def _bands(lower: Array | None, upper: Array | None, in_use: Mask) -> dict[str, Any]:
    """Comfort is the thermostat's narrow setting in use, and Economy its widest."""
    default = ZoneComfort()
    comfort, economy = list(default.comfort), list(default.economy)
    for side, values in enumerate((lower, upper)):
        if values is not None:
            values = values.clip(*_PLAUSIBLE)
            usual = values[in_use] if in_use.any() else values
            comfort[side] = float(np.quantile(usual, 0.25 if side else 0.75, method="nearest"))
            economy[side] = values.max() if side else values.min()
    lacking = max(_LEAST_BAND_K - (comfort[1] - comfort[0]), 0.0) / 2
    low, high = comfort[0] - lacking, comfort[1] + lacking
    coldest, warmest = min(economy[0], low), max(economy[1], high)
    bands = {
        "comfort": (low, high),
        "precomfort": (max(low - 2, coldest), min(high + 1, warmest)),
        "economy": (coldest, warmest),
    }
    return {name: [round(float(bound), 1) for bound in band] for name, band in bands.items()}


def _hours(in_use: Mask, types: Integers) -> dict[str, Any]:
    days, spans = in_use.reshape(-1, STEPS_PER_DAY), {}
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
