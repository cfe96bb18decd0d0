"""What the built-in controllers have in common."""

from zonecast.plugins.interface import Controller
from zonecast.plugins.state import Stateful


class BuiltIn(Stateful, Controller):
    """It can start at any step, follows the building in every step, and names its `STATE`."""

    observes_every_step = True
