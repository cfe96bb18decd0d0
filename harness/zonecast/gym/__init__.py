"""Any case as a Gymnasium environment, and any policy as a controller.

Importing this registers the environment, so `gymnasium.make("zonecast.gym:Zonecast-v0")` works.
"""

try:
    import gymnasium
except ImportError:
    raise ImportError("zonecast.gym needs Gymnasium: install the gym extra.") from None

from zonecast.gym.agent import as_controller
from zonecast.gym.environment import ZonecastEnv, default_reward

__all__ = ["ZonecastEnv", "as_controller", "default_reward"]

gymnasium.register("Zonecast-v0", entry_point="zonecast.gym:ZonecastEnv")
