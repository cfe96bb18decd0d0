"""The Gymnasium environment."""

import logging
from collections.abc import Callable
from typing import Any, Unpack

import gymnasium
import numpy as np
from numpy.typing import ArrayLike

from zonecast.api.arguments import Changes, changed_case
from zonecast.base.errors import InputError, RunError, suggest
from zonecast.base.units import STEP_MIN
from zonecast.case.loading import CaseSource
from zonecast.case.schema import Case, RunSection
from zonecast.gym.agent import Vector, View, observation_space
from zonecast.identification.store import plant_building
from zonecast.loop.actions import Limiter
from zonecast.loop.observations import Observations, make_setup
from zonecast.plants.interface import PlantError, Values
from zonecast.plants.stepped import SteppedPlant
from zonecast.results.kpis import completed
from zonecast.results.trust import FREE_HEAT
from zonecast.scenario.preparation import prepare

log = logging.getLogger("zonecast")
Info = dict[str, Any]
_KWH_PER_KH = 2.0  # between the comfort prices of smpc and smpc-iaq in a 40 m2 office


def default_reward(info: Info) -> float:
    """Minus the energy in kWh, with each occupied kelvin-hour of discomfort counted as 2 kWh."""
    return -info["energy_kwh"] - _KWH_PER_KH * info["occupied_discomfort_kh"]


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
        self._building, self._plant = plant_building(self._case), SteppedPlant()
        self._prepared: Case | None = None
        self._prepare(self._case)
        if self._scenario.plant.engine_step_min == STEP_MIN:
            log.warning("Results are not to be trusted if an agent learns that %s.", FREE_HEAT)
        run, self._running = self._case.run, False
        self._first_seed = run.seed if "seed" in run.model_fields_set else None
        blank = [0.0] * self._scenario.plant.points.states.size
        parts = self._view.features(self._observations.observe(blank))
        edges = np.cumsum([0, *map(len, parts.values())]).tolist()
        self.layout = dict(zip(parts, map(slice, edges, edges[1:]), strict=True))
        self.observation_space = observation_space(edges[-1])
        self.action_space = self._view.action_space

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Vector, Info]:
        """`seed` gives the people and errors of `run` with that seed. Without one an episode
        draws its own, but a seed that the case states serves the first. `options` may set `start`.
        """
        super().reset(seed=seed)  # never with the case's seed, which a vector's copies share
        seed = self._first_seed if seed is None else seed
        self._first_seed, self._running = None, False
        for name in (options or {}).keys() - {"start"}:
            raise InputError(f"unknown option '{name}'. {suggest(name, ['start'])}")
        seed = int(self.np_random.integers(2**31)) if seed is None else seed
        run = RunSection.model_validate(dict(self._case.run) | (options or {}) | {"seed": seed})
        self._prepare(self._case.model_copy(update={"run": run}))
        try:
            reading = self._plant.start(self._scenario.plant)
        except PlantError as error:
            raise RunError(str(error)) from None
        self._running = True
        return self._view.vector(self._observations.observe(reading)), {}

    def step(self, action: ArrayLike) -> tuple[Vector, float, bool, bool, Info]:
        if not self._running:
            raise gymnasium.error.ResetNeeded("call reset before step, and after an episode's end")
        commands = self._limiter.commands(self._view.action(action))
        try:
            delivery, reading = self._plant.step(commands)
        except PlantError as error:
            self._running = False
            raise RunError(str(error)) from None
        info = self._outcome(delivery, reading)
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
        self._observations = Observations(self._scenario, oracle=False)
        setup = make_setup(self._scenario, {}, None)
        self._view, self._limiter = View(setup), Limiter(setup.points.commands, setup.zones)

    def _outcome(self, deliveries: Values, states: Values) -> Info:
        """The truth about a step, by controlled zone. States are those at its end."""
        scenario, controlled = self._scenario, slice(len(self._scenario.controlled))
        points = scenario.plant.points.row.split([states + deliveries])
        block = {name: values[:, controlled] for name, values in completed(points).items()}
        shares = scenario.scoring.shares(self._observations.step, block)
        totals = {name: float(values.sum()) for name, values in shares.items()}
        return {name: block[name][0] for name in points} | totals
