"""A building's readings by name, and the states and deliveries that an episode takes from them."""

import math
from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np

from zonecast.base.errors import InputError, suggest
from zonecast.base.points import Layout
from zonecast.live.notes import Notes
from zonecast.plants.interface import Values
from zonecast.scenario.scenario import Scenario

Readings = dict[str, float]  # by the name of their column. Those that are missing are left out
FLOWS = ("air_flow", "water_flow")
SETPOINTS = ("heating_setpoint", "cooling_setpoint")
_OF_ZONES = ("temperature", "co2", "occupants")
_OF_CONTROLLED = (*FLOWS, "radiator_kwh", "heating_kwh", "cooling_kwh", *SETPOINTS)
_PLAUSIBLE = {  # beyond these, a sensor is broken or has another unit
    "temperature": (-30.0, 60.0, "°C"),
    "outdoor_temperature": (-70.0, 65.0, "°C"),
    "co2": (200.0, 40_000.0, "ppm"),
    "occupants": (0.0, 10_000.0, "persons"),
    "sun": (-20.0, 1500.0, "W/m2"),
    "air_flow": (-1e-6, 1000.0, "kg/s"),
    "water_flow": (-1e-6, 1000.0, "kg/s"),
}
_MOST_FLOW_SHARE = 1.5  # of a zone's limit, that a controller is told. Its model ends there


class Sensors:
    """The readings that a case can take."""

    def __init__(self, scenario: Scenario, notes: Notes) -> None:
        self._notes = notes
        self._points = points = scenario.points
        zones = [zone.name for zone in scenario.zones]
        controlled = [zone.name for zone in scenario.controlled]
        self._states = points.states.columns(zones)
        first = points.states.slices[scenario.scoring.measured].start
        self._measured = {f"{zone}.temperature": first + at for at, zone in enumerate(zones)}
        self._deliveries = points.deliveries.columns(zones)
        self._counts = [f"{zone}.occupants" for zone in zones]
        self._told = {f"{zone}.{flow}" for zone in controlled for flow in FLOWS}
        self._told |= set(_by_name(points.deliveries, zones))
        self._most = {
            f"{zone.name}.{flow}": _MOST_FLOW_SHARE * most
            for zone in (scenario.controlled if scenario.setpoint_commands else ())
            for flow, most in zip(FLOWS, (zone.max_air_flow, zone.max_water_flow), strict=True)
        }
        usual = ["outdoor_temperature", "sun"]
        for zone in zones:
            quantities = _OF_ZONES + _OF_CONTROLLED * (zone in controlled)
            usual += [f"{zone}.{quantity}" for quantity in quantities]
        self.names = list(dict.fromkeys([*usual, *_by_name(points.row, zones)]))
        self.temperatures = [f"{zone}.temperature" for zone in controlled]
        self.of_last_step = {  # the others are of the present moment
            name
            for name in self.names
            if name in self._deliveries or quantity_of(name) in _OF_CONTROLLED
        } - set(self._counts)
        self.meters = {name for name in self.of_last_step if name.endswith("_kwh")}
        self.last: Readings = {}  # of each delivery that a controller is told

    def check_name(self, name: str, place: str) -> None:
        if name not in self.names:
            hint = suggest(str(name), self.names)
            raise InputError(f"{place}: the case has no reading {name!r}. {hint}")

    def checked(self, given: Mapping[str, Any]) -> Readings:
        """Those that are plausible numbers. Raises InputError for an unknown name."""
        if not hasattr(given, "items"):
            raise InputError('readings: expected a mapping, such as {"north.temperature": 21.3}.')
        readings = {}
        for name, value in given.items():
            self.check_name(name, "readings")
            is_number = isinstance(value, Real) and not isinstance(value, bool)
            if value is None or (is_number and math.isnan(value)):
                continue
            lowest, highest, unit = _PLAUSIBLE.get(quantity_of(name), (-1e15, 1e15, ""))
            if is_number and lowest <= value <= highest:
                readings[name] = float(value)
            else:
                within = f" from {round(lowest)} to {highest:g} {unit}" * bool(unit)
                self._notes.add(f"{name} counts as missing where it is not a number{within}")
        return readings

    def of_now(self, readings: Readings) -> Readings:
        return {name: value for name, value in readings.items() if name not in self.of_last_step}

    def of_ended_step(self, readings: Readings) -> Readings:
        return {name: value for name, value in readings.items() if name in self.of_last_step}

    def states(self, readings: Readings) -> Values:
        """NaN where a reading is missing, as when a simulated sensor is out."""
        states = [math.nan] * self._points.states.size
        for name, place in (*self._states.items(), *self._measured.items()):
            states[place] = readings.get(name, math.nan)
        return states

    def counts(self, readings: Readings) -> Values:
        return [readings.get(name, math.nan) for name in self._counts]

    def deliveries(self, readings: Readings, commanded: Readings) -> Values:
        """Of the step that has ended. Controllers take no NaN here, so something must stand in."""
        deliveries = [0.0] * self._points.deliveries.size
        for name, place in self._deliveries.items():
            if name in readings and name in self._told:
                self.last[name] = readings[name]
            value = readings.get(name, commanded.get(name, self.last.get(name, 0.0)))
            most = self._most.get(name, math.inf)
            if value > most + 1e-9:
                self._notes.add(
                    f"{name} reads far above the zone's limit. Check that its unit is kg/s. The "
                    f"controller is told at most {most:.3g}"
                )
            deliveries[place] = min(value, most)
        return deliveries

    def note_stand_ins(self, readings: Readings, commanded: Readings) -> None:
        lacking = [name for name in self._told - readings.keys() if self._most.get(name, 1) > 0]
        for quantity in sorted({quantity_of(name) for name in lacking if name in commanded}):
            self._notes.add(
                f"Where {quantity} is not measured, the controller is told that its own last "
                "advice was followed"
            )
        for quantity in sorted({quantity_of(name) for name in lacking if name not in commanded}):
            self._notes.add(
                f"Where {quantity} is not measured, the controller is told its last reading, or 0"
            )


def quantity_of(column: str) -> str:
    return column.rpartition(".")[2]


def named_values(layout: Layout, zones: list[str], values: Values) -> Readings:
    """By column, without those that are NaN."""
    places = layout.columns(zones).items()
    return {name: float(values[place]) for name, place in places if not np.isnan(values[place])}


def _by_name(layout: Layout, zones: list[str]) -> list[str]:
    """The columns of the points that controllers read by name."""
    spans = [layout.slices[name] for name, point in layout.points.items() if point.by_name]
    places = {place for span in spans for place in range(span.start, span.stop)}
    return [name for name, place in layout.columns(zones).items() if place in places]
