"""An agent's view of a building, which is the same in training and in a comparison."""

from collections.abc import Callable
from typing import Any

import numpy as np
from gymnasium.spaces import Box
from numpy.typing import ArrayLike, NDArray

from zonecast.base.points import Layout, Point
from zonecast.base.purchases import ELECTRICITY
from zonecast.base.units import STEPS_PER_DAY, STEPS_PER_HOUR, Array
from zonecast.plugins.interface import Action, Controller, Observation, Setup
from zonecast.thermal.model import FACADES

Vector = NDArray[np.float32]
_REACH = 20.0  # features are near 1 in size, and clipped here
_BOUND_LEADS = [1, 2 * STEPS_PER_HOUR]  # steps ahead: now, and in time to pre-heat
WEATHER_LEADS = STEPS_PER_HOUR * np.array([0, 2, 5])  # within the shortest forecast
_GRID_LEADS = STEPS_PER_HOUR * np.array([0, 1, 2, 3, 5])  # of the price, solar power and events


class View:
    """Turns what is sensed into vectors, and vectors into commands. One serves one episode."""

    def __init__(self, setup: Setup, copies: int = 1) -> None:
        self._setup = setup
        scalings = _scalings(setup)
        edges = np.cumsum([0, *(len(centre) for centre, _ in scalings.values())]).tolist()
        self._places = dict(zip(scalings, map(slice, edges, edges[1:]), strict=True))
        self._centre, self._unit = map(np.concatenate, zip(*scalings.values(), strict=True))
        self._raw, self._known = np.zeros((2, copies, edges[-1]))
        self._parts = {name: self._raw[:, place] for name, place in self._places.items()}
        self._known[:, self._places["temperature"]] = 21
        self._known[:, self._places["co2"]] = 420
        self._day = -1
        commands = setup.points.commands
        limited = [point for point in commands.points.values() if _is_limited(point)]
        self._commands = Layout(limited, len(setup.zones), len(setup.controlled_zones))
        self._lowest, self._highest = self._commands.limits()
        self._span = self._highest - self._lowest
        places = commands.split(np.arange(commands.size))
        self._given = np.concatenate([places[point.name] for point in limited])
        self._left_out = np.full((copies, commands.size), np.nan)
        self.action_space = Box(0.0, 1.0, (self._commands.size,), np.float32)

    def layout(self, counters: bool) -> dict[str, slice]:
        """Where each part is in a vector."""
        places = {name: place for name, place in self._places.items() if place.stop > place.start}
        return {name: place for name, place in places.items() if counters or name != "occupants"}

    def vectors(self, observation: Observation) -> Vector:
        """[copy, feature]. A sensor that is out repeats its last reading."""
        day, step_of_day = divmod(observation.step, STEPS_PER_DAY)
        if day != self._day:
            self._day = day
            self._calendar = _calendar(self._setup, day)
        for name, values in (_sensed(observation) | self._calendar[step_of_day]).items():
            self._parts[name][:] = values
        np.copyto(self._known, self._raw, where=self._raw == self._raw)
        scaled = (self._known - self._centre) / self._unit
        end = self._places["occupants"].start if observation.occupants is None else None
        return np.minimum(np.maximum(scaled[:, :end], -_REACH), _REACH).astype(np.float32)

    def vector(self, observation: Observation) -> Vector:
        return self.vectors(observation)[0]

    def commands(self, shares: ArrayLike, shape: tuple[int, ...]) -> Array:
        """[copy, place among the plant's commands], NaN where the model keeps its own.

        `shares` follow the commands, such as each zone's air flow and then its water flow.
        """
        values = np.asarray(shares, float)
        if values.shape != shape or not np.isfinite(values).all():
            count = " by ".join(map(str, shape))
            raise ValueError(f"an action is {count} finite numbers, not {shares!r}")
        commands = self._left_out.copy()
        wanted = self._lowest + values * self._span
        commands[:, self._given] = np.minimum(np.maximum(wanted, self._lowest), self._highest)
        return commands

    def action(self, shares: ArrayLike) -> Action:
        values = self.commands(shares, self.action_space.shape)[0, self._given]
        named = self._commands.split(values)
        points = {
            name: named.pop(name)[0] for name in [*named] if self._commands.points[name].by_name
        }
        return Action(**named, points=points)


def _sensed(observation: Observation) -> dict[str, Array]:
    """The parts that an observation gives, in their units. They may have an axis of copies."""
    weather = observation.forecast
    sun = weather.irradiance.take(WEATHER_LEADS, axis=-2)
    sensed = {
        "temperature": observation.temperature,
        "co2": observation.co2,
        "flows": np.concatenate((observation.air_flow, observation.water_flow), axis=-1),
        "outdoor_temperature": weather.outdoor_temperature.take(WEATHER_LEADS, axis=-1),
        "sun": sun.reshape(*sun.shape[:-2], -1),
    }
    if observation.points:  # of any size, so they are compressed
        copies = observation.co2.shape[:-1]
        points = [np.reshape(values, (*copies, -1)) for values in observation.points.values()]
        sensed["points"] = np.arcsinh(np.concatenate(points, axis=-1))
    if grid := observation.grid:
        ahead = grid.price, grid.pv_kw, np.isfinite(grid.limit_kw) * 1.0
        parts = np.broadcast_arrays(*(values.take(_GRID_LEADS, axis=-1) for values in ahead))
        sensed["grid"] = np.concatenate(parts, axis=-1)
    if observation.occupants is not None:
        sensed["occupants"] = observation.occupants
    return sensed


def _scalings(setup: Setup) -> dict[str, tuple[Array, Array]]:
    """The parts of a vector in order. Each value becomes (value - centre) / unit."""
    zones = len(setup.zones)
    max_flows = np.append(setup.max_air_flow, setup.max_water_flow)
    row = setup.points.row
    points = sum(
        place.stop - place.start for n, place in row.slices.items() if row.points[n].by_name
    )
    grid_units = np.zeros(0)
    if site := setup.site:
        usual_price = np.abs(setup.tariffs[0, :STEPS_PER_DAY, ELECTRICITY]).mean() or 1.0
        grid_units = np.repeat([usual_price, site.pv_peak_kw or 1.0, 1.0], len(_GRID_LEADS))
    parts: dict[str, tuple[int, float, ArrayLike]] = {
        "temperature": (zones, 22, 5),
        "co2": (zones, 420, 1000),
        "flows": (len(max_flows), 0, np.where(max_flows > 0, max_flows, 1.0)),
        "bounds": (2 * len(_BOUND_LEADS) * len(setup.controlled_zones), 22, 5),
        "outdoor_temperature": (len(WEATHER_LEADS), 10, 15),
        "sun": (len(WEATHER_LEADS) * FACADES, 0, 500),
        "clock": (4, 0, 1),
        "points": (points, 0, 3),
        "grid": (len(grid_units), 0, grid_units),
        "occupants": (zones, 0, np.maximum(setup.design_occupants, 1)),
    }
    return {
        name: (np.full(size, centre, float), np.full(size, unit, float))
        for name, (size, centre, unit) in parts.items()
    }


def _calendar(setup: Setup, day: int) -> list[dict[str, Array]]:
    """The parts that depend on the time alone, for each step of a day."""
    first = day * STEPS_PER_DAY
    steps = np.arange(STEPS_PER_DAY)
    bounds = setup.comfort.bounds(first, STEPS_PER_DAY + _BOUND_LEADS[-1])
    bounds = bounds[:, steps[:, None] + _BOUND_LEADS].swapaxes(0, 1).reshape(STEPS_PER_DAY, -1)
    angle = 2 * np.pi * (first + steps) / STEPS_PER_DAY
    working = np.tile(setup.day_types[day : day + 2] < 5, (STEPS_PER_DAY, 1))
    clock = np.column_stack([np.sin(angle), np.cos(angle), working])
    return [{"bounds": band, "clock": time} for band, time in zip(bounds, clock, strict=True)]


def _is_limited(point: Point) -> bool:
    """An actuator without both limits has no shares, and stays with the model."""
    return bool(np.isfinite(np.hstack([point.lowest, point.highest])).all())


def observation_space(layout: dict[str, slice]) -> Any:
    return Box(-_REACH, _REACH, (max(place.stop for place in layout.values()),), np.float32)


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
