"""What counts as a run's energy: the heat of our radiators and air, or what an HVAC buys."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np

from zonecast.base.purchases import PURCHASES
from zonecast.base.units import AIR_HEAT_CAPACITY, JOULES_PER_KWH, STEP_H, STEP_S, Array
from zonecast.plants import points
from zonecast.thermal.hvac import Hvac

ENERGY_USES = tuple(use.name for use in points.ENERGY_USES)
Block = Mapping[str, Array]  # each quantity as [step, controlled zone], or [step, 1]


class ThermalEnergy:
    uses: tuple[str, ...] = ENERGY_USES

    def __init__(self, hvac: Hvac) -> None:
        self._hvac = hvac
        self.columns = dict.fromkeys(  # those that it adds to a time series, and what has one
            ["energy_kwh", *["fan_kwh", "site_energy_kwh"] * hvac.electric], "controlled zone"
        )

    def shares(self, block: Block) -> tuple[dict[str, Array], Array]:
        """The KPIs, and the kWh under each tariff as [tariff, step, zone]."""
        fan_kwh = block["air_flow"] * (self._hvac.fan_j_kg * STEP_S / JOULES_PER_KWH)
        heating_kwh = block["radiator_kwh"] + block["air_heating_kwh"]
        shares = {"energy_kwh": heating_kwh + block["air_cooling_kwh"]}
        shares |= {use: block[use] for use in self.uses} | {"fan_kwh": fan_kwh}
        return shares, np.array([heating_kwh, block["air_cooling_kwh"], fan_kwh])

    def heat_kwh(self, block: Block) -> Array:
        """What reaches each zone, as [step, kind, zone]."""
        warmer_k = self._hvac.supply_air_temperature - block["temperature"]
        by_air_w = AIR_HEAT_CAPACITY * block["air_flow"] * warmer_k
        return np.stack([by_air_w * STEP_H / 1000, block["radiator_kwh"]], axis=1)


class BoughtEnergy:
    """It is metered for the whole building, by end use and fuel."""

    uses: tuple[str, ...] = ()
    columns = {"energy_kwh": "building"}

    def shares(self, block: Block) -> tuple[dict[str, Array], Array]:
        metered = {name: block[name] for name in block if name in PURCHASES}
        by_tariff, sums = np.zeros((3, len(block["co2"]), 1)), defaultdict[str, Any](float)
        for name, kwh in metered.items():
            by_tariff[PURCHASES[name].tariff] += kwh
            sums[f"{PURCHASES[name].fuel}_kwh"] += kwh
        fan_kwh = metered.get("fans_electricity_kwh", 0.0 * by_tariff[0])
        shares = {"energy_kwh": by_tariff.sum(axis=0), **sums, **metered, "fan_kwh": fan_kwh}
        return shares, by_tariff

    def heat_kwh(self, block: Block) -> Array:
        return (block["heating_kwh"] - block["cooling_kwh"])[:, None]
