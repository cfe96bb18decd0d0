"""The points of a model's own HVAC, and what stands behind them in the engine."""

from collections.abc import Mapping, Sequence
from functools import partial
from math import inf
from typing import NamedTuple

from zonecast.base.points import Point
from zonecast.base.purchases import PURCHASES
from zonecast.building.air_loops import exhausted_loops
from zonecast.building.document import Document
from zonecast.building.editing import add_meter
from zonecast.building.heat_sources import has_serving_generator, radiant_variables, tank_meters
from zonecast.building.reading import Building
from zonecast.building.set_point_hooks import add_hooks
from zonecast.building.zones import AirLoop, CustomMeter
from zonecast.plants import points
from zonecast.plants.engine.supervision import Supervision
from zonecast.plants.engine.wiring import Actuator, MeterSource, Source, Variable, Wiring

SUPPLY_AIR_C = (8.0, 35.0)  # from just above a coil's frosting to the warmest that ceilings take
_FLOW = "System Node Mass Flow Rate"


class Offer(NamedTuple):
    """The points that a model offers, by name."""

    purchases: list[str]
    loops: dict[str, tuple[float, float]]  # the air loops' commands, with their limits
    unheated: list[str]  # the zones that were not seen to follow that set point
    uncooled: list[str]
    failure: str = ""  # of the engine in the trial, if it failed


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
    uses = {"cogeneration": has_serving_generator(building.original)}
    purchases = [name for name, purchase in PURCHASES.items() if uses.get(purchase.use, True)]
    return Offer(purchases, loops, [], [])


def supervised(
    building: Building,
    model: Document,
    offer: Offer,
    declared: Mapping[Actuator, str],
    shares: Mapping[str, float],
) -> tuple[Wiring, Supervision]:
    """It adds the meters and hooks that it needs to `model`. See `Supervision` for the rest."""
    zones = [zone for zone in building.zones if zone.controlled]
    hooks = add_hooks(model, [zone.name for zone in zones])
    equipment = Supervision(hooks, shares, building.air_loops, declared)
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
            parts = [(zone.name, f"Zone Air System Sensible {side} Energy")]
            parts += radiant_variables(model, zone.name, side)
            add_meter(model, *(CustomMeter(name, *part) for part in parts))
            meters.append(MeterSource(name))  # a meter counts all of a zone's copies
    for of_tanks in tank_meters(model):
        add_meter(model, *of_tanks)
    for name in offer.purchases:
        totals[_named(name, "kWh")] = [MeterSource(PURCHASES[name].meter, optional=True)]
    in_force: dict[Point, Sequence[Source]] = {
        point: [partial(equipment.in_force, zone, side) for zone in range(len(zones))]
        for side, point in enumerate(points.SETPOINTS)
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
