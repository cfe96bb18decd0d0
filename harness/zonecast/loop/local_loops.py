"""The loops that turn set points into flows, where a plant takes flows."""

import numpy as np

from zonecast.base.units import Array
from zonecast.control.zone_loops import LoopOptions, ZoneLoops
from zonecast.loop.setup import make_setup
from zonecast.plugins.interface import Observation
from zonecast.scenario.scenario import Scenario


class LocalLoops:
    """The baseline's PI loops and its ventilation by CO2, as the case tunes them."""

    def __init__(self, scenario: Scenario, copies: tuple[int, ...]) -> None:
        given = scenario.loop_options
        options = LoopOptions(
            **{key: given[key] for key in given if key in LoopOptions.model_fields}
        )
        self._loops = ZoneLoops(make_setup(scenario, {}, None), options, int(np.prod(copies)))
        self._calendar = scenario.comfort
        self._shape = *copies, len(scenario.controlled)

    def flows(self, observation: Observation, set_points: Array) -> tuple[Array, Array]:
        """`set_points` is [..., heating or cooling, zone]. Where NaN, the comfort schedule holds.

        Returns the set points in force, and the flows as [..., air and then water].
        """
        scheduled = self._calendar.bounds(observation.step + 1)[:, 0]
        in_force = np.where(np.isnan(set_points), scheduled, set_points)
        self._loops.sense(observation)
        flows = self._loops.flows(np.moveaxis(in_force, -2, 0).reshape(2, -1).copy())
        return in_force, np.concatenate([flow.reshape(self._shape) for flow in flows], axis=-1)
