"""Playing back recorded commands."""

import numpy as np
from pydantic import FilePath

import zonecast
from zonecast import Action, Observation, Setup
from zonecast.control import read_flows, read_points
from zonecast.control.built_in import BuiltIn


class Replay(BuiltIn):
    """Plays the flows or set points of a timeseries.csv, given as controller.path."""

    needs_model = False

    class Options(zonecast.Options):
        path: FilePath
        """A table with `time`, and `<zone>.air_flow` and `<zone>.water_flow` in kg/s. On a kept
        HVAC it has `<zone>.heating_setpoint` and `<zone>.cooling_setpoint` instead. The columns of
        other actuators are played too."""

    def __init__(self, setup: Setup) -> None:
        path = setup.options["path"]
        commands = setup.points.commands.points
        self.points = read_points(path, setup)
        if "water_flow" in commands:
            self.fields = dict(
                zip(("air_flow", "water_flow"), read_flows(path, setup), strict=True)
            )
            return
        # A thermostat that only heats, or only cools, reports nonsense for its other side.
        sides = [commands[f"{side}_setpoint"] for side in ("heating", "cooling")]
        heating, cooling = (
            self.points.pop(side.name).clip(side.lowest, side.highest) for side in sides
        )
        self.fields = {
            "heating_setpoint": heating,
            "cooling_setpoint": np.maximum(heating, cooling),
        }

    def step(self, observation: Observation) -> Action:
        step = observation.step
        points = {
            name: values[step] for name, values in self.points.items() if not np.isnan(values[step])
        }
        return Action(**{name: values[step] for name, values in self.fields.items()}, points=points)
