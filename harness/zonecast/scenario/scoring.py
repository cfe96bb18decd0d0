"""A case's supply side, and the yardsticks by which its runs are scored."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from zonecast.base.comfort import ComfortCalendar
from zonecast.base.points import Layout, Points
from zonecast.base.purchases import ELECTRICITY, HEATING
from zonecast.base.units import AIR_DENSITY, Array, Integers
from zonecast.building.reading import Building
from zonecast.building.zones import Zone
from zonecast.case.layers import zone_comfort
from zonecast.case.schema import Case
from zonecast.grid.site import Site
from zonecast.plants.devices import Device
from zonecast.plants.points import GENERATED, OTHER_ELECTRICITY, OTHER_FUEL, RELATIVE_HUMIDITY
from zonecast.results.bill import Billing
from zonecast.results.events import EventScoring
from zonecast.results.kpis import BASE_VENTILATION_KG_S_M2, MEASURED_COLUMN, Scoring
from zonecast.results.meter import Meter, device_uses, flow_uses, metered_uses
from zonecast.results.penalties import Penalties
from zonecast.results.sensation import seasonal_clothing_clo
from zonecast.scenario.grid import Grid
from zonecast.thermal.hvac import Hvac

# The default penalties that grow with a zone. docs/benchmark.md gives their reasons.
_DISCOMFORT_PRICE_M2 = 0.01
_ECONOMY_PRICE_M2 = 0.001
_DAMP_AIR_PRICE_M2 = 0.001
_STALE_AIR_PRICE_PERSON = 0.0002


def case_hvac(case: Case, controlled: Sequence[Zone], own_heat_recovery: float) -> Hvac:
    water = [zone.supply_water_temperature for zone in controlled if zone.max_water_flow]
    return Hvac(
        supply_air_temperature=np.array([zone.supply_air_temperature for zone in controlled]),
        supply_water_temperature=max(water, default=controlled[0].supply_water_temperature),
        heat_recovery=case.hvac.heat_recovery or own_heat_recovery,
        recirculation=case.hvac.recirculation,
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
    if case.building.keep_hvac:
        uses = metered_uses(points.deliveries)
        return Meter(uses=uses, row=points.row, zones=1, supply=None, tariffs=tariffs)
    supply = hvac.bought_per_kwh(outdoor_temperature)
    if of_heat_sources := _carriers(device for device in devices if device.of_hvac):
        supply[:, HEATING] = 0.0  # they buy what the heat takes
    return Meter(
        uses=flow_uses(hvac) + device_uses(of_heat_sources),
        row=points.row,
        zones=len(hvac.supply_air_temperature),
        supply=supply,
        tariffs=tariffs,
    )


def case_billing(meter: Meter, devices: Sequence[Device], grid: Grid, steps: int) -> Billing:
    of_plant = {OTHER_ELECTRICITY.name: "electricity", OTHER_FUEL.name: "natural_gas"}
    of_plant = {name: carrier for name, carrier in of_plant.items() if name in meter.row.points}
    generation = [point.name for device in devices for point in device.generation]
    _, limit_kw, excess_price = grid.known()
    return Billing(
        meter=meter,
        charges=grid.charges,
        limit_kw=limit_kw,
        excess_price=excess_price,
        purchases=of_plant | _carriers(device for device in devices if not device.of_hvac),
        generation=[GENERATED.name] * (GENERATED.name in meter.row.points) + generation,
        stored=[point.name for device in devices for point in device.stored],
        counts=[point.name for device in devices for point in device.counts],
        store_price=float(grid.tariffs[0, :steps, ELECTRICITY].mean()),
    )


def event_scoring(grid: Grid, day_types: Integers) -> EventScoring | None:
    spans = [range(max(event.steps.start, 0), event.steps.stop) for event in grid.events]
    return EventScoring(spans, day_types >= 5) if spans else None


def case_site(case: Case, devices: Sequence[Device], grid: Grid) -> Site | None:
    """What controllers are told of it."""
    if not case.has_site:
        return None

    def first(name: str) -> Any:
        return next((getattr(device, name) for device in devices if hasattr(device, name)), None)

    return Site(
        battery=first("battery"),
        tank=first("tank"),
        heat_pump=first("heat_pump"),
        pv_peak_kw=case.pv.peak_kw if case.pv else 0.0,
        demands=grid.charges.demands,
        months=grid.charges.months,
        month_shares=grid.charges.month_shares,
        electric=grid.electric,
    )


def _carriers(devices: Iterable[Device]) -> dict[str, str]:
    return {point.name: fuel for device in devices for point, fuel in device.purchases.items()}


def case_penalties(case: Case, controlled: Sequence[Zone], row: Layout) -> Penalties:
    area_m2 = np.mean([zone.floor_area_m2 for zone in controlled])
    persons = max(float(np.mean([zone.design_people for zone in controlled])), 1.0)
    by_size = {
        "discomfort_price": _DISCOMFORT_PRICE_M2 * area_m2,
        "economy_price": _ECONOMY_PRICE_M2 * area_m2,
        "damp_air_price": _DAMP_AIR_PRICE_M2 * area_m2,
        "stale_air_price": _STALE_AIR_PRICE_PERSON * persons,
    }
    defaults = {name: float(f"{price:.2g}") for name, price in by_size.items()}
    stated = case.penalties.model_dump(exclude_none=True)
    return Penalties(**defaults | stated | dict.fromkeys(unused_penalties(case, row), 0.0))


def unused_penalties(case: Case, row: Layout) -> dict[str, str]:
    """The prices of what the case does not have, each with the reason."""
    reasons = {
        "cold_water_price": case.hot_water is None and "the case has no [hot_water]",
        "start_price": case.heat_pump is None and "the case has no [heat_pump]",
        "damp_air_price": RELATIVE_HUMIDITY.name not in row.points and "the plant has no humidity",
    }
    return {name: reason for name, reason in reasons.items() if reason}


def base_air_kg_s(building: Building, controlled: Sequence[Zone]) -> Array:
    """[zone]: a zone is owed no more than its equipment gives, and none without an air loop."""
    base = BASE_VENTILATION_KG_S_M2 * np.array([zone.floor_area_m2 for zone in controlled])
    if not building.keeps_hvac:
        return np.minimum(base, [zone.max_air_flow for zone in controlled])
    served = {name for loop in building.air_loops for name in loop.terminals}
    return base * [zone.name.lower() in served for zone in controlled]


def case_scoring(
    case: Case,
    building: Building,
    controlled: Sequence[Zone],
    calendar: ComfortCalendar,
    hvac: Hvac,
    billing: Billing,
    events: EventScoring | None,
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
        meter=billing.meter,
        billing=billing,
        events=events,
        hvac=None if case.building.keep_hvac else hvac,
        base_air_kg_s=base_air_kg_s(building, controlled),
        penalties=case_penalties(case, controlled, billing.meter.row),
    )
