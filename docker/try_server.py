"""Start the server, and advance the office by one step. It needs only what the image has."""

import json
import socket
import subprocess
import time
from urllib.error import URLError
from urllib.request import ProxyHandler, Request, build_opener

with socket.socket() as probe:
    probe.bind(("127.0.0.1", 0))
    port = probe.getsockname()[1]


def ask(method, route):
    body = b"{}" if method == "POST" else None
    headers = {"Content-Type": "application/json"}
    request = Request(f"http://127.0.0.1:{port}/{route}", body, headers, method=method)
    with build_opener(ProxyHandler({})).open(request, timeout=300) as reply:
        return json.load(reply)


def wait_until_it_answers():
    for _ in range(120):
        try:
            return ask("GET", "testcases")
        except URLError:
            time.sleep(0.5)
    raise SystemExit("The server did not start.")


with subprocess.Popen(["zonecast", "serve", "office", "--port", str(port)]) as server:
    try:
        wait_until_it_answers()
        test = ask("POST", "testcases/office/select")["testid"]
        state = ask("POST", f"advance/{test}")["payload"]
        assert state["time"] == 900 and 283 < state["south_temperature_y"] < 303, state
    finally:
        server.terminate()
