"""The paper's comfort modes: Comfort, Pre-Comfort and Economy."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from zonecast.units import Array, Mask

PRESENCE_THRESHOLD = 0.5  # persons at which Pre-Comfort becomes Comfort
OwnBounds = Literal["schedule", "precomfort", "presence"]


@dataclass(frozen=True)
class ComfortCalendar:
    """Temperature bands of the controlled zones. Each band is [lower or upper, zone]."""

    working: Mask  # [step, zone]; it runs on past the end of the run, for any horizon
    comfort: Array
    precomfort: Array
    economy: Array

    def bounds(self, step: int, count: int = 1, occupants: Array | None = None) -> Array:
        """Lower and upper bounds for `count` steps from `step`, as [lower or upper, step, zone].

        Working hours have the Comfort band and other times Economy. Given `occupants`
        [step, zone], working hours in an empty zone have Pre-Comfort.
        """
        daytime = self.comfort[:, None]
        if occupants is not None:
            present = occupants[:, : self.working.shape[1]] >= PRESENCE_THRESHOLD
            daytime = np.where(present, daytime, self.precomfort[:, None])
        return np.where(self.working[step : step + count], daytime, self.economy[:, None])

    def scored(self, kind: OwnBounds, step: int, occupants: Array) -> Array:
        """The bounds that a controller is held to, given the true `occupants` from `step` on."""
        if kind == "presence":
            present = occupants[:, : self.working.shape[1]] > 0
            return np.where(present, self.comfort[:, None], self.economy[:, None])
        return self.bounds(step, len(occupants), occupants if kind == "precomfort" else None)
