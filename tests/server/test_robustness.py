import json
import socket
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil
import pytest
from client import Client, served
from hypothesis import given, settings, strategies as st

import zonecast
from zonecast.server import bodies

ROUTES = {
    "initialize": ("PUT", bodies.InitializeBody.model_fields),
    "step": ("PUT", bodies.StepBody.model_fields),
    "scenario": ("PUT", bodies.ScenarioBody.model_fields),
    "forecast": ("PUT", bodies.ForecastBody.model_fields),
    "results": ("PUT", bodies.ResultsBody.model_fields),
    "advance": ("POST", ["meeting_air_flow_u", "meeting_air_flow_activate"]),
}
READS = ("name", "inputs", "measurements", "forecast_points", "step", "scenario", "kpi", "status")
LIKELY = (0, 1, 900, 1800.0, "900", 1e-300, 10**400, 30 * 86400, "true", "low", "dynamic", "\ud800")
NAMES = st.lists(st.sampled_from(["TDryBul", "meeting_co2_y", "time", "LowerSetp[meeting]"]))
SCALARS = st.sampled_from(LIKELY) | st.none() | st.booleans() | st.floats() | st.text(max_size=9)
VALUES = SCALARS | NAMES | st.recursive(SCALARS, lambda values: st.dictionaries(st.text(), values))


@pytest.mark.long
@pytest.mark.engine
def test_no_request_gets_a_500(server):
    with Client(server[0], "five-zone") as test:
        statuses = set()

        @settings(max_examples=400)
        @given(st.data())
        def one_request(data):
            route = data.draw(st.sampled_from([*ROUTES, "read"]))
            verb, keys = ROUTES.get(route) or ("GET", [])
            likely = {key: NAMES if "names" in key else st.sampled_from(LIKELY[:5]) for key in keys}
            anything = st.fixed_dictionaries({}, optional=dict.fromkeys([*keys, "\udfff"], VALUES))
            body = data.draw(st.fixed_dictionaries(likely) | anything | VALUES)
            content = data.draw(st.just(json.dumps(body).encode()) | st.binary(max_size=30))
            route = route if keys else data.draw(st.sampled_from(READS))
            reply = test.send(verb, route, data=content)
            statuses.add((route, reply.status_code))
            assert reply.status_code in (200, 400), reply.text
            assert reply.ok or len(reply.json()["message"]) > 10

        one_request()
        assert statuses >= {(route, 400) for route in ROUTES} | {("advance", 200), ("results", 200)}

        @given(
            st.text(
                st.characters(exclude_categories=["Cs"], exclude_characters="/?#%."), min_size=1
            )
        )
        def unknown(name):
            for verb, path in ("POST", f"testcases/{name}x/select"), ("PUT", f"stop/{name}x"):
                assert test.http.request(verb, f"{server[0]}/{path}").status_code == 400

        unknown()
        assert test.send("GET", "version").ok and test.get("kpi")


@pytest.mark.engine
def test_bad_input_is_named_and_the_test_goes_on(server):
    refused = [
        ("POST", "advance", {"meeting_airflow_u": 1}, "Did you mean 'meeting_air_flow_u'"),
        ("POST", "advance", {"meeting_air_flow_activate": 2}, "must be 0 or 1"),
        ("PUT", "initialize", {"start_time": 0}, "warmup_period"),
        ("PUT", "initialize", {"start_time": 4e7, "warmup_period": 0}, "must be under"),
        ("PUT", "scenario", {"building.path": "other.idf"}, "building.path"),
        (
            "PUT",
            "forecast",
            {"point_names": "TDryBul", "horizon": 3e5, "interval": 900},
            "forecast_h",
        ),
        ("PUT", "step", {"step": 900, "padding": "x" * 1_000_000}, "1,000,000 bytes"),
        ("PUT", "step", {"step": 300}, "multiple of 900"),
    ]
    with Client(server[0], "five-zone") as test:
        test.advance()
        for verb, route, body, cause in refused:
            reply = test.send(verb, route, json=body)
            assert reply.status_code == 400 and cause in reply.json()["message"]
        assert "set a valid step first" in test.send("POST", "advance").json()["message"]
        assert test.get("step") == 900 and not test.send("POST", "advance").ok
        test.put("step", step=900)
        reply = test.send("POST", "advance").json()
        assert reply["payload"]["time"] == 1800
        assert "last initialize failed" in reply["message"] and "must be under" in reply["message"]
        assert "last scenario failed" in test.send("GET", "kpi").json()["message"]
        test.put("scenario", time_period="test_day")
        assert test.send("POST", "advance").json()["message"] == "Done."


@pytest.mark.long
@pytest.mark.engine
def test_a_frozen_engine_times_out_and_is_replaced():
    Path("hasty.toml").write_text("[run]\nstep_timeout_s = 3\n")
    with served(Path(), "hasty.toml") as (url, server), Client(url, "hasty") as test:
        test.advance()
        engine = server.children()[0].children()[0]
        engine.suspend()
        reply = test.send("POST", "advance")
        assert reply.status_code == 500 and "no answer for 3 s" in reply.json()["message"]
        assert gone([engine])
        test.put("initialize", start_time=0, warmup_period=0)
        assert test.advance()["time"] == 900


def gone(processes):
    """A process that nobody has collected yet has ended too."""
    deadline = time.monotonic() + 60
    while time.monotonic() < deadline:
        if not any(
            process.is_running() and process.status() != psutil.STATUS_ZOMBIE
            for process in processes
        ):
            return True
        time.sleep(0.05)
    return False


@pytest.mark.long
@pytest.mark.engine
def test_a_crash_fails_one_test_and_nothing_is_left_behind():
    with served(Path(), "--max-tests", 2) as (url, server):
        crashing = Client(url, "office")
        crashing.advance()
        (process,) = server.children()
        other = Client(url, "office")
        assert "the limit" in other.http.post(f"{url}/testcases/office/select").json()["message"]
        for engine in process.children()[:1]:
            engine.kill()
        assert crashing.send("POST", "advance").status_code == 500
        assert "initialize again" in crashing.send("POST", "advance").json()["message"]
        assert other.advance()["time"] == 900
        crashing.put("initialize", start_time=0, warmup_period=0)
        assert crashing.advance()["time"] == 900

        family = [process, *process.children()]
        assert crashing.send("PUT", "stop").text == "OK" and gone(family)
        assert crashing.send("GET", "kpi").status_code == 400

        other.put("step", step=2 * 86400)
        other.advance()
        other.put("step", step=360 * 86400)
        family = server.children(recursive=True)
        with ThreadPoolExecutor(1) as threads:
            threads.submit(other.send, "POST", "advance")
            time.sleep(0.5)
            server.terminate()
            assert server.wait(60) == 143 and gone(family)
    (folder,) = Path("results/serve").glob("office-*")
    assert 2 <= zonecast.open_run(folder).record["days"] < 360
    assert "Traceback" not in Path("serve.log").read_text()


@pytest.mark.engine
def test_an_idle_test_ends():
    with served(Path(), "five-zone", "--idle-s", 1) as (url, server):
        test = Client(url, "five-zone")
        assert (family := server.children(recursive=True)) and gone(family)
        assert "without a request" in test.send("GET", "kpi").json()["message"]


@pytest.mark.engine
def test_a_port_that_is_taken_and_twin_cases_are_refused():
    with (
        socket.create_server(("127.0.0.1", 0)) as taken,
        pytest.raises(zonecast.InputError, match="listen"),
    ):
        zonecast.serve("five-zone", port=taken.getsockname()[1])
    with pytest.raises(zonecast.InputError, match="both called"):
        zonecast.serve(["five-zone", "five-zone"], port=0)
