from contextlib import closing

import gymnasium
import numpy as np
import psutil
import pytest

import zonecast
from support import MONDAY
from zonecast.gym import ZonecastVectorEnv, as_controller

pytestmark = pytest.mark.engine
ID, DAY = "zonecast.gym:ZonecastRC-v0", {"start": MONDAY, "days": 1}
FAULTY = {
    "sensors.temperature_noise_k": 0.2,
    "sensors.dropout_share": 0.1,
    "sensors.counters": True,
    "weather.forecast_error_k": 1.5,
    "hvac.heat_recovery": 0.7,
}


@pytest.mark.parametrize(("case", "settings"), [("office", {}), ("five-zone", FAULTY)])
def test_each_copy_gives_the_numbers_of_a_single_environment(case, settings):
    changes = DAY | {"case": case, "settings": settings}
    together, alone = (gymnasium.make_vec(ID, 3, mode, **changes) for mode in (None, "sync"))
    assert isinstance(together, ZonecastVectorEnv)
    assert together.observation_space == alone.observation_space
    firsts = (env.reset(seed=5, options={"start": "07-15"})[0] for env in (together, alone))
    np.testing.assert_array_equal(*firsts)
    together.action_space.seed(0)
    for step in range(150):  # into the next episodes, whose seeds each copy draws
        actions = together.action_space.sample() ** 4
        ours, theirs = together.step(actions), alone.step(actions)
        np.testing.assert_array_equal(ours[0], theirs[0])
        np.testing.assert_allclose(ours[1:4], theirs[1:4], rtol=1e-12)
        assert ours[3].all() == (step == 95) and ours[4].keys() == theirs[4].keys()
        for name, values in theirs[4].items():
            np.testing.assert_allclose(ours[4][name], values, rtol=1e-12)
    assert not np.array_equal(*ours[0][:2])


def test_a_copy_adds_up_to_the_kpis_of_a_run():
    def policy(vectors):
        water = (-0.2 - vectors[..., :2]).clip(0, 1)
        return np.concatenate([np.full_like(water, 0.02), water], axis=-1)

    settings = FAULTY | {"building.plant": "rc", "hvac.fan_power_kw_m3_s": 1.5}
    envs = ZonecastVectorEnv(2, settings=settings, **DAY)
    vectors, infos = envs.reset(seed=[3, 7])[0], []
    for _ in range(96):
        vectors, *_, info = envs.step(policy(vectors))
        infos.append(info)
    kpis = zonecast.run(None, as_controller(policy), seed=7, settings=settings, **DAY).kpis
    for name in ("energy_kwh", "fan_kwh", "site_energy_kwh", "cost"):
        assert sum(info[name][1] for info in infos) == pytest.approx(kpis[name]) != 0


def test_the_rc_plant_needs_no_process():
    before = psutil.Process().children()
    with gymnasium.make(ID, **DAY) as env:
        env.reset()
        env.step(env.action_space.sample())
        assert psutil.Process().children() == before


def test_bad_actions_and_seeds_are_refused():
    with closing(gymnasium.make_vec(ID, 2, **DAY)) as envs:
        with pytest.raises(gymnasium.error.ResetNeeded):
            envs.step(np.zeros((2, 4)))
        with pytest.raises(zonecast.InputError, match="3 seeds for 2 copies"):
            envs.reset(seed=[1, 2, 3])
        envs.reset()
        for actions in (np.zeros(4), np.full((2, 4), np.nan)):
            with pytest.raises(ValueError, match="2 by 4 finite numbers"):
                envs.step(actions)


@pytest.mark.parametrize("mode", [None, "sync"])
def test_a_time_limit_truncates_and_the_next_episode_keeps_the_start(mode):
    with closing(
        gymnasium.make_vec(ID, 2, mode, case="five-zone", max_episode_steps=3, **DAY)
    ) as envs:
        layout = envs.layout if mode is None else envs.get_attr("layout")[0]
        outdoors = layout["outdoor_temperature"]
        january = envs.reset(seed=1)[0][:, outdoors]
        july = envs.reset(seed=1, options={"start": "07-15"})[0][:, outdoors]
        assert (july > january).all()
        steps = [envs.step(np.zeros(envs.action_space.shape)) for _ in range(8)]
        assert [index for index, step in enumerate(steps) if step[3].all()] == [2, 6]
        assert not any(step[2].any() for step in steps)
        for index in (3, 7):
            np.testing.assert_array_equal(steps[index][0][:, outdoors], july)
        np.testing.assert_array_equal(envs.reset(seed=1)[0][:, outdoors], january)


def test_a_time_limit_does_not_outlast_the_run_and_must_be_positive():
    envs = ZonecastVectorEnv(1, "five-zone", max_episode_steps=1000, **DAY)
    envs.reset()
    truncated = [envs.step(np.zeros(envs.action_space.shape))[3][0] for _ in range(97)]
    assert np.flatnonzero(truncated).tolist() == [95]
    with pytest.raises(zonecast.InputError, match="at least 1, not 0"):
        ZonecastVectorEnv(1, "five-zone", max_episode_steps=0)


def test_numpys_integers_are_seeds():
    changes = DAY | {"case": "five-zone", "settings": FAULTY}
    envs = ZonecastVectorEnv(2, **changes)
    expected = envs.reset(seed=3)[0]
    for seed in (np.int64(3), np.array([3, 4])):
        np.testing.assert_array_equal(envs.reset(seed=seed)[0], expected)
    with gymnasium.make(ID, **changes) as env:
        np.testing.assert_array_equal(env.reset(seed=np.int64(4))[0], expected[1])
