"""The parts of the built-in controllers, for building one's own."""

from typing import TYPE_CHECKING

from zonecast.base.lazy import on_first_use

if TYPE_CHECKING:
    from zonecast.control.estimator import Estimator as Estimator
    from zonecast.control.latent import LatentForceModel as LatentForceModel
    from zonecast.control.planner import MpcOptions as MpcOptions
    from zonecast.control.planner import Planner as Planner
    from zonecast.control.recorded import read_flows as read_flows
    from zonecast.control.stochastic import SmpcOptions as SmpcOptions
    from zonecast.control.stochastic import StochasticMpc as StochasticMpc

_HOMES = {
    "estimator": ["Estimator"],
    "latent": ["LatentForceModel"],
    "planner": ["MpcOptions", "Planner"],
    "recorded": ["read_flows"],
    "stochastic": ["SmpcOptions", "StochasticMpc"],
}
__all__ = sorted(name for names in _HOMES.values() for name in names)
__getattr__ = on_first_use(__name__, _HOMES)
