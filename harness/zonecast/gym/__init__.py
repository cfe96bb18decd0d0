"""Any case as a Gymnasium environment, and any policy as a controller.

Importing this registers the environment, so `gymnasium.make("zonecast.gym:Zonecast-v0")` works.
"""

try:
    import gymnasium
except ImportError:
    raise ImportError("zonecast.gym needs Gymnasium: install the gym extra.") from None

from zonecast.gym.agent import as_controller
from zonecast.gym.copies import ZonecastVectorEnv
from zonecast.gym.environment import ZonecastEnv
from zonecast.gym.outcome import default_reward, total_cost_reward

__all__ = [
    "ZonecastEnv",
    "ZonecastVectorEnv",
    "as_controller",
    "default_reward",
    "total_cost_reward",
]

gymnasium.register("Zonecast-v0", entry_point="zonecast.gym:ZonecastEnv")
gymnasium.register(
    "ZonecastRC-v0",
    entry_point="zonecast.gym.copies:rc_environment",
    vector_entry_point="zonecast.gym:ZonecastVectorEnv",
)
