"""Train a small policy in the Gymnasium environment, and set it beside the MPCs.

python examples/agent.py [--quick]    # needs the gym extra
"""

import sys
from functools import partial

import gymnasium
import numpy as np

import zonecast
from zonecast.gym import as_controller

ROUNDS, DAYS = (3, 2) if "--quick" in sys.argv else (60, 14)

# Train on the quick RC plant, in other weather than that of the comparison.
env = gymnasium.make(
    "zonecast.gym:Zonecast-v0",
    weather="stoetten",
    start="01-14",
    days=7,
    settings={"building.plant": "rc"},
)
layout = env.unwrapped.layout
zones = env.action_space.shape[0] // 2


def policy(weights: np.ndarray, observation: np.ndarray) -> np.ndarray:
    """Each radiator follows how far its zone is below the lower bound, now and in two hours."""
    temperature = observation[layout["temperature"]][:zones]
    lower = observation[layout["bounds"]].reshape(2, 2, zones)[0]
    water = weights[:2] @ (lower - temperature + weights[2]).clip(0)
    return np.concatenate([np.full(zones, 0.03), water])


def episode_return(weights: np.ndarray) -> float:
    observation, _ = env.reset(seed=100)
    total, truncated = 0.0, False
    while not truncated:
        observation, reward, _, truncated, _ = env.step(policy(weights, observation))
        total += reward
    return total


random, weights = np.random.default_rng(0), np.full(3, 0.2)
best = episode_return(weights)
for _ in range(ROUNDS):  # random search, where your learning library would go
    trial = weights * random.lognormal(0, 0.3, len(weights))
    if (score := episode_return(trial)) > best:
        weights, best = trial, score
env.close()

controllers = ["mpc-lfm-precomfort", "smpc", as_controller(partial(policy, weights))]
table = zonecast.compare(None, controllers, start="01-14", days=DAYS, out="results/agent")
print(table[["controller", "energy_kwh", "occupied_discomfort_kh"]].round(1))
