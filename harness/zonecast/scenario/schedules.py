"""A model's own schedules, as the engine evaluates them, with the EMS programs that drive them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import partial

import idfkit
import numpy as np

from zonecast.base.cache import cached_array, digest
from zonecast.base.comfort import UNBOUNDED
from zonecast.base.errors import InputError
from zonecast.base.period import Period
from zonecast.base.units import STEP_MIN, Array
from zonecast.building import ems
from zonecast.building.calendar import SPECIAL_DAYS, set_calendar
from zonecast.building.document import Document, key, objects, parse_document
from zonecast.building.editing import set_period
from zonecast.building.ems import Override
from zonecast.building.people import PEOPLE_SCHEDULE, head_count, people_in
from zonecast.building.schedules import average_short_events
from zonecast.building.thermostats import Thermostat, control_types, read_thermostats
from zonecast.case.schema import CalendarSection
from zonecast.plants.engine.output import reported_series
from zonecast.plants.engine.standalone import run_engine
from zonecast.plants.errors import PlantError
from zonecast.weather.records import Records
from zonecast.weather.timeline import engine_weather

EMPTY_MODEL = (
    "Version, 25.2; Building, none; GlobalGeometryRules, UpperLeftCorner, Clockwise, World;"
)
_TIMED = re.compile("Schedule(?!:File:Shading)|EnergyManagementSystem|Curve|Table")
_WEEKS_IN_A_YEAR = timedelta(weeks=52)


def timetable(document: Document) -> Document:
    """The schedules alone, and the programs that need only them, the clock and the weather."""
    model = parse_document(EMPTY_MODEL, "")
    kinds = [kind for kind in document.collections if _TIMED.match(kind)]
    model.addidfobjects([item.copy() for item in objects(document, SPECIAL_DAYS, *kinds)])
    ems.prune_ems(model)
    return model


def with_overrides(document: Document) -> tuple[Document, dict[Override, str]]:
    """A copy as `read_building` would leave it."""
    copy = document.copy()
    return copy, ems.redirect_overrides(copy)


@dataclass(frozen=True)
class Schedules:
    """What a model asks for in each step. Its people and set points take one run of the engine."""

    document: Document
    files: dict[str, str]
    overrides: dict[Override, str]
    calendar: CalendarSection
    weather: Records
    year: int  # of the run's first day

    def people(self, zones: Sequence[str], period: Period) -> dict[str, Array]:
        """Head counts in one copy of each zone."""
        values = self._values(period)
        counts = {}
        for zone in zones:
            counts[zone] = np.zeros(period.steps)
            for group in people_in(self.document, zone):
                count = head_count(self.document, group, zone) * values[key(group, PEOPLE_SCHEDULE)]
                for name in (group.name, f"{zone} {group.name}"):
                    count = self._overridden(count, Override(ems.HEAD_COUNT, name.lower()), values)
                counts[zone] += count
        return counts

    def set_points(self, zones: Sequence[str], period: Period) -> Array:
        """[heating or cooling, step, zone], and `UNBOUNDED` where the thermostat has none."""
        values = self._values(period)
        thermostats = read_thermostats(self.document)
        result = np.empty((2, period.steps, len(zones)))
        for index, zone in enumerate(map(str.lower, zones)):
            for side, control in enumerate((ems.HEATING, ems.COOLING)):
                set_point = _set_point(thermostats[zone], side, values)
                result[side, :, index] = self._overridden(
                    set_point, Override(control, zone), values
                )
        return result.clip(*UNBOUNDED)

    def _overridden(self, scheduled: Array, override: Override, values: dict[str, Array]) -> Array:
        if override not in self.overrides:
            return scheduled
        given = values[self.overrides[override]]
        return np.where(given == ems.RELEASED, scheduled, given)

    def _values(self, period: Period) -> dict[str, Array]:
        names = {key(item, PEOPLE_SCHEDULE) for item in objects(self.document, "People")}
        names.update(
            *(thermostat.schedules for thermostat in read_thermostats(self.document).values())
        )
        wanted = sorted(names | set(self.overrides.values()))
        if not wanted:
            return {}
        parts = []
        for year in range(period.start.year, period.last.year + 1):
            first = max(period.start, date(year, 1, 1))
            last = min(period.last, date(year, 12, 31))
            parts.append(self._evaluated(wanted, Period(first, (last - first).days + 1)))
        return dict(zip(wanted, np.hstack(parts), strict=True))

    def _evaluated(self, names: list[str], period: Period) -> Array:
        """Within one year. Before the run's, a schedule file is read on the same weekdays."""
        model = timetable(self.document)
        if period.start.year < self.year and objects(model, "Schedule:File"):
            period = Period(period.start + _WEEKS_IN_A_YEAR, period.days)
        set_period(model, period)
        set_calendar(model, period, self.calendar)
        average_short_events(model, STEP_MIN, control_types(self.document))
        for name in names:
            report = {"variable_name": "Schedule Value", "reporting_frequency": "Timestep"}
            model.add("Output:Variable", key_value=name, **report)
        inputs = self.files | {"in.idf": idfkit.write_idf(model)}
        weather = (self.weather.site, self.weather.values) if ems.programs(model) else ()
        ask = partial(_ask, inputs, names, self.weather, period)
        return cached_array("schedules", digest(inputs, *weather), ask)


def _set_point(thermostat: Thermostat, side: int, values: dict[str, Array]) -> Array:
    control_type = values[thermostat.control_type].astype(int)
    result = np.full(len(control_type), UNBOUNDED[side])
    for number, schedules in thermostat.set_points.items():
        if schedules[side]:
            np.copyto(result, values[schedules[side]], where=control_type == number)
    return result


def _ask(inputs: dict[str, str], names: list[str], weather: Records, period: Period) -> Array:
    try:
        text = run_engine(inputs | {"in.epw": engine_weather(weather, period)}, "eplusout.eso")
    except PlantError as error:
        raise InputError(f"EnergyPlus cannot read the model's schedules.\n{error}") from None
    series = {owner: values for (owner, _), values in reported_series(text).items()}
    if missing := [name for name in names if name not in series]:
        raise InputError(f"the schedule '{missing[0]}' is referred to, but not defined.")
    return np.array([series[name] for name in names])
