"""The paper's comfort modes: Comfort, Pre-Comfort and Economy."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from zonecast.base.units import Array, Integers, Mask

COMFORT, PRECOMFORT, ECONOMY = range(3)
LOWER, UPPER = range(2)  # the sides of a band
PRESENCE_THRESHOLD = 0.5  # persons at which Pre-Comfort becomes Comfort
UNBOUNDED = (-50.0, 100.0)  # degrees Celsius; they stand for no lower and no upper bound
OwnBounds = Literal["schedule", "precomfort", "presence"]


@dataclass(frozen=True, kw_only=True)
class ComfortCalendar:
    """Temperature bands of the controlled zones. Steps run on past the run's end, for any horizon.

    Bands that follow a thermostat change, but take few values, so each step points into a table.
    """

    working: Mask  # [step, zone]
    comfort: Array  # [lower or upper, zone]: the usual one in working hours, like the next two
    precomfort: Array
    economy: Array
    table: Array  # [row, mode, lower or upper, zone]
    rows: Integers  # [step]
    by_thermostat: Mask  # [zone]: Comfort is its thermostat's band, which holds at all hours
    always_held: Mask  # [zone]: it has no people, and is held to Comfort as if it always had
    least_occupants: Array  # [zone]: fewer people than this do not make it occupied

    def occupied(self, occupants: Array) -> Mask:
        """From head counts [..., zone]."""
        counts = occupants[..., : len(self.least_occupants)]
        return (counts > 0) & (counts >= self.least_occupants)

    def bands(self, step: int, count: int = 1) -> Array:
        """For `count` steps from `step`, as [mode, lower or upper, step, zone]."""
        return self.table[self.rows[step : step + count]].transpose(1, 2, 0, 3)

    def bounds(self, step: int, count: int = 1, occupants: Array | None = None) -> Array:
        """Lower and upper bounds for `count` steps from `step`, as [lower or upper, step, zone].

        Working hours have the Comfort band and other times Economy. Given `occupants`
        [step, zone], working hours in an empty zone have Pre-Comfort.
        """
        daytime, precomfort, economy = self.bands(step, count)
        if occupants is not None:
            least = np.maximum(self.least_occupants, PRESENCE_THRESHOLD)
            present = occupants[:, : len(least)] >= least
            daytime = np.where(present, daytime, precomfort)
        return np.where(self.working[step : step + count] | self.by_thermostat, daytime, economy)

    def scored(self, kind: OwnBounds, step: int, occupants: Array) -> Array:
        """The bounds that a controller is held to, given the true `occupants` from `step` on."""
        if kind == "presence":
            comfort, _, economy = self.bands(step, len(occupants))
            return np.where(self.occupied(occupants), comfort, economy)
        return self.bounds(step, len(occupants), occupants if kind == "precomfort" else None)
