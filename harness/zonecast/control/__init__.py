"""The parts of the built-in MPC controllers, for building one's own."""

from zonecast.control.estimator import Estimator
from zonecast.control.latent import LatentForceModel
from zonecast.control.planner import MpcOptions, Planner
from zonecast.control.recorded import read_flows

__all__ = ["Estimator", "LatentForceModel", "MpcOptions", "Planner", "read_flows"]
