"""An agent's view of a building, which is the same in training and in a comparison."""

from collections.abc import Callable
from typing import Any

import numpy as np
from gymnasium.spaces import Box
from numpy.typing import ArrayLike, NDArray

from zonecast.base.points import Layout, Point
from zonecast.base.units import STEPS_PER_DAY, STEPS_PER_HOUR
from zonecast.plugins.interface import Action, Controller, Observation, Setup

Vector = NDArray[np.float32]
_REACH = 20.0  # features are near 1 in size, and clipped here
_BOUND_LEADS = [1, 2 * STEPS_PER_HOUR]  # steps ahead: now, and in time to pre-heat
_WEATHER_LEADS = [0, 2 * STEPS_PER_HOUR, 5 * STEPS_PER_HOUR]  # within the shortest forecast


class View:
    """Turns observations into vectors, and vectors into actions. One serves one episode."""

    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self._max_flows = np.array([setup.max_air_flow, setup.max_water_flow])
        limited = [p for p in setup.points.commands.points.values() if _is_limited(p)]
        self._commands = Layout(limited, len(setup.zones), len(setup.controlled_zones))
        self._limits = self._commands.limits()
        self._measured = np.array([[21.0], [420.0]]).repeat(len(setup.zones), axis=1)
        self.action_space = Box(0.0, 1.0, (self._commands.size,), np.float32)

    def features(self, observation: Observation) -> dict[str, Vector]:
        """The parts of the vector, in order. A sensor that is out repeats its last value."""
        setup, step, weather = self._setup, observation.step, observation.forecast
        measured = np.array([observation.temperature, observation.co2])
        self._measured = np.where(np.isnan(measured), self._measured, measured)
        flows = np.array([observation.air_flow, observation.water_flow])
        bounds = setup.comfort.bounds(step, _BOUND_LEADS[-1] + 1)[:, _BOUND_LEADS]
        day, angle = step // STEPS_PER_DAY, 2 * np.pi * step / STEPS_PER_DAY
        temperature, co2 = self._measured
        parts: dict[str, ArrayLike] = {
            "temperature": (temperature - 22) / 5,
            "co2": (co2 - 420) / 1000,
            "flows": flows / np.where(self._max_flows > 0, self._max_flows, 1.0),
            "bounds": (bounds - 22) / 5,
            "outdoor_temperature": (weather.outdoor_temperature[_WEATHER_LEADS] - 10) / 15,
            "sun": weather.irradiance[_WEATHER_LEADS] / 500,
            "clock": [np.sin(angle), np.cos(angle), *(setup.day_types[day : day + 2] < 5)],
        }
        if observation.points:  # of any size, so they are compressed
            parts["points"] = np.arcsinh(np.hstack(list(observation.points.values()))) / 3
        if observation.occupants is not None:
            parts["occupants"] = observation.occupants / np.maximum(setup.design_occupants, 1)
        return {
            name: np.ravel(part).clip(-_REACH, _REACH).astype(np.float32)
            for name, part in parts.items()
        }

    def vector(self, observation: Observation) -> Vector:
        return np.concatenate(list(self.features(observation).values()))

    def action(self, shares: ArrayLike) -> Action:
        """`shares` follow the plant's commands, such as each zone's air flow and then its water."""
        values = np.asarray(shares, float)
        if values.shape != self.action_space.shape or not np.isfinite(values).all():
            raise ValueError(f"an action is {self._commands.size} finite numbers, not {shares!r}")
        lowest, highest = self._limits
        named = self._commands.split(lowest + values.clip(0, 1) * (highest - lowest))
        points = {
            name: named.pop(name)[0] for name in [*named] if self._commands.points[name].by_name
        }
        return Action(**named, points=points)  # type: ignore[arg-type]


def _is_limited(point: Point) -> bool:
    """An actuator without both limits has no shares, and stays with the model."""
    return bool(np.isfinite(np.hstack([point.lowest, point.highest])).all())


def observation_space(size: int) -> Any:
    return Box(-_REACH, _REACH, (size,), np.float32)


def as_controller(policy: Callable[[Vector], ArrayLike], name: str = "agent") -> type[Controller]:
    """A controller class that hands the environment's observations to `policy`."""

    class Agent(Controller):
        needs_model = False

        def __init__(self, setup: Setup) -> None:
            self.view = View(setup)

        def step(self, observation: Observation) -> Action:
            return self.view.action(policy(self.view.vector(observation)))

    Agent.__name__ = Agent.__qualname__ = name
    return Agent
