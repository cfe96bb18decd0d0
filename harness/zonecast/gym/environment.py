"""The Gymnasium environment."""

import logging
import operator
from collections.abc import Callable
from typing import Any, SupportsIndex, Unpack

import gymnasium
import numpy as np
from numpy.typing import ArrayLike

from zonecast.api.arguments import Changes, changed_case
from zonecast.base.errors import InputError, RunError, suggest
from zonecast.base.units import STEP_MIN
from zonecast.case.loading import CaseSource
from zonecast.case.schema import Case, RunSection
from zonecast.gym.agent import Vector, View, observation_space
from zonecast.gym.outcome import Info, Outcome, default_reward
from zonecast.identification.store import plant_building
from zonecast.loop.observations import Observations, make_setup
from zonecast.plants.interface import PlantError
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
    run = RunSection.model_validate(dict(case.run) | (options or {}) | {"seed": seed})
    return case.model_copy(update={"run": run})


class ZonecastEnv(gymnasium.Env[Vector, ArrayLike]):
    """An episode is the case's run, and ends by truncation. The arguments are those of `run`.

    `reward` maps a step's `info` to a number. `layout` says where each feature is in the vector.
    """

    def __init__(
        self,
        case: CaseSource = None,
        *,
        reward: Callable[[Info], float] = default_reward,
        render_mode: None = None,
        **changes: Unpack[Changes],
    ) -> None:
        self._case, self._reward = changed_case(case, changes), reward
        self._building, self._plant = (
            plant_building(self._case),
            SteppedPlant(self._case.run.step_timeout_s),
        )
        self._prepared: Case | None = None
        self._options: dict[str, Any] | None = None
        self._prepare(self._case)
        warn_of_idle(self._case, self._scenario)
        if self._scenario.plant.engine_step_min == STEP_MIN:
            log.warning("Results are not to be trusted if an agent learns that %s.", FREE_HEAT)
        self._first_seed, self._running = stated_seed(self._case), False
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
        self._first_seed, self._running = None, False
        seed = int(self.np_random.integers(2**31)) if seed is None else seed
        self._prepare(episode_case(self._case, seed, options))
        self._options = dict(options or {})
        try:
            reading = self._plant.start(self._scenario.plant)
        except PlantError as error:
            raise RunError(str(error)) from None
        self._running = True
        return self._view.vector(self._observations.observe(reading)), {}

    def step(self, action: ArrayLike) -> tuple[Vector, float, bool, bool, Info]:
        if not self._running:
            raise gymnasium.error.ResetNeeded("call reset before step, and after an episode's end")
        commands = self._view.commands(action, self._view.action_space.shape)[0].tolist()
        try:
            delivery, reading = self._plant.step(commands)
        except PlantError as error:
            self._running = False
            raise RunError(str(error)) from None
        info = self._outcome.info(self._observations.step, np.array(reading + delivery))
        self._observations.advance(delivery)
        self._running = self._observations.step < self._scenario.period.steps
        vector = self._view.vector(self._observations.observe(reading))
        return vector, float(self._reward(info)), False, not self._running, info

    def close(self) -> None:
        self._running = False
        self._plant.close()

    def _prepare(self, case: Case) -> None:
        if case != self._prepared:
            self._scenario, self._prepared = prepare(case, self._building), case
            self._outcome = Outcome(self._scenario)
        self._observations = Observations(self._scenario, oracle=False)
        self._view = View(make_setup(self._scenario, {}, None))
