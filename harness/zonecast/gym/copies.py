"""Many copies of the RC plant as one Gymnasium vector environment."""

import operator
from collections.abc import Callable, Sequence
from typing import Any, Unpack

import gymnasium
import numpy as np
from gymnasium.utils.seeding import np_random
from gymnasium.vector.utils import batch_space
from numpy.typing import ArrayLike

from zonecast.api.arguments import Changes, changed_case
from zonecast.base.errors import InputError
from zonecast.base.units import STEPS_PER_DAY, Array, Mask
from zonecast.case.loading import CaseSource
from zonecast.gym.agent import WEATHER_LEADS, Vector, View, observation_space
from zonecast.gym.environment import ZonecastEnv, episode_case, stated_seed
from zonecast.gym.outcome import Info, Outcome, default_reward
from zonecast.identification.store import plant_building
from zonecast.loop.observations import make_setup
from zonecast.plants.interface import CopiedPlant
from zonecast.plugins.interface import WeatherForecast
from zonecast.scenario.idle import warn_of_idle
from zonecast.scenario.imperfections import ISSUE_STEPS, Sensors, WeatherService
from zonecast.scenario.preparation import people_by_seed, prepare
from zonecast.scenario.scenario import Scenario


def _on_rc(changes: Any) -> Any:
    return changes | {"settings": {**(changes.get("settings") or {}), "building.plant": "rc"}}


def rc_environment(case: CaseSource = None, **arguments: Any) -> ZonecastEnv:
    return ZonecastEnv(case, **_on_rc(arguments))


class ZonecastVectorEnv(gymnasium.vector.VectorEnv[Vector, ArrayLike, Any]):
    """Each copy gives the numbers of a `ZonecastEnv` on the RC plant with that copy's seed.

    The copies keep the same time, and are reset in the step after their episodes end. The values
    in `info` are arrays with a row for each copy, and `reward` gets them so. `max_episode_steps`
    truncates episodes early, as Gymnasium's `TimeLimit` does.
    """

    metadata = {"autoreset_mode": gymnasium.vector.AutoresetMode.NEXT_STEP}

    def __init__(
        self,
        num_envs: int,
        case: CaseSource = None,
        *,
        reward: Callable[[Info], ArrayLike] = default_reward,
        max_episode_steps: int | None = None,
        render_mode: None = None,
        **changes: Unpack[Changes],
    ) -> None:
        if num_envs < 1:
            raise InputError(f"num_envs is {num_envs}, but it must be at least 1.")
        if max_episode_steps is not None and max_episode_steps < 1:
            raise InputError(f"max_episode_steps must be at least 1, not {max_episode_steps}.")
        self._max_episode_steps = max_episode_steps
        self._options: dict[str, Any] | None = None
        self._case, self._reward = changed_case(case, _on_rc(changes)), reward
        self._building, self.num_envs = plant_building(self._case), num_envs
        scenario = prepare(self._case, self._building)
        warn_of_idle(self._case, scenario)
        view = View(make_setup(scenario, {}, None))
        self.layout = view.layout(self._case.sensors.counters)
        self.single_observation_space = observation_space(self.layout)
        self.single_action_space = view.action_space
        self.observation_space = batch_space(self.single_observation_space, num_envs)
        self.action_space = batch_space(self.single_action_space, num_envs)
        self._first_seed = stated_seed(self._case)
        self._randoms = [np_random()[0] for _ in range(num_envs)]
        self._episodes: _Episodes | None = None

    def reset(
        self,
        *,
        seed: int | np.integer | Sequence[int | None] | None = None,
        options: dict[str, Any] | None = None,
    ) -> tuple[Vector, Info]:
        """`seed` is one for each copy, or the first of a series. `options` may set `start`.

        A reset without arguments keeps the last start, and so does an automatic one.
        """
        if seed is None and options is None:
            options = self._options
        given: Any = [None] * self.num_envs if seed is None else seed
        if isinstance(seed, int | np.integer):
            given = range(int(seed), int(seed) + self.num_envs)
        if len(given) != self.num_envs:
            raise InputError(f"there are {len(given)} seeds for {self.num_envs} copies.")
        seeds = [self._seed(copy, own) for copy, own in enumerate(given)]
        self._first_seed, self._episodes = None, None
        case = episode_case(self._case, seeds[0], options)
        scenario = prepare(case, self._building)
        occupants = people_by_seed(case, self._building, scenario.period, seeds)
        self._episodes = _Episodes(scenario, seeds, occupants, self._max_episode_steps)
        self._options = dict(options or {})
        return self._episodes.vectors(), {}

    def step(self, actions: ArrayLike) -> tuple[Vector, Array, Mask, Mask, Info]:
        if (episodes := self._episodes) is None:
            raise gymnasium.error.ResetNeeded("call reset before step")
        terminated, truncated = np.zeros((2, self.num_envs), bool)
        if episodes.over:
            return self.reset()[0], np.zeros(self.num_envs), terminated, truncated, {}
        info, rewards = episodes.advance(actions), np.empty(self.num_envs)
        rewards[:], truncated[:] = self._reward(info), episodes.over
        info.update(dict.fromkeys([f"_{name}" for name in info], ~terminated))  # all have each
        return episodes.vectors(), rewards, terminated, truncated, info

    def _seed(self, copy: int, given: int | None) -> int:
        """As `ZonecastEnv.reset` chooses it."""
        if given is not None:
            given = operator.index(given)
            self._randoms[copy] = np_random(given)[0]
        seed = self._first_seed if given is None else given
        return int(self._randoms[copy].integers(2**31)) if seed is None else seed


class _Episodes:
    """One for each seed. Call `vectors` and `advance` in turn."""

    def __init__(
        self, scenario: Scenario, seeds: Sequence[int], occupants: Array, max_steps: int | None
    ) -> None:
        assert isinstance(scenario.plant, CopiedPlant)
        self._max_steps = max_steps
        self._scenario, self._occupants, self._step = scenario, occupants, 0
        self._plant, self._outcome = scenario.plant.copies(occupants), Outcome(scenario)
        self._view = View(make_setup(scenario, {}, None), len(seeds))
        self._shape = len(seeds), *self._view.action_space.shape
        names = [zone.name for zone in scenario.zones]
        sensors = [Sensors(scenario.sensors, names, seed) for seed in seeds]
        truth = WeatherForecast(
            scenario.outdoor_temperature, scenario.irradiance, scenario.humidity
        )
        first = WeatherService(scenario.forecast, truth, seeds[0])
        others = () if first.exact else seeds[1:]
        self._services = [first, *(WeatherService(scenario.forecast, truth, s) for s in others)]
        self._sensors = [] if sensors[0].exact else sensors
        row = scenario.plant.points.row
        places, controlled = row.split(np.arange(row.size)), len(scenario.controlled)
        self._measured = np.array([places[scenario.scoring.measured], places["co2"]])
        self._flows = np.append(places["air_flow"][:controlled], places["water_flow"][:controlled])

    @property
    def over(self) -> bool:
        return self._step in (self._scenario.period.steps, self._max_steps)

    def advance(self, actions: ArrayLike) -> Info:
        rows = self._plant.step(self._view.commands(actions, self._shape))
        rows = rows.copy(order="F")  # so that NumPy's inner loops run over the many copies
        self._step += 1
        return self._outcome.info(self._step - 1, rows)

    def vectors(self) -> Vector:
        step, rows = self._step, self._plant.rows
        measured = rows.take(self._measured, axis=1) + self._sensor_errors()
        sensed = {"temperature": measured[:, 0], "co2": measured[:, 1], **self._forecasts()}
        sensed["flows"] = rows.take(self._flows, axis=1)
        if self._scenario.sensors.counters:
            sensed["occupants"] = self._occupants[:, step]
        return self._view.vectors(step, sensed)

    def _sensor_errors(self) -> Array | float:
        if not self._sensors:
            return 0.0
        if (step_of_day := self._step % STEPS_PER_DAY) == 0:
            self._errors = np.array([own.errors_of_day() for own in self._sensors])
        return self._errors[:, step_of_day]

    def _forecasts(self) -> dict[str, Array]:
        if (age := self._step % ISSUE_STEPS) == 0:
            issued = [service.issue(self._step) for service in self._services]
            self._outdoor = np.array([own.outdoor_temperature for own in issued])
            self._sun = np.array([own.irradiance for own in issued])
        leads = age + WEATHER_LEADS
        sun = self._sun.take(leads, axis=1).reshape(len(self._sun), -1)
        return {"outdoor_temperature": self._outdoor.take(leads, axis=1), "sun": sun}
