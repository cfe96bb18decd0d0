"""Carrying out a job, in a worker or in the caller's own process."""

import traceback
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from zonecast.base.errors import InputError
from zonecast.loop.closed_loop import ControlLoop, PluginError
from zonecast.loop.episode import Episode, new_recorder
from zonecast.loop.heartbeat import Heartbeat, Stopped
from zonecast.plants.engine.output import message_counts
from zonecast.plants.errors import PlantError
from zonecast.plugins.interface import Controller
from zonecast.results.folder import MODEL_FILE, begin_run
from zonecast.results.ranking import RANKED_KPIS
from zonecast.workers.job import Job, Outcome
from zonecast.workers.rehearsal import rehearsed


class Execution:
    def __init__(self, heartbeat: Heartbeat) -> None:
        self._heartbeat = heartbeat
        self.controller: Controller | None = None  # of the last pass

    def outcome(self, job: Job) -> Outcome:
        if job.spec.failure:
            return Outcome("failed", job.spec.failure)
        try:
            if job.only_build:
                return self._simulate(job, {})
            return replace(self._run(job), alternatives=self._on_alternatives(job))
        except InputError as error:
            return Outcome("refused", str(error))
        except Stopped as stop:
            return Outcome("interrupted", "\n".join(getattr(stop, "__notes__", [])))
        except (PluginError, PlantError) as error:
            return Outcome("failed", str(error))
        except OSError as error:
            return Outcome("failed", f"cannot write to {job.folder}: {error.strerror or error}.")
        except Exception:
            return Outcome("failed", traceback.format_exc())

    def _run(self, job: Job) -> Outcome:
        return (
            rehearsed(job, self._simulate) if job.spec.rehearsals > 0 else self._simulate(job, {})
        )

    def _on_alternatives(self, job: Job) -> list[dict[str, float]]:
        figures = []
        for plant in job.scenario.alternatives:
            with TemporaryDirectory(prefix="zonecast-") as folder:
                other = replace(
                    job, scenario=replace(job.scenario, plant=plant), folder=Path(folder)
                )
                kpis = self._run(other).kpis
            figures.append({name: kpis[name] for name in RANKED_KPIS if name in kpis})
        return figures

    def _simulate(self, job: Job, memory: dict[str, Any]) -> Outcome:
        scenario = job.scenario
        spec = job.spec
        recorder = new_recorder(scenario, job.folder)
        recorder.own_bounds = spec.own_bounds
        episode = Episode(scenario, recorder, plans=recorder.plans)
        loop = ControlLoop(episode, spec, job.model, self._heartbeat, memory)
        self.controller = loop.controller
        if job.only_build:
            return Outcome("completed")
        begin_run(job.folder, job.record)  # only now, so that bad options leave old results alone
        if job.model is not None:
            job.model.save(job.folder / MODEL_FILE)
        with recorder:
            scenario.plant.run(job.folder, loop.decide, loop.record)
        return Outcome(
            "completed",
            kpis=recorder.kpis() | {"controller_s": loop.controller_s},
            startup_s=loop.startup_s,
            unread_options=loop.options.unread if spec.option_names is None else [],
            engine_messages=message_counts(job.folder / "energyplus" / "eplusout.err"),
        )
