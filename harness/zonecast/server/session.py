"""One client's test: a method for each route that takes a test's id."""

import logging
import time
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path
from typing import Any

import numpy as np

from zonecast.base.errors import InputError
from zonecast.base.period import Period
from zonecast.base.units import STEP_S, STEPS_PER_DAY
from zonecast.case.schema import Case
from zonecast.identification.store import plant_building
from zonecast.plants.errors import PlantError
from zonecast.plants.stepped import SteppedPlant
from zonecast.plugins.spec import ControllerSpec
from zonecast.server import bodies
from zonecast.server.episode import ServedEpisode, Stage
from zonecast.server.inputs import ClientInputs
from zonecast.server.prices import case_price_scenario
from zonecast.server.run_folder import over, write_run
from zonecast.weather.sources import find_weather, read_weather
from zonecast.weather.timeline import lay_out

log = logging.getLogger("zonecast")
_DAY_S = 86400
_WEEK_DAYS = 7
_ON_THE_OLD_SETTINGS = ("post_advance", "put_forecast", "put_results", "get_kpi")


@dataclass(frozen=True)
class Served:
    name: str
    case: Case
    baseline: ControllerSpec
    out: Path
    hold_inputs: bool


class Session:
    """A method returns its payload, and may leave `remarks` for the reply's message."""

    def __init__(self, served: Served, testid: str) -> None:
        self._served = served
        self._label = f"client-{testid[:8]}"
        self._building = plant_building(served.case)
        self._plant = SteppedPlant(served.case.run.step_timeout_s, isolated=True)
        self._control_step_s = served.case.run.control_step_min * 60.0
        self._home = self._stage = Stage(served.case, self._building)
        self._episode: ServedEpisode | None = None
        prices = {"electricity_price": case_price_scenario(served.case)}
        self._settings = bodies.ScenarioBody.model_validate(prices)
        self._answered = 0.0
        self._step_s = self._control_step_s
        self._failure = ""
        self._unwritten = False
        self._runs = 0
        self._inputs = ClientInputs(self._stage.signals, served.hold_inputs)
        self._refused: dict[str, str] = {}  # why, by the route whose setting was not taken
        self.remarks: list[str] = []
        self.stopping = False  # a signal sets it, to cut a long advance short

    def note_failure(self, method: str, message: str) -> None:
        """Some clients check no status, so later replies repeat that a setting was not taken."""
        if method in ("put_step", "put_initialize", "put_scenario"):
            self._refused[method.removeprefix("put_")] = message

    def note_success(self, method: str) -> None:
        if method.startswith("put_"):
            self._refused.pop(method.removeprefix("put_"), None)
        if method in _ON_THE_OLD_SETTINGS:
            self.remarks += [
                f"The last {route} failed, so the test goes on as before it: {message}"
                for route, message in self._refused.items()
            ]

    def get_name(self) -> Any:
        return {"name": self._served.name}

    def get_inputs(self) -> Any:
        return self._stage.signals.inputs

    def get_measurements(self) -> Any:
        return self._stage.signals.measurements

    def get_forecast_points(self) -> Any:
        return self._stage.forecasts.points

    def get_step(self) -> Any:
        return self._step_s

    def put_step(self, body: bodies.StepBody) -> Any:
        if body.step % self._control_step_s:
            raise InputError(f"step: this case takes a multiple of {self._control_step_s:g} s.")
        self._step_s = body.step
        return {"step": body.step}

    def get_scenario(self) -> Any:
        return self._settings.model_dump()

    def put_scenario(self, body: bodies.ScenarioBody) -> Any:
        state = None
        if body.time_period is not None:
            start_s = (self._middle_day(body.time_period) - _WEEK_DAYS) * _DAY_S
            state = self._initialize(start_s, _WEEK_DAYS * _DAY_S, days=3 * _WEEK_DAYS)
        changes = body.model_dump(exclude_none=True)
        for name in ("temperature_uncertainty", "solar_uncertainty"):
            if name not in changes and getattr(self._settings, name) not in (None, "none"):
                changes[name] = None
                self.remarks.append(f"{name} is left out, and so reset to none.")
        self._settings = self._settings.model_copy(update=changes)
        return body.model_dump() | {"time_period": state}

    def put_initialize(self, body: bodies.InitializeBody) -> Any:
        if body.start_time >= (last_s := max(366 * _DAY_S, self._home.last_s)):
            raise InputError(f"start_time must be under {last_s:.0f}.")
        state = self._initialize(body.start_time, body.warmup_period)
        self._settings = self._settings.model_copy(update={"time_period": None})
        return state

    def post_advance(self, body: bodies.AdvanceBody) -> Any:
        if "step" in self._refused:
            raise InputError(
                f"set a valid step first. The last one was refused: {self._refused['step']}"
            )
        arrived = time.monotonic()
        episode = self._started()
        if self._failure:
            raise InputError(f"the engine has failed, so initialize again: {self._failure}")
        overrides = self._inputs.overrides(body.root)
        if episode.ended:
            self.remarks.append("The test has ended.")
            return {}
        episode.kpis.add_advance(max(arrived - self._answered, 0.0), self._step_s)
        self.remarks += overrides.remarks
        self._unwritten = True
        before_s = episode.time_s
        self._simulate(episode, round(self._step_s / STEP_S), overrides.commands, overrides.clipped)
        if (advanced_s := episode.time_s - before_s) < self._step_s:
            self.remarks.append(f"The test ended after {advanced_s:.0f} s of this step.")
        if episode.ended:
            self._write()
        self._answered = time.monotonic()
        return episode.present()

    def put_forecast(self, body: bodies.ForecastBody) -> Any:
        episode = self._started()
        forecast = self._stage.forecasts.forecast(
            body, episode.episode.observation, episode.issue, self._settings
        )
        return forecast | {"time": episode.time_s + forecast["time"]}

    def put_results(self, body: bodies.ResultsBody) -> Any:
        return self._started().results(body)

    def get_kpi(self) -> Any:
        return self._started().kpis.result(str(self._settings.electricity_price))

    def close(self) -> None:
        self._plant.close()
        self._write()

    def _started(self) -> ServedEpisode:
        """Until it is initialised, a test stands at the start of its case."""
        if self._episode is None and self._failure:
            raise InputError(f"the engine has failed, so initialize again: {self._failure}")
        if self._episode is None:
            self._initialize(self._home.first_s, 0)
        assert self._episode is not None
        return self._episode

    def _initialize(self, start_s: float, warm_up_s: float, days: int | None = None) -> Any:
        """Within the case's own days it ends with them, and elsewhere after a year."""
        home = self._home
        start = int(start_s // self._control_step_s * self._control_step_s / STEP_S)
        first = max(int((start * STEP_S - warm_up_s) // STEP_S), 0)
        day = first // STEPS_PER_DAY
        midnight_s = first // STEPS_PER_DAY * _DAY_S
        if days is None and home.case.run.days and home.first_s <= start_s < home.last_s:
            days = round((home.last_s - midnight_s) / _DAY_S)
        elif days is None and first < start:
            days = 366 + start // STEPS_PER_DAY - day
        case = over(home.case, home.new_year + timedelta(day), days)
        if (midnight_s, days or home.case.run.days) == (home.first_s, home.case.run.days):
            self._stage = home
        elif case != self._stage.case:
            self._stage = Stage(case, self._building, home.new_year)
        self._episode = None
        self._failure = "it did not start."
        self._unwritten = False
        episode = self._episode = ServedEpisode(self._stage, self._served.baseline, self._plant)
        self._failure = ""
        self._inputs = ClientInputs(self._stage.signals, self._served.hold_inputs)
        self._simulate(episode, start - day * STEPS_PER_DAY, {})
        self._refused.pop("initialize", None)
        if start * STEP_S != start_s:
            self.remarks.append(f"start_time is rounded down to {start * STEP_S:.0f}.")
        if warm_up_s > start * STEP_S:
            self.remarks.append(f"The warm-up is cut off at time 0, to {start * STEP_S:.0f} s.")
        episode.start_scoring(start - first)
        self._answered = time.monotonic()
        return episode.present()

    def _simulate(self, episode: ServedEpisode, steps: int, *commands: Any) -> None:
        try:
            for _ in range(steps):
                if episode.ended or self.stopping:
                    break
                episode.advance(*commands)
        except PlantError as error:
            self._failure = str(error)
            self._unwritten = False
            raise

    def _middle_day(self, period: str) -> int:
        """By the mean outdoor temperature, among the days that leave room for the period."""
        records = read_weather(find_weather(self._home.case.weather.source))
        outdoor = lay_out(records, Period(self._home.new_year, 365), 0).outdoor_temperature
        means = outdoor.reshape(-1, STEPS_PER_DAY).mean(axis=1)[2 * _WEEK_DAYS : -_WEEK_DAYS]
        rank = round(bodies.PERIODS[period] * (len(means) - 1))
        return 2 * _WEEK_DAYS + int(np.argsort(means, kind="stable")[rank])

    def _write(self) -> None:
        episode = self._episode
        served = self._served
        if self._unwritten and episode is not None and episode.step >= STEPS_PER_DAY:
            self._unwritten = False
            self._runs = self._runs + 1
            label = self._label + f"-{self._runs}" * (self._runs > 1)
            folder = served.out / f"{served.name}-{label}"
            try:
                write_run(folder, episode, self._building, served.baseline, label)
                log.info("The run of %s is in %s.", label, folder)
                self.remarks.append(f"Its run is in the folder {folder.name}.")
            except (OSError, InputError) as error:
                log.warning("The run of %s cannot be written to %s: %s", label, folder, error)
                self.remarks.append("Its run could not be written. See the server's log.")
