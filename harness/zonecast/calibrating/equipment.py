"""The radiator and the supply air that stand for a log's heating and cooling."""

from dataclasses import dataclass

import numpy as np

from zonecast.base.units import AIR_HEAT_CAPACITY, WATER_HEAT_CAPACITY, Array, Mask
from zonecast.calibrating.supply import Supply
from zonecast.thermal.model import AIR, NODES, RADIATOR

_SUPPLY_WATER_C = 55.0
_RESERVE = 1.1  # over the most that the log shows
_EMITTER_K = 7.0  # above the room at full output. So a cold start takes little more than that
_COOLING_K = 10.0  # how much colder than the room the air is that stands for a cooling power
_LEAST_WARMING_SHARE = 0.01  # of all energy. Less is taken for the sensors' error


@dataclass(frozen=True)
class Equipment:
    heating_w: Array  # [step], like the next two
    cooling_w: Array
    air_flow: Array  # as logged
    supplied_w: Array  # [step, node]: what that flow at the case's supply temperature leaves out
    keys: dict[str, float]  # of the zone's table in the case


def equipment_for(supply: Supply, temperature: Array, known: Mask) -> Equipment:
    """Air that is warmer than the room counts as heating, since the case's air is always cold."""
    air_w = supply.air_w(temperature)
    air_flow = supply.air_flow * (air_w <= 0)
    cooling_w = supply.cooling_w - air_w.clip(max=0)
    heating_w = supply.heating_w + air_w.clip(0)
    is_trace = heating_w[known].sum() < _LEAST_WARMING_SHARE * cooling_w[known].sum()
    if is_trace and not supply.heating_w[known].any():
        heating_w = supply.heating_w

    room_c = float(np.median(temperature[known]))
    supply_air = room_c - _COOLING_K
    if (weights := air_flow * cooling_w * known).any():
        supply_air = np.average(supply.supply_air_temperature, weights=weights)
    supply_air = round(float(np.clip(supply_air, 0, 50)), 1)
    supplied_w = np.zeros((len(temperature), NODES))
    supplied_w[:, RADIATOR] = heating_w
    supplied_w[:, AIR] = AIR_HEAT_CAPACITY * air_flow * (supply.supply_air_temperature - supply_air)
    supplied_w[:, AIR] -= supply.cooling_w

    colder_k = (temperature - supply_air).clip(_COOLING_K / 2)
    needed_flow = np.maximum(air_flow, cooling_w / (AIR_HEAT_CAPACITY * colder_k))
    keys = {
        "max_air_flow": _RESERVE * needed_flow[known].max(),
        "supply_air_temperature": supply_air,
        **_radiator(_RESERVE * heating_w[known].max(), room_c),
    }
    return Equipment(heating_w, cooling_w, air_flow, supplied_w, keys)


def _radiator(most_w: float, room_c: float) -> dict[str, float]:
    """One that keeps up `most_w` at full flow."""
    if not most_w:
        return {"max_water_flow": 0.0}
    cooled_k = max(_SUPPLY_WATER_C - room_c - _EMITTER_K, _EMITTER_K)
    return {
        "max_water_flow": most_w / (WATER_HEAT_CAPACITY * cooled_k),
        "radiator_w_k": most_w / _EMITTER_K,
    }
