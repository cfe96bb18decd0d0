"""The Gymnasium environment."""

import logging
import operator
from collections.abc import Callable
from typing import Any, SupportsIndex, Unpack

import gymnasium
from numpy.typing import ArrayLike

from zonecast.api.arguments import Changes, changed_case
from zonecast.base.errors import InputError, RunError, suggest
from zonecast.base.units import STEP_MIN
from zonecast.case.loading import CaseSource
from zonecast.case.schema import Case, RunSection
from zonecast.gym.agent import Vector, View, observation_space
from zonecast.gym.outcome import AgentStep, Info, default_reward, is_priced
from zonecast.identification.store import plant_building
from zonecast.loop.episode import Episode, new_recorder
from zonecast.loop.setup import make_setup
from zonecast.plants.errors import PlantError
from zonecast.plants.stepped import SteppedPlant
from zonecast.results.trust import FREE_HEAT
from zonecast.scenario.idle import warn_of_idle
from zonecast.scenario.preparation import prepare

log = logging.getLogger("zonecast")


def stated_seed(case: Case) -> int | None:
    return case.run.seed if "seed" in case.run.model_fields_set else None


def episode_case(case: Case, seed: int, options: dict[str, Any] | None) -> Case:
    for name in (options or {}).keys() - {"start"}:
        raise InputError(f"unknown option '{name}'. {suggest(name, ['start'])}")
    moved = {"period": None, **options} if options else {}
    run = RunSection.model_validate(dict(case.run) | moved | {"seed": seed})
    return case.model_copy(update={"run": run})


class ZonecastEnv(gymnasium.Env[Vector, ArrayLike]):
    """An episode is the case's run, and ends by truncation. The arguments are those of `run`.

    `reward` maps a step's `info` to a number. `layout` says where each feature is in the vector.
    The engine shares your process, unless `isolated` gives it one of its own, which is slower.
    """

    def __init__(
        self,
        case: CaseSource = None,
        *,
        reward: Callable[[Info], float] = default_reward,
        isolated: bool = False,
        render_mode: None = None,
        **changes: Unpack[Changes],
    ) -> None:
        self._case = changed_case(case, changes)
        self._reward = reward
        self._building = plant_building(self._case)
        self._plant = SteppedPlant(self._case.run.step_timeout_s, isolated=isolated)
        self._prepared: Case | None = None
        self._options: dict[str, Any] | None = None
        self._prepare(self._case)
        warn_of_idle(self._case, self._scenario)
        if self._scenario.plant.engine_step_min == STEP_MIN:
            log.warning("Results are not to be trusted if an agent learns that %s.", FREE_HEAT)
        self._first_seed = stated_seed(self._case)
        self._running = False
        self.layout = self._view.layout(self._case.sensors.counters)
        self.observation_space = observation_space(self.layout)
        self.action_space = self._view.action_space

    def reset(
        self, *, seed: SupportsIndex | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Vector, Info]:
        """`seed` gives the people and errors of `run` with that seed. Without one an episode
        draws its own, but a seed that the case states serves the first. `options` may set `start`.

        A reset without arguments keeps the last start, since automatic resets are of that kind.
        """
        if seed is None and options is None:
            options = self._options
        seed = None if seed is None else operator.index(seed)
        super().reset(seed=seed)  # never with the case's seed, which a vector's copies share
        seed = self._first_seed if seed is None else seed
        self._first_seed = None
        self._running = False
        seed = int(self.np_random.integers(2**31)) if seed is None else seed
        self._prepare(episode_case(self._case, seed, options))
        self._options = dict(options or {})
        try:
            reading = self._plant.start(self._scenario.plant)
        except PlantError as error:
            raise RunError(str(error)) from None
        self._running = True
        return self._view.vector(self._episode.observe(reading)), {}

    def step(self, action: ArrayLike) -> tuple[Vector, float, bool, bool, Info]:
        if not self._running:
            raise gymnasium.error.ResetNeeded("call reset before step, and after an episode's end")
        commands = self._view.commands(action, self._view.action_space.shape)[0].tolist()
        try:
            info = self._agent_step.advance(commands)
        except PlantError as error:
            self._running = False
            raise RunError(str(error)) from None
        self._running = not self._episode.ended
        vector = self._view.vector(self._episode.observation)
        return vector, float(self._reward(info)), False, not self._running, info

    @property
    def kpis(self) -> dict[str, Any]:
        """Those that a run would give for this episode's steps so far."""
        return self._recorder.kpis()

    def close(self) -> None:
        self._running = False
        self._plant.close()

    def _prepare(self, case: Case) -> None:
        if case != self._prepared:
            self._scenario = prepare(case, self._building)
            self._prepared = case
        self._recorder = new_recorder(self._scenario, None)
        self._episode = Episode(self._scenario, self._recorder)
        self._agent_step = AgentStep(self._episode, self._plant.step, is_priced(case, self._reward))
        self._view = View(make_setup(self._scenario, {}, None))
