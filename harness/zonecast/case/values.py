"""The base of every section, and the kinds of value that cases share."""

import re
from calendar import isleap
from collections.abc import Iterable
from datetime import date, datetime, time, timedelta
from typing import Annotated, Any, Literal
from zoneinfo import ZoneInfo

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    ValidationInfo,
    field_validator,
)


class Section(BaseModel):
    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        use_attribute_docstrings=True,
        defer_build=True,
    )

    @field_validator("*", mode="before")
    @classmethod
    def _booleans_are_not_numbers(cls, value: Any, info: ValidationInfo) -> Any:
        expected = str(cls.model_fields[str(info.field_name)].annotation)
        if isinstance(value, bool) and "bool" not in expected and "Any" not in expected:
            raise ValueError("true and false are not allowed here")
        return value


def _month_day(value: Any) -> str:
    try:
        month, day = map(int, value.split("-"))
        return f"{date(2020, month, day):%m-%d}"
    except (AttributeError, ValueError, OverflowError):
        raise ValueError("expected a month and day as MM-DD, such as 07-01") from None


def _clock_time(value: Any) -> str:
    text = f"{value:%H:%M}" if isinstance(value, time) else str(value)
    if not re.fullmatch(r"([01]?\d|2[0-3]):[0-5]\d|24:00", text):
        raise ValueError("expected a time of day as HH:MM, such as 08:30")
    return text.zfill(5)


def _moment(value: Any) -> str:
    day, _, clock = str(value).strip().replace("T", " ").partition(" ")
    return f"{_month_day(day)} {_clock_time(clock.strip() or '00:00')}"


def _known_zone(name: str) -> str:
    try:
        return name and ZoneInfo(name).key
    except (KeyError, OSError, ValueError):
        raise ValueError("expected a time zone such as Europe/Berlin") from None


def _ordered(band: tuple[float, float]) -> tuple[float, float]:
    if not -50 <= band[0] <= band[1] <= 100:
        raise ValueError("expected [lower, upper] in degrees Celsius, the lower first")
    return band


Weekday = Literal["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]
WORKDAYS: tuple[Weekday, ...] = ("monday", "tuesday", "wednesday", "thursday", "friday")
MonthDay = Annotated[str, BeforeValidator(_month_day)]
ClockTime = Annotated[str, BeforeValidator(_clock_time)]
Moment = Annotated[str, BeforeValidator(_moment)]  # MM-DD HH:MM
TimeZone = Annotated[str, AfterValidator(_known_zone)]
Band = Annotated[tuple[float, float], AfterValidator(_ordered)]


def month_and_day(value: MonthDay) -> tuple[int, int]:
    return int(value[:2]), int(value[3:])


def moments(value: Moment, years: Iterable[int]) -> list[datetime]:
    """The moment in each of the years that has it."""
    month, day = month_and_day(value[:5])
    having = (year for year in years if (month, day) != (2, 29) or isleap(year))
    return [datetime(year, month, day) + timedelta(hours=hours(value[6:])) for year in having]


def hours(value: ClockTime) -> float:
    return int(value[:2]) + int(value[3:]) / 60
