"""Giving set points to a model's own HVAC, and leaving the rest to its own controls."""

from collections.abc import Callable, Mapping, Sequence
from math import isnan

from zonecast.base.points import Points
from zonecast.building.set_point_hooks import SIDES, Hooks
from zonecast.building.zones import AirLoop
from zonecast.plants.engine.api import Exchange, Reader
from zonecast.plants.engine.equipment import THERMOSTAT
from zonecast.plants.engine.wiring import Actuator, Variable
from zonecast.plants.engine.zone_setpoints import ZoneSetpoints, needed_variables
from zonecast.plants.interface import Values
from zonecast.plants.points import SETPOINT_COMMANDS

_NODE_SET_POINT = "System Node Setpoint Temperature"
# An air loop's availability.
_FORCED_OFF = 1.0
_FORCED_ON = 2.0


class Supervision:
    """`hooks` are those of the controlled zones, by name. `declared` gives the name of each
    point that the case has declared on one of their set points, which then stands in for it.
    `radiant_shares` say of which temperature each zone's set points are."""

    def __init__(
        self,
        hooks: Mapping[str, Hooks],
        radiant_shares: Mapping[str, float],
        loops: Sequence[AirLoop],
        declared: Mapping[Actuator, str],
    ) -> None:
        self._hooks = hooks
        self._radiant_shares = radiant_shares
        self._loops = loops
        self._declared = declared
        self.variables: Sequence[Variable] = [
            *(variable for zone in hooks for variable in needed_variables(zone, hooks[zone])),
            *(Variable(_NODE_SET_POINT, name) for loop in loops for name in loop.set_point_nodes),
        ]
        self.after_managers: Callable[[Values], None] | None = self._drive_loops
        self._crossed = set[int]()
        self._idle = list[float]()

    def take_over(self, engine: Exchange, points: Points) -> None:
        self._engine = engine
        places = {n: place.start for n, place in points.commands.slices.items()}
        self._zones = []
        self._stand_ins = []
        limits = points.commands.limits().T.tolist()
        for index, (zone, hooks) in enumerate(self._hooks.items()):
            actuators = [Actuator(THERMOSTAT, side, zone) for side in SIDES]
            heating, cooling = (places[point.name] + index for point in SETPOINT_COMMANDS)
            for actuator, place in zip(actuators, (heating, cooling), strict=True):
                if name := self._declared.get(actuator.lower()):
                    self._stand_ins.append((places[name], place, limits[place]))
            setpoints = ZoneSetpoints(engine, zone, hooks, self._radiant_shares[zone])
            self._zones.append((heating, cooling, setpoints))
        self._fans = []
        self._supplies = []
        self._forced = set[int]()
        for loop in self._loops:
            if (fan := places.get(f"{loop.name}.fan")) is not None:
                status = engine.actuator("AirLoopHVAC", "Availability Status", loop.name)
                self._fans.append((fan, status))
            if (supply := places.get(f"{loop.name}.supply_air_setpoint")) is not None:
                nodes = [_node(engine, name) for name in loop.set_point_nodes]
                outlet = engine.variable(_NODE_SET_POINT, loop.outlet_node)
                self._supplies.append((supply, outlet, nodes))

    def before_substep(self, commands: Values) -> None:
        if commands is self._idle:
            return
        if all(map(isnan, commands)):  # releasing once is enough
            self._idle = commands
        if self._stand_ins:
            commands = commands.copy()
        for declared, place, (lowest, highest) in self._stand_ins:
            if not isnan(value := commands[declared]):
                commands[place] = min(max(value, lowest), highest)
                self._crossed |= set() if commands[place] == value else {place}
        for heating, cooling, zone in self._zones:
            if zone.write(commands[heating], commands[cooling]):
                self._crossed.add(heating)

    def after_substep(self, commands: Values, totals: Values) -> None:
        pass

    def in_force(self, zone: int, side: int) -> float:
        return self._zones[zone][2].in_force(side)

    def crossed(self) -> float:
        """How many zones' set points were clipped since it was last asked."""
        count = len(self._crossed)
        self._crossed = set()
        return float(count)

    def _drive_loops(self, commands: Values) -> None:
        """The managers overwrite both at every system step."""
        engine = self._engine
        for place, status in self._fans:
            if not isnan(commands[place]):
                engine.set(status, _FORCED_ON if commands[place] >= 0.5 else _FORCED_OFF)
                self._forced.add(status)
            elif status in self._forced:
                engine.release(status)
                self._forced.remove(status)
        for place, outlet, nodes in self._supplies:
            if not isnan(shift_k := commands[place] - outlet()):
                for handle, set_point in nodes:
                    engine.set(handle, set_point() + shift_k)


def _node(engine: Exchange, name: str) -> tuple[int, Reader]:
    handle = engine.actuator("System Node Setpoint", "Temperature Setpoint", name)
    return handle, engine.variable(_NODE_SET_POINT, name)
