"""A model's own schedules, as the engine evaluates them, whatever their kind."""

import re
from collections.abc import Sequence
from datetime import date
from functools import partial

import idfkit
import numpy as np

from zonecast import bundled
from zonecast.building.document import Document, objects, parse_document
from zonecast.building.editing import set_holidays, set_period
from zonecast.building.people import PEOPLE_SCHEDULE, head_count, people_in
from zonecast.building.reading import Building
from zonecast.cache import cached_array, digest
from zonecast.errors import InputError
from zonecast.period import Period
from zonecast.plants.interface import PlantError
from zonecast.plants.standalone import run_engine
from zonecast.units import Array, Integers
from zonecast.weather.sources import read_weather
from zonecast.weather.timeline import lay_out

_EMPTY_MODEL = (
    "Version, 25.2; Building, none; GlobalGeometryRules, UpperLeftCorner, Clockwise, World;"
)


def scheduled_people(
    building: Building, zones: Sequence[str], period: Period, types: Integers
) -> dict[str, Array]:
    """Head counts by step for these zones, from their People objects."""
    if building.document is None:
        raise InputError('occupancy.source = "schedule" needs an IDF, which has the schedules.')
    document, copies = building.document, {zone.name: zone.copies for zone in building.zones}
    groups = {
        zone: [(p.data[PEOPLE_SCHEDULE].lower(), head_count(document, p, zone)) for p in own]
        for zone, own in ((zone, people_in(document, zone)) for zone in zones)
    }
    names = sorted({name for own in groups.values() for name, _ in own})
    values = schedule_values(document, building.files, names, period, types)
    return {
        zone: copies[zone] * np.sum([count * values[name] for name, count in own], axis=0)
        for zone, own in groups.items()
    }


def schedule_values(
    document: Document, files: dict[str, str], names: list[str], period: Period, types: Integers
) -> dict[str, Array]:
    """By name, the value in each step. A day that `types` calls a Sunday is a holiday."""
    if not names:
        return {}
    kinds = [kind for kind in document.collections if re.match("Schedule(?!:File:Shading)", kind)]
    years = []
    for year in range(period.start.year, period.last.year + 1):
        first, last = max(period.start, date(year, 1, 1)), min(period.last, date(year, 12, 31))
        part = Period(first, (last - first).days + 1)
        model = parse_document(_EMPTY_MODEL, "")
        model.addidfobjects([item.copy() for item in objects(document, *kinds)])
        set_period(model, part)
        set_holidays(model, part, types[(first - period.start).days :])
        for name in names:
            report = {"variable_name": "Schedule Value", "reporting_frequency": "Timestep"}
            model.add("Output:Variable", key_value=name, **report)
        inputs = files | {"in.idf": idfkit.write_idf(model)}
        years.append(cached_array("schedules", digest(inputs), partial(_ask, inputs, names, part)))
    return dict(zip(names, np.hstack(years), strict=True))


def _ask(inputs: dict[str, str], names: list[str], period: Period) -> Array:
    any_weather = lay_out(read_weather(bundled.WEATHER / "munich.epw"), period, 0).epw
    try:
        text = run_engine(inputs | {"in.epw": any_weather}, "eplusout.eso")
    except PlantError as error:
        raise InputError(f"EnergyPlus cannot read the model's schedules.\n{error}") from None
    dictionary, _, data = text.partition("End of Data Dictionary")
    entries = re.findall(r"^(\d+),1,(.*),Schedule Value", dictionary, re.MULTILINE)
    codes = {name.lower(): code for code, name in entries}
    if missing := [name for name in names if name not in codes]:
        raise InputError(f"the schedule '{missing[0]}' is referred to, but not defined.")
    values: dict[str, list[str]] = {code: [] for code in codes.values()}
    for line in data.splitlines():
        code, _, value = line.partition(",")
        if code in values:
            values[code].append(value)
    return np.array([values[codes[name]] for name in names], float)
