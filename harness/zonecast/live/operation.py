"""Stepping a controller by the clock for as long as it runs, through gaps and restarts.

Steps count from the midnight of the very first day, also after a restart. The calendar is prepared
for a year. When it ends, a longer one with the same first day replaces it, and a new controller
takes over the state of the old one. So the numbers of steps in a controller's state stay valid.
"""

import copy
import logging
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from zonecast.base.errors import InputError, RunError
from zonecast.base.limits import MAX_DAYS
from zonecast.base.period import Period
from zonecast.base.units import STEPS_PER_DAY
from zonecast.case.live import LiveSection
from zonecast.case.schema import Case
from zonecast.identification.jobs import scenario_for
from zonecast.identification.store import model_for, plant_building
from zonecast.live.clock import STEP, building_clock
from zonecast.live.commands import Commands
from zonecast.live.forecast import Forecasts, Parsed
from zonecast.live.logbook import ADVICE, DIAGNOSTIC, LOG_FILE, STATUS, Logbook
from zonecast.live.memory import STATE_FILE, StateFile
from zonecast.live.notes import Notes
from zonecast.live.preparation import (
    as_real,
    check_weather,
    in_year,
    note_idle,
    note_inputs,
    on_dates,
    on_last_logged_day,
    without_logged_weather,
)
from zonecast.live.radiators import implied_water_flows
from zonecast.live.readings import Readings, Sensors
from zonecast.live.run_folder import write_run
from zonecast.live.stepping import ControllerFailure, Parts, Stepper
from zonecast.plugins.interface import Action
from zonecast.plugins.spec import ControllerSpec
from zonecast.results.folder import RUN_FILES
from zonecast.results.ranking import AS_OPERATED
from zonecast.scenario.preparation import prepare
from zonecast.scenario.scenario import Scenario
from zonecast.weather.sources import find_weather, read_weather

log = logging.getLogger("zonecast")
FAILED = "the controller failed"
_PREPARED_DAYS = 366  # by which the calendar grows
_MOST_REPEATED_STEPS = 7 * STEPS_PER_DAY  # of a gap. They hold a controller's weekly review
_CLOCK_CHANGE = timedelta(hours=1)


class Operation:
    def __init__(self, case: Case, spec: ControllerSpec, folder: Path) -> None:
        if spec.oracle:
            raise InputError(
                f"{spec.label} is an oracle. It needs the future, so it cannot run live."
            )
        if spec.reference == AS_OPERATED:
            raise InputError(f"{spec.label} repeats a log of the past, so it cannot run live.")
        self.spec = spec
        self.folder = folder
        self.settings = case.live or LiveSection()
        self.timeout_s = case.run.step_timeout_s
        self.notes = notes = Notes()
        records = read_weather(find_weather(case.weather.source))
        check_weather(records)
        self.clock = building_clock(case, records.site, notes)
        self._measured = case.measured
        self._case = as_real(case, notes)
        self._building = plant_building(without_logged_weather(case))
        self._model = model_for(case, self._building) if spec.needs_model else None

        calibration = self._building.calibration
        self.distrusts_model = bool(self._model and calibration and not calibration.proof["usable"])

        one_day = prepare(on_dates(self._case, date.today(), 1), self._building)  # for its points
        note_idle(case, one_day, spec, notes)
        self.sensors = Sensors(one_day, notes)
        self.commands = Commands(one_day, self.settings.limits)
        self.forecasts = Forecasts(self.clock, records.site, one_day.site is not None, notes)
        for table in ("readings", "scales"):
            for name in getattr(self.settings, table):
                self.sensors.check_name(name, f"live.{table}")
        self._zones = [zone.name for zone in one_day.zones]

        _claim(folder)
        self._file = StateFile(folder)
        self.state = state = self._file.read(
            {"controller": spec.label, "zones": self._zones, "clock": str(self.clock.standard)}
        )
        if state.advice is not None:  # it serves again in the same step, perhaps under new limits
            state.advice = self.commands.within_limits(state.advice)
        self._logbook = Logbook(folder, self.sensors.names)
        self.sensors.last = state.last_deliveries
        self.forecasts.step = state.step
        self.forecasts.given = state.forecasts
        self.forecasts.departure_k = state.outdoor_departure_k
        self._scenario: Scenario | None = None
        self._prepared_year = 0
        self._stepper: Stepper | None = None
        self._diagnostics: Mapping[str, Any] | None = None
        self.failure = f"{spec.label} failed in this step."

    @property
    def time(self) -> datetime | None:
        """The start of the last step that was taken."""
        return None if self.state.step < 0 else self._period().time_of(self.state.step)

    def step(self, time: Any, given: Mapping[str, Any], forecast: Any = None) -> Action:
        """Bad input raises InputError and changes nothing. A failing controller raises RunError."""
        now = self.clock.step_start(time)
        readings = self.sensors.checked(given)
        parsed = [] if forecast is None else [self.forecasts.parsed(forecast, now)]
        self.advance(now, readings, parsed)
        self.save()
        if self.state.advice is None:
            raise RunError(self.failure)
        return self.commands.action(self.state.advice, self._diagnostics)

    def advance(self, now: datetime, readings: Readings, forecasts: Sequence[Parsed]) -> None:
        """Take the step that starts now, unless it has been taken."""
        last = self.time
        if last is not None and now < last - _CLOCK_CHANGE:
            raise InputError(
                f"the time {self.clock.stamp(now)} lies before the last step in {self.folder}, "
                f"{self.clock.stamp(last)}. Correct the clock, or choose another folder."
            )
        if last is not None and now < last:
            self.notes.add(
                "The time went back, and the last action held until it had caught up. Give times "
                "with their offset from UTC, so that a change of the clocks is not taken for that"
            )
        elif now == last:
            self.forecasts.take(forecasts)
        else:
            self._file.check_unchanged()
            self._take_step(now, readings, forecasts)

    def set_status(self, status: str) -> None:
        """Say in the log what became of the last step's advice."""
        self.state.row[STATUS] = status

    def save(self) -> None:
        state = self.state
        if state.step >= 0:
            self._file.check_unchanged()
            state.forecasts = self.forecasts.given
            state.outdoor_departure_k = self.forecasts.departure_k
            state.notes = list(dict.fromkeys([*state.notes, *self.notes]))
            self._file.write(state)

    def write_run(self) -> Path | None:
        """The log so far as a run. Returns its report, or None if no step has ended."""
        if not self._logbook.path.exists() or (table := self._logbook.table()).empty:
            return None
        first, last = (table.index[end].date() for end in (0, -1))
        case = in_year(on_dates(self._case, first, (last - first).days + 1), self.clock, last.year)
        scenario = prepare(case, self._building)
        return write_run(self.folder, table, case, scenario, self.spec, self.state)

    def _period(self) -> Period:
        assert self.state.first_day is not None
        return Period(date.fromisoformat(self.state.first_day), 1)

    def _take_step(self, now: datetime, readings: Readings, forecasts: Sequence[Parsed]) -> None:
        state = self.state
        if state.step < 0:
            state.first_day = now.date().isoformat()
        step = (now - self._period().midnight) // STEP
        self._prepare(now.date())
        row: dict[str, Any] = {"time": self.clock.stamp(now)}
        row |= self.sensors.of_now(readings)
        try:
            stepper = self._caught_up(step)
            self.forecasts.advance_to(step)
            told = readings | self._implied_flows(readings, stepper.scenario)
            stepper.step(step, told, has_new_prices=self.forecasts.take(forecasts))
            self.sensors.note_stand_ins(told, stepper.commanded)
            row |= self._adopt(stepper)
        except ControllerFailure as error:
            self.forecasts.advance_to(step)
            self.failure = f"{self.spec.label} failed at {row['time']}: {error}"
            self._stepper = None
            state.advice = None
            row[STATUS] = FAILED
        if not np.isnan(price := self.forecasts.price_now()):
            row["price"] = price
        ended = state.row
        if step == state.step + 1:  # only now do the readings tell what was delivered in it
            ended = ended and ended | self.sensors.of_ended_step(readings)
        state.step = step
        state.row = row
        if ended:
            self._logbook.append(ended)

    def _implied_flows(self, readings: Readings, scenario: Scenario) -> Readings:
        """They are for the controller alone. The log holds only what was measured."""
        model = self._model.detailed if self._model else self._building.model
        flows = implied_water_flows(readings, scenario.controlled, model) if model else {}
        if flows:
            self.notes.add("Where water_flow is not measured, it is taken from the heat meter")
        return flows

    def _prepare(self, today: date) -> None:
        """Have a calendar that covers today, with this year's summer time."""
        scenario = self._scenario
        is_outdated = self.clock.zone is not None and today.year != self._prepared_year
        if scenario is not None and today <= scenario.period.last and not is_outdated:
            return
        first = self._period().start
        case = in_year(self._case, self.clock, today.year)
        days = _PREPARED_DAYS * ((today - first).days // _PREPARED_DAYS + 1)
        if days > MAX_DAYS:
            raise InputError(
                f"{today} lies more than {MAX_DAYS:,} days after the first day in {self.folder}, "
                f"{first}. Correct the clock, or choose another folder."
            )
        scenario = prepare(on_dates(case, first, days), self._building)
        note_inputs(scenario, self.notes)
        if self._measured.occupancy_path is not None:
            logged = on_last_logged_day(case, self._measured, self._building, first)
            note_inputs(logged, self.notes)
            scenario = replace(scenario, history=logged.history)
        elif len(scenario.history.day_types):
            self.notes.add("The weeks of head counts that controllers start from are not measured")
        self._scenario = scenario_for(scenario, self.spec)
        self._prepared_year = today.year
        self._stepper = None

    def _new_stepper(self) -> Stepper:
        assert self._scenario is not None
        parts = Parts(self.sensors, self.commands, self.forecasts, self.notes)
        stepper = Stepper(self._scenario, self.spec, self._model, parts)
        if self.state.controller is not None:
            try:
                stepper.controller.set_state(copy.deepcopy(self.state.controller))
            except Exception as error:
                self.notes.add(
                    f"{self.spec.label} began anew, since its state does not fit: {error}"
                )
                stepper = Stepper(self._scenario, self.spec, self._model, parts)
        stepper.commanded = self.state.commanded
        return stepper

    def _caught_up(self, step: int) -> Stepper:
        """A controller that observes every step gets those that were missed, without readings."""
        stepper = self._stepper = self._stepper or self._new_stepper()
        missed = range(self.state.step + 1, step) if self.state.step >= 0 else range(0)
        if not missed:
            return stepper
        log.warning("%d steps were missed after %s.", len(missed), self.state.row["time"])
        if not self.spec.observes_every_step:
            return stepper
        self.notes.add("The controller went through missed steps without readings")
        try:
            for blind in missed[-_MOST_REPEATED_STEPS:]:
                self.forecasts.advance_to(blind)
                stepper.step(blind, {})
        except ControllerFailure:
            self.notes.add(f"{self.spec.label} failed without readings, so it skipped a gap")
            stepper = self._stepper = self._new_stepper()
        return stepper

    def _adopt(self, stepper: Stepper) -> Readings:
        """Keep the outcome of a good step. Returns its columns of the log."""
        state = self.state
        diagnostics = _as_columns(stepper.diagnostics, self._zones)
        state.controller = stepper.state()
        if state.controller is None:
            self.notes.add(
                f"{self.spec.label} has no get_state, so it begins anew after a restart, after a "
                "failure, and when its calendar is renewed"
            )
        state.advice = stepper.advice
        state.commanded = stepper.commanded
        state.controller_s += stepper.controller_s
        state.clipped_steps += stepper.clipped
        if stepper.clipped:
            self.notes.add("Advice beyond its limits was clipped")
        self._diagnostics = stepper.diagnostics
        advice = {ADVICE + name: value for name, value in stepper.advice.items()}
        return advice | {DIAGNOSTIC + name: value for name, value in diagnostics.items()}


def _claim(folder: Path) -> None:
    """Create the folder, and refuse one that holds other results."""
    for name in () if (folder / STATE_FILE).exists() else (*RUN_FILES, LOG_FILE):
        if (folder / name).exists():
            raise InputError(
                f"{folder / name} is in the way, and there is no {STATE_FILE} beside it to go on "
                "from. Choose another folder."
            )
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot write there: {error.strerror}.") from None


def _as_columns(diagnostics: Mapping[str, Any] | None, zones: list[str]) -> Readings:
    columns: Readings = {}
    try:
        for name, value in (diagnostics or {}).items():
            values = np.asarray(value, dtype=float)
            if values.ndim > 1 or values.size > len(zones):
                raise ValueError("each must be a number, or one number per zone")
            names = [f"{zone}.{name}" for zone in zones] if values.ndim else [str(name)]
            columns |= dict(zip(names, values.ravel().tolist(), strict=False))
    except (AttributeError, TypeError, ValueError) as error:
        raise ControllerFailure(f"its diagnostics cannot be recorded: {error}") from None
    return {name: value for name, value in columns.items() if np.isfinite(value)}
