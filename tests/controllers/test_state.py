"""Starting late, and going on from a saved state."""

import os
import pickle
import subprocess
import sys
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pytest

import zonecast
from support import MONDAY, slow

pytestmark = pytest.mark.engine
FLOWS = ["rule-based", "rule-based-dcv", "mpc-none", "mpc-exact", "mpc-lfm", "smpc-iaq"]
NOISE = {"sensors.temperature_noise_k": 0.1, "sensors.co2_noise_ppm": 20}
GO_ON = """
import pickle, zonecast
from dataclasses import asdict
case, changes, names, observations = pickle.load(open("inputs", "rb"))
actions = {}
with zonecast.Simulation(case, **changes) as simulation:
    for name in names:
        zonecast.restore_state(controller := simulation.controller(name), name)
        steps = map(controller.step, observations)
        actions[name] = [asdict(one) | {"plan": dict(one.plan or {})} for one in steps]
pickle.dump(actions, open("actions", "wb"))
"""


@pytest.mark.long
@pytest.mark.parametrize("kept", [False, slow(True)])
def test_a_controller_restored_in_a_new_process_gives_the_same_actions(kept, small_office):
    """It is saved in its second week, and goes on past the next weekly review."""
    case, names = (small_office, ["rule-based-dcv", "smpc-iaq"]) if kept else ("five-zone", FLOWS)
    changes = {"start": MONDAY, "days": 2 if kept else 15, "settings": NOISE}
    saved_at = 96 * (1 if kept else 13) + 41
    observations, expected = [], {name: [] for name in names}
    with zonecast.Simulation(case, **changes) as simulation:
        controllers = {name: simulation.controller(name) for name in names}
        for observation in simulation:
            observations += [observation] * (observation.step >= saved_at)
            for name, controller in controllers.items():
                if observation.step == saved_at:
                    zonecast.save_state(controller, name)
                action = controller.step(observation)
                if observation.step >= saved_at:
                    expected[name].append(asdict(action) | {"plan": dict(action.plan or {})})
            simulation.apply(action)
    inputs = case, changes, names, observations
    Path("inputs").write_bytes(pickle.dumps(inputs, protocol=5))  # it keeps arrays read-only
    subprocess.run([sys.executable, "-c", GO_ON], check=True)
    np.testing.assert_equal(pickle.loads(Path("actions").read_bytes()), expected)


def test_a_controller_that_starts_at_nine_leaves_a_warm_room_alone():
    with zonecast.Simulation("office", start=MONDAY, days=2) as simulation:
        controllers = {name: simulation.controller(name) for name in FLOWS}
        while simulation.observation.step < 96 + 36:
            simulation.apply(zonecast.Action(heating_setpoint=23.0))
        for name, controller in controllers.items():
            action = controller.step(simulation.observation)
            assert (action.water_flow < 0.1 * simulation.setup.max_water_flow).all(), name
            assert (action.air_flow < 0.5 * simulation.setup.max_air_flow).all(), name


class Counter(zonecast.Controller):
    def step(self, observation): ...

    def get_state(self):
        return self.memory

    def set_state(self, state):
        self.memory = state


def test_a_plugin_offers_its_state_by_two_methods_and_wrong_files_are_refused():
    first, second = Counter(None), Counter(None)
    first.memory = {"n": np.int64(3), "more": [{"weights": np.eye(2)}, np.inf, None, "text"]}
    zonecast.save_state(first, "state")
    zonecast.restore_state(second, "state")
    np.testing.assert_equal(second.memory, first.memory)
    with (
        zonecast.Simulation("five-zone", days=1) as simulation,
        pytest.raises(zonecast.InputError, match="is of Counter"),
    ):
        zonecast.restore_state(simulation.controller("rule-based"), "state")
    Path("state").write_bytes(pickle.dumps(first.memory))
    with pytest.raises(zonecast.InputError, match="not a controller's state"):
        zonecast.restore_state(second, "state")


@pytest.mark.parametrize("name", ["smpc-iaq", slow("mpc-lfm"), "rule-based-dcv"])
def test_kernels_give_the_same_first_steps_uncompiled(name, capsys):
    script = f"""
import zonecast
with zonecast.Simulation("five-zone", start="01-14", days=1, settings={{"occupancy.history_weeks": 1}}) as simulation:
    controller = simulation.controller({name!r})
    for _ in range(3):
        simulation.apply(controller.step(simulation.observation))
    print(simulation.kpis["energy_kwh"])
"""  # noqa: E501
    exec(script, {})
    compiled_kwh = float(capsys.readouterr().out)
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    uncompiled_kwh = float(subprocess.check_output([sys.executable, "-c", script], env=environment))
    assert uncompiled_kwh == pytest.approx(compiled_kwh, rel=1e-4) and compiled_kwh > 0
