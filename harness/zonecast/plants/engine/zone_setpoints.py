"""Writing one zone's two set points, by the thermostat's actuator or by its hooks."""

from collections.abc import Iterator
from math import isnan, nan

from zonecast.building.set_point_hooks import COOLING, EMS_OFFSET, HEATING, SIDES, Copy, Hooks
from zonecast.building.thermostats import DUAL, SINGLE
from zonecast.plants.engine.api import Exchange, Reader
from zonecast.plants.engine.equipment import THERMOSTAT
from zonecast.plants.engine.wiring import Variable

SCHEDULE_VALUE = "Schedule Value"
_RADIANT = "Zone Mean Radiant Temperature"


def needed_variables(zone: str, hooks: Hooks) -> Iterator[Variable]:
    copies = [copy for _, group in hooks.copies for copy in group] + [m for m, _ in hooks.modes]
    for name in (*hooks.thermostat.schedules, *(copy.original for copy in copies)):
        yield Variable(SCHEDULE_VALUE, name)
    yield Variable(_RADIANT, zone)
    yield from (Variable(f"Zone Thermostat {side} Temperature", zone) for side in SIDES)


class ZoneSetpoints:
    """A heating set point above the cooling one ends the engine, so the two are written as a pair.

    A side that is left out gets the present value of the model's own schedule. Set points are of
    a temperature with `radiant_share` in it, and are converted if the thermostat reads another.
    """

    def __init__(self, engine: Exchange, zone: str, hooks: Hooks, radiant_share: float) -> None:
        self._engine = engine
        self._hooks = hooks
        self._radiant_share = radiant_share
        self._given = nan, nan
        self._radiant = engine.variable(_RADIANT, zone)
        self._actuators = [engine.actuator(THERMOSTAT, side, zone) for side in SIDES]
        self._of_air = [engine.variable(f"Zone Thermostat {s} Temperature", zone) for s in SIDES]
        self._variables = {
            side: engine.ems_variable(name) for side, name in hooks.variables.items()
        }
        self._control_type = engine.variable(SCHEDULE_VALUE, hooks.thermostat.control_type)
        self._scheduled = {
            control_type: [
                engine.variable(SCHEDULE_VALUE, name) if name else None for name in names
            ]
            for control_type, names in hooks.thermostat.set_points.items()
        }
        self._copies = [(side, [*map(self._connected, group)]) for side, group in hooks.copies]
        self._modes = [(*self._connected(copy), changes) for copy, changes in hooks.modes]

    def _connected(self, copy: Copy) -> tuple[int, Reader]:
        handle = self._engine.actuator(copy.kind, SCHEDULE_VALUE, copy.name)
        return handle, self._engine.variable(SCHEDULE_VALUE, copy.original)

    def in_force(self, side: int) -> float:
        """As a controller would give it."""
        if not (self._hooks.by_schedules or self._radiant_share):
            return self._of_air[side]()
        if not isnan(given := self._given[side]):
            return given
        read = self._scheduled.get(int(self._control_type()), (None, None))[side]
        if read and self._hooks.by_schedules and not self._variables:
            return self._converted(read(), self._hooks.radiant_share, self._radiant_share)
        return self._converted(self._of_air[side](), 0.0, self._radiant_share)

    def write(self, heating: float, cooling: float) -> bool:
        """Returns whether they crossed."""
        asked = heating, cooling
        is_held = not (isnan(heating) and isnan(cooling))
        if not is_held and all(map(isnan, self._given)):
            return False
        meeting = (heating + cooling) / 2
        if is_held and isnan(meeting):
            heating, cooling, meeting = self._completed(heating, cooling)
        crossed = heating > cooling
        self._given = (meeting, meeting) if crossed else (heating, cooling)
        self._write_thermostat(is_held)
        for side, group in self._copies:
            is_units = len(group) > 1 or not self._hooks.by_schedules
            self._write_copies(group, nan if is_units and isnan(asked[side]) else self._given[side])
        return crossed

    def _completed(self, heating: float, cooling: float) -> tuple[float, float, float]:
        """Both set points where one is left out, and where they meet if they cross."""
        control_type = int(self._control_type())
        lower = upper = nan
        if control_type in (SINGLE, DUAL) and control_type in self._scheduled:
            lower, upper = (
                self._converted(read(), self._hooks.radiant_share, self._radiant_share)
                if read
                else nan
                for read in self._scheduled[control_type]
            )
        if control_type == SINGLE:  # its one set point yields to the one that is given
            lower, upper = min(lower, cooling), max(upper, heating)
        return (lower, cooling, lower) if isnan(heating) else (heating, upper, upper)

    def _write_thermostat(self, is_held: bool) -> None:
        engine = self._engine
        for handle, read, changes in self._modes:
            if is_held and int(read()) in changes:
                engine.set(handle, changes[int(read())])
            else:
                engine.release(handle)
        for side in (HEATING, COOLING):
            of_air = self._converted(self._given[side], self._radiant_share, 0.0)
            if side in self._variables:
                self._variables[side](0.0 if isnan(of_air) else of_air + EMS_OFFSET)
            if self._hooks.by_schedules:
                continue
            if isnan(of_air):
                engine.release(self._actuators[side])
            else:
                engine.set(self._actuators[side], of_air)

    def _write_copies(self, group: list[tuple[int, Reader]], set_point: float) -> None:
        """They keep their distances from one another."""
        if isnan(set_point):
            for handle, _ in group:
                self._engine.release(handle)
            return
        set_point = self._converted(set_point, self._radiant_share, self._hooks.radiant_share)
        mean = sum(read() for _, read in group) / len(group)
        for handle, read in group:
            self._engine.set(handle, set_point + (read() - mean))

    def _converted(self, temperature: float, from_share: float, to_share: float) -> float:
        """Between two mixtures of the air's and the present radiant temperature."""
        if from_share == to_share:
            return temperature
        radiant = self._radiant()
        air = (temperature - from_share * radiant) / (1 - from_share)
        return (1 - to_share) * air + to_share * radiant
