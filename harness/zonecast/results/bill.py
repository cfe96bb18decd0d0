"""The whole building's bill: the HVAC's meter, all other uses, generation and storage.

Arrays have a first axis of steps. A single step may have an axis of copies after that.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from zonecast.base.purchases import ELECTRICITY, tariff_of
from zonecast.base.units import STEP_H, Array
from zonecast.grid.tariff import Charges, tiered
from zonecast.results.meter import Meter

PARTS = {  # of the bill. Each is a KPI
    "bill_import": "Electricity bought",
    "bill_export": "Electricity sold",
    "bill_demand": "Demand charges",
    "bill_fixed": "Fixed charges",
    "bill_fuel": "Other fuels",
    "bill_events": "Above event limits",
    "bill_stores": "Change in stores",
}
COLUMNS = ("price", "import_kwh", "export_kwh")


@dataclass(frozen=True, kw_only=True)
class Billing:
    """What holds for the whole run. Points are named deliveries of the building, in kWh."""

    meter: Meter
    charges: Charges
    limit_kw: Array  # [step]: of the events, and infinite outside them
    excess_price: Array  # [step]
    purchases: Mapping[str, str]  # each point that the meter lacks, with its carrier
    generation: Sequence[str]
    stored: Sequence[str]
    counts: Sequence[str]  # further points whose sums are KPIs
    store_price: float  # at which a change in the stores counts: the run's mean

    def net_kwh(self, steps: int | slice, rows: Array) -> Array:
        """The electricity that the building imports, or exports if negative."""
        bought = self.meter.bought_kwh(steps, self.meter.kwh(rows))
        return bought @ self._is_electric + rows[..., self._places] @ self._signs

    def other_costs(self, steps: slice, rows: Array) -> tuple[Array, Array]:
        """That of other fuels, and what a use of electricity costs more by a tariff of its own."""
        meter = self.meter
        prices = _beside(meter.tariffs[0, steps], rows)
        bought = meter.bought_kwh(steps, meter.kwh(rows))
        of_uses = prices[..., [use.tariff for use in meter.uses]]
        fuel = (bought * of_uses) @ (1 - self._is_electric)
        for name, carrier in self.purchases.items():
            if carrier != "electricity":
                fuel = fuel + self.values(rows, name) * prices[..., tariff_of(carrier)]
        return fuel, (bought * (of_uses - prices[..., [ELECTRICITY]])) @ self._is_electric

    def values(self, rows: Array, name: str) -> Array:
        return rows[..., self.meter.row.slices[name].start]

    @cached_property
    def _is_electric(self) -> Array:
        return np.array([use.carrier == "electricity" for use in self.meter.uses], float)

    @cached_property
    def _electric(self) -> list[str]:
        return [name for name, carrier in self.purchases.items() if carrier == "electricity"]

    @cached_property
    def _places(self) -> list[int]:
        return [self.meter.row.slices[name].start for name in (*self._electric, *self.generation)]

    @cached_property
    def _signs(self) -> Array:
        return np.repeat([1.0, -1.0], [len(self._electric), len(self.generation)])


class Bill:
    """A running bill. Each step is charged what it adds, so a demand charge falls on new peaks."""

    def __init__(self, billing: Billing) -> None:
        self._billing = billing
        self._month = -1

    def add(self, first: int, rows: Array) -> dict[str, Array]:
        """What each step from `first` on adds to each KPI. Call it for all steps in turn."""
        billing = self._billing
        steps = slice(first, first + len(rows))
        charges = billing.charges

        def by_step(values: Array) -> Array:
            return _beside(values[steps, None], rows)[..., 0]

        net_kwh = billing.net_kwh(steps, rows)
        imported = np.maximum(net_kwh, 0.0)
        exported = imported - net_kwh
        fuel, surcharge = billing.other_costs(steps, rows)
        tiers, demand = self._monthly(first, imported)
        price = by_step(billing.meter.tariffs[0, :, ELECTRICITY])
        excess_kwh = np.maximum(imported - STEP_H * by_step(billing.limit_kw), 0.0)
        gained_kwh = sum((billing.values(rows, name) for name in billing.stored), 0 * imported)
        parts = {
            "bill_import": imported * price + tiers + surcharge,
            "bill_export": 0.0 - exported * by_step(charges.export_price),
            "bill_demand": demand,
            "bill_fixed": by_step(charges.fixed) + 0 * imported,
            "bill_fuel": fuel,
            "bill_events": excess_kwh * by_step(billing.excess_price),
            "bill_stores": 0.0 - billing.store_price * gained_kwh,
        }
        summed = (*billing.purchases, *billing.generation, *billing.counts)
        return {
            "bill": sum(parts.values(), 0 * imported),
            **parts,
            "import_kwh": imported,
            "export_kwh": exported,
            **{name: billing.values(rows, name) for name in summed},
        }

    def _monthly(self, first: int, imported: Array) -> tuple[Array, Array]:
        """What the tiers and the demand charges add in each step."""
        charges = self._billing.charges
        tiers = np.zeros(imported.shape)
        demand = np.zeros(imported.shape)
        if not (charges.demands or charges.tier_edges_kwh.size):
            return tiers, demand
        months = charges.months[first : first + len(imported)]
        for start, end in pairwise([0, *np.flatnonzero(np.diff(months)) + 1, len(months)]):
            if months[start] != self._month:
                self._month = months[start]
                self._import_kwh = np.zeros(imported.shape[1:])
                self._peaks_kw = np.zeros((len(charges.demands), *imported.shape[1:]))
            steps = slice(first + start, first + end)
            tiers[start:end] = self._tiers(steps, imported[start:end])
            demand[start:end] = self._demand(steps, imported[start:end])
        return tiers, demand

    def _tiers(self, steps: slice, imported: Array) -> Array:
        charges = self._billing.charges
        after = self._import_kwh + imported.cumsum(axis=0)
        self._import_kwh = after[-1]
        edges = charges.month_shares[self._month] * charges.tier_edges_kwh[steps]
        table = [
            _beside(values, imported[..., None])
            for values in (edges, charges.tier_surcharges[steps])
        ]
        return tiered(after, *table) - tiered(after - imported, *table)

    def _demand(self, steps: slice, imported: Array) -> Array:
        charges = self._billing.charges
        added = np.zeros(imported.shape)
        for index, (window, edges_kw, rates) in enumerate(charges.demands):
            counted_kw = (imported.T * window[steps]).T / STEP_H
            peaks_kw = np.maximum.accumulate([self._peaks_kw[index], *counted_kw])
            self._peaks_kw[index] = peaks_kw[-1]
            added += np.diff(tiered(peaks_kw, edges_kw, rates), axis=0)
        return charges.month_shares[self._month] * added


def _beside(by_step: Array, rows: Array) -> Array:
    """`by_step` [step, value], with an axis for the copies if `rows` has one."""
    return by_step[:, None] if rows.ndim == 3 else by_step
