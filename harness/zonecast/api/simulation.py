"""`Simulation`."""

import shutil
import tempfile
import time
import weakref
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import replace
from functools import cache, cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, Unpack

from zonecast.api.arguments import Changes, PathLike, changed_case
from zonecast.base.errors import InputError, RunError
from zonecast.case.loading import CaseSource
from zonecast.identification.jobs import plan_jobs, scenario_for
from zonecast.identification.store import model_for, plant_building
from zonecast.loop.episode import Episode, new_recorder
from zonecast.loop.setup import make_setup
from zonecast.plants.errors import PlantError
from zonecast.plants.stepped import SteppedPlant
from zonecast.plugins.interface import Action, Controller, Observation, Setup
from zonecast.plugins.spec import ControllerSource, ControllerSpec, load_in_process
from zonecast.results import folder as files
from zonecast.results.run import Run
from zonecast.workers.batch import conclude, warn_of_flaws
from zonecast.workers.job import Outcome
from zonecast.workers.provenance import as_asked

if TYPE_CHECKING:
    import pandas as pd


class Simulation:
    """A case that you step from your own loop. Iterate over it, and `apply` an action each time.

    The arguments are those of `run`. With `out`, it leaves an ordinary run there. The engine shares
    your process, unless `isolated` gives it one of its own, which is slower.
    """

    def __init__(
        self,
        case: CaseSource = None,
        controller: ControllerSource | None = None,
        *,
        out: PathLike | None = None,
        overwrite: bool = False,
        isolated: bool = False,
        **changes: Unpack[Changes],
    ) -> None:
        self._case = changed_case(case, changes)
        self._has_controller = controller is not None
        self._spec = self._anonymous() if controller is None else self._loaded(controller)
        self._folder = Path(out) if out is not None else Path(tempfile.mkdtemp(prefix="zonecast-"))
        if out is None:
            weakref.finalize(self, shutil.rmtree, self._folder, ignore_errors=True)
        (self._job,) = plan_jobs(self._case, [self._spec], [self._folder], with_model=False)
        self._model = cache(lambda case=self._case: model_for(case, plant_building(case)))

        with ExitStack() as stack:
            stack.enter_context(files.claimed(self._folder))
            if not overwrite:
                files.refuse_foreign(self._folder, files.RUN_FILES)
            files.begin_run(self._folder, self._job.record)
            self._recorder = stack.enter_context(new_recorder(self._job.scenario, self._folder))
            self._plant = SteppedPlant(self._case.run.step_timeout_s, isolated=isolated, once=True)
            stack.callback(self._plant.close)
            self._cleanup = stack.pop_all()
        self._episode = Episode(self._job.scenario, self._recorder, plans=self._recorder.plans)
        self._adopt(self._spec)
        self._started_s: float | None = None
        self._is_open = True

    @cached_property
    def setup(self) -> Setup:
        """What a controller is told before the run. Its model is identified on first use."""
        return make_setup(self._job.scenario, self._spec.options, self._model)

    def controller(self, controller: ControllerSource | None = None) -> Controller:
        """A new controller with the case's options, by default the one that was given.

        From now on the simulation serves it as a run would, and scores it by its own bounds.
        """
        if controller is None and not self._has_controller:
            raise InputError("name a controller, as in simulation.controller('smpc').")
        spec = self._spec if controller is None else self._loaded(controller)
        self._adopt(spec)
        scenario = scenario_for(self._job.scenario, spec)
        return spec.load()(make_setup(scenario, spec.options, self._model))

    @property
    def observation(self) -> Observation:
        """What is sensed now. The first use starts the plant."""
        if self._started_s is None:
            self._check_open()
            self._started_s = time.monotonic()
            self._episode.observe(self._of_plant(self._plant.start, self._job.scenario.plant))
        return self._episode.observation

    def __iter__(self) -> Iterator[Observation]:
        """It goes on from the present step, so a loop may be left and entered again."""
        while not self._episode.ended:
            self._check_open()
            step = self._episode.step
            yield self.observation
            if self._episode.step == step:
                raise RuntimeError("call simulation.apply(action) once for each observation")

    def apply(self, action: Action) -> None:
        """Simulate to the next observation. A bad action raises ValueError, and changes nothing."""
        episode = self._episode
        self._check_open()
        if self._started_s is None:
            _ = self.observation
        commands = episode.command(action)
        while True:
            deliveries, states = self._of_plant(self._plant.step, commands)
            episode.settle(deliveries)
            episode.observe(states)
            if episode.due or self._spec.observes_every_step:
                break
            commands = episode.command(None)
        if episode.ended:
            self.close()

    @property
    def kpis(self) -> "pd.Series":
        """Those of a run, over the steps so far."""
        import pandas as pd

        return pd.Series(self._recorder.kpis(), name=self._spec.label, dtype=float)

    @property
    def timeseries(self) -> "pd.DataFrame":
        """That of a run, with a row for each step so far."""
        self._recorder.flush()
        return Run(self._folder, self._job.record).timeseries

    def close(self) -> None:
        """Stop the plant. `kpis` and `timeseries` stay."""
        if not self._is_open:
            return
        self._is_open = False
        self._cleanup.close()
        if self._episode.ended and self._started_s is not None:
            record = self._job.record | as_asked(self._case, self._spec)
            kpis = self._recorder.kpis() | {"wall_s": time.monotonic() - self._started_s}
            outcome = Outcome("completed", kpis=kpis | {"controller_s": 0.0})
            warn_of_flaws(conclude(replace(self._job, record=record), outcome))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _anonymous(self) -> ControllerSpec:
        """For a controller that the caller builds from `setup`."""
        options = dict(self._case.controller)
        keys = {name: f"controller.{name}" for name in options}
        return ControllerSpec(
            "simulation", "Simulation", options=options, option_keys=keys, needs_model=True
        )

    def _loaded(self, controller: ControllerSource) -> ControllerSpec:
        spec = load_in_process(controller, self._case)
        if spec.rehearsals:
            raise InputError(f"{spec.label} repeats its run, so give it to zonecast.run.")
        return spec

    def _adopt(self, spec: ControllerSpec) -> None:
        """A simulation that has once told the future stays an oracle's."""
        self._spec = replace(spec, oracle=spec.oracle or self._spec.oracle)
        self._episode.sensing.oracle = self._spec.oracle
        self._episode.expects_setpoints = scenario_for(self._job.scenario, spec).by_setpoints
        self._recorder.own_bounds = spec.own_bounds

    def _check_open(self) -> None:
        if not self._is_open:
            raise RuntimeError("the simulation has ended")

    def _of_plant(self, call: Callable[[Any], Any], argument: Any) -> Any:
        try:
            return call(argument)
        except PlantError as error:
            self.close()
            raise RunError(str(error)) from None
