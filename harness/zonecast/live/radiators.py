"""The water flow that a heat meter implies, for a building that does not measure flows."""

from zonecast.base.units import STEP_H, WATER_HEAT_CAPACITY
from zonecast.building.zones import Zone
from zonecast.live.readings import Readings
from zonecast.thermal.model import RcModel, ZoneModel


def implied_water_flows(readings: Readings, zones: tuple[Zone, ...], model: RcModel) -> Readings:
    """For each of the controlled `zones` that has a reading of its heat, but none of its flow."""
    flows = {}
    for zone, modelled in zip(zones, model.zones, strict=False):
        name = zone.name
        heat_kwh = readings.get(f"{name}.radiator_kwh", readings.get(f"{name}.heating_kwh"))
        room_c = readings.get(f"{name}.temperature")
        if f"{name}.water_flow" in readings or heat_kwh is None or room_c is None:
            continue
        if modelled.radiator_w_k:
            flow = _steady_flow_kg_s(1000 * max(heat_kwh, 0.0) / STEP_H, room_c, modelled)
            flows[f"{name}.water_flow"] = min(flow, zone.max_water_flow)
    return flows


def _steady_flow_kg_s(heat_w: float, room_c: float, zone: ZoneModel) -> float:
    """From the model's radiator at rest: Q = Gr (Tr - Tz) = cw mw (Tv - Tr)."""
    radiator_c = room_c + heat_w / zone.radiator_w_k
    drop_k = zone.supply_water_temperature - radiator_c
    return heat_w / (WATER_HEAT_CAPACITY * drop_k) if drop_k > 0 else float("inf")
