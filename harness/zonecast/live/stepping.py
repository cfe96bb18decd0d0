"""A controller and an episode on one prepared calendar, with a real building as the plant."""

import copy
import math
import time
import traceback
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from zonecast.base.errors import InputError
from zonecast.case.model_file import IdentifiedModel
from zonecast.case.schema import SensorsSection
from zonecast.live.commands import Commands
from zonecast.live.forecast import Forecasts
from zonecast.live.notes import Notes
from zonecast.live.readings import SETPOINTS, Readings, Sensors, named_values
from zonecast.loop.episode import Episode
from zonecast.loop.grid_news import GridNews
from zonecast.loop.sensing import Sensing
from zonecast.loop.setup import make_setup
from zonecast.plugins.interface import Action, Controller, Observation
from zonecast.plugins.spec import ControllerSpec
from zonecast.plugins.state import State
from zonecast.scenario.scenario import Scenario


class ControllerFailure(Exception):
    """The controller raised, or gave an action that cannot be applied."""


class Parts(NamedTuple):
    """What lasts when the calendar is prepared anew."""

    sensors: Sensors
    commands: Commands
    forecasts: Forecasts
    notes: Notes


class Stepper:
    """After `step`, its attributes hold what the controller advises for that step."""

    def __init__(
        self, scenario: Scenario, spec: ControllerSpec, model: IdentifiedModel | None, parts: Parts
    ) -> None:
        self.scenario = scenario
        self.advice: Readings = {}
        self.commanded: Readings = {}  # the advice, and the flows that local loops would make of it
        self.diagnostics: Mapping[str, Any] | None = None
        self.clipped = False
        self.controller_s = 0.0
        self._spec = spec
        self._parts = parts
        self._zones = [zone.name for zone in scenario.zones]
        self._counts = np.full(scenario.occupants.shape, np.nan)
        self._last_step: int | None = None
        # The building has its own devices and its own sensors' errors, so none are simulated.
        self._episode = Episode(replace(scenario, devices=()))
        exact = SensorsSection(counters=scenario.sensors.counters)
        self._episode.sensing = Sensing(
            replace(scenario, sensors=exact, site=None), None, self._counts
        )
        try:
            self.controller = spec.load()(make_setup(scenario, spec.options, model))
        except InputError as error:
            raise InputError(f"{spec.label}: {error}") from None
        except (Exception, SystemExit) as error:
            raise ControllerFailure(f"in __init__: {_described(error)}") from error

    def state(self) -> State | None:
        """None for a controller that offers none."""
        if type(self.controller).get_state is Controller.get_state:
            return None
        try:
            return copy.deepcopy(self.controller.get_state())
        except Exception as error:
            raise ControllerFailure(f"in get_state: {_described(error)}") from error

    def step(self, step: int, readings: Readings, has_new_prices: bool = False) -> None:
        """Raises ControllerFailure, after which this stepper must not be used again."""
        episode = self._episode
        observation = self._observed(step, readings, has_new_prices)
        self.diagnostics = None
        self.clipped = False
        self.controller_s = 0.0
        try:
            if episode.due or self._spec.observes_every_step:
                started_s = time.perf_counter()
                action = self.controller.step(observation)
                self.controller_s = time.perf_counter() - started_s
                if not isinstance(action, Action):
                    raise ValueError(f"step must return an Action, not {type(action).__name__}")
                self.diagnostics = action.diagnostics
            values = self._limited(action) if episode.due else None
        except (Exception, SystemExit) as error:
            raise ControllerFailure(_described(error)) from error
        applied = episode.actuate(values)
        self.commanded = named_values(self.scenario.points.commands, self._zones, applied)
        self._last_step = step

    def _observed(self, step: int, readings: Readings, has_new_prices: bool) -> Observation:
        episode = self._episode
        scenario = self.scenario
        sensors, _, forecasts, _ = self._parts
        deliveries = sensors.deliveries(readings, self._scheduled(step) | self.commanded)
        if self._last_step == step - 1:
            episode.settle(deliveries)
        else:
            episode.resume(step, deliveries)
            self._grid = GridNews(scenario) if scenario.site else None
            self._issued = step
        outdoor, weather = forecasts.weather(
            scenario,
            step,
            readings.get("outdoor_temperature", math.nan),
            readings.get("sun", math.nan),
        )
        self._counts[step] = sensors.counts(readings)
        observation = episode.observe(sensors.states(readings | {"outdoor_temperature": outdoor}))
        observation.forecast = weather
        if self._grid is not None:
            observation.grid = forecasts.grid(self._grid.forecast(step, weather))
            self._issued = step if has_new_prices else max(self._issued, observation.grid.issued)
            observation.grid.issued = self._issued
        return observation

    def _scheduled(self, step: int) -> Readings:
        """The comfort schedule stands for set points that are neither measured nor commanded."""
        bounds = self.scenario.comfort.bounds(step)[:, 0].tolist()
        return {
            f"{zone}.{side}": bound
            for side, of_zones in zip(SETPOINTS, bounds, strict=True)
            for zone, bound in zip(self._zones, of_zones, strict=False)
        }

    def _limited(self, action: Action) -> list[float]:
        episode = self._episode
        possible = episode.limited(action)
        values = self._parts.commands.clipped(episode.limited_points, possible)
        self.clipped = episode.clipped or not np.array_equal(values, possible, equal_nan=True)
        self.advice = named_values(episode.limited_points, self._zones, values)
        return values


def _described(error: BaseException) -> str:
    place = traceback.extract_tb(error.__traceback__)[-1]
    return f"{type(error).__name__}: {error} ({place.filename}, line {place.lineno})"
