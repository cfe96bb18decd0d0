"""Running a heat pump at its least load or not at all, so that it need not cycle."""

import numpy as np

from zonecast.base.units import Array
from zonecast.plugins.state import Stateful

# Of the least load. The gap between them sets the length of a run. They are our choice.
_START_SHARE = 0.7
_STOP_SHARE = 0.15


class Pulsing(Stateful):
    """A floor stores a run's surplus. Its controller then asks for less, which ends the run."""

    STATE = {"running": "_running"}

    def __init__(self) -> None:
        self._running = False

    def flows(self, water_flow: Array, load_share: float, most: Array) -> Array:
        """`load_share` is the heat of `water_flow`, as a share of the heat pump's least load."""
        self._running = bool(load_share > (_STOP_SHARE if self._running else _START_SHARE))
        if not self._running:
            return 0 * water_flow
        return np.minimum(water_flow / min(load_share, 1.0), most)
