"""Starting workers, watching them, and leaving none behind."""

import json
import os
import pickle
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Generator, Iterable
from contextlib import suppress
from itertools import count, islice
from pathlib import Path

from zonecast.base import compiling
from zonecast.base.children import child_environment, how_it_ended, own_group
from zonecast.base.files import naming
from zonecast.loop.heartbeat import Heartbeat
from zonecast.plugins.trial import LEAST_IMPORT_TIMEOUT_S
from zonecast.workers.forking import Fork, fork_worker
from zonecast.workers.job import HEARTBEAT_FILE, JOB_FILE, OUTCOME_FILE, Job, Outcome

_POLL_S = 0.02  # no delay that shows, and no load
_GRACE_S = 3.0  # for a worker to write its last rows before it is killed
_ENGINE_PATIENCE_S = 3600.0  # the warm-up of a large model shows no sign of life
_STARTS = count()


def supervise(
    jobs: Iterable[Job],
    at_once: int,
    timeout_s: float,
    show: Callable[[Job, int], None] = lambda job, steps: None,
    spare: "Worker | None" = None,
) -> Generator[tuple[Job, Outcome], None, None]:
    """Yield each job as it ends. `show` hears of the steps done. Closing this stops all workers.

    A `spare` worker, which has had time to start, takes the first job.
    """
    waiting = iter(jobs)
    running = list[Worker]()
    try:
        while True:
            for job in islice(waiting, at_once - len(running)):
                running.append(spare or Worker())
                running[-1].assign(job, timeout_s)
                spare = None
            if not running:
                return
            time.sleep(_POLL_S)
            for worker in list(running):
                ended = worker.has_ended()
                if worker.heartbeat.compiled:
                    compiling.announce()
                show(worker.job, worker.heartbeat.steps)
                if ended:
                    outcome = worker.outcome()
                    running.remove(worker)
                    worker.close()
                    yield worker.job, outcome
    finally:
        for worker in running:
            worker.ask_to_stop()
        try:
            for worker in running:
                while not worker.has_ended():
                    time.sleep(_POLL_S)
        finally:
            for worker in running:
                worker.close()


def _started(exchange: Path) -> "Fork | subprocess.Popen[bytes]":
    """A program's first worker is a new process, since a fork pays only if there are several."""
    command = [sys.executable, "-P", "-m", "zonecast.workers.worker"]
    if next(_STARTS) and (fork := fork_worker(command, exchange)):
        return fork
    return subprocess.Popen(
        [*command, exchange],
        stdin=subprocess.PIPE,
        stdout=2,  # what a plugin prints must not mix with a command's own output
        env=child_environment(),
        **own_group(),
    )


class Worker:
    """A process for one job. It starts at once, and waits to be assigned."""

    def __init__(self) -> None:
        self._folder = tempfile.TemporaryDirectory(prefix="zonecast-", ignore_cleanup_errors=True)
        self._exchange = Path(self._folder.name)
        self.heartbeat = Heartbeat(self._exchange / HEARTBEAT_FILE)
        self._started = self._changed = time.monotonic()
        self._seen = (0, False)
        self._timeout_s = _ENGINE_PATIENCE_S
        self._kill_at: float | None = None
        self._overdue = ""
        self._process = _started(self._exchange)

    def assign(self, job: Job, timeout_s: float) -> None:
        self.job = job
        self._timeout_s = timeout_s
        with naming(self._exchange), (self._exchange / JOB_FILE).open("wb") as file:
            pickle.dump([entry or str(Path.cwd()) for entry in sys.path], file)
            pickle.dump(job, file)
        self._started = self._changed = time.monotonic()
        self._nudge()

    def _nudge(self) -> None:
        """The first byte on its standard input starts the worker's job, and the second stops it."""
        assert self._process.stdin is not None
        with suppress(OSError):  # if it has died, its outcome will say so
            os.write(self._process.stdin.fileno(), b"\n")

    def has_ended(self) -> bool:
        """Also enforces the time limit."""
        now = time.monotonic()
        state = (self.heartbeat.steps, self.heartbeat.in_plugin)
        limit_s = self._timeout_s if state[1] else max(self._timeout_s, _ENGINE_PATIENCE_S)
        if self.heartbeat.importing:
            limit_s = max(limit_s, LEAST_IMPORT_TIMEOUT_S)
            state = (-1, True)
        if state != self._seen:
            self._seen = state
            self._changed = now
        elif self._kill_at is None and now - self._changed > limit_s:
            culprit = self.job.spec.label if state[1] else "the engine"
            self._overdue = f"{culprit} took longer than run.step_timeout_s, {limit_s:g} s."
            self.ask_to_stop()
        if self._kill_at is not None and now > self._kill_at:
            self._process.kill()
        return self._process.poll() is not None

    def ask_to_stop(self) -> None:
        """Not by `terminate`, which on Windows kills at once."""
        if self._kill_at is None:
            self._kill_at = time.monotonic() + _GRACE_S
            self._nudge()

    def outcome(self) -> Outcome:
        try:
            outcome = Outcome(**json.loads((self._exchange / OUTCOME_FILE).read_bytes()))
        except (OSError, ValueError):
            outcome = Outcome("failed", self._cause_of_death())
        if self._overdue and outcome.status != "completed":
            outcome = Outcome("failed", f"{self._overdue} {outcome.error}")
        elif outcome.status == "interrupted":
            outcome.error = f"the process of {self.job.spec.label} was told to stop."
        elif outcome.status == "completed":
            outcome.kpis["wall_s"] = time.monotonic() - self._started
        return outcome

    def _cause_of_death(self) -> str:
        how = how_it_ended(self._process.wait())
        steps = self.heartbeat.steps
        place = "the plugin" if self.heartbeat.in_plugin else "the engine or the harness"
        when = self.job.scenario.period.time_of(steps)
        return (
            f"the process of {self.job.spec.label} {how} in {place}, "
            f"at {when:%Y-%m-%d %H:%M} (step {steps})."
        )

    def close(self) -> None:
        if not self._exchange.exists():
            return
        if sys.platform != "win32":  # also whatever the plugin started
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self._process.pid, signal.SIGKILL)
        self._process.kill()
        self._process.wait()
        if self._process.stdin:
            self._process.stdin.close()
        self.heartbeat.close()
        self._folder.cleanup()
