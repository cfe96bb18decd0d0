"""A case's supply side, and the yardsticks by which its runs are scored."""

from collections.abc import Sequence

import numpy as np

from zonecast.base.comfort import ComfortCalendar
from zonecast.base.points import Points
from zonecast.base.units import AIR_DENSITY, Array
from zonecast.building.zones import Zone
from zonecast.case.layers import zone_comfort
from zonecast.case.schema import Case
from zonecast.plants.devices import Device
from zonecast.results.kpis import MEASURED_COLUMN, Scoring
from zonecast.results.meter import Meter, device_uses, flow_uses, metered_uses
from zonecast.results.sensation import seasonal_clothing_clo
from zonecast.thermal.hvac import Hvac


def case_hvac(case: Case, controlled: Sequence[Zone], own_heat_recovery: float) -> Hvac:
    water = [zone.supply_water_temperature for zone in controlled if zone.max_water_flow]
    return Hvac(
        supply_air_temperature=np.array([zone.supply_air_temperature for zone in controlled]),
        supply_water_temperature=max(water, default=controlled[0].supply_water_temperature),
        heat_recovery=case.hvac.heat_recovery or own_heat_recovery,
        fan_j_kg=1000 * case.hvac.fan_power_kw_m3_s / AIR_DENSITY,
        heat_pump_cop=case.hvac.heat_pump_cop,
        boiler_efficiency=case.energy.heating.efficiency,
        cooling_efficiency=case.energy.cooling.efficiency,
    )


def case_meter(
    case: Case,
    points: Points,
    devices: Sequence[Device],
    hvac: Hvac,
    tariffs: Array,
    outdoor_temperature: Array,
) -> Meter:
    carriers = {
        point.name: carrier for device in devices for point, carrier in device.purchases.items()
    }
    if case.building.keep_hvac:
        uses = metered_uses(points.deliveries) + device_uses(carriers)
        return Meter(uses=uses, row=points.row, zones=1, supply=None, tariffs=tariffs)
    return Meter(
        uses=flow_uses(hvac) + device_uses(carriers),
        row=points.row,
        zones=len(hvac.supply_air_temperature),
        supply=hvac.bought_per_kwh(outdoor_temperature),
        tariffs=tariffs,
    )


def case_scoring(
    case: Case,
    controlled: Sequence[Zone],
    calendar: ComfortCalendar,
    hvac: Hvac,
    meter: Meter,
    outdoor_temperature: Array,
) -> Scoring:
    comfort = case.comfort
    zones = zone_comfort(comfort, [zone.name for zone in controlled])
    clothing_clo = seasonal_clothing_clo(outdoor_temperature)
    if comfort.clothing_clo is not None:
        clothing_clo[:] = comfort.clothing_clo
    return Scoring(
        measured=MEASURED_COLUMN[comfort.measure],
        comfort=calendar,
        operative_band=np.array([zone.operative for zone in zones]).T,
        activity_met=np.array([zone.activity_met for zone in zones]),
        clothing_clo=clothing_clo,
        air_speed_m_s=comfort.air_speed_m_s,
        meter=meter,
        hvac=None if case.building.keep_hvac else hvac,
    )
