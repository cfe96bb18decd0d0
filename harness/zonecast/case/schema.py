"""Every key of a case, with its default. The docstrings are the case reference."""

from contextlib import suppress
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, PositiveFloat, PrivateAttr, field_validator, model_validator

from zonecast.base.limits import MAX_DAYS, MAX_HORIZON_H, MAX_PEOPLE, MAX_ZONES
from zonecast.case.energy import EnergySection, HeatingSupply, HvacSection, with_electricity
from zonecast.case.faults import Fault
from zonecast.case.live import LiveSection
from zonecast.case.penalties import PenaltiesSection
from zonecast.case.points import PointsSection
from zonecast.case.reading import ReadOptions
from zonecast.case.site import BatterySection, Event, HeatPumpSection, HotWaterSection, PvSection
from zonecast.case.values import WORKDAYS, Band, ClockTime, MonthDay, Section, Weekday

Key = tuple[str, ...]  # the parts of a dotted key
FORMAT_VERSION = 1
DEFAULT_CONTROLLERS = (
    "rule-based",
    "mpc-none",
    "mpc-exact",
    "mpc-lfm",
    "mpc-exact-precomfort",
    "mpc-lfm-precomfort",
    "smpc",
    "smpc-iaq",
    "rule-based-dcv",
)
SETPOINT_CONTROLLERS = ("native", "smpc-iaq", "rule-based-dcv")


class RunSection(Section):
    start: MonthDay | None = None
    """First day, as MM-DD. By default the weather file's first day."""
    period: Literal["coldest", "hottest", "typical"] | None = None
    """In place of `start`: the week with the lowest, the highest or the median mean outdoor
    temperature. With `days`, it has that length."""
    days: int | None = Field(default=None, ge=1, le=MAX_DAYS)
    """Length of the run. By default one year. The weather repeats after its last day."""
    year: int | None = Field(default=None, ge=1901, le=2149)
    """Calendar year of the first day. By default 2019, or the weather file's leap year."""
    seed: int = Field(default=0, ge=0, lt=2**63)
    """Seed of everything random."""
    controllers: tuple[str, ...] = Field(default=DEFAULT_CONTROLLERS, min_length=1)
    """What `compare` runs when it is given no controller. With `building.keep_hvac` the default is
    `native`, `smpc-iaq` and `rule-based-dcv`."""
    engine_step_min: Literal[1, 3, 5, 15] | None = None
    """The [engine's inner step](method.md#the-engines-step). It does not change how often
    controllers act. By default it is 5 for the office and 3 for another building, or 1 if its
    model asks for less than 3. A step of 15 is faster, but gives heat to flows that chatter."""
    step_timeout_s: float = Field(default=300.0, gt=0)
    """A run fails if its plugin or the engine takes longer than this over one step."""
    control_step_min: int = Field(default=15, ge=15, multiple_of=15)
    """How often a controller [acts](experiments.md#a-longer-control-step). It must divide a day."""
    actions: Literal["flows", "setpoints"] = "flows"
    """What Gymnasium and the server offer to set where the plant takes flows. Set points go
    through [local loops](experiments.md#set-points-on-any-case). A plugin may give either."""

    @field_validator("control_step_min")
    @classmethod
    def _divides_a_day(cls, minutes: int) -> int:
        if 24 * 60 % minutes:
            raise ValueError("it must divide a day, as 30, 60 and 120 do")
        return minutes

    @model_validator(mode="before")
    @classmethod
    def _a_week(cls, keys: Any) -> Any:
        if not isinstance(keys, dict) or not keys.get("period"):
            return keys
        if keys.get("start"):
            raise ValueError("give either period or start, not both")
        return keys | {"days": 7} if keys.get("days") is None else keys


class RcZone(Section):
    floor_area_m2: float = Field(gt=0)
    """Floor area. The keys without a default are taken in proportion to it."""
    volume_m3: float | None = Field(default=None, gt=0)
    """Air volume."""
    people: float = Field(default=0, ge=0, le=MAX_PEOPLE)
    """Design number of people."""
    max_air_flow: float | None = Field(default=None, ge=0)
    """In kg/s. 0 means no supply air."""
    max_water_flow: float | None = Field(default=None, ge=0)
    """In kg/s. 0 means no radiator."""
    supply_air_temperature: float = Field(default=18.0, ge=0, le=50)
    """Temperature of the supply air."""
    supply_water_temperature: float = Field(default=55.0, ge=20, le=100)
    """Temperature of the radiator's water."""
    air_j_k: float | None = Field(default=None, gt=0)
    """Heat capacity of air and furniture."""
    wall_j_k: float | None = Field(default=None, gt=0)
    """Heat capacity of the walls."""
    radiator_j_k: float | None = Field(default=None, gt=0)
    """Heat capacity of the radiator."""
    wall_w_k: float | None = Field(default=None, gt=0)
    """Conductance from air to walls."""
    outdoor_w_k: float | None = Field(default=None, ge=0)
    """Conductance from walls to outdoors."""
    radiator_w_k: float | None = Field(default=None, gt=0)
    """Conductance from radiator to air."""
    neighbours_w_k: dict[str, PositiveFloat] = {}
    """Conductance to other zones, by their name. Give it on either side."""
    leakage_per_h: float = Field(default=0.1, ge=0)
    """Air changes by leakage, for the CO2 balance."""


class BuildingSection(Section):
    path: Path | None = None
    """An IDF with a radiator and ideal air supply per zone. By default the three-zone office."""
    keep_hvac: bool = False
    """Whether `path` is an IDF with [its own HVAC](own-hvac.md), which controllers give set points
    to."""
    zones: dict[str, RcZone] = Field(default={}, max_length=MAX_ZONES)
    """In place of an IDF: the zones of an RC model, which is then the plant."""
    plant: str | None = None
    """`energyplus`, or `rc`, with which an IDF's identified model takes the engine's place."""
    model_path: Path | None = None
    """A model file whose parameters the RC plant takes. One from a measured log brings its
    [proof](calibration.md), without which no saving is stated."""
    warnings: tuple[str, ...] = ()
    """What import's check found. Every run and report of the case repeats them."""

    @model_validator(mode="after")
    def _one_building(self) -> Self:
        if self.zones and self.path:
            raise ValueError("give either path or zones, not both")
        if self.plant == "energyplus" and (self.zones or self.model_path):
            raise ValueError("zones and model_path describe the plant rc, not energyplus")
        if self.keep_hvac and (not self.path or self.model_path or self.plant == "rc"):
            raise ValueError("keep_hvac needs the path of an IDF, and EnergyPlus as the plant")
        return self


class WeatherSection(Section):
    source: str = "munich"
    """A name from `zonecast weather list`, or an EPW, zipped EPW or DWD `.dat` file."""
    forecast_h: int = Field(default=72, ge=6, le=MAX_HORIZON_H)
    """How far ahead controllers get the weather forecast."""
    forecast_error_k: float = Field(default=0.0, ge=0, le=20)
    """Standard deviation of the temperature forecast for a day ahead. 1.5 is realistic."""
    forecast_error_sun: float = Field(default=0.0, ge=0, le=1)
    """The same for the sun, as a share of it. 0.3 is realistic."""


class CalendarSection(Section):
    holidays: str = "DE-BY"
    """Public holidays as COUNTRY or COUNTRY-REGION, or `none`. They count as Sundays. `+` adds a
    category of the `holidays` library: Munich itself also has 15 August, as `DE-BY+catholic` does.
    For a year that the library lacks, the year most like it stands in, with a warning."""
    closed: tuple[MonthDay, ...] = ()
    """More days that count as Sundays, as MM-DD."""
    daylight_saving: tuple[MonthDay, MonthDay] | None = None
    """The first and the last day of summer time, on which the model's schedules, working hours and
    generated people are an hour earlier. Results, tariffs and logs stay in standard time."""


class ZoneComfort(Section):
    comfort: Band = (21.0, 24.0)
    """The Comfort band, which holds in working hours."""
    precomfort: Band = (19.0, 25.0)
    """The Pre-Comfort band, for an empty zone in working hours under a controller that uses it."""
    economy: Band = (17.0, 28.0)
    """The Economy band, which holds outside working hours."""
    operative: Band = (20.0, 26.0)
    """The band of `operative_discomfort_kh` (EN 16798-1, category II)."""
    activity_met: float = Field(default=1.2, ge=0.8, le=4)
    """The people's activity, for `ppd_percent`. The default is office work."""
    least_occupants: float = Field(default=0.0, ge=0, le=MAX_PEOPLE)
    """The least head count at which a zone counts as occupied, for comfort and for air. By default
    anyone counts."""
    least_occupied_share: float = Field(default=0.0, ge=0, le=1)
    """The same as a share of the zone's design number. The greater of the two holds."""
    start: ClockTime = "06:00"
    """Start of working hours."""
    end: ClockTime = "18:00"
    """End of working hours. An end before the start means a night shift."""
    days: tuple[Weekday, ...] = WORKDAYS
    """The days that have working hours."""
    hours: dict[Weekday, tuple[ClockTime, ClockTime]] = {}
    """Other working hours for single days, such as `{ saturday = ["08:00", "13:00"] }`."""


class ComfortSection(ZoneComfort):
    zones: dict[str, ZoneComfort] = {}
    """The keys above for single zones."""
    source: Literal["bands", "thermostat"] = "bands"
    """With `thermostat`, the bands [follow the IDF's thermostats](buildings.md#comfort) step by
    step. A band that the case gives still holds, and a zone with its own `comfort` follows none."""
    measure: Literal["air", "operative"] = "air"
    """The temperature that sensors read, that the bands apply to, and that models are fitted to."""
    clothing_clo: float | None = Field(default=None, ge=0, le=2)
    """For `ppd_percent`. By default it falls from 1.0 to 0.5 as the running mean of the outdoor
    temperature rises from 10 to 15 °C."""
    air_speed_m_s: float = Field(default=0.1, ge=0, le=1)
    """The air speed in the room, for `ppd_percent`. The body's own movement adds 0.3 m/s for each
    met of activity above 1."""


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


class Meeting(Section):
    days: tuple[Weekday, ...] = WORKDAYS
    """The days on which it may be held."""
    start: ClockTime
    """Mean time of its start."""
    start_sd_h: float = Field(default=0.0, ge=0, le=24)
    """Standard deviation of its start."""
    length_h: float = Field(gt=0, le=24)
    """Its length."""
    people: int = Field(ge=1, le=MAX_PEOPLE)
    """People invited. Each comes with a probability of 0.85."""
    probability: float = Field(default=1.0, ge=0, le=1)
    """Probability that it is held."""
    every_weeks: int = Field(default=1, ge=1)
    """2 for a fortnightly meeting."""
    first_week: int = 1
    """A week in which it is held, counted from the first of 2019."""


class ZoneOccupancy(Attendance):
    source: Literal["generated", "schedule"] = "generated"
    """With `schedule`, people follow the IDF's own schedules, and no other key here applies."""
    people: int | None = Field(default=None, ge=0, le=MAX_PEOPLE)
    """People who may come to a zone. By default the number in the building."""
    weekdays: dict[Weekday, Attendance] = {}
    """The five keys from `presence` to `stay_sd_h` for single weekdays."""
    meetings: tuple[Meeting, ...] = ()
    """Groups who come and go together, besides `people`."""


class OccupancySection(ZoneOccupancy):
    history_weeks: int = Field(default=8, ge=0, le=104)
    """Weeks of earlier head counts that controllers may learn from, drawn apart from the run's.
    With 0 and no counters, identification has no true counts either, and takes them from CO2."""
    zones: dict[str, ZoneOccupancy] = {}
    """The keys from `presence` to `meetings` for single zones."""


class MeasuredSection(ReadOptions):
    occupancy_path: Path | None = None
    """A log of head counts, which replace the generated ones. The run then lies within its days."""
    outdoor_path: Path | None = None
    """A log of the outdoor temperature, for the RC plant."""
    columns: dict[str, str] = {}
    """The log's column for a zone, `outdoor_temperature`, `sun` or `"<zone>.<quantity>"`."""
    units: dict[str, str] = {}
    """The unit of a log's column, by the column's name, where the log does not state it."""
    gaps: Literal["refuse", "typical", "empty"] = "refuse"
    """What a gap of over an hour in the counts becomes: the weekday's mean, or nobody."""

    @field_validator("columns", mode="before")
    @classmethod
    def _flat(cls, columns: Any) -> Any:
        """TOML reads the key `south.co2` as a table in a table, and a name like 21 as a number."""
        if not isinstance(columns, dict):
            return columns
        tables = {
            key: value if isinstance(value, dict) else {"": value} for key, value in columns.items()
        }
        return {
            f"{key}.{part}".rstrip("."): str(name)
            for key, table in tables.items()
            for part, name in table.items()
        }


class SensorsSection(Section):
    counters: bool = False
    """Whether zones have people counters. Without them, occupancy is inferred from CO2."""
    temperature_noise_k: float = Field(default=0.0, ge=0, le=10)
    """Standard deviation of each temperature reading."""
    co2_noise_ppm: float = Field(default=0.0, ge=0, le=1000)
    """Standard deviation of each CO2 reading."""
    temperature_bias_k: float | dict[str, float] = 0.0
    """What is added to each temperature reading: one number, or a table by zone."""
    co2_bias_ppm: float | dict[str, float] = 0.0
    """The same for CO2."""
    dropout_share: float = Field(default=0.0, ge=0, le=0.5)
    """The share of the time for which each sensor is out, and reads NaN."""
    dropout_h: float = Field(default=2.0, ge=0.25)
    """Mean length of a dropout."""


class IdentificationSection(Section):
    model_path: Path | None = None
    """A model file to use. By default the building's model is identified once and cached."""
    log_path: Path | None = None
    """A measured log to fit the model to, in place of an excitation run."""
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
    measured: MeasuredSection = MeasuredSection()
    sensors: SensorsSection = SensorsSection()
    faults: tuple[Fault, ...] = ()
    points: PointsSection = PointsSection()
    hvac: HvacSection = HvacSection()
    heat_pump: HeatPumpSection | None = None
    energy: EnergySection = EnergySection()
    pv: PvSection | None = None
    battery: BatterySection | None = None
    hot_water: HotWaterSection | None = None
    events: tuple[Event, ...] = ()
    penalties: PenaltiesSection = PenaltiesSection()
    identification: IdentificationSection = IdentificationSection()
    live: LiveSection | None = None
    controller: dict[str, Any] = {}
    """Options for every controller that takes them."""
    controllers: dict[str, dict[str, Any]] = {}
    """Options for one controller, by its name. With `use`, the name labels a variant."""
    _stated: dict[Key, Any] = PrivateAttr(default_factory=dict)
    _overridden: frozenset[str] = PrivateAttr(default_factory=frozenset)

    @model_validator(mode="before")
    @classmethod
    def _known_format(cls, data: Any) -> Any:
        version = data.get("format_version") if isinstance(data, dict) else None
        if isinstance(version, int) and version > FORMAT_VERSION:
            raise ValueError(f"case format {version} needs a newer zonecast")
        return data

    @model_validator(mode="before")
    @classmethod
    def _electric_tariffs(cls, data: Any) -> Any:
        return with_electricity(data)

    @model_validator(mode="before")
    @classmethod
    def _setpoint_controllers(cls, data: Any) -> Any:
        with suppress(KeyError, TypeError):  # validation says what is wrong
            if data["building"]["keep_hvac"] is True:
                return data | {"run": {"controllers": SETPOINT_CONTROLLERS} | data.get("run", {})}
        return data

    @model_validator(mode="after")
    def _one_supply_side(self) -> Self:
        usual = EnergySection()
        energy = self.energy
        changed = {
            "[hvac]": self.hvac.model_dump() != HvacSection().model_dump(),
            "[heat_pump]": self.heat_pump is not None,
            "energy.heating.efficiency": energy.heating.efficiency != usual.heating.efficiency,
            "energy.cooling.efficiency": energy.cooling.efficiency != usual.cooling.efficiency,
        }
        if self.building.keep_hvac and (keys := [key for key in changed if changed[key]]):
            raise ValueError(f"{keys[0]} has no effect on a model's own HVAC. Change the model")
        return self

    @model_validator(mode="after")
    def _one_heat_source(self) -> Self:
        if self.hvac.heat_pump_cop and self.energy.heating.efficiency != HeatingSupply().efficiency:
            raise ValueError(
                "give either hvac.heat_pump_cop or energy.heating.efficiency, not both"
            )
        if self.heat_pump and not self.hvac.heat_pump_cop:
            raise ValueError("[heat_pump] needs its rated COP as hvac.heat_pump_cop")
        return self

    @model_validator(mode="after")
    def _unique_controllers(self) -> Self:
        if len(set(self.run.controllers)) < len(self.run.controllers):
            raise ValueError("run.controllers names a controller twice")
        return self

    @property
    def stated(self) -> dict[Key, Any]:
        """Each key that the file or the settings on top of it gave, with its raw value."""
        return self._stated

    def is_overridden(self, key: str) -> bool:
        """Whether the command line, a sweep or `settings` gave this dotted key, or a part of it."""
        return any(f"{given}.".startswith(f"{key}.") for given in self._overridden)

    @property
    def has_site(self) -> bool:
        """Whether it has devices, events, or a tariff under which the HVAC's cost is not all."""
        tariff = self.energy.electricity
        terms = tariff.demand_price, tariff.urdb_path, tariff.published_at, tariff.export_price
        return any((self.heat_pump, self.pv, self.battery, self.hot_water, self.events, *terms))

    @property
    def has_penalties(self) -> bool:
        """Whether it states any, which makes `total_cost` its objective."""
        return bool(self.penalties.model_fields_set)

    @property
    def has_counts(self) -> bool:
        """Whether a controller may know any true head count."""
        return self.occupancy.history_weeks > 0 or self.sensors.counters

    def resolved(self) -> dict[str, Any]:
        """All settings as plain data that loads back to the same experiment.

        Comfort and occupancy keep only the keys that were set, since these override one another.
        So do penalties, since stating one changes the objective.
        """
        data = self.model_dump(
            mode="json", exclude_none=True, exclude={"controller", "controllers"}
        )
        for name in ("comfort", "occupancy", "penalties"):
            data[name] = getattr(self, name).model_dump(mode="json", exclude_unset=True)
        return data
