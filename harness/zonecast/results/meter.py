"""The HVAC's meter: from a plant's deliveries to kWh by use, and from those to what is bought.

Runs, Gymnasium and the server all count and price energy here. Arrays may have any leading axes,
such as steps or copies.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from zonecast.base.points import Layout
from zonecast.base.purchases import COOLING, ELECTRICITY, HEATING, PURCHASES
from zonecast.base.units import JOULES_PER_KWH, STEP_S, Array, Integers
from zonecast.plants import points
from zonecast.thermal.hvac import Hvac

THERMAL_USES = tuple(use.name for use in points.ENERGY_USES)


class Use(NamedTuple):
    """One thing that takes energy."""

    point: str  # the delivery that measures it
    carrier: str  # such as electricity or natural_gas
    tariff: int  # the table of `[energy]` that prices it
    kpis: tuple[str, ...]  # the sums in kWh that it is part of
    kwh_per_unit: float = 1.0  # of that delivery
    is_bought: bool = False  # as it is measured, with no boiler or chiller in between


def flow_uses(hvac: Hvac) -> list[Use]:
    """Of radiators and supply air. Heating and cooling are measured as heat."""
    fuel = "electricity" if hvac.heat_pump_cop else "natural_gas"
    radiator, air_heating, air_cooling = THERMAL_USES
    fan_kwh_per_kg_s = hvac.fan_j_kg * STEP_S / JOULES_PER_KWH
    return [
        Use(radiator, fuel, HEATING, ("energy_kwh", radiator)),
        Use(air_heating, fuel, HEATING, ("energy_kwh", air_heating)),
        Use(air_cooling, "electricity", COOLING, ("energy_kwh", air_cooling)),
        Use(points.AIR_FLOW.name, "electricity", ELECTRICITY, ("fan_kwh",), fan_kwh_per_kg_s),
    ]


def metered_uses(deliveries: Layout) -> list[Use]:
    """Of a model's own HVAC, whose meters count what is bought."""
    uses = []
    for name in deliveries.points:
        if purchase := PURCHASES.get(name):
            kpis = ["energy_kwh", f"{purchase.fuel}_kwh", name]
            kpis += ["fan_kwh"] * (name == "fans_electricity_kwh")
            uses.append(Use(name, purchase.fuel, purchase.tariff, tuple(kpis)))
    return uses


def device_uses(carriers: Mapping[str, str]) -> list[Use]:
    """Of the devices that are part of the HVAC, from the carrier of each delivery in kWh."""
    return [
        Use(name, carrier, HEATING, (name,), is_bought=True) for name, carrier in carriers.items()
    ]


@dataclass(frozen=True, kw_only=True)
class Meter:
    uses: Sequence[Use]
    row: Layout  # of a step's states and deliveries
    zones: int  # that are metered one by one. It is 1 where only the building is
    supply: Array | None  # [step, tariff]: kWh bought per kWh of heat. None if uses are as bought
    tariffs: Array  # [price or emission, step, tariff], per kWh bought

    @cached_property
    def names(self) -> tuple[str, ...]:
        """Of the KPIs that `figures` gives."""
        return (*self._sum_names, "site_energy_kwh", "cost", "emissions_kg")

    def kwh_by_zone(self, rows: Array) -> Array:
        """[..., zone, use]. A use of the whole building stands under the first zone."""
        places, factors = self._readings
        return rows.take(places, axis=-1) * factors

    def kwh(self, rows: Array) -> Array:
        """[..., use]"""
        return np.add.reduce(self.kwh_by_zone(rows), axis=-2)

    def bought_kwh(self, steps: int | slice, kwh: Array) -> Array:
        """[..., use], after boilers, chillers and heat pumps."""
        return kwh * self._bought_per_kwh[steps]

    def figures(self, steps: int | slice, kwh: Array) -> Array:
        """What `kwh` adds to each of `names`, as [..., KPI].

        `kwh` is [..., use] for one step, and [step, zone, use] for a slice of steps.
        """
        return np.concatenate((kwh @ self._sums, kwh @ self._rates[steps]), axis=-1)

    @cached_property
    def _sum_names(self) -> tuple[str, ...]:
        """In the order of a table's columns: the total, its parts from coarse to fine, and fans."""
        by_depth = [use.kpis[depth : depth + 1] for depth in range(3) for use in self.uses]
        parts = [name for names in by_depth for name in names if name != "fan_kwh"]
        return (*dict.fromkeys(["energy_kwh", *parts]), "fan_kwh")

    @cached_property
    def _sums(self) -> Array:
        """[use, KPI]"""
        counts = [[name in use.kpis for name in self._sum_names] for use in self.uses]
        return np.array(counts, float).reshape(len(self.uses), len(self._sum_names))

    @cached_property
    def _readings(self) -> tuple[Integers, Array]:
        """For each zone and use: its place in a row, and the kWh per unit."""
        places = np.zeros((self.zones, len(self.uses)), np.int64)
        factors = np.zeros(places.shape)
        for index, use in enumerate(self.uses):
            available = np.arange(self.row.size)[self.row.slices[use.point]][: self.zones]
            places[:, index] = np.resize(available, self.zones)
            factors[: len(available), index] = use.kwh_per_unit
        return places, factors

    @cached_property
    def _bought_per_kwh(self) -> Array:
        """[step, use]"""
        bought = np.ones((self.tariffs.shape[1], len(self.uses)))
        for index, use in enumerate(self.uses):
            if not use.is_bought and self.supply is not None:
                bought[:, index] = self.supply[:, use.tariff]
        return bought

    @cached_property
    def _rates(self) -> Array:
        """[step, use, KPI]: what a kWh adds to each KPI that depends on the time."""
        prices, emissions = self.tariffs[:, :, [use.tariff for use in self.uses]]
        bought = self._bought_per_kwh
        return np.stack([bought, bought * prices, bought * emissions], axis=-1)
