"""A model's calendar: its year, and telling it the case's special days and daylight saving."""

import calendar
from datetime import date

from zonecast.base.period import SUNDAY, WEEKDAYS, Period
from zonecast.building.document import Document, key, number, objects, remove, text
from zonecast.case.layers import day_types
from zonecast.case.schema import CalendarSection

SPECIAL_DAYS = "RunPeriodControl:SpecialDays"
DAYLIGHT_SAVING = "RunPeriodControl:DaylightSavingTime"
_YEARS = (2019, 2018, 2017, 2021, 2022, 2015, 2014)  # one with each first weekday, and no leap day


def model_year(document: Document) -> int | None:
    """The year that its first run period names, or one that starts on the weekday that it names.

    Sunday is the engine's default. It counts only where a schedule file ties values to dates.
    """
    dated = any(
        not schedule.name.startswith("zonecast") for schedule in objects(document, "Schedule:File")
    )
    for period in objects(document, "RunPeriod")[:1]:
        if 1901 <= (year := int(number(period, "begin_year"))) <= 2149:
            return year
        weekday = key(period, "day_of_week_for_start_day") or "sunday"
        month, day = (int(number(period, f"begin_{part}", 1)) for part in ("month", "day_of_month"))
        if weekday in WEEKDAYS and (weekday != "sunday" or dated):
            wanted = (WEEKDAYS.index(weekday) - day + 1) % 7
            return next(year for year in _YEARS if calendar.weekday(year, month, 1) == wanted)
    return None


def reads_the_year(document: Document) -> bool:
    """Whether the engine starts its ground from a whole year's weather."""
    kinds = "Foundation:Kiva", "Site:GroundTemperature:Undisturbed:FiniteDifference"
    return bool(objects(document, *kinds))


def set_calendar(document: Document, period: Period, section: CalendarSection) -> None:
    """Tell the model's own schedules of the first year's special days. The engine repeats them.

    The case says which days are closed. They are holidays, unless the model has a type for them.
    """
    types = {text(o, "start_date"): o.special_day_type for o in objects(document, SPECIAL_DAYS)}
    remove(document, SPECIAL_DAYS, DAYLIGHT_SAVING)
    dates = period.dates()[:365]
    for day, day_type in zip(dates, day_types(section, dates), strict=True):
        if day_type == SUNDAY and (day.weekday() != SUNDAY or month_day(day) in types):
            add_special_day(document, day, types.get(month_day(day)) or "Holiday")
    if section.daylight_saving is not None:
        first, last = (day.replace("-", "/") for day in section.daylight_saving)
        document.add(DAYLIGHT_SAVING, start_date=first, end_date=last)


def add_special_day(document: Document, day: date, day_type: str) -> None:
    document.add(
        SPECIAL_DAYS, f"zonecast {day}", start_date=month_day(day), special_day_type=day_type
    )


def month_day(day: date) -> str:
    return f"{day.month}/{day.day}"


def calendar_notes(document: Document, period: Period, section: CalendarSection) -> list[str]:
    """Where the case's calendar overrules the model's."""
    notes = []
    year = model_year(document)
    if any(not days.name.startswith("zonecast") for days in objects(document, SPECIAL_DAYS)):
        notes.append("its special days give way to calendar.holidays and calendar.closed")
    if objects(document, DAYLIGHT_SAVING) and section.daylight_saving is None:
        notes.append("its daylight saving time is not used. Set calendar.daylight_saving for it")
    shifted = year and calendar.weekday(year, 3, 1) != calendar.weekday(period.start.year, 3, 1)
    if shifted and objects(document, "Schedule:File"):
        notes.append(
            f"its schedule files are for {year}, so in {period.start.year} they fall on other "
            f"weekdays. Set run.year = {year}"
        )
    return notes
