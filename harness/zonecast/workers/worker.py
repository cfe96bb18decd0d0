"""The process of one run: `python -m zonecast.workers.worker EXCHANGE_FOLDER`.

Without the folder it is a server, from which such processes are forked.
"""

import faulthandler
import gc
import json
import logging
import os
import pickle
import signal
import sys
import threading
from contextlib import suppress
from dataclasses import asdict
from functools import cache
from importlib import import_module, invalidate_caches
from pathlib import Path

import numpy as np

from zonecast.base import compiling
from zonecast.base.console import escape_unprintable
from zonecast.loop.heartbeat import Heartbeat
from zonecast.plants.engine.api import load_engine
from zonecast.plants.errors import PlantError
from zonecast.plugins.registry import BUILT_IN
from zonecast.workers.execution import Execution
from zonecast.workers.forking import serve_forks
from zonecast.workers.job import HEARTBEAT_FILE, JOB_FILE, OUTCOME_FILE, Job, Outcome
from zonecast.workers.watcher import Watcher

_LIKELY_IMPORTS = ("numba", "scipy.linalg")
_MAX_WRITTEN = 1000  # of the files that a record lists
_STOP = signal.SIGINT if sys.platform == "win32" else signal.SIGTERM  # it must end a sleep


def _watched(job: Job, heartbeat: Heartbeat) -> Outcome:
    """A built-in controller reads only the files that its options name."""
    spec = job.spec
    watcher = Watcher(lambda: heartbeat.in_plugin)
    if spec.source_file:
        watcher.note(spec.source_file)
    for name in spec.reads or ():
        path = Path(spec.source_file or "").absolute().parent / name
        watcher.note(f"folder:{path}" if path.is_dir() else str(path))
    if spec.reference not in BUILT_IN:
        watcher.start()
    outcome = Execution(heartbeat).outcome(job)
    outcome.sources = dict(watcher.sources)
    outcome.written = sorted(watcher.written)[:_MAX_WRITTEN]
    outcome.not_reusable = watcher.unseen if spec.reads is None else None
    return outcome


@cache
def _pass_breakpoints() -> None:
    print("breakpoint() is passed over. It works with `run --in-process`.", file=sys.stderr)


def _obey_supervisor(heartbeat: Heartbeat) -> None:
    """Standard input is a pipe from the supervisor. A byte asks for a stop. The pipe closes however
    that process ends, and then this one dies."""
    signal.signal(_STOP, heartbeat.request_stop)
    lifeline = os.dup(0)
    main_thread = threading.get_ident()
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
    sys.breakpointhook = lambda *_, **__: _pass_breakpoints()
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
    (exchange / OUTCOME_FILE).write_bytes(json.dumps(asdict(_watched(job, heartbeat))).encode())
    sys.stdout.flush()
    sys.stderr.flush()
    os._exit(0)  # no waiting for threads that a plugin left running


def _forked() -> Path:
    """Load all that a run may need, and return in each fork, with its exchange folder."""
    gc.disable()
    with suppress(PlantError):  # a job that needs the engine will say so
        load_engine()
    from zonecast.base.compiled import load_compiler

    load_compiler()
    import_module("zonecast.control.stochastic")
    gc.freeze()
    gc.enable()
    exchange = serve_forks()
    invalidate_caches()
    np.random.seed()  # or all plugins that draw without a seed would draw alike
    return exchange


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else _forked())
