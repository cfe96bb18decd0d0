"""What supplies the zones' air and water: heat recovery, fans, and the sources of heat and cold."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from zonecast.base.psychrometry import humidity_ratio
from zonecast.base.units import AIR_HEAT_CAPACITY, Array

HEATING, COOLING, FANS = range(3)  # the uses of energy
# EN 14511's point A7/W35.
RATING_OUTDOOR_C = 7.0
_RATING_WATER_C = 35.0
_APPROACH_K = 5.0  # between the refrigerant and the air or water, a usual design value
_LEAST_LIFT_K = 20.0  # below it, a compressor's own losses keep the COP from rising
LATENT_J_KG = 2.53e6  # of water vapour at the temperature of supply air


def recovered_k(effectiveness: float, outdoor: Any, exhaust: Any, supply: Any) -> Any:
    """How far heat recovery warms the outdoor air, or cools it if negative.

    Its bypass opens as far as is needed, so it never takes the air past the supply temperature,
    nor away from it.
    """
    wanted_k = supply - outdoor
    offered_k = effectiveness * (exhaust - outdoor)
    return np.minimum(np.maximum(offered_k, np.minimum(wanted_k, 0.0)), np.maximum(wanted_k, 0.0))


@dataclass(frozen=True, kw_only=True)
class Hvac:
    supply_air_temperature: Array  # [controlled zone]
    supply_water_temperature: float  # the hottest that a radiator needs
    heat_recovery: float  # sensible effectiveness
    recirculation: bool = False  # whether the air that is treated is the room's
    fan_j_kg: float  # electricity per kg of supply air
    heat_pump_cop: float | None  # at A7/W35; None where a boiler heats
    boiler_efficiency: float
    cooling_efficiency: float

    @property
    def electric(self) -> bool:
        """With fans or a heat pump, thermal energy no longer ranks controllers."""
        return bool(self.fan_j_kg or self.heat_pump_cop)

    def bought_per_kwh(self, outdoor_temperature: ArrayLike) -> Array:
        """The kWh bought for one that is used, [..., heating or cooling or fans]."""
        outdoor = np.asarray(outdoor_temperature)
        bought = np.empty((*outdoor.shape, 3))
        bought[...] = 1 / self.boiler_efficiency, 1 / self.cooling_efficiency, 1.0
        if self.heat_pump_cop is not None:
            cop = heat_pump_cop(self.heat_pump_cop, outdoor, self.supply_water_temperature)
            bought[..., HEATING] = 1 / cop
        return bought

    def supply_air_j_kg(self, outdoor: Any, humidity: Any, exhaust: Any) -> Array:
        """What a kg of supply air takes, [heating or cooling or fans, ..., controlled zone].

        `humidity` is that of the outdoor air in kg/kg. Drying it counts as cooling.
        """
        supply = self.supply_air_temperature
        lift_k = supply - outdoor
        if self.recirculation:
            lift_k = supply - exhaust + np.zeros_like(lift_k)
        elif self.heat_recovery:
            lift_k = lift_k - recovered_k(self.heat_recovery, outdoor, exhaust, supply)
        uses = np.empty((3, *lift_k.shape))
        uses[HEATING] = AIR_HEAT_CAPACITY * np.maximum(lift_k, 0.0)
        uses[COOLING] = uses[HEATING] - AIR_HEAT_CAPACITY * lift_k
        uses[COOLING] += LATENT_J_KG * np.maximum(humidity - self.saturation, 0.0)
        uses[FANS] = self.fan_j_kg
        return uses

    @cached_property
    def saturation(self) -> Array:
        """The most vapour that each zone's supply air holds, in kg/kg."""
        return humidity_ratio(self.supply_air_temperature, 1.0)


def heat_pump_cop(rated_cop: float, outdoor: Any, water: Any) -> Any:
    """It reaches the same share of Carnot's COP as at its rating point, and at least 1."""
    return np.maximum(rated_cop / _RATED_CARNOT_COP * _carnot_cop(outdoor, water), 1.0)


def _carnot_cop(outdoor: Any, water: Any) -> Any:
    lift_k = np.maximum(water - outdoor + 2 * _APPROACH_K, _LEAST_LIFT_K)
    return (water + _APPROACH_K + 273.15) / lift_k


_RATED_CARNOT_COP = float(_carnot_cop(RATING_OUTDOOR_C, _RATING_WATER_C))
