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
from zonecast.base.units import Array, Mask
from zonecast.case.loading import CaseSource
from zonecast.gym.agent import Vector, View, observation_space
from zonecast.gym.environment import ZonecastEnv, episode_case, stated_seed
from zonecast.gym.outcome import AgentStep, Info, default_reward, is_priced
from zonecast.identification.store import plant_building
from zonecast.loop.episode import Episode
from zonecast.loop.setup import make_setup
from zonecast.plants.interface import CopiedPlant
from zonecast.scenario.idle import warn_of_idle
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
        self._case = changed_case(case, _on_rc(changes))
        self._reward = reward
        self._building = plant_building(self._case)
        self.num_envs = num_envs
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
        seeds = [self._seed(copy, stated) for copy, stated in enumerate(given)]
        self._first_seed = None
        self._episodes = None
        case = episode_case(self._case, seeds[0], options)
        scenario = prepare(case, self._building)
        occupants = people_by_seed(case, self._building, scenario.period, seeds)
        priced = is_priced(case, self._reward)
        self._episodes = _Episodes(scenario, seeds, occupants, self._max_episode_steps, priced)
        self._options = dict(options or {})
        return self._episodes.vectors(), {}

    def step(self, actions: ArrayLike) -> tuple[Vector, Array, Mask, Mask, Info]:
        if (episodes := self._episodes) is None:
            raise gymnasium.error.ResetNeeded("call reset before step")
        terminated, truncated = np.zeros((2, self.num_envs), bool)
        if episodes.over:
            return self.reset()[0], np.zeros(self.num_envs), terminated, truncated, {}
        info = episodes.advance(actions)
        rewards = np.empty(self.num_envs)
        rewards[:] = self._reward(info)
        truncated[:] = episodes.over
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
        self,
        scenario: Scenario,
        seeds: Sequence[int],
        occupants: Array,
        max_steps: int | None,
        priced: bool,
    ) -> None:
        assert isinstance(scenario.plant, CopiedPlant)
        plant = scenario.plant.copies(occupants)
        self._episode = Episode(scenario, seeds=seeds, occupants=occupants)
        self._episode.observe(plant.states)
        self._agent_step = AgentStep(self._episode, plant.step, priced)
        self._view = View(make_setup(scenario, {}, None), len(seeds))
        self._shape = len(seeds), *self._view.action_space.shape
        self._last_step = max_steps and max_steps * scenario.control_steps

    @property
    def over(self) -> bool:
        return self._episode.ended or self._episode.step == self._last_step

    def advance(self, actions: ArrayLike) -> Info:
        return self._agent_step.advance(self._view.commands(actions, self._shape))

    def vectors(self) -> Vector:
        return self._view.vectors(self._episode.observation)
