"""A plant's points as BOPTEST's signals: one number each, in kelvin and watts."""

import re
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from zonecast.base.points import Point
from zonecast.base.units import STEP_H, Array
from zonecast.plants.interface import Values
from zonecast.plugins.interface import Observation
from zonecast.scenario.scenario import Scenario
from zonecast.server.names import signal_names

KELVIN = 273.15
_CONVERSIONS = {"°C": ("K", 1.0, KELVIN), "C": ("K", 1.0, KELVIN), "kWh": ("W", 1000 / STEP_H, 0.0)}
_SENSED = ("temperature", "co2", "outdoor_temperature", "air_flow", "water_flow", "occupants")


class Signal(NamedTuple):
    name: str  # without its suffix
    alias: str  # the name with only its ASCII letters, which works too but is not listed
    description: str
    unit: str
    scale: float  # served = scale * ours + offset
    offset: float


def _signals(points: Iterable[tuple[Point, int]], zones: Sequence[str]) -> list[Signal]:
    """From each point and its number of values."""
    signals = []
    for point, size in points:
        name = re.sub("_kwh$", "_power", point.name) if point.unit == "kWh" else point.name
        conversion = _CONVERSIONS.get(point.unit, (point.unit or "1", 1.0, 0.0))
        for owner in [""] if point.per == "building" else zones[:size]:
            words = name.replace("_", " ") + f" of {owner}" * bool(owner)
            label = f"{owner} {name}"
            signals.append(Signal(label, label, words[0].upper() + words[1:], *conversion))
    names = signal_names([signal.name for signal in signals])
    return [
        signal._replace(name=name, alias=alias)
        for signal, (name, alias) in zip(signals, names, strict=True)
    ]


class Signals:
    """A client reads what a plugin's `Observation` holds, and the meters. It sets any command."""

    def __init__(self, scenario: Scenario) -> None:
        table = scenario.offered_points
        zones = [zone.name for zone in scenario.zones]
        carriers = [use.carrier for use in scenario.scoring.meter.uses]
        fuels = list(dict.fromkeys(carriers))
        self._by_fuel = np.array([np.equal(carriers, fuel) for fuel in fuels], float)
        self._by_fuel.shape = len(fuels), len(carriers)
        lacking = () if scenario.sensors.counters else ("occupants",)
        self._sensed = [
            name for name in _SENSED if name in table.row.points and name not in lacking
        ]
        self._named = [name for name, point in table.row.points.items() if point.by_name]
        sizes = {name: place.stop - place.start for name, place in table.row.slices.items()}
        sizes |= dict.fromkeys(("air_flow", "water_flow"), len(scenario.controlled))
        read = [(table.row.points[name], sizes[name]) for name in self._sensed + self._named]
        meters = [(Point(f"{fuel}_kwh", "kWh", "building"), 1) for fuel in fuels]
        measured = _signals(read + meters, zones)
        commands = _signals(
            ((point, len(scenario.controlled)) for point in table.commands.points.values()), zones
        )
        self.limits = table.commands.limits()
        self._places = np.flatnonzero(self.limits[0] < self.limits[1])  # not of what a zone lacks
        self.commands = {
            commands[place].name: (int(place), commands[place]) for place in self._places
        }
        written = [signal for _, signal in self.commands.values()]
        self.measurements = {f"{signal.name}_y": _entry(signal) for signal in measured}
        self.inputs = {
            f"{name}_u": _entry(signal, *self.limits[:, place])
            for name, (place, signal) in self.commands.items()
        } | {
            f"{name}_activate": _entry(signal)
            | {"Unit": None, "Description": f"1 puts {name}_u in force"}
            for name, (_, signal) in self.commands.items()
        }
        self.names = [*self.measurements, *self.inputs]
        self.aliases = {
            signal.alias + suffix: signal.name + suffix
            for suffix, signals in (("_y", measured), ("_u", written), ("_activate", written))
            for signal in signals
            if signal.alias != signal.name
        }
        self.columns = {name: index for index, name in enumerate(self.names)}  # of `values`
        self.columns |= {alias: self.columns[name] for alias, name in self.aliases.items()}
        conversions = [signal[-2:] for signal in measured + written] + [(1.0, 0.0)] * len(written)
        self._scale, self._offset = np.transpose(conversions)
        self.idle: Values = self.limits[0].clip(0).tolist()  # the commands before the first step
        self._in_force = {  # a set point that is left to the model is still reported
            name: place
            for name, place in table.commands.slices.items()
            if table.commands.points[name].optional and name in table.deliveries.points
        }

    def values(
        self, observation: Observation, bought_kwh: Array, commands: Values, given: Iterable[int]
    ) -> Array:
        """In the order of `names`. All but the observation are of the step that has ended."""
        applied = np.array(commands)
        flags = np.zeros(len(commands))
        flags[list(given)] = 1.0
        for name, place in self._in_force.items() if observation.step else ():
            applied[place] = observation.points[name]
        sensed = (getattr(observation, name) for name in self._sensed)
        named = (observation.points[name] for name in self._named)
        kwh = self._by_fuel @ bought_kwh
        ours = np.hstack([*sensed, *named, kwh, applied[self._places], flags[self._places]])
        return self._scale * ours + self._offset


def _entry(signal: Signal, lowest: float = np.nan, highest: float = np.nan) -> dict[str, Any]:
    least, most = (
        float(signal.scale * limit + signal.offset) if np.isfinite(limit) else None
        for limit in (lowest, highest)
    )
    return {
        "Unit": signal.unit,
        "Description": signal.description,
        "Minimum": least,
        "Maximum": most,
    }
