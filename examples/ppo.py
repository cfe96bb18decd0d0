"""Train Stable-Baselines3's PPO on copies of the RC plant, and score it on EnergyPlus.

pip install stable-baselines3 ".[gym]"
python examples/ppo.py [MILLIONS_OF_STEPS]
"""

import sys
from datetime import date, timedelta
from functools import partial

import gymnasium
import numpy as np
from gymnasium.wrappers import RescaleAction, vector
from stable_baselines3 import PPO
from stable_baselines3.common.env_checker import check_env
from stable_baselines3.common.vec_env import VecEnv, VecMonitor, VecNormalize

import zonecast
from zonecast.gym import as_controller

WORTH_KWH = {  # of a unit of each. An agent gives up whatever has no price
    "energy_kwh": 1.0,
    "occupied_discomfort_kh": 10.0,
    "co2_excess_ppmh": 0.005,
    "outside_economy_kh": 0.5,
}


def reward(info: dict) -> np.ndarray:
    return -sum(worth * info[name] for name, worth in WORTH_KWH.items())


class Copies(VecEnv):
    """The vector environment in Stable-Baselines3's terms. Episodes start on random days."""

    def __init__(self, env: gymnasium.vector.VectorEnv, seed: int) -> None:
        self.env, self.random = env, np.random.default_rng(seed)
        env.reset(seed=seed)
        super().__init__(env.num_envs, env.single_observation_space, env.single_action_space)

    def reset(self) -> np.ndarray:
        start = date(2025, 1, 1) + timedelta(days=int(self.random.integers(365)))
        return self.env.reset(options={"start": f"{start:%m-%d}"})[0]

    def step_async(self, actions: np.ndarray) -> None:
        self.actions = actions

    def step_wait(self) -> tuple:
        observations, rewards, _, truncated, _ = self.env.step(self.actions)
        if not truncated.all():
            return observations, rewards, truncated, [{} for _ in rewards]
        ends = [
            {"terminal_observation": observation, "TimeLimit.truncated": True}
            for observation in observations
        ]
        return self.reset(), rewards, truncated, ends

    def close(self) -> None:
        self.env.close()

    def get_attr(self, name: str, indices: object = None) -> list:
        return [getattr(self.env, name)] * self.num_envs

    def env_is_wrapped(self, wrapper: type, indices: object = None) -> list[bool]:
        return [False] * self.num_envs

    set_attr = env_method = None  # the copies have no attributes of their own


def train(steps: int) -> PPO:
    """In other weather and with other people than those of the comparison."""
    case = {"weather": "stoetten", "days": 7, "reward": reward}
    with gymnasium.make("zonecast.gym:ZonecastRC-v0", **case) as single:
        check_env(RescaleAction(single, np.float32(-1), np.float32(1)))
    copies = gymnasium.make_vec("zonecast.gym:ZonecastRC-v0", num_envs=64, **case)
    env = VecMonitor(Copies(vector.RescaleAction(copies, -1, 1), seed=100))
    agent = PPO(
        "MlpPolicy",
        VecNormalize(env, norm_obs=False, gamma=0.98),
        n_steps=7 * 96,
        batch_size=2048,
        n_epochs=5,
        gamma=0.98,
        learning_rate=lambda remaining: 1e-3 * remaining,
        policy_kwargs={"log_std_init": -1},
        seed=100,
        verbose=1,
    )
    return agent.learn(steps, log_interval=10)


def shares(policy: object, observation: np.ndarray) -> np.ndarray:
    return (policy.predict(observation, deterministic=True)[0] + 1) / 2


if __name__ == "__main__":
    agent = train(int(1e6 * float(sys.argv[1] if sys.argv[1:] else 20)))
    ppo = as_controller(partial(shares, agent.policy), name="ppo")
    table = zonecast.compare(None, ["rule-based-dcv", "smpc-iaq", ppo], seed=1, out="results/ppo")
    print(table.set_index("controller")[[*WORTH_KWH]].round().to_string())
