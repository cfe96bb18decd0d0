"""The process of one run: `python -m zonecast.workers.worker EXCHANGE_FOLDER`."""

import faulthandler
import gc
import json
import logging
import os
import pickle
import signal
import sys
import threading
import traceback
from contextlib import suppress
from dataclasses import asdict
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

from zonecast.base import compiling
from zonecast.base.console import escape_unprintable
from zonecast.base.errors import InputError
from zonecast.loop.closed_loop import ControlLoop, PluginError
from zonecast.loop.heartbeat import Heartbeat, Stopped
from zonecast.plants.engine.api import load_engine
from zonecast.plants.engine.output import message_counts
from zonecast.plants.interface import PlantError
from zonecast.plugins.registry import BUILT_IN
from zonecast.plugins.spec import ControllerSpec
from zonecast.results.folder import MODEL_FILE, begin_run
from zonecast.results.recorder import Recorder
from zonecast.workers.job import HEARTBEAT_FILE, JOB_FILE, OUTCOME_FILE, Job, Outcome
from zonecast.workers.rehearsal import rehearsed
from zonecast.workers.watcher import Watcher

_LIKELY_IMPORTS = ("numba", "scipy.linalg")
_MAX_WRITTEN = 1000  # of the files that a record lists
_STOP = signal.SIGINT if sys.platform == "win32" else signal.SIGTERM  # it must end a sleep


def execute(job: Job, heartbeat: Heartbeat) -> Outcome:
    if job.spec.failure:
        return Outcome("failed", job.spec.failure)
    try:
        watcher = _watcher(job.spec, heartbeat)
        simulate = partial(_simulate, heartbeat)
        rehearses = job.spec.rehearsals > 0 and not job.only_build
        outcome = rehearsed(job, simulate) if rehearses else simulate(job, {})
        outcome.sources = dict(watcher.sources)
        outcome.written = sorted(watcher.written)[:_MAX_WRITTEN]
        outcome.not_reusable = watcher.unseen if job.spec.reads is None else None
        return outcome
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


def _watcher(spec: ControllerSpec, heartbeat: Heartbeat) -> Watcher:
    """A built-in controller reads only the files that its options name."""
    watcher = Watcher(lambda: heartbeat.in_plugin)
    if spec.source_file:
        watcher.note(spec.source_file)
    for name in spec.reads or ():
        path = Path(spec.source_file or "").absolute().parent / name
        watcher.note(f"folder:{path}" if path.is_dir() else str(path))
    if spec.reference not in BUILT_IN:
        watcher.start()
    return watcher


def _simulate(heartbeat: Heartbeat, job: Job, memory: dict[str, Any]) -> Outcome:
    scenario, spec = job.scenario, job.spec
    table = scenario.period, scenario.zones, scenario.plant.points
    recorder = Recorder(job.folder, *table, spec.own_bounds, scenario.scoring)
    loop = ControlLoop(scenario, spec, job.model, recorder, heartbeat, memory)
    if job.only_build:
        return Outcome("completed")
    begin_run(job.folder, job.record)  # only now, so that bad options leave earlier results alone
    if job.model is not None:
        job.model.save(job.folder / MODEL_FILE)
    with recorder:
        scenario.plant.run(job.folder, loop.decide, loop.record)
    effort = {"clipped_steps": loop.clipped_steps, "controller_s": loop.controller_s}
    return Outcome(
        "completed",
        kpis=recorder.kpis() | effort,
        startup_s=loop.startup_s,
        unread_options=loop.options.unread if spec.option_names is None else [],
        engine_messages=message_counts(job.folder / "energyplus" / "eplusout.err"),
    )


def _obey_supervisor(heartbeat: Heartbeat) -> None:
    """Standard input is a pipe from the supervisor. A byte asks for a stop. The pipe closes however
    that process ends, and then this one dies."""
    signal.signal(_STOP, heartbeat.request_stop)
    lifeline, main_thread = os.dup(0), threading.get_ident()
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)

    def wait() -> None:
        while os.read(lifeline, 1):
            if sys.platform == "win32":
                signal.raise_signal(_STOP)
            else:
                signal.pthread_kill(main_thread, _STOP)
        if sys.platform != "win32" and os.getpgrp() == os.getpid():
            os.killpg(0, signal.SIGKILL)
        os._exit(1)

    threading.Thread(target=wait, daemon=True).start()


def main(exchange: Path) -> None:
    faulthandler.enable()
    escape_unprintable()
    gc.set_threshold(200_000)
    if not (exchange / JOB_FILE).exists():  # there is time while the job is being made
        with suppress(PlantError):  # a job that needs the engine will say so
            load_engine()
    for name in _LIKELY_IMPORTS:
        if not (exchange / JOB_FILE).exists():
            import_module(name)
    if not os.read(0, 1):  # a byte says that the job is there
        return
    heartbeat = Heartbeat(exchange / HEARTBEAT_FILE)
    _obey_supervisor(heartbeat)
    compiling.log.setLevel(logging.INFO)
    compiling.log.addFilter(heartbeat.note_compiling)
    with (exchange / JOB_FILE).open("rb") as file:
        sys.path += [entry for entry in pickle.load(file) if entry not in sys.path]
        job = pickle.load(file)
    os.chdir(job.working_folder or os.curdir)
    gc.freeze()  # the collector need not look at all that was imported, again and again
    gc.set_threshold(2000)
    (exchange / OUTCOME_FILE).write_bytes(json.dumps(asdict(execute(job, heartbeat))).encode())
    sys.stdout.flush()
    sys.stderr.flush()
    os._exit(0)  # no waiting for threads that a plugin left running


if __name__ == "__main__":
    main(Path(sys.argv[1]))
