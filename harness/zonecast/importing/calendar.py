"""A model's special days and daylight saving, as the engine dates them in the model's year."""

import idfkit
import numpy as np

from zonecast.base.period import Period
from zonecast.building.calendar import DAYLIGHT_SAVING, SPECIAL_DAYS, add_special_day
from zonecast.building.document import Document, key, objects, parse_document, remove
from zonecast.building.editing import set_period
from zonecast.case.schema import CalendarSection
from zonecast.plants.engine.output import reported_series
from zonecast.plants.engine.standalone import run_engine
from zonecast.scenario.schedules import EMPTY_MODEL
from zonecast.weather.records import Records
from zonecast.weather.timeline import engine_weather

_DAY_TYPE = "Site Day Type Index"
_SUMMER_TIME = "Site Daylight Saving Time Status"
_SPECIAL = dict(
    enumerate(("Holiday", "SummerDesignDay", "WinterDesignDay", "CustomDay1", "CustomDay2"), 8)
)


def take_calendar(document: Document, year: Period, weather: Records) -> CalendarSection:
    """The case's calendar. The model is left with the type of each special day, by its date."""
    given = objects(document, SPECIAL_DAYS, DAYLIGHT_SAVING)
    if not given:
        return CalendarSection(holidays="none")
    model = parse_document(EMPTY_MODEL, "")
    model.addidfobjects([item.copy() for item in given])
    set_own_period(model, document, year)
    for name in (_DAY_TYPE, _SUMMER_TIME):
        model.add("Output:Variable", key_value="*", variable_name=name, reporting_frequency="Daily")
    inputs = {"in.idf": idfkit.write_idf(model), "in.epw": engine_weather(weather, year)}
    series = reported_series(run_engine(inputs, "eplusout.eso"))
    types, summer = (np.round(series["environment", name]) for name in (_DAY_TYPE, _SUMMER_TIME))
    remove(document, SPECIAL_DAYS, DAYLIGHT_SAVING)
    closed = []
    for day, day_type in zip(year.dates(), types, strict=True):
        if day_type in _SPECIAL:
            add_special_day(document, day, _SPECIAL[day_type])
            closed.append(f"{day:%m-%d}")
    days = np.array([f"{day:%m-%d}" for day in year.dates()])
    edges = [*days[summer > np.roll(summer, 1)], *days[summer > np.roll(summer, -1)]]
    span = edges or (["01-01", "12-31"] if summer.all() else None)
    return CalendarSection.model_validate(
        {"holidays": "none", "closed": closed, "daylight_saving": span}
    )


def set_own_period(model: Document, original: Document, period: Period, step_min: int = 15) -> None:
    """With the original's rule for holidays that fall on a weekend."""
    rules = [key(period, "apply_weekend_holiday_rule") for period in objects(original, "RunPeriod")]
    set_period(model, period, actual_weather=False, step_min=step_min)
    objects(model, "RunPeriod")[0].apply_weekend_holiday_rule = (
        "Yes" if rules[:1] == ["yes"] else "No"
    )
