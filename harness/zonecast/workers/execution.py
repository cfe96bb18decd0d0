"""Carrying out a job, in a worker or in the caller's own process."""

import traceback
from typing import Any

from zonecast.base.errors import InputError
from zonecast.loop.closed_loop import ControlLoop, PluginError
from zonecast.loop.episode import Episode, new_recorder
from zonecast.loop.heartbeat import Heartbeat, Stopped
from zonecast.plants.engine.output import message_counts
from zonecast.plants.interface import PlantError
from zonecast.plugins.interface import Controller
from zonecast.results.folder import MODEL_FILE, begin_run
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
            if job.spec.rehearsals > 0 and not job.only_build:
                return rehearsed(job, self._simulate)
            return self._simulate(job, {})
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

    def _simulate(self, job: Job, memory: dict[str, Any]) -> Outcome:
        scenario = job.scenario
        spec = job.spec
        recorder = new_recorder(scenario, job.folder)
        recorder.own_bounds = spec.own_bounds
        loop = ControlLoop(Episode(scenario, recorder), spec, job.model, self._heartbeat, memory)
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
