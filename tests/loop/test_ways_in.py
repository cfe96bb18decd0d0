"""A run, a simulation, Gymnasium, its vector form and the server take the same step."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from client import Client, served

import zonecast
from support import command, write_plugin
from zonecast import Action
from zonecast.gym import ZonecastEnv, ZonecastVectorEnv

pytestmark = pytest.mark.engine
CASE = """
[run]
start = "01-14"
days = 1
seed = 3
control_step_min = 30
actions = "{actions}"
[building]
plant = "{plant}"
[sensors]
temperature_noise_k = 0.1
[[faults]]
point = "north.water_flow"
kind = "scale"
value = 0.5
start = "01-14 08:00"
end = "01-14 14:00"
[[faults]]
point = "south.temperature"
kind = "drift"
value = 2
"""
TIMES = ["wall_s", "controller_s"]


def shares(step, size=4):
    """Of each command's range: both zones' air and water flows, or their two set points."""
    return np.resize([0.5, 0.55, 0.375, 0.4], size) + 0.02 * np.sin(step / 7)


def action(setup, step):
    commands = setup.points.commands
    lowest, highest = commands.limits()
    return Action(**commands.split(lowest + shares(step, commands.size) * (highest - lowest)))


class Scripted(zonecast.Controller):
    needs_model = False

    def step(self, observation):
        return action(self.setup, observation.step)


@pytest.mark.parametrize(("plant", "actions"), [("energyplus", "flows"), ("rc", "setpoints")])
def test_every_way_in_gives_the_same_kpis_under_faults(plant, actions):
    Path("case.toml").write_text(CASE.format(plant=plant, actions=actions))
    run = zonecast.run("case.toml", Scripted, in_process=True)
    expected = pytest.approx(run.kpis.drop(TIMES).to_dict(), rel=1e-9)
    assert run.kpis["energy_kwh"] > 5

    with zonecast.Simulation("case.toml") as simulation:
        for observation in simulation:
            simulation.apply(action(simulation.setup, observation.step))
    assert simulation.kpis.to_dict() == expected
    pd.testing.assert_frame_equal(simulation.timeseries, run.timeseries)

    with ZonecastEnv("case.toml") as env:
        env.reset()
        steps = [env.step(shares(step)) for step in range(0, 96, 2)]
        assert steps[-1][3] and env.kpis == expected
    assert sum(step[4]["cost"] for step in steps) == pytest.approx(run.kpis["cost"])
    if plant == "rc":
        copies = ZonecastVectorEnv(2, "case.toml")
        copies.reset(seed=[4, 3])
        for step, alone in zip(range(0, 96, 2), steps, strict=True):
            vectors, rewards, *_ = copies.step(np.tile(shares(step), (2, 1)))
            np.testing.assert_allclose(vectors[1], alone[0], atol=1e-6)
            assert rewards[1] == pytest.approx(alone[1])

    with served(Path(), "case.toml") as (url, _), Client(url, "case") as test:
        inputs = {name: limits for name, limits in test.get("inputs").items() if name[-2:] == "_u"}
        for step in range(0, 96, 2):
            body = {name[:-1] + "activate": 1 for name in inputs}
            for (name, limits), share in zip(inputs.items(), shares(step), strict=True):
                body[name] = limits["Minimum"] + share * (limits["Maximum"] - limits["Minimum"])
            test.advance(**body)
        assert test.get("kpi")["cost_tot"] * 80 == pytest.approx(run.kpis["cost"])
    (folder,) = Path("results/serve").glob("case-*")
    client = zonecast.open_run(folder)
    assert client.kpis.drop(TIMES).to_dict() == pytest.approx(expected.expected, rel=1e-6)
    assert list(client.timeseries) == list(run.timeseries)


def test_a_simulation_serves_a_controller_as_a_run_does_and_can_be_paused():
    day = {"start": "01-14", "days": 1}
    with zonecast.Simulation("office", out="mine", **day) as simulation:
        controller = simulation.controller("mpc-exact-precomfort")
        for observation in simulation:
            if observation.step == 37:
                break
            simulation.apply(controller.step(observation))
        assert len(simulation.timeseries) == simulation.kpis["steps"] == 37
        with pytest.raises(ValueError, match="NaN"):
            simulation.apply(Action(np.nan, 0))
        with ThreadPoolExecutor(1) as other_thread:
            other_thread.submit(simulation.apply, controller.step(simulation.observation)).result()
        for observation in simulation:
            simulation.apply(controller.step(observation))
    run = zonecast.run("office", "mpc-exact-precomfort", **day)
    pd.testing.assert_frame_equal(simulation.timeseries, run.timeseries)
    assert simulation.kpis.to_dict() == pytest.approx(run.kpis.drop(TIMES).to_dict())
    kept = zonecast.open_run("mine")
    assert kept.status == "completed" and kept.record["controller"]["oracle"]
    with pytest.raises(RuntimeError, match="has ended"):
        simulation.apply(Action(0, 0))


def test_two_simulations_can_be_interleaved_and_left_early():
    with zonecast.Simulation(days=1) as first, zonecast.Simulation(days=1) as second:
        for one, other, _ in zip(first, second, range(10), strict=False):
            np.testing.assert_array_equal(one.temperature, other.temperature)
            first.apply(Action(0.01, 0.01))
            second.apply(Action(0.01, 0.01))
        with pytest.raises(RuntimeError, match="once for each observation"):
            list(second)
    assert first.kpis["steps"] == 10


def test_in_process_a_class_keeps_what_it_collected_and_a_breakpoint_works():
    class Collector(Scripted):
        seen = []

        def step(self, observation):
            self.seen.append(observation.step)
            return super().step(observation)

    settings = {"run.control_step_min": 60}
    run = zonecast.run("five-zone", Collector, days=1, in_process=True, settings=settings)
    assert Collector.seen == list(range(0, 96, 4)) and isinstance(run.controller, Collector)

    plugin = write_plugin("if observation.step == 7: breakpoint()")
    arguments = "run", "--controller", plugin, "--days", 1
    done = command(*arguments, "--in-process", input="p 'at', observation.step\nc\n")
    assert done.returncode == 0 and "('at', 7)" in done.stdout
    done = command(*arguments)
    assert done.returncode == 0 and "--in-process" in done.stderr
