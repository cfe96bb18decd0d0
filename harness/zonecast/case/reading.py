"""What a user can say about a log where the log itself does not."""

from typing import Literal

from pydantic import Field

from zonecast.case.values import Section, TimeZone


class ReadOptions(Section):
    time_column: str | None = None
    """The column of time stamps, or several columns, as `DATE+TIME` or
    `YEAR+MONTH+DAY+HOUR+MINUTE`."""
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    """The order of day, month and year, where the dates allow several."""
    decimal: Literal[".", ","] | None = None
    """The decimal sign, where numbers such as 1.234 allow both."""
    timezone: TimeZone | None = None
    """The building's time zone, such as Europe/Berlin, for stamps in another zone, and for a tariff
    whose stamps follow summer time."""
    time_origin: str | None = None
    """The date and time from which a column of elapsed seconds counts. For dates without a year,
    as in EnergyPlus's own CSV, it gives the year."""
    sheet: str | None = None
    """The sheet of a workbook."""
    hold_min: float | None = Field(default=None, gt=0)
    """How long a value holds, in minutes. By default, for the column's usual step."""
