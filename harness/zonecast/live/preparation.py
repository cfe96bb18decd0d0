"""A case's scenario on real dates, without what only a simulation has."""

from datetime import date, timedelta

from zonecast.base.errors import InputError
from zonecast.building.reading import Building
from zonecast.case.schema import Case, MeasuredSection, RunSection, SensorsSection, WeatherSection
from zonecast.live.clock import Clock
from zonecast.live.notes import Notes
from zonecast.plugins.spec import ControllerSpec
from zonecast.scenario.idle import idle_note, idle_settings, is_among
from zonecast.scenario.preparation import prepare
from zonecast.scenario.scenario import Scenario
from zonecast.weather.records import Records
from zonecast.weather.timeline import complete_days

_SIMULATED = (
    "run.start",
    "run.period",
    "run.days",
    "run.year",
    "faults",
    "sensors.temperature_bias_k",
    "sensors.co2_bias_ppm",
    "sensors.dropout_share",
    "sensors.dropout_h",
    "weather.forecast_error_k",
    "weather.forecast_error_sun",
    "measured.outdoor_path",
)
_TARIFFS = ("heating", "cooling", "electricity")
_STATED_TARIFF = {"path": None} | dict.fromkeys(
    ("price_column", "emission_column", "price_unit", "emission_unit", "time_column", "date_order",
     "decimal", "timezone", "time_origin", "sheet", "hold_min")
)  # fmt: skip


def check_weather(records: Records) -> None:
    if (days := len(complete_days(records))) < 365:
        raise InputError(
            f"{records.source}: holds {days} whole days, but live operation takes the usual "
            "weather of any date from it. Set weather.source to a whole year's file."
        )


def without_logged_weather(case: Case) -> Case:
    measured = case.measured.model_copy(update={"outdoor_path": None})
    return case.model_copy(update={"measured": measured})


def as_real(case: Case, notes: Notes) -> Case:
    """The case without simulated errors, and without the logs of days that are past.

    The sensors' noise stays, since controllers tune their filters to it.
    """
    tariffs = {name: getattr(case.energy, name) for name in _TARIFFS}
    for name, tariff in tariffs.items():
        if tariff.path is not None:
            notes.add(f"{tariff.path.name} is not read live, so the case's stated prices hold")
            tariffs[name] = tariff.model_copy(update=_STATED_TARIFF)
    sensors = case.sensors.model_dump(include={"counters", "temperature_noise_k", "co2_noise_ppm"})
    changes = {
        "sensors": SensorsSection(**sensors),
        "weather": WeatherSection(source=case.weather.source, forecast_h=case.weather.forecast_h),
        "energy": case.energy.model_copy(update=tariffs),
        "measured": MeasuredSection(),
        "faults": (),
    }
    return case.model_copy(update=changes)


def note_idle(case: Case, scenario: Scenario, spec: ControllerSpec, notes: Notes) -> None:
    if simulated := [key for key in map(".".join, case.stated) if is_among(key, _SIMULATED)]:
        notes.add(idle_note(", ".join(simulated), "the time, the weather and the sensors are real"))
    for key, reason in idle_settings(case, scenario, [spec]).items():
        if not is_among(key, ("live", "energy", *_SIMULATED)):
            notes.add(idle_note(key, reason))


def note_inputs(scenario: Scenario, notes: Notes) -> None:
    """What was assumed in preparing it, apart from a simulated plant, which does not run."""
    for note in scenario.notes:
        if not note.startswith(("The RC plant", "The case replays no log")):
            notes.add(note)


def on_dates(case: Case, first: date, days: int) -> Case:
    dates = {"start": f"{first:%m-%d}", "year": first.year, "days": days, "period": None}
    return case.model_copy(update={"run": RunSection.model_validate(dict(case.run) | dates)})


def in_year(case: Case, clock: Clock, year: int) -> Case:
    """With the summer time of that year."""
    if clock.zone is None:
        return case
    calendar = case.calendar.model_copy(update={"daylight_saving": clock.daylight_saving(year)})
    return case.model_copy(update={"calendar": calendar})


def on_last_logged_day(
    real: Case, measured: MeasuredSection, building: Building, first: date
) -> Scenario:
    """Its history is the last weeks of the log's head counts that lie before the `first` day."""
    from zonecast.scenario.replayed import read_replayed

    counted = measured.model_copy(update={"gaps": "empty"})
    case = real.model_copy(update={"measured": counted})
    counts = read_replayed(case, building.zones).counts.values()
    day = min(series.index[-1].date() for series in counts) - timedelta(1)
    if max(series.index[0].date() for series in counts) < first:
        day = min(day, first)
    return prepare(on_dates(without_logged_weather(case), day, 1), building)
