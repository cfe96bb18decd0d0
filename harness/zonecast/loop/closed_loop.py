"""The closed loop: sensors to the controller, commands to the plant, and a row to the recorder."""

import time
import traceback
from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

from zonecast.base import compiling
from zonecast.base.errors import InputError
from zonecast.case.model_file import IdentifiedModel
from zonecast.loop.actions import Limiter
from zonecast.loop.heartbeat import Heartbeat, Stopped
from zonecast.loop.observations import Observations, make_setup
from zonecast.plants.interface import Values
from zonecast.plants.points import CROSSED
from zonecast.plugins.interface import Action
from zonecast.plugins.options import WatchedOptions
from zonecast.plugins.spec import ControllerSpec
from zonecast.results.recorder import Recorder
from zonecast.scenario.scenario import Scenario

Result = TypeVar("Result")


class PluginError(RuntimeError):
    """The controller raised, or returned something that cannot be applied."""


class ControlLoop:
    """Builds the controller. A plant then calls `decide` and `record` in turn."""

    def __init__(
        self,
        scenario: Scenario,
        spec: ControllerSpec,
        model: IdentifiedModel | None,
        recorder: Recorder,
        heartbeat: Heartbeat,
        memory: dict[str, Any],
    ) -> None:
        self.spec = spec
        self.recorder, self.heartbeat = recorder, heartbeat
        self.observations = Observations(scenario, spec.oracle)
        self.controller_s, self.startup_s, self.clipped_steps = 0.0, 0.0, 0
        self.limiter = Limiter(scenario.plant.points.commands, [z.name for z in scenario.zones])
        self.crossed = scenario.plant.points.deliveries.slices.get(CROSSED.name, slice(0))
        self.options = WatchedOptions(spec.options)
        setup = replace(make_setup(scenario, self.options, model), memory=memory)
        try:
            heartbeat.enter_plugin(importing=True)
            kind = spec.load()
        finally:
            heartbeat.leave_plugin()
        self.controller = self._call(kind, setup, "in __init__")

    def decide(self, states: Values) -> Values:
        self.states, observation = states, self.observations.observe(states)
        if not self.observations.sensors.exact:
            self.recorder.add_diagnostics(
                {"measured_temperature": observation.temperature, "measured_co2": observation.co2}
            )
        action = self._call(self.controller.step, observation)
        try:
            if not isinstance(action, Action):
                raise ValueError(f"step must return an Action, not {type(action).__name__}")
            self.commands = self.limiter.commands(action)
            if action.diagnostics is not None:
                self.recorder.add_diagnostics(action.diagnostics)
        except ValueError as error:
            raise PluginError(f"{self.spec.label} failed {self.when}: {error}.") from None
        return self.commands

    def record(self, deliveries: Values) -> None:
        self.clipped_steps += self.limiter.clipped or any(deliveries[self.crossed])
        self.observations.advance(deliveries)
        self.recorder.add_step(self.states + deliveries + self.commands)
        self.startup_s = self.startup_s or self.controller_s
        self.heartbeat.steps_done(self.observations.step)

    @property
    def when(self) -> str:
        return f"at {self.observations.time:%Y-%m-%d %H:%M} (step {self.observations.step})"

    def _call(self, function: Callable[[Any], Result], argument: Any, when: str = "") -> Result:
        started = _clock_s()
        try:
            self.heartbeat.enter_plugin()
            return function(argument)
        except Stopped as stop:
            stop.add_note(f"It was {when or self.when}:\n{_plugin_traceback(stop)}")
            raise
        except BaseException as error:
            if when and isinstance(error, InputError):
                raise InputError(f"{self.spec.label}: {error}") from None
            raise PluginError(
                f"{self.spec.label} failed {when or self.when}:\n{_plugin_traceback(error)}"
            ) from None
        finally:
            self.heartbeat.leave_plugin()
            self.controller_s += _clock_s() - started


def _clock_s() -> float:
    """A clock that stands still while Numba compiles, which is no work of the controller's."""
    compiling_s = compiling.waited_s()
    return time.perf_counter() - compiling_s


def _plugin_traceback(error: BaseException) -> str:
    """The traceback from the plugin's own frame down."""
    below_ours = error.__traceback__.tb_next if error.__traceback__ else None
    return "".join(traceback.format_exception(type(error), error, below_ours)).rstrip()
