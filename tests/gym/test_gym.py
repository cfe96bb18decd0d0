import subprocess
import sys
from contextlib import closing

import gymnasium
import numpy as np
import psutil
import pytest
from gymnasium.utils.env_checker import check_env

import zonecast
from support import MONDAY, ROOT, slow
from zonecast.gym import as_controller

pytestmark = pytest.mark.engine
ID, DAY = "zonecast.gym:Zonecast-v0", {"start": MONDAY, "days": 1}


def thermostat(vector):
    return np.r_[0.1, 0.1, (-0.1 - vector[:2]).clip(0, 1)]


@pytest.mark.filterwarnings("ignore:.*symmetric and normalized")
@pytest.mark.parametrize("case", [slow("office"), "five-zone"])
def test_it_passes_gymnasiums_checker(case):
    with gymnasium.make(ID, case=case, **DAY) as env:
        check_env(env.unwrapped)


def test_an_episode_equals_the_run_of_the_same_policy():
    changes = DAY | {"settings": {"sensors.temperature_noise_k": 0.2}}
    infos, truncated = [], False
    with gymnasium.make(ID, reward=lambda info: -info["cost"], **changes) as env:
        vector, _ = env.reset(seed=7)
        while not truncated:
            action = thermostat(vector)
            vector, reward, _, truncated, info = env.step(action)
            assert info["water_flow"] == pytest.approx(0.0589 * action[2:], abs=1e-6)
            infos.append(info | {"reward": reward})
        with pytest.raises(gymnasium.error.ResetNeeded):
            env.step(action)
    kpis = zonecast.run(None, as_controller(thermostat), seed=7, **changes).kpis
    assert len(infos) == 96
    assert sum(info["energy_kwh"] for info in infos) == pytest.approx(kpis["energy_kwh"])
    assert sum(info["reward"] for info in infos) == pytest.approx(-kpis["cost"])


@pytest.mark.parametrize("mode", ["sync", "async"])
def test_it_runs_vectorised_across_the_end_of_an_episode(mode):
    envs = gymnasium.make_vec(ID, 2, mode, **DAY)
    envs.reset(seed=[1, 2])
    steps = [envs.step(np.full((2, 4), 0.1, np.float32)) for _ in range(100)]
    envs.close()
    assert [index for index, step in enumerate(steps) if step[3].all()] == [95]
    assert not np.array_equal(*steps[48][0])


@pytest.mark.parametrize(("case", "resets"), [("five-zone", 20), ("office", 4)])
def test_resets_leak_neither_memory_nor_processes(case, resets):
    process = psutil.Process()
    before = set(process.children(recursive=True))

    def usage():
        family = [process, *set(process.children(recursive=True)) - before]
        return len(family), process.num_fds(), process.memory_info().rss / 1e6

    with gymnasium.make(ID, case=case, **DAY) as env:
        for index in range(resets):
            env.reset()
            env.step(env.action_space.sample())
            if index == 1:
                first = usage()
        assert usage()[:2] == first[:2] and usage()[2] < first[2] + 10
    assert usage()[0] == 1


@pytest.mark.slow
def test_the_example_puts_an_agent_beside_the_mpc():
    script = ROOT / "examples" / "agent.py"
    done = subprocess.run([sys.executable, script, "--quick"], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert zonecast.open_run("results/agent/agent").kpis["energy_kwh"] > 0


def test_unseeded_copies_draw_their_own_episodes_and_a_stated_seed_serves_the_first():
    changes = DAY | {"case": "five-zone", "settings": {"sensors.temperature_noise_k": 0.5}}
    with closing(gymnasium.make_vec(ID, 2, "sync", **changes)) as envs:
        assert not np.array_equal(*envs.reset()[0])
    with closing(gymnasium.make_vec(ID, 2, "sync", seed=3, **changes)) as envs:
        first, second = envs.reset()[0], envs.reset()[0]
        np.testing.assert_array_equal(first, envs.reset(seed=[3, 3])[0])
        assert not np.array_equal(*second)
        assert np.array_equal(*envs.reset()[0])
