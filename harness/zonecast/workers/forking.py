"""Forking workers from a server that has already loaded what they need.

Loading takes most of a short run. The server runs no job, so each fork starts as clean as a new
process. It serves only on Linux, since system libraries on macOS do not survive a fork.
"""

import os
import re
import select
import signal
import socket
import struct
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path
from typing import Any

from zonecast.base.children import child_environment, own_group

_IDLE_S = 60.0  # after which the server ends, and gives its memory back
_MAX_PATH_BYTES = 4096
_NUMBER = struct.Struct("i")  # a fork's process id, and later its exit status
_LOCK = threading.Lock()
_server: "_Server | None" = None


class Fork:
    """A worker's process, with the part of `Popen` that its supervisor uses."""

    def __init__(self, news: socket.socket, pid: int, stdin: int) -> None:
        self.pid = pid
        self.stdin = os.fdopen(stdin, "wb")
        self.returncode: int | None = None
        self._news = news

    def poll(self) -> int | None:
        if self.returncode is None and _has_data(self._news, 0):
            self.wait()
        return self.returncode

    def wait(self) -> int:
        if self.returncode is None:
            status = _number(self._news)
            self.returncode = -signal.SIGKILL if status is None else status
            self._news.close()
        return self.returncode

    def kill(self) -> None:
        if self.poll() is None:
            with suppress(ProcessLookupError):
                os.kill(self.pid, signal.SIGKILL)


def fork_worker(command: list[str], exchange: Path) -> Fork | None:
    """`command` starts the server, if none is there. None if no worker can be forked."""
    global _server
    if sys.platform != "linux":
        return None
    with _LOCK, suppress(OSError):
        heritage = _heritage()
        if _server is not None and not _server.can_serve(heritage):
            _server.close()
            _server = None
        _server = _server or _Server(command, heritage)
        return _server.fork(exchange)
    return None


def _heritage() -> tuple[Any, ...]:
    """What a new process would take over from this one, apart from the working folder."""
    status = Path("/proc/self/status").read_bytes()
    errors = os.fstat(2)
    return (
        child_environment(),
        re.findall(rb"(?m)^(?:Umask|Uid|Gid|Groups|Cpus_allowed):.*", status),
        Path("/proc/self/limits").read_bytes(),
        os.getpriority(os.PRIO_PROCESS, 0),
        (errors.st_dev, errors.st_ino),
    )


class _Server:
    """Its standard input is a socket for requests, and it ends when that closes."""

    def __init__(self, command: list[str], heritage: tuple[Any, ...]) -> None:
        self._heritage = heritage
        self._requests, far_end = socket.socketpair(type=socket.SOCK_SEQPACKET)
        with far_end:
            self._process = subprocess.Popen(
                command, stdin=far_end.fileno(), stdout=2, env=child_environment(), **own_group()
            )

    def can_serve(self, heritage: tuple[Any, ...]) -> bool:
        return heritage == self._heritage and self._process.poll() is None

    def fork(self, exchange: Path) -> Fork | None:
        news, far_end = socket.socketpair(type=socket.SOCK_SEQPACKET)
        lifeline, stdin = os.pipe()
        folder = os.open(os.curdir, os.O_PATH)
        pid = None
        try:
            with far_end:
                handed = [far_end.fileno(), lifeline, folder]
                socket.send_fds(self._requests, [os.fsencode(exchange)], handed)
            pid = _number(news)
        finally:
            os.close(lifeline)
            os.close(folder)
            if pid is None:
                os.close(stdin)
                news.close()
        return None if pid is None else Fork(news, pid, stdin)

    def close(self) -> None:
        """Its forks go on."""
        self._requests.close()
        self._process.kill()
        self._process.wait()


def serve_forks() -> Path:
    """The server's loop. It returns only in a new worker, and gives that its exchange folder."""
    os.chdir("/")
    requests = socket.socket(fileno=os.dup(0))
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # so that no ended fork lingers
    while _has_data(requests, _IDLE_S):
        exchange, handed, *_ = socket.recv_fds(requests, _MAX_PATH_BYTES, 3)
        if not exchange:
            break
        if os.fork() == 0:
            requests.close()
            _become_worker(*handed)
            return Path(os.fsdecode(exchange))
        for descriptor in handed:
            os.close(descriptor)
    os._exit(0)


def _become_worker(news: int, lifeline: int, folder: int) -> None:
    """Only a parent learns how a process ended. So this one stays behind, to pass that on."""
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    os.dup2(lifeline, 0)
    os.fchdir(folder)
    os.close(lifeline)
    os.close(folder)
    if (pid := os.fork()) == 0:
        os.close(news)
        return
    with suppress(OSError):  # the supervisor has gone, and so the worker ends too
        os.setpgid(pid, pid)  # the worker starts nothing before it is given its job
        os.write(news, _NUMBER.pack(pid))
        _, status = os.waitpid(pid, 0)
        os.write(news, _NUMBER.pack(os.waitstatus_to_exitcode(status)))
    os._exit(0)


def _has_data(connection: socket.socket, timeout_s: float) -> bool:
    """Or whether it has closed."""
    poller = select.poll()
    poller.register(connection, select.POLLIN)
    return bool(poller.poll(1000 * timeout_s))


def _number(news: socket.socket) -> int | None:
    """None if the other end has closed."""
    news.setblocking(True)  # whatever default a user's program has set
    message = news.recv(_NUMBER.size)
    return _NUMBER.unpack(message)[0] if message else None
