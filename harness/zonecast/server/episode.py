"""One simulation of a test, from an initialisation on. What it has been through is on disk."""

import tempfile
import time
from datetime import date
from itertools import pairwise
from typing import Any

import numpy as np

from zonecast.base.errors import InputError, suggest
from zonecast.base.units import STEP_S, STEPS_PER_HOUR, Array
from zonecast.building.reading import Building
from zonecast.case.schema import Case
from zonecast.loop.actions import Limiter
from zonecast.loop.observations import Observations, make_setup
from zonecast.plants.stepped import SteppedPlant
from zonecast.plugins.spec import ControllerSpec
from zonecast.scenario.preparation import prepare
from zonecast.server.billing import Billing
from zonecast.server.bodies import ResultsBody
from zonecast.server.forecasts import Forecasts, Issue
from zonecast.server.kpis import BoptestKpis
from zonecast.server.signals import Signals

MAX_RESULT_VALUES = 20_000_000


class Rows:
    """A table that grows in a temporary file, so that memory stays flat."""

    def __init__(self) -> None:
        self._file, self.count, self._width = tempfile.TemporaryFile(), 0, 0  # noqa: SIM115

    def append(self, row: Any) -> None:
        self._file.seek(0, 2)
        self._file.write(np.asarray(row, float).tobytes())
        self.count, self._width = self.count + 1, len(row)

    def read(self, first: int, last: int) -> Array:
        self._file.seek(8 * self._width * first)
        content = self._file.read(8 * self._width * (last - first))
        return np.frombuffer(content).reshape(last - first, self._width)


class Stage:
    """A case over one period, and what a client can ask of it without simulating."""

    def __init__(self, case: Case, building: Building, new_year: date | None = None) -> None:
        self.case, self.scenario = case, prepare(case, building)
        self.billing, first = Billing(case, self.scenario), self.scenario.period.start
        self.signals = Signals(self.scenario, self.billing.fuels)
        self.forecasts = Forecasts(self.scenario, self.billing)
        self.new_year = new_year or date(first.year, 1, 1)
        self.first_s = (first - self.new_year).total_seconds()
        self.last_s = self.first_s + self.scenario.period.steps * STEP_S


class Episode:
    def __init__(self, stage: Stage, baseline: ControllerSpec, plant: SteppedPlant) -> None:
        self.stage, self._plant, scenario = stage, plant, stage.scenario
        self.started = time.monotonic()
        setup = make_setup(scenario, baseline.options, None)
        self._baseline = baseline.load()(setup)
        self._limiter = Limiter(setup.points.commands, setup.zones)
        self._observations = Observations(scenario, oracle=False)
        self.rows = Rows()  # by step: states, deliveries, commands, and whether any was clipped
        self._history, self._kept_from = Rows(), 0  # by time: the signals
        self._states = plant.start(scenario.plant)
        self.observation = self._observations.observe(self._states)
        idle = stage.signals.limits[0].clip(0)
        self._note(np.zeros(len(stage.billing.fuels)), idle.tolist(), [], {})
        self.start_scoring(0)

    @property
    def step(self) -> int:
        return self._observations.step

    @property
    def time_s(self) -> float:
        return self.stage.first_s + self.step * STEP_S

    @property
    def ended(self) -> bool:
        return self.time_s >= self.stage.last_s

    def start_scoring(self, warm_up_steps: int) -> None:
        self.warm_up_steps, self._kept_from = self.step, max(self.step - warm_up_steps, 0)
        self.kpis = BoptestKpis(self.stage.scenario, self.stage.billing, self.step, self._states)

    def advance(self, overrides: dict[int, float], clipped: bool = False) -> None:
        """One step. The baseline runs in every step, so that it can take over at any time."""
        step, billing = self.step, self.stage.billing
        commands = self._limiter.commands(self._baseline.step(self.observation))
        for place, value in overrides.items():
            commands[place] = value
        deliveries, after = self._plant.step(commands)
        self.rows.append([*self._states, *deliveries, *commands, clipped])
        self._observations.advance(deliveries)
        self._states, self.observation = after, self._observations.observe(after)
        bought_kwh = billing.bought_kwh(step, deliveries)
        self.kpis.add_step(step, bought_kwh, after)
        self._note(billing.by_fuel @ bought_kwh, commands, deliveries, overrides)

    def _note(self, *of_the_step: Any) -> None:
        self._values = self.stage.signals.values(self.observation, *of_the_step)
        self._history.append(self._values)
        if self.step % STEPS_PER_HOUR == 0:
            self.issue = Issue(self.time_s, self.observation.forecast)

    def present(self) -> dict[str, float]:
        values, columns = self._values.tolist(), self.stage.signals.columns
        return {"time": self.time_s} | {name: values[index] for name, index in columns.items()}

    def results(self, asked: ResultsBody) -> dict[str, Array]:
        """Both ends are included."""
        columns = self.stage.signals.columns
        names = [name for name in dict.fromkeys(asked.point_names) if name != "time"]
        for name in (own for own in names if own not in columns):
            raise InputError(f"there is no point {name!r}. {suggest(name, columns)}")
        start, final = (
            np.array([asked.start_time, asked.final_time]) - self.stage.first_s
        ) / STEP_S
        first = int(np.clip(np.ceil(start), self._kept_from, self._history.count))
        last = int(np.clip(np.floor(final) + 1, first, self._history.count))
        if (last - first) * len(names) > MAX_RESULT_VALUES:
            raise InputError(f"that is over {MAX_RESULT_VALUES:,} values. Ask for them in parts.")
        wanted, edges = [columns[name] for name in names], [*range(first, last, 1000), last]
        parts = [self._history.read(*own)[:, wanted] for own in pairwise(edges)]
        table = np.concatenate([np.empty((0, len(names))), *parts]).T.copy()
        times_s = self.stage.first_s + STEP_S * np.arange(first, last)
        return {"time": times_s} | dict(zip(names, table, strict=True))
