"""What an agent waits for: a year of Gymnasium steps, with actions from a file.

python benchmarks/agents.py ACTIONS.json ENGINE_STEP_MIN
"""

import json
import sys
import time
from pathlib import Path

import gymnasium
import numpy as np

ENGINE, RC = "zonecast.gym:Zonecast-v0", "zonecast.gym:ZonecastRC-v0"


def max_flows() -> np.ndarray:
    with gymnasium.make(ENGINE, days=1) as env:
        env.reset()
        info = env.step(env.action_space.high)[4]
    return np.append(info["air_flow"], info["water_flow"])


def play(actions: np.ndarray, engine_step_min: int) -> None:
    with gymnasium.make(ENGINE, settings={"run.engine_step_min": engine_step_min}) as env:
        env.reset(seed=0)
        for action in actions:
            truncated = env.step(action)[3]
    assert truncated


def rc_steps_per_s(actions: np.ndarray, copies: int, **changes: object) -> float:
    """Over a year's episode of each copy, with its reset."""
    env = gymnasium.make_vec(RC, num_envs=copies, **changes)
    started = time.perf_counter()
    env.reset(seed=0)
    for action in actions:
        truncated = env.step(np.tile(action, (copies, 1)))[3]
    assert truncated.all()
    return copies * len(actions) / (time.perf_counter() - started)


if __name__ == "__main__":
    play(np.array(json.loads(Path(sys.argv[1]).read_text())), int(sys.argv[2]))
