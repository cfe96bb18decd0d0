"""A plugin in the loop: building it, calling it, timing it, and saying where it failed."""

import time
import traceback
from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

from zonecast.base import compiling
from zonecast.base.errors import InputError
from zonecast.case.model_file import IdentifiedModel
from zonecast.loop.episode import Episode
from zonecast.loop.heartbeat import Heartbeat, Stopped
from zonecast.loop.setup import make_setup
from zonecast.plants.interface import Values
from zonecast.plugins.options import WatchedOptions
from zonecast.plugins.spec import ControllerSpec

Result = TypeVar("Result")


class PluginError(RuntimeError):
    """The controller raised, or returned something that cannot be applied."""


class ControlLoop:
    """Builds the controller. A plant then calls `decide` and `record` in turn."""

    def __init__(
        self,
        episode: Episode,
        spec: ControllerSpec,
        model: IdentifiedModel | None,
        heartbeat: Heartbeat,
        memory: dict[str, Any],
    ) -> None:
        self.controller_s = 0.0
        self.startup_s = 0.0  # the part of that up to the end of the first step
        self.options = WatchedOptions(spec.options)
        self._episode = episode
        self._label = spec.label
        self._heartbeat = heartbeat
        self._every_step = spec.observes_every_step
        episode.sensing.oracle = spec.oracle
        setup = replace(make_setup(episode.scenario, self.options, model), memory=memory)
        try:
            heartbeat.enter_plugin(importing=True)
            kind = spec.load()
        finally:
            heartbeat.leave_plugin()
        self.controller = self._call(kind, setup, "in __init__")

    def decide(self, states: Values) -> Values:
        episode = self._episode
        observation = episode.observe(states)
        is_asked = self._every_step or episode.due
        action = self._call(self.controller.step, observation) if is_asked else None
        try:
            return episode.command(action)
        except ValueError as error:
            raise PluginError(f"{self._label} failed {self._now}: {error}.") from None

    def record(self, deliveries: Values) -> None:
        self._episode.settle(deliveries)
        self.startup_s = self.startup_s or self.controller_s
        self._heartbeat.steps_done(self._episode.step)

    @property
    def _now(self) -> str:
        return f"at {self._episode.time:%Y-%m-%d %H:%M} (step {self._episode.step})"

    def _call(self, function: Callable[[Any], Result], argument: Any, when: str = "") -> Result:
        started_s = _clock_s()
        try:
            self._heartbeat.enter_plugin()
            return function(argument)
        except Stopped as stop:
            stop.add_note(f"It was {when or self._now}:\n{_plugin_traceback(stop)}")
            raise
        except BaseException as error:
            if not (self._heartbeat.is_watched or isinstance(error, Exception | SystemExit)):
                raise  # Ctrl-C in the user's own process
            if when and isinstance(error, InputError):
                raise InputError(f"{self._label}: {error}") from None
            raise PluginError(
                f"{self._label} failed {when or self._now}:\n{_plugin_traceback(error)}"
            ) from error
        finally:
            self._heartbeat.leave_plugin()
            self.controller_s += _clock_s() - started_s


def _clock_s() -> float:
    """A clock that stands still while Numba compiles, which is no work of the controller's."""
    compiling_s = compiling.waited_s()
    return time.perf_counter() - compiling_s


def _plugin_traceback(error: BaseException) -> str:
    """The traceback from the plugin's own frame down."""
    below_ours = error.__traceback__.tb_next if error.__traceback__ else None
    return "".join(traceback.format_exception(type(error), error, below_ours)).rstrip()
