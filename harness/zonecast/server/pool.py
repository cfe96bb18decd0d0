"""The tests that are under way, each in a process of its own."""

import logging
import pickle
import signal
import subprocess
import sys
import threading
import time
import uuid
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from zonecast.base.children import child_environment, own_group
from zonecast.base.errors import InputError, suggest
from zonecast.server.replies import Reply, enveloped

if TYPE_CHECKING:
    from zonecast.server.session import Served

log = logging.getLogger("zonecast")
_GRACE_S = 60.0  # for a test to write its run. Its engines end when their pipes close


class _Test:
    def __init__(self, served: "Served", testid: str) -> None:
        self.busy = threading.Lock()
        self.used = time.monotonic()
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "zonecast.server.child"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=child_environment(),
            **own_group(),
        )
        self._greeting = pickle.dumps((served, testid))

    def ask(self, method: str, request: Any) -> Reply | None:
        """None if the process has gone."""
        requests = self._process.stdin
        answers = self._process.stdout
        assert requests is not None and answers is not None
        with self.busy:
            try:
                requests.write(self._greeting + pickle.dumps((method, request)))
                requests.flush()
                return pickle.load(answers)
            except (OSError, EOFError, ValueError, pickle.UnpicklingError):
                return None
            finally:
                self._greeting = b""
                self.used = time.monotonic()

    def end(self) -> None:
        assert self._process.stdin is not None
        if self.busy.locked() and sys.platform != "win32":
            self._process.send_signal(signal.SIGTERM)
        with suppress(OSError):
            self._process.stdin.close()
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(_GRACE_S)
        self._process.kill()
        with self.busy, suppress(OSError), self._process:
            pass


class Pool:
    def __init__(self, cases: dict[str, "Served"], max_tests: int, idle_s: float) -> None:
        self.cases = cases
        self.max_tests = max_tests
        self._idle_s = idle_s
        self._tests: dict[str, _Test] = {}
        self._lock = threading.Lock()
        self._closed = threading.Event()
        self._watcher = threading.Thread(target=self._end_idle_tests, daemon=True)
        self._watcher.start()

    def select(self, name: str) -> str:
        if name not in self.cases:
            raise InputError(
                f"there is no test case {name[:99]!r}. {suggest(name[:99], self.cases)}"
            )
        testid = str(uuid.uuid4())
        with self._lock:
            if len(self._tests) >= self.max_tests or self._closed.is_set():
                raise InputError(
                    f"{self.max_tests} tests are running, which is the limit. Stop one."
                )
            self._tests[testid] = _Test(self.cases[name], testid)
        if self.ask(testid, "get_name").status != 200:
            raise InputError(f"the test case {name!r} cannot be started. See the server's log.")
        return testid

    def find(self, testid: str) -> _Test:
        if (test := self._tests.get(testid)) is None:
            raise InputError(
                f"there is no test {testid[:99]!r}. One ends with `stop`, or after "
                f"{self._idle_s:g} s without a request."
            )
        test.used = time.monotonic()
        return test

    def ask(self, testid: str, method: str, request: Any = None) -> Reply:
        if (reply := self.find(testid).ask(method, request)) is not None:
            return reply
        self.find(testid)  # it may have been stopped meanwhile
        self.stop(testid)
        return enveloped(500, "the test's process has ended. Select the test case again.")

    def stop(self, testid: str) -> None:
        if (test := self._tests.pop(testid, None)) is not None:
            test.end()

    def close(self) -> None:
        with self._lock:
            self._closed.set()
        with ThreadPoolExecutor(self.max_tests) as threads:
            threads.map(self.stop, list(self._tests))
        self._watcher.join()

    def _end_idle_tests(self) -> None:
        while not self._closed.wait(min(self._idle_s / 4, 5.0)):
            for testid, test in list(self._tests.items()):
                if not test.busy.locked() and time.monotonic() - test.used > self._idle_s:
                    log.info(
                        "Test %s has been idle for %g s, and is stopped.", testid, self._idle_s
                    )
                    self.stop(testid)
