"""The closed loop: sensors to the controller, flows to the plant, and a row to the recorder."""

import copy
import math
import time
import traceback
from collections.abc import Callable
from datetime import timedelta
from typing import Any, TypeVar

import numpy as np

from zonecast.errors import InputError
from zonecast.model_file import IdentifiedModel
from zonecast.plants.interface import Delivery, Reading
from zonecast.plugin import Action, Observation, Setup, WeatherForecast
from zonecast.results.recorder import Recorder
from zonecast.simulation.entrant import Entrant
from zonecast.simulation.heartbeat import Heartbeat, Stopped
from zonecast.simulation.scenario import CONTROLLER_STREAM, Scenario
from zonecast.units import STEP_S, Array

Result = TypeVar("Result")
_STEP = timedelta(seconds=STEP_S)
_ROUNDING = 1e-9  # a flow this far outside its limits, as a share of them, is not counted


class PluginError(RuntimeError):
    """The controller raised, or returned something that cannot be applied."""


def make_setup(scenario: Scenario, entrant: Entrant, model: IdentifiedModel | None) -> Setup:
    """The controller gets copies, so nothing it does to them changes how it is scored."""
    zones, controlled = scenario.zones, scenario.controlled
    return Setup(
        zones=tuple(zone.name for zone in zones),
        controlled_zones=tuple(zone.name for zone in controlled),
        max_air_flow=np.array([zone.max_air_flow for zone in controlled]),
        max_water_flow=np.array([zone.max_water_flow for zone in controlled]),
        floor_area_m2=np.array([zone.floor_area_m2 for zone in zones]),
        design_occupants=np.array([zone.design_people for zone in zones]),
        start=scenario.period.midnight,
        steps=scenario.period.steps,
        step_s=STEP_S,
        forecast_steps=scenario.forecast_steps,
        day_types=scenario.day_types.copy(),
        comfort=copy.deepcopy(scenario.comfort),
        occupancy_history=scenario.history,
        options=entrant.options,
        rng=np.random.default_rng([scenario.seed, CONTROLLER_STREAM]),
        _model=model,
    )


class ControlLoop:
    """Builds the controller. A plant then calls `decide` and `record` in turn."""

    def __init__(
        self,
        scenario: Scenario,
        entrant: Entrant,
        model: IdentifiedModel | None,
        recorder: Recorder,
        heartbeat: Heartbeat,
    ) -> None:
        self.scenario, self.entrant = scenario, entrant
        self.recorder, self.heartbeat = recorder, heartbeat
        self.step, self.time = 0, scenario.period.midnight
        self.controller_s, self.startup_s, self.clipped_steps = 0.0, 0.0, 0
        self.max_air_flow = [zone.max_air_flow for zone in scenario.controlled]
        self.max_water_flow = [zone.max_water_flow for zone in scenario.controlled]
        self.air_flow = self.water_flow = [0.0] * len(self.max_air_flow)
        self.outdoor, self.irradiance, self.occupants = map(
            _read_only, (scenario.outdoor_temperature, scenario.irradiance, scenario.occupants)
        )
        setup = make_setup(scenario, entrant, model)
        self.controller = self._call(entrant.load(), setup, "in __init__")

    def decide(self, reading: Reading) -> tuple[list[float], list[float]]:
        self.reading = reading
        action = self._call(self.controller.step, self._observe(reading))
        try:
            if not isinstance(action, Action):
                raise ValueError(f"step must return an Action, not {type(action).__name__}")
            air_flow, air_clipped = self._limited(action.air_flow, self.max_air_flow, "air_flow")
            water_flow, water_clipped = self._limited(
                action.water_flow, self.max_water_flow, "water_flow"
            )
            if action.diagnostics is not None:
                self.recorder.add_diagnostics(action.diagnostics)
        except ValueError as error:
            raise PluginError(f"{self.entrant.label} failed {self.when}: {error}.") from None
        self.clipped_steps += air_clipped or water_clipped
        return air_flow, water_flow

    def record(self, delivery: Delivery) -> None:
        self.air_flow, self.water_flow = delivery.air_flow, delivery.water_flow
        self.recorder.add_step(self.reading, delivery)
        self.startup_s = self.startup_s or self.controller_s
        self.step += 1
        self.time += _STEP
        self.heartbeat.steps_done(self.step)

    @property
    def when(self) -> str:
        return f"at {self.time:%Y-%m-%d %H:%M} (step {self.step})"

    def _observe(self, reading: Reading) -> Observation:
        step = self.step
        ahead = slice(step, step + self.scenario.forecast_steps)
        return Observation(
            step,
            self.time,
            np.array(reading.temperature),
            np.array(reading.co2),
            reading.outdoor_temperature,
            np.array(self.air_flow),
            np.array(self.water_flow),
            WeatherForecast(self.outdoor[ahead], self.irradiance[ahead]),
            self.occupants[step].copy() if self.scenario.counters else None,
            self.occupants[ahead] if self.entrant.oracle else None,
        )

    def _call(self, function: Callable[[Any], Result], argument: Any, when: str = "") -> Result:
        started = time.perf_counter()
        try:
            self.heartbeat.enter_plugin()
            return function(argument)
        except Stopped as stop:
            stop.add_note(f"It was {when or self.when}:\n{_plugin_traceback(stop)}")
            raise
        except BaseException as error:
            if when and isinstance(error, InputError):
                raise InputError(f"{self.entrant.label}: {error}") from None
            raise PluginError(
                f"{self.entrant.label} failed {when or self.when}:\n{_plugin_traceback(error)}"
            ) from None
        finally:
            self.heartbeat.leave_plugin()
            self.controller_s += time.perf_counter() - started

    def _limited(self, value: Any, limits: list[float], name: str) -> tuple[list[float], bool]:
        """The flows within their limits, and whether any had to be clipped."""
        try:
            array = np.asarray(value, dtype=float)
        except (TypeError, ValueError):
            raise ValueError(f"{name} must be numbers, not {value!r}") from None
        if array.shape not in ((), (len(limits),)):
            raise ValueError(
                f"{name} has the shape {array.shape}, but there are {len(limits)} controlled zones"
            )
        flows = array.tolist() if array.ndim else [float(array)] * len(limits)
        clipped = False
        for index, limit in enumerate(limits):
            if not 0.0 <= (flow := flows[index]) <= limit:
                if not math.isfinite(flow):
                    raise ValueError(
                        f"{name} for {self.scenario.zones[index].name} is {flow} (NaN or infinite)"
                    )
                flows[index] = min(max(flow, 0.0), limit)
                clipped = clipped or abs(flow - flows[index]) > _ROUNDING * limit
        return flows, clipped


def _read_only(array: Array) -> Array:
    array = array.copy()
    array.flags.writeable = False
    return array


def _plugin_traceback(error: BaseException) -> str:
    """The traceback from the plugin's own frame down."""
    below_ours = error.__traceback__.tb_next if error.__traceback__ else None
    return "".join(traceback.format_exception(type(error), error, below_ours)).rstrip()
