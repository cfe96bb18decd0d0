"""How a building was operated, according to its log."""

from dataclasses import dataclass
from datetime import date
from typing import TYPE_CHECKING

import numpy as np

from zonecast.base.period import Period
from zonecast.base.units import STEPS_PER_DAY, Integers

if TYPE_CHECKING:
    from zonecast.thermal.prediction import Log


@dataclass(frozen=True)
class Operation:
    log: "Log"
    first_day: date

    def steps_of(self, period: Period) -> Integers:
        """The log's step for each of the period's. Beyond its ends, they are its first or last."""
        steps = (period.start - self.first_day).days * STEPS_PER_DAY + np.arange(period.steps)
        return steps.clip(0, len(self.log.flows) - 1)
