"""One simulation of a test, from an initialisation on. What it has been through is on disk."""

import pickle
import tempfile
import time
from collections.abc import Iterable, Mapping
from datetime import date
from itertools import pairwise
from typing import Any

import numpy as np

from zonecast.base.errors import InputError, suggest
from zonecast.base.units import STEP_S, STEPS_PER_HOUR, Array
from zonecast.building.reading import Building
from zonecast.case.schema import Case
from zonecast.loop.episode import Episode, Journal
from zonecast.loop.setup import make_setup
from zonecast.plants.interface import Values
from zonecast.plants.stepped import SteppedPlant
from zonecast.plugins.spec import ControllerSpec
from zonecast.scenario.preparation import prepare
from zonecast.server.bodies import ResultsBody
from zonecast.server.forecasts import Forecasts, Issue
from zonecast.server.kpis import BoptestKpis
from zonecast.server.prices import scenario_meters
from zonecast.server.signals import Signals

MAX_RESULT_VALUES = 20_000_000
_CHUNK_STEPS = 1000  # that are read at once


class Rows:
    """A table that grows in a temporary file, so that memory stays flat."""

    def __init__(self) -> None:
        self.count = 0
        self._file = tempfile.TemporaryFile()  # noqa: SIM115
        self._width = 0

    def append(self, row: Array) -> None:
        self._file.seek(0, 2)
        self._file.write(row.tobytes())
        self.count += 1
        self._width = len(row)

    def read(self, first: int, last: int) -> Array:
        self._file.seek(8 * self._width * first)
        content = self._file.read(8 * self._width * (last - first))
        return np.frombuffer(content).reshape(last - first, self._width)


class StoredSteps:
    """An episode's journal in a temporary file, since its run is written only if it gets far."""

    def __init__(self) -> None:
        self._file = tempfile.TemporaryFile()  # noqa: SIM115
        self._diagnostics: dict[str, Any] = {}

    def add_diagnostics(self, diagnostics: Mapping[str, Any]) -> None:
        self._diagnostics |= diagnostics

    def add_step(self, row: Values, clipped: bool) -> None:
        self._file.seek(0, 2)
        pickle.dump((self._diagnostics, row, clipped), self._file)
        self._diagnostics = {}

    def copy_to(self, journal: Journal, steps: int) -> None:
        self._file.seek(0)
        for _ in range(steps):
            diagnostics, row, clipped = pickle.load(self._file)
            journal.add_diagnostics(diagnostics)
            journal.add_step(row, clipped)


class Stage:
    """A case over one period, and what a client can ask of it without simulating."""

    def __init__(self, case: Case, building: Building, new_year: date | None = None) -> None:
        self.case = case
        self.scenario = prepare(case, building)
        self.meters = scenario_meters(case, self.scenario)
        self.signals = Signals(self.scenario)
        self.forecasts = Forecasts(self.scenario, self.meters)
        first_day = self.scenario.period.start
        self.new_year = new_year or date(first_day.year, 1, 1)
        self.first_s = (first_day - self.new_year).total_seconds()
        self.last_s = self.first_s + self.scenario.period.steps * STEP_S


class ServedEpisode:
    """An episode with its plant, its baseline, and the history and KPIs that BOPTEST offers."""

    def __init__(self, stage: Stage, baseline: ControllerSpec, plant: SteppedPlant) -> None:
        self.stage = stage
        self.started = time.monotonic()
        self.steps = StoredSteps()
        self.episode = Episode(stage.scenario, self.steps)
        self._plant = plant
        self._baseline = baseline.load()(make_setup(stage.scenario, baseline.options, None))
        self._history = Rows()  # of the signals
        self._overridden: list[int] = []
        self.episode.observe(plant.start(stage.scenario.plant))
        self._note(np.zeros(len(stage.scenario.scoring.meter.uses)), stage.signals.idle, [])
        self.start_scoring(0)

    @property
    def step(self) -> int:
        return self.episode.step

    @property
    def time_s(self) -> float:
        return self.stage.first_s + self.step * STEP_S

    @property
    def ended(self) -> bool:
        return self.episode.ended

    def start_scoring(self, warm_up_steps: int) -> None:
        self.warm_up_steps = self.step
        self._kept_from = max(self.step - warm_up_steps, 0)
        stage = self.stage
        self.kpis = BoptestKpis(stage.scenario, stage.meters, self.step, self.episode.truth)

    def advance(self, overrides: dict[int, float], clipped: bool = False) -> None:
        """One step. The baseline runs in every step, so that it can take over at any time."""
        episode = self.episode
        step = self.step
        action = self._baseline.step(episode.observation)
        if episode.due:
            self._asked = episode.limited(action)
            self._overridden = list(overrides)
            for place, value in overrides.items():
                self._asked[place] = value
        deliveries, states = self._plant.step(episode.actuate(self._asked, clipped))
        episode.settle(deliveries)
        episode.observe(states)
        self.kpis.add_step(step, episode.truth)
        meter = self.stage.scenario.scoring.meter
        self._note(meter.bought_kwh(step, meter.kwh(episode.truth)), self._asked, self._overridden)

    def _note(self, bought_kwh: Array, commands: Values, overridden: Iterable[int]) -> None:
        observation = self.episode.observation
        self._values = self.stage.signals.values(observation, bought_kwh, commands, overridden)
        self._history.append(self._values)
        if self.step % STEPS_PER_HOUR == 0:
            self.issue = Issue(self.time_s, observation.forecast)

    def present(self) -> dict[str, float]:
        values = self._values.tolist()
        columns = self.stage.signals.columns
        return {"time": self.time_s} | {name: values[index] for name, index in columns.items()}

    def results(self, asked: ResultsBody) -> dict[str, Array]:
        """Both ends are included."""
        columns = self.stage.signals.columns
        names = [name for name in dict.fromkeys(asked.point_names) if name != "time"]
        for name in names:
            if name not in columns:
                raise InputError(f"there is no point {name!r}. {suggest(name, columns)}")
        start_step = (asked.start_time - self.stage.first_s) / STEP_S
        final_step = (asked.final_time - self.stage.first_s) / STEP_S
        first = int(np.clip(np.ceil(start_step), self._kept_from, self._history.count))
        last = int(np.clip(np.floor(final_step) + 1, first, self._history.count))
        if (last - first) * len(names) > MAX_RESULT_VALUES:
            raise InputError(f"that is over {MAX_RESULT_VALUES:,} values. Ask for them in parts.")
        wanted = [columns[name] for name in names]
        chunks = pairwise([*range(first, last, _CHUNK_STEPS), last])
        parts = [self._history.read(*chunk)[:, wanted] for chunk in chunks]
        table = np.concatenate([np.empty((0, len(names))), *parts]).T.copy()
        times_s = self.stage.first_s + STEP_S * np.arange(first, last)
        return {"time": times_s} | dict(zip(names, table, strict=True))
