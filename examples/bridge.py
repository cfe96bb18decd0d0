"""A simulated building on MQTT, with which to rehearse `zonecast live`. See docs/live.md.

python examples/bridge.py HOST:PORT [CASE [DAYS]]    # needs the live extra

`in_force` is what any receiver of commands must do.
"""

import json
import socket
import sys
import threading
import time
from collections import Counter
from datetime import UTC, datetime

import paho.mqtt.client as mqtt

import zonecast

TOPIC = "zonecast"
OWN_CONTROLS = {"run.actions": "setpoints"}  # so that an empty action leaves it to thermostats


def in_force(message):
    """The commands that hold now. Whatever is not among them is left to the building."""
    if not message["values"] or datetime.fromisoformat(message["lapses_at"]) <= datetime.now(UTC):
        return {}
    return message["values"]


def send_at_once(client, _, connection):
    """Small messages would else wait for one another, which slows a rehearsal."""
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)


class Bridge:
    def __init__(self, simulation, host, port):
        self.simulation = simulation
        self.command = {"time": None, "values": {}}  # the last message on that topic
        self.answered = threading.Event()
        self.stamp = "no step yet"
        self.totals_kwh = Counter()
        self.client = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2, protocol=mqtt.MQTTv5)
        self.client.on_connect = lambda client, *_: client.subscribe(f"{TOPIC}/+")
        self.client.on_message = self.hear
        self.client.on_socket_open = send_at_once
        self.client.connect(host, port)
        self.client.loop_start()

    def hear(self, client, _, message):
        """A step's advice comes after its command, and also comes in shadow mode."""
        if message.topic == f"{TOPIC}/command":
            self.command = json.loads(message.payload)
        is_advice = message.topic == f"{TOPIC}/advice"
        if is_advice and (json.loads(message.payload)["time"] or "").startswith(self.stamp):
            self.answered.set()

    def step(self, patience_s=300):
        """Publish one step's readings, and apply the answer. Returns the commands in force."""
        observation = self.simulation.observation
        readings = self.readings(observation)
        weather = observation.forecast
        columns = ("outdoor_temperature", "irradiance", "humidity")
        forecast = {name: getattr(weather, name).tolist() for name in columns}
        self.stamp = observation.time.isoformat()
        self.answered.clear()
        deadline_s = time.monotonic() + patience_s
        while not self.answered.is_set() and time.monotonic() < deadline_s:
            for name, value in readings.items():
                self.client.publish(f"{TOPIC}/readings/{name}", float(value))
            self.client.publish(f"{TOPIC}/forecast", json.dumps(forecast))
            self.client.publish(f"{TOPIC}/time", self.stamp)  # last, since it starts the step
            self.answered.wait(min(patience_s, 1.0))
        values = in_force(self.command)
        self.simulation.apply(self.action(values))
        return values

    def readings(self, observation):
        setup = self.simulation.setup
        readings = {"outdoor_temperature": observation.outdoor_temperature}
        readings["sun"] = observation.forecast.irradiance[0, -1]
        names = ("temperature", "co2", "occupants", "air_flow", "water_flow")
        points = {name: getattr(observation, name) for name in names} | observation.points
        for name, values in points.items():
            if isinstance(values, float):
                readings[name] = values
            elif values is not None:
                readings |= {f"{z}.{name}": v for z, v in zip(setup.zones, values, strict=False)}
        if "water_flow" in setup.points.row.points:  # a heat meter on each radiator
            heat = [f"{zone}.radiator_kwh" for zone in setup.controlled_zones]
            last = self.simulation.timeseries[heat].iloc[-1] if observation.step else {}
            readings |= {name: last.get(name, 0.0) for name in heat}
        meters = [name for name in readings if name.endswith("_kwh") and name != "battery_kwh"]
        self.totals_kwh.update({name: readings[name] for name in meters})
        return readings | dict(self.totals_kwh)

    def action(self, values):
        """The simulation takes all flows or none, so here one that is not sent is shut."""
        zones = self.simulation.setup.controlled_zones
        gives_flows = any(name.endswith((".air_flow", ".water_flow")) for name in values)
        fields = (
            ("air_flow", "water_flow") if gives_flows else ("heating_setpoint", "cooling_setpoint")
        )
        others = dict(values)
        left_out = 0.0 if gives_flows else None
        given = {
            name: [others.pop(f"{zone}.{name}", left_out) for zone in zones] for name in fields
        }
        return zonecast.Action(**given, points=others)

    def close(self):
        self.client.disconnect()
        self.client.loop_stop()


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    host, _, port = sys.argv[1].rpartition(":")
    case = sys.argv[2] if len(sys.argv) > 2 else "five-zone"
    days = int(sys.argv[3]) if len(sys.argv) > 3 else 2
    with zonecast.Simulation(case, days=days, settings=OWN_CONTROLS) as simulation:
        bridge = Bridge(simulation, host, int(port))
        commanded = sum(bool(bridge.step()) for _ in range(simulation.setup.steps))
        bridge.close()
    print(f"{commanded} of {simulation.setup.steps} steps were under zonecast's commands.")
    print(simulation.kpis[["energy_kwh", "occupied_discomfort_kh"]].round(1).to_string())
