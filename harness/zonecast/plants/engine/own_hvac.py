"""The points of a model's own HVAC, and what stands behind them in the engine."""

from collections.abc import Mapping, Sequence
from math import inf
from typing import NamedTuple

from zonecast.base.points import Point
from zonecast.base.purchases import PURCHASES
from zonecast.base.units import JOULES_PER_KWH
from zonecast.building.air_loops import exhausted_loops
from zonecast.building.document import Document
from zonecast.building.editing import add_meter
from zonecast.building.reading import Building
from zonecast.building.thermostats import read_thermostats
from zonecast.building.zones import AirLoop, CustomMeter
from zonecast.plants import points
from zonecast.plants.engine.supervision import SIDES, Supervision
from zonecast.plants.engine.wiring import Actuator, MeterSource, Source, Variable, Wiring

SUPPLY_AIR_C = (8.0, 35.0)  # from just above a coil's frosting to the warmest that ceilings take
_FLOW = "System Node Mass Flow Rate"


class Offer(NamedTuple):
    """The points that a model offers, by name."""

    purchases: list[str]
    loops: dict[str, tuple[float, float]]  # the air loops' commands, with their limits
    unheated: list[str]  # the zones that were not seen to follow that set point
    uncooled: list[str]


def candidates(building: Building) -> Offer:
    """All that the model's objects suggest.

    With less outdoor air than its exhaust fans take, the engine would air a zone for free.
    """
    loops = {}
    exhausted = exhausted_loops(building.original, building.air_loops)
    for loop in building.air_loops:
        loops[f"{loop.name}.fan"] = 0.0, 1.0
        if loop.set_point_nodes:
            loops[f"{loop.name}.supply_air_setpoint"] = SUPPLY_AIR_C
        if loop.outdoor_air_controller and loop.name not in exhausted:
            loops[f"{loop.name}.outdoor_air_setpoint"] = 0.0, inf
    return Offer(list(PURCHASES), loops, [], [])


def supervised(
    building: Building, model: Document, offer: Offer, declared: Mapping[Actuator, str]
) -> tuple[Wiring, Supervision]:
    """It adds the meters that it needs to `model`. See `Supervision` for `declared`."""
    zones = [zone for zone in building.zones if zone.controlled]
    found = read_thermostats(building.original)
    thermostats = {zone.name: found[zone.name.lower()] for zone in zones}
    equipment = Supervision(thermostats, building.air_loops, declared)
    totals: dict[Point, Sequence[Source]] = {
        points.AIR_FLOW: [
            Variable("Zone Mechanical Ventilation Mass Flow Rate", zone.name * zone.controlled)
            for zone in building.zones
        ],
        points.SUPPLY_AIR_FLOW: [_supply_air(building.air_loops, zone.name) for zone in zones],
    }
    for point, side in ((points.HEATING_KWH, "Heating"), (points.COOLING_KWH, "Cooling")):
        totals[point] = meters = []
        for index, zone in enumerate(zones, start=1):
            name = f"zonecast zone {side} {index}"
            add_meter(
                model, CustomMeter(name, zone.name, f"Zone Air System Sensible {side} Energy")
            )
            meters.append(MeterSource(name, JOULES_PER_KWH / zone.copies))
    for name in offer.purchases:
        totals[_named(name, "kWh")] = [MeterSource(PURCHASES[name].meter, optional=True)]
    in_force: dict[Point, Sequence[Source]] = {
        point: [Variable(f"Zone Thermostat {side} Temperature", zone.name) for zone in zones]
        for point, side in zip(points.SETPOINTS, SIDES, strict=True)
    }
    wiring = Wiring(
        commands=dict.fromkeys(points.SETPOINT_COMMANDS, [[]] * len(zones)),
        deliveries=in_force | {points.CROSSED: [equipment.crossed]},
        totals=totals,
    )
    for loop in building.air_loops:
        wiring |= _loop_wiring(loop, offer)
    return wiring, equipment


def _supply_air(loops: Sequence[AirLoop], zone: str) -> Source:
    nodes = [Variable(_FLOW, n) for loop in loops for n in loop.terminals.get(zone.lower(), ())]
    return nodes[0] if len(nodes) == 1 else nodes


def _loop_wiring(loop: AirLoop, offer: Offer) -> Wiring:
    """`Supervision` writes the commands that have no actuator here."""
    damper = Actuator("Outdoor Air Controller", "Air Mass Flow Rate", loop.outdoor_air_controller)
    commands: dict[str, tuple[str, list[Actuator]]] = {
        f"{loop.name}.fan": ("0 or 1", []),
        f"{loop.name}.supply_air_setpoint": ("°C", []),
        f"{loop.name}.outdoor_air_setpoint": ("kg/s", [damper]),
    }
    intake = loop.name if loop.outdoor_air_controller else ""
    return Wiring(
        commands={
            _named(name, unit, *offer.loops[name]): [actuators]
            for name, (unit, actuators) in commands.items()
            if name in offer.loops
        },
        deliveries={
            _named(f"{loop.name}.supply_air_temperature", "°C"): [
                Variable("System Node Temperature", loop.outlet_node)
            ]
        },
        totals={
            _named(f"{loop.name}.fan_air_flow", "kg/s"): [Variable(_FLOW, loop.outlet_node)],
            _named(f"{loop.name}.outdoor_air_flow", "kg/s"): [
                Variable("Air System Outdoor Air Mass Flow Rate", intake)
            ],
        },
    )


def _named(name: str, unit: str, lowest: float = -inf, highest: float = inf) -> Point:
    return Point(name, unit, "building", lowest, highest, by_name=True)
