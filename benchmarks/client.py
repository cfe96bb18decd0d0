"""A server on loopback, and a client of it, for the benchmark and the tests."""

import re
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import psutil
import requests


@contextmanager
def served(folder: Path, *arguments: object) -> Iterator[tuple[str, psutil.Popen]]:
    """The address and the process of `zonecast serve`, which logs to serve.log in `folder`."""
    log = folder / "serve.log"
    call = [sys.executable, "-P", "-m", "zonecast", "serve", "--port", "0", *map(str, arguments)]
    with log.open("w") as errors, psutil.Popen(call, stderr=errors, cwd=folder) as process:
        try:
            while not (found := re.search(r"at (http://\S+)\. ", log.read_text())):
                if process.poll() is not None:
                    raise subprocess.SubprocessError(log.read_text())
                time.sleep(0.05)
            yield found[1], process
        finally:
            if process.poll() is None:
                process.terminate()


class Client:
    """One test. Its methods return the payload, and `send` the whole reply."""

    def __init__(self, url: str, case: str) -> None:
        self.url, self.http = url, requests.Session()
        self.http.trust_env = False  # no proxy for loopback
        self.testid = self.http.post(f"{url}/testcases/{case}/select").json()["testid"]

    def send(self, verb: str, route: str, **body: object) -> requests.Response:
        return self.http.request(verb, f"{self.url}/{route}/{self.testid}", timeout=300, **body)

    def _payload(self, verb: str, route: str, body: dict | None = None):
        reply = self.send(verb, route, json=body)
        if reply.status_code != 200:
            raise requests.HTTPError(reply.text)
        return reply.json()["payload"]

    def get(self, route: str):
        return self._payload("GET", route)

    def put(self, route: str, **body: object):
        return self._payload("PUT", route, body)

    def advance(self, **inputs: float) -> dict:
        return self._payload("POST", "advance", inputs)

    def __enter__(self) -> "Client":
        return self

    def __exit__(self, *_: object) -> None:
        with self.http:
            self.send("PUT", "stop")
