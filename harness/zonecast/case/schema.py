"""Every key of a case, with its default. The docstrings are the case reference."""

from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from zonecast.case.values import Band, ClockTime, MonthDay, Section
from zonecast.limits import MAX_DAYS, MAX_HORIZON_H, MAX_PEOPLE

FORMAT_VERSION = 1
Weekday = Literal["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]
DEFAULT_CONTROLLERS = (
    "rule-based",
    "mpc-none",
    "mpc-exact",
    "mpc-lfm",
    "mpc-exact-precomfort",
    "mpc-lfm-precomfort",
)


class RunSection(Section):
    start: MonthDay | None = None
    """First day, as MM-DD. By default the weather file's first day."""
    days: int | None = Field(default=None, ge=1, le=MAX_DAYS)
    """Length of the run. By default one year. The weather repeats after its last day."""
    year: int | None = Field(default=None, ge=1901, le=2149)
    """Calendar year of the first day. By default 2019, or the weather file's leap year."""
    seed: int = Field(default=0, ge=0, lt=2**63)
    """Seed of everything random."""
    controllers: tuple[str, ...] = Field(default=DEFAULT_CONTROLLERS, min_length=1)
    """What `compare` runs when it is given no controller."""
    step_timeout_s: float = Field(default=300.0, gt=0)
    """A run fails if its plugin or the engine takes longer than this over one step."""


class BuildingSection(Section):
    path: Path | None = None
    """An IDF with a radiator and ideal air supply per zone. By default the three-zone office."""


class WeatherSection(Section):
    source: str = "munich"
    """A name from `zonecast weather list`, or an EPW, zipped EPW or DWD `.dat` file."""
    forecast_h: int = Field(default=72, ge=6, le=MAX_HORIZON_H)
    """How far ahead controllers get the weather forecast."""


class CalendarSection(Section):
    holidays: str = "DE-BY"
    """Public holidays as COUNTRY or COUNTRY-REGION, or `none`. They count as Sundays."""
    closed: tuple[MonthDay, ...] = ()
    """More days that count as Sundays, as MM-DD."""


class ZoneComfort(Section):
    comfort: Band = (21.0, 24.0)
    """The Comfort band, which holds in working hours."""
    precomfort: Band = (19.0, 25.0)
    """The Pre-Comfort band, for an empty zone in working hours under a controller that uses it."""
    economy: Band = (17.0, 28.0)
    """The Economy band, which holds outside working hours."""
    start: ClockTime = "06:00"
    """Start of working hours."""
    end: ClockTime = "18:00"
    """End of working hours. An end before the start means a night shift."""
    days: tuple[Weekday, ...] = ("monday", "tuesday", "wednesday", "thursday", "friday")
    """The days that have working hours."""


class ComfortSection(ZoneComfort):
    zones: dict[str, ZoneComfort] = {}
    """The same keys for single zones."""


class Attendance(Section):
    presence: float = Field(default=0.8, ge=0, le=1)
    """Probability that a person comes. By default 0.6 on Friday and 0 at the weekend."""
    arrival: ClockTime = "08:00"
    """Mean time of arrival."""
    arrival_sd_h: float = Field(default=1.0, ge=0, le=24)
    """Standard deviation of the arrival."""
    stay_h: float = Field(default=8.0, ge=0, le=24)
    """Mean length of stay. By default 6 on Friday. Everyone leaves by midnight."""
    stay_sd_h: float = Field(default=1.0, ge=0, le=24)
    """Standard deviation of the stay."""


class ZoneOccupancy(Attendance):
    people: int | None = Field(default=None, ge=0, le=MAX_PEOPLE)
    """People who may come to a zone. By default the number in the building."""
    weekdays: dict[Weekday, Attendance] = {}
    """The five keys from `presence` to `stay_sd_h` for single weekdays."""


class OccupancySection(ZoneOccupancy):
    history_weeks: int = Field(default=8, ge=1, le=104)
    """Weeks of earlier head counts that controllers may learn from, drawn apart from the run's."""
    zones: dict[str, ZoneOccupancy] = {}
    """The keys from `presence` to `weekdays` for single zones."""


class SensorsSection(Section):
    counters: bool = False
    """Whether zones have people counters. Without them, occupancy is inferred from CO2."""


class IdentificationSection(Section):
    model_path: Path | None = None
    """A model file to use. By default the building's model is identified once and cached."""
    check_building: bool = True
    """Whether to refuse a `model_path` that was identified on another building."""
    weather: str = "stoetten"
    """Weather of the excitation run: another year than the one that is scored."""
    start: MonthDay = "02-11"
    """First day of the excitation run."""
    days: int = Field(default=140, ge=14, le=730)
    """Length of the excitation run. Odd weeks are fitted, and even weeks validate."""
    seed: int = Field(default=0, ge=0, lt=2**63)
    """Seed of the excitation's flows and people, which are never those of a scored run."""


class Case(Section):
    format_version: int = Field(default=FORMAT_VERSION, ge=1)
    """Version of the case format."""
    run: RunSection = RunSection()
    building: BuildingSection = BuildingSection()
    weather: WeatherSection = WeatherSection()
    calendar: CalendarSection = CalendarSection()
    comfort: ComfortSection = ComfortSection()
    occupancy: OccupancySection = OccupancySection()
    sensors: SensorsSection = SensorsSection()
    identification: IdentificationSection = IdentificationSection()
    controller: dict[str, Any] = {}
    """Options for every controller that takes them."""
    controllers: dict[str, dict[str, Any]] = {}
    """Options for one controller, by its name. With `use`, the name labels a variant."""

    @model_validator(mode="before")
    @classmethod
    def _known_format(cls, data: Any) -> Any:
        version = data.get("format_version") if isinstance(data, dict) else None
        if isinstance(version, int) and version > FORMAT_VERSION:
            raise ValueError(f"case format {version} needs a newer zonecast")
        return data

    @model_validator(mode="after")
    def _unique_controllers(self) -> Self:
        if len(set(self.run.controllers)) < len(self.run.controllers):
            raise ValueError("run.controllers names a controller twice")
        return self

    def resolved(self) -> dict[str, Any]:
        """All settings as plain data that loads back to the same experiment.

        Comfort and occupancy keep only the keys that were set, since these override one another.
        """
        data = self.model_dump(
            mode="json", exclude_none=True, exclude={"controller", "controllers"}
        )
        for name in ("comfort", "occupancy"):
            data[name] = getattr(self, name).model_dump(mode="json", exclude_unset=True)
        return data
