"""`zonecast live` through a real Mosquitto, which each test starts on a free port of loopback."""

import getpass
import json
import os
import runpy
import shutil
import signal
import socket
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import paho.mqtt.client as mqtt
import pandas as pd
import pytest

import zonecast
from support import COMMAND, MONDAY, ROOT, command, record, slow

MOSQUITTO = shutil.which("mosquitto", path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin")
pytestmark = [pytest.mark.engine, pytest.mark.skipif(not MOSQUITTO, reason="needs mosquitto")]
BRIDGE = runpy.run_path(str(ROOT / "examples" / "bridge.py"))
HOST = "127.0.0.1"
LAPSE_S = 2
ROOM = "[building.zones.room]\nfloor_area_m2 = 40\npeople = 4\n"
REHEARSAL = f"""
[live]
time_topic = "zonecast/time"
lapse_s = {LAPSE_S}
limits = {{ air_flow = [0, 1], water_flow = [0, 1] }}
"""
PLUGIN = """
import time
from pathlib import Path
from zonecast import Action, Controller

class Pi(Controller):
    needs_model = False
    integral = 0.0

    def step(self, observation):
        if Path("fail").exists():
            raise ValueError("told to fail")
        while Path("hang").exists():
            Path("hanging").touch()
            time.sleep(0.1)
        lower, _ = self.setup.comfort.bounds(observation.step + 4)[:, 0, 0]
        error_k = lower - observation.temperature[0]
        self.integral = min(max(self.integral + 0.01 * error_k, 0), 1)
        cold_k = 20 - observation.forecast.outdoor_temperature[:24].mean()
        share = 0.05 * error_k + self.integral + 0.001 * cold_k
        air_flow = 0.5 * observation.air_flow + 1e-5 * observation.co2
        return Action(air_flow, share * self.setup.max_water_flow)

    def get_state(self):
        return {"integral": self.integral}

    def set_state(self, state):
        self.integral = state["integral"]
"""


def until(condition, patience_s=120):
    deadline_s = time.monotonic() + patience_s
    while not (found := condition()):
        assert time.monotonic() < deadline_s, "it never happened"
        time.sleep(0.02)
    return found


class Rig:
    """The processes and clients of one test."""

    def __init__(self):
        with socket.socket() as probe:
            probe.bind((HOST, 0))
            self.port = probe.getsockname()[1]
        self.processes = []
        self.clients = []
        Path("pi.py").write_text(PLUGIN)
        Path("case.toml").write_text(ROOM + REHEARSAL)

    def broker(self, settings="allow_anonymous true"):
        text = f"user {getpass.getuser()}\nset_tcp_nodelay true\nlistener {self.port} {HOST}\n"
        Path("broker.conf").write_text(f"{text}{settings}\n")
        process = subprocess.Popen([MOSQUITTO, "-c", "broker.conf"], stderr=subprocess.DEVNULL)
        self.processes.append(process)
        until(self.is_listening, 10)
        return process

    def is_listening(self):
        with suppress(OSError), socket.create_connection((HOST, self.port)):
            return True

    def arguments(self, *more, controller="pi.py"):
        broker = f"{HOST}:{self.port}"
        return (
            "live",
            "case.toml",
            "--controller",
            controller,
            "--mqtt",
            broker,
            "--out",
            "out",
            *more,
        )

    def live(self, *more, controller="pi.py", **options):
        connections = events().count("Connected to")
        arguments = self.arguments(*more, controller=controller)
        process = subprocess.Popen([*COMMAND, *arguments], **options)
        self.processes.append(process)
        until(lambda: events().count("Connected to") > connections or process.poll() is not None)
        assert process.poll() is None
        return process

    def bridge(self, simulation):
        bridge = BRIDGE["Bridge"](simulation, HOST, self.port)
        self.clients.append(bridge.client)
        return bridge

    def listener(self, topic):
        """Returns a client, and the list in which it gathers the messages of that topic."""
        heard, subscribed = [], []
        client = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2, protocol=mqtt.MQTTv5)
        client.on_message = lambda _, __, message: heard.append(message)
        client.on_subscribe = lambda *_: subscribed.append(True)
        client.connect(HOST, self.port)
        client.subscribe(topic)
        client.loop_start()
        self.clients.append(client)
        until(lambda: subscribed, 10)
        return client, heard


@pytest.fixture
def rig():
    rig = Rig()
    yield rig
    for client in rig.clients:
        client.disconnect()
    for process in rig.processes:
        process.kill()
        process.wait()


def events():
    path = Path("out/events.log")
    return path.read_text("utf-8") if path.exists() else ""


def simulated(controller=None):
    changes = {"start": MONDAY, "days": 1, "settings": BRIDGE["OWN_CONTROLS"]}
    return zonecast.Simulation("case.toml", controller, **changes)


def stop(process):
    process.terminate()
    assert process.wait(60) == 128 + signal.SIGTERM


def in_force(bridge):
    return BRIDGE["in_force"](bridge.command)


@pytest.mark.parametrize("controller", ["pi.py", slow("smpc-iaq")])
def test_it_drives_a_simulation_as_a_run_does_though_it_is_killed_halfway(rig, controller):
    changes = {"start": MONDAY, "days": 1, "in_process": True, "out": "run"}
    expected = zonecast.run("case.toml", controller, **changes).timeseries
    rig.broker()
    process = rig.live("--write", controller=controller)
    with simulated(controller) as simulation:
        bridge = rig.bridge(simulation)
        for step in range(96):
            if step == 40:
                time.sleep(0.5)  # for the state, which is saved after the command has gone out
                process.kill()
                until(lambda: bridge.command["time"] is None, LAPSE_S)  # the last will
                assert not in_force(bridge)
                process = rig.live("--write", controller=controller)
            assert bridge.step()
    stop(process)
    assert bridge.command["status"] == "zonecast was stopped" and not in_force(bridge)
    found = simulation.timeseries
    pd.testing.assert_frame_equal(found, expected[found.columns], rtol=1e-9)
    assert found["room.water_flow"].nunique() > 20

    recorded = zonecast.open_run("out").timeseries
    measured = ["room.temperature", "room.water_flow", "room.radiator_kwh"]
    pd.testing.assert_frame_equal(
        recorded[measured].drop(recorded.index[39]),  # whose meter the killed process had read
        expected[measured][:95].drop(recorded.index[39]),
        atol=1e-7,
    )
    assert record("out")["live"]["statuses"] == {"commands sent": 95}
    _, left_behind = rig.listener("zonecast/command")
    time.sleep(0.2)
    assert not left_behind and Path("out/report.html").exists()


@pytest.mark.long
def test_whatever_goes_wrong_the_building_goes_back_to_its_own_controls(rig):
    broker = rig.broker()
    limits = "live.limits.water_flow=[0.001, 0.002]"
    process = rig.live("--write", "--set", limits, "--set", "run.step_timeout_s=20")
    client, commands = rig.listener("zonecast/command")
    with simulated() as simulation:
        bridge = rig.bridge(simulation)

        def is_released(reason):
            until(lambda: reason in bridge.command.get("status", ""), 30)
            return not in_force(bridge) and reason in events()

        assert 0.001 <= bridge.step()["room.water_flow"] <= 0.002
        time.sleep(LAPSE_S + 0.2)
        assert in_force(bridge), "it is renewed"
        assert not commands[-1].retain and commands[-1].properties.MessageExpiryInterval <= LAPSE_S

        process.send_signal(signal.SIGSTOP)  # a frozen sender leaves no last will at first
        until(lambda: not in_force(bridge), LAPSE_S + 0.2)
        process.send_signal(signal.SIGCONT)

        for payload in (b"\xff{", "NaN", "[" * 9000, "21.5" + " " * 20_000):
            until(bridge.step)
            client.publish("zonecast/readings/room.temperature", payload)
            assert is_released("stale or missing readings of room.temperature")
        assert "was too large" in events()

        until(bridge.step)
        Path("fail").touch()
        assert not bridge.step() and is_released("the controller failed")
        assert "ValueError: told to fail" in events()
        Path("fail").unlink()
        assert bridge.step()

        readings = bridge.readings
        bridge.readings = lambda observation: {"outdoor_temperature": 0, "room.co2": 500}
        assert [bool(bridge.step()) for _ in range(3)] == [True, True, False]  # 30 minutes
        bridge.readings = readings
        assert bridge.step()

        broker.kill()
        until(lambda: not in_force(bridge), LAPSE_S + 0.2)
        until(lambda: "own controls: the connection to the broker was lost" in events(), 5)
        assert not bridge.step(patience_s=0.1)
        rig.broker()
        assert until(bridge.step) and process.poll() is None


def test_a_stop_waits_for_the_step_that_is_under_way(rig):
    rig.broker()
    process = rig.live("--write")
    with simulated() as simulation:
        bridge = rig.bridge(simulation)
        assert bridge.step()
        Path("hang").touch()
        bridge.step(patience_s=0.1)
        until(Path("hanging").exists)
        process.terminate()
        until(lambda: "zonecast was stopped" in events())
        time.sleep(0.5)
        Path("hang").unlink()
    assert process.wait(60) == 128 + signal.SIGTERM
    assert len(zonecast.open_run("out").timeseries) == 1, "the second step ends the first"


@pytest.mark.slow
def test_a_controller_that_hangs_ends_the_command(rig):
    rig.broker()
    process = rig.live("--write", "--set", "run.step_timeout_s=15")
    with simulated() as simulation:
        bridge = rig.bridge(simulation)
        assert bridge.step()
        Path("hang").touch()
        bridge.step(patience_s=0.1)
        assert process.wait(60) == 1
        assert not in_force(bridge) and "longer than run.step_timeout_s" in events()


def test_shadow_mode_follows_the_clock_and_never_publishes_a_command(rig):
    topics = '"room.temperature" = "home/room#air.celsius"\n"room.co2" = "home/room#co2"\n'
    limits = "[live.limits]\nwater_flow = [0, 1]\nair_flow = [0, 1]\n"
    Path("case.toml").write_text(f"{ROOM}[live.readings]\n{topics}{limits}")
    rig.broker()
    client, heard = rig.listener("zonecast/#")
    client.publish("home/room", '{"air": {"celsius": 5}, "co2": 600}', retain=True)
    process = rig.live()
    until(lambda: "stale or missing readings of room.temperature" in events())
    client.publish("home/room", '{"air": {"celsius": 19}, "co2": 600}')
    advice = until(lambda: heard and json.loads(heard[-1].payload)["values"])
    assert advice["room.air_flow"] == pytest.approx(0.006)
    stamp = pd.Timestamp(json.loads(heard[-1].payload)["time"])
    assert abs(pd.Timestamp.now("UTC") - stamp) < pd.Timedelta(minutes=17)
    process.kill()
    until(lambda: json.loads(heard[-1].payload)["time"] is None, 10)
    assert {message.topic for message in heard} == {"zonecast/advice"}


def test_tls_and_the_password(rig, monkeypatch):
    for name in ("broker", "stranger"):
        subject = "-subj", "/CN=test", "-addext", f"subjectAltName=IP:{HOST}"
        key = "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:prime256v1", "-nodes"
        files = "-keyout", f"{name}.key", "-out", f"{name}.crt"
        subprocess.run(["openssl", "req", "-x509", *key, *subject, *files], check=True)
    subprocess.run(["mosquitto_passwd", "-b", "-c", "users", "zonecast", "open-sesame"], check=True)
    rig.broker("certfile broker.crt\nkeyfile broker.key\npassword_file users")
    monkeypatch.setenv("ZONECAST_MQTT_USER", "zonecast")
    monkeypatch.setenv("ZONECAST_MQTT_PASSWORD", "wrong")
    for options, words in [
        ({"ca_file": "broker.crt"}, "Not authorized"),
        ({"ca_file": "stranger.crt"}, "certificate verify failed"),
        ({"tls": True}, "certificate verify failed"),
        ({}, "Does it need --tls"),
    ]:
        with pytest.raises(zonecast.RunError, match=words):
            zonecast.run_live("case.toml", "pi.py", mqtt=f"{HOST}:{rig.port}", **options)
    monkeypatch.setenv("ZONECAST_MQTT_PASSWORD", "open-sesame")
    stop(rig.live("--ca-file", "broker.crt"))
    assert not any(b"open-sesame" in path.read_bytes() for path in Path("out").iterdir())


def test_what_cannot_work_is_refused(rig):
    Path("case.toml").write_text(ROOM)
    closed = f"{HOST}:{rig.port}"
    with pytest.raises(zonecast.InputError, match=r"--write needs the limits .* water_flow"):
        zonecast.run_live("case.toml", "rule-based", mqtt=closed, write=True)
    with pytest.raises(zonecast.InputError, match="expected HOST:PORT"):
        zonecast.run_live("case.toml", "rule-based", mqtt=f"me:secret@{closed}")
    with pytest.raises(zonecast.RunError, match="cannot connect to the broker"):
        zonecast.run_live("case.toml", "rule-based", mqtt=closed)
    assert "Missing option '--mqtt'" in command("live", "case.toml", "--controller", "pi.py").stderr
    assert not Path("results").exists()


@pytest.mark.slow
def test_the_example_rehearses_set_points(rig):
    Path("sides.py").write_text(
        "from zonecast import Action, Controller\n"
        "class Sides(Controller):\n"
        "    needs_model = False\n"
        "    def step(self, observation):\n"
        "        return Action(heating_setpoint=30, cooling_setpoint=31)\n"
    )
    rig.broker()
    process = rig.live(
        "--write", "--set", "live.limits.heating_setpoint=[16, 23]", controller="sides.py"
    )
    _, commands = rig.listener("zonecast/command")
    example = ROOT / "examples" / "bridge.py", f"{HOST}:{rig.port}", "case.toml", "1"
    assert "96 of 96 steps" in subprocess.check_output([sys.executable, *example], text=True)
    assert json.loads(commands[-1].payload)["values"] == {"room.heating_setpoint": 23}
    stop(process)
    assert "Not sent, for lack of live.limits: room.cooling_setpoint" in events()
    assert pd.read_csv("out/log.csv")["room.temperature"][-20:].mean() == pytest.approx(23, abs=0.5)
