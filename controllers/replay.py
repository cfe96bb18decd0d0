"""Playing back recorded flows."""

from pydantic import FilePath

import zonecast
from zonecast import Action, Controller, Observation, Setup
from zonecast.control import read_flows


class Replay(Controller):
    """Plays the flows of a timeseries.csv, given as controller.path."""

    needs_model = False

    class Options(zonecast.Options):
        path: FilePath
        """A table with `time`, and `<zone>.air_flow` and `<zone>.water_flow` in kg/s."""

    def __init__(self, setup: Setup) -> None:
        self.air_flow, self.water_flow = read_flows(setup.options["path"], setup)

    def step(self, observation: Observation) -> Action:
        return Action(self.air_flow[observation.step], self.water_flow[observation.step])
