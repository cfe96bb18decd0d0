"""What electricity costs beyond its price per kWh: tiers, demand charges and fixed charges."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from zonecast.base.units import Array, Integers, Mask


def tiered(amount: Array | float, edges: Array, rates: Array) -> Array:
    """The charge for an amount. Each tier begins at its edge, and the last one has no end."""
    beyond = np.maximum(np.asarray(amount)[..., None] - edges, 0.0)
    return (beyond * np.diff(rates, prepend=0.0)).sum(axis=-1)


class DemandCharge(NamedTuple):
    """A price on each month's highest quarter hour of import within some hours."""

    window: Mask  # [step]
    edges_kw: Array  # [tier]
    rates: Array  # [tier], per kW

    def rate_at(self, kw: float) -> float:
        return float(self.rates[np.searchsorted(self.edges_kw, kw, side="right") - 1])


@dataclass(frozen=True, kw_only=True)
class Charges:
    """The arrays over steps run on past the period.

    A month that the run covers only in part has that share of its demand charges and its tiers.
    """

    months: Integers  # [step]: the calendar months, counted from the run's first
    month_shares: Array  # [month]
    export_price: Array  # [step]
    fixed: Array  # [step]
    tier_edges_kwh: Array  # [step, tier], of the month's import so far
    tier_surcharges: Array  # [step, tier]: what a kWh costs more than in the first tier
    demands: tuple[DemandCharge, ...]
