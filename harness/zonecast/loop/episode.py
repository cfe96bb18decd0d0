"""The one step, which runs, simulations, live operation, Gymnasium and the server all take.

An episode is passive. Whoever drives the plant calls these in turn, once for every 15 minutes:

    observation = episode.observe(states)
    commands = episode.command(action)     # or episode.actuate(values)
    episode.settle(deliveries)
"""

from collections.abc import Mapping, Sequence
from datetime import timedelta
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from zonecast.base.points import Layout
from zonecast.base.units import STEP_S, Array
from zonecast.loop.actions import Limiter, gives_setpoints
from zonecast.loop.devices import Devices
from zonecast.loop.sensing import Sensing
from zonecast.plants.interface import Values
from zonecast.plants.points import CROSSED
from zonecast.plugins.interface import Action, Observation
from zonecast.results.plans import PlanLog
from zonecast.results.recorder import Recorder
from zonecast.scenario.faults import Faults
from zonecast.scenario.scenario import Scenario

_STEP = timedelta(seconds=STEP_S)
Flat = Any  # the values of a layout: a list for one building, and an array [copy, place] for copies


class Journal(Protocol):
    """Where the steps are written down."""

    def add_diagnostics(self, diagnostics: Mapping[str, Any]) -> None: ...
    def add_step(self, row: Values, clipped: bool) -> None: ...


def new_recorder(scenario: Scenario, folder: Path | None) -> Recorder:
    """The journal that gives an episode's KPIs, and its time series if there is a `folder`."""
    return Recorder(folder, scenario.period, scenario.zones, scenario.points, scenario.scoring)


class Episode:
    """It owns the sensors, limits, holding, local loops, faults and devices.

    With `seeds` it serves as many copies, whose people are `occupants` [copy, step, zone].
    Without `plans`, an action's plan is ignored.
    """

    truth: Array  # [..., place in a row]: the states now, and the deliveries of the last step
    observation: Observation
    applied: Flat  # the commands as the plant and the devices got them

    def __init__(
        self,
        scenario: Scenario,
        journal: Journal | None = None,
        seeds: Sequence[int] | None = None,
        occupants: Array | None = None,
        plans: PlanLog | None = None,
    ) -> None:
        self.scenario = scenario
        self.step = 0
        self.time = scenario.period.midnight
        self.sensing = Sensing(scenario, seeds, occupants)
        self.expects_setpoints = scenario.by_setpoints  # of an action that shows neither kind
        self._by_setpoints = scenario.by_setpoints  # whether the held values are set points
        self._journal = journal
        self._plans = plans
        self._copies = () if seeds is None else (len(seeds),)
        self._devices = Devices(scenario, seeds) if scenario.devices else None
        self._local_loops: Any = None
        self._held: Flat = None
        self._clipped = False

        points = scenario.points
        zones = [zone.name for zone in scenario.zones]
        self._limiter = Limiter(points.commands, zones)
        self._limits = points.commands.limits()
        self._faults = Faults(scenario.faults, points.commands.columns(zones))
        if (setpoints := scenario.setpoint_commands) is not None:
            self._setpoint_limiter = Limiter(setpoints, zones)
            places = setpoints.columns(zones).items()
            only_there = {name: at for name, at in places if name not in self._faults.places}
            self._setpoint_faults = Faults(scenario.faults, only_there)
        self._crossed = points.deliveries.slices.get(CROSSED.name)
        self._deliveries = self._flat(np.zeros((*self._copies, points.deliveries.size)))

    @property
    def ended(self) -> bool:
        return self.step >= self.scenario.period.steps

    @property
    def due(self) -> bool:
        """Whether a control step begins now. In between, the last commands are held."""
        return self.step % self.scenario.control_steps == 0 or self._held is None

    @property
    def limited_points(self) -> Layout:
        """The layout of the values that `limited` gave last: flows or set points."""
        setpoints = self.scenario.setpoint_commands
        return setpoints if self._by_setpoints and setpoints else self.scenario.points.commands

    @property
    def clipped(self) -> bool:
        """Whether this step's action went beyond its limits."""
        return self._clipped

    def resume(self, step: int, deliveries: Flat) -> None:
        """Go on at any step, after one that had these deliveries. No command is held any more."""
        self.step = step
        self.time = self.scenario.period.time_of(step)
        self._deliveries = deliveries
        self._held = None
        self._clipped = False

    def observe(self, states: Flat) -> Observation:
        """From the plant's states at the start of the step, or at the end of the run."""
        if self._devices is not None:
            states = self._joined(states, self._flat(self._devices.states()))
        self._states = states
        self.truth = np.asarray(self._joined(states, self._deliveries))
        self.observation = self.sensing.observe(self.step, self.time, self.truth)
        if self.sensing.columns:
            self._note(self.sensing.columns)
        return self.observation

    def command(self, action: Action | None) -> Flat:
        """The plant's commands for this step. Raises ValueError if the action cannot be applied.

        Between control steps the action may be None, and only its diagnostics count.
        """
        if action is None and not self.due:
            return self.actuate(None)
        if not isinstance(action, Action):
            raise ValueError(f"step must return an Action, not {type(action).__name__}")
        values = self.limited(action) if self.due else None
        plans = self._plans if self.due and action.plan is not None else None
        plan = plans.checked(action.plan) if plans else None
        if action.diagnostics is not None:
            self._note(action.diagnostics)
        if plans and plan is not None:
            plans.add(self.step, plan)
        return self.actuate(values)

    def limited(self, action: Action) -> Values:
        """The action as flat values within their limits, which `actuate` takes."""
        if self.scenario.setpoint_commands is not None:
            self._by_setpoints = gives_setpoints(action, otherwise=self.expects_setpoints)
        limiter = self._setpoint_limiter if self._by_setpoints else self._limiter
        values = limiter.commands(action)
        self._clipped = limiter.clipped
        return values

    def actuate(self, values: Flat | None, clipped: bool = False) -> Flat:
        """The plant's commands for this step, from values that are within their limits."""
        if self.due:
            self._held = values
            self._clipped |= clipped
        commands = self._held
        if self._by_setpoints:
            commands = self._through_local_loops(np.asarray(commands))
        if self._faults:
            commands = self._flat(self._with_faults(self._faults, commands).clip(*self._limits))
        self.applied = commands
        if self._devices is None:
            return commands
        return self._flat(np.asarray(commands)[..., : self.scenario.plant.points.commands.size])

    def settle(self, deliveries: Flat) -> None:
        """End the step with what the plant delivered in it."""
        if self._devices is not None:
            of_devices = self._devices.step(self.step, np.asarray(self.applied), deliveries)
            deliveries = self._joined(deliveries, self._flat(of_devices))
        self._deliveries = deliveries
        if self._journal is not None:
            crossed = self._crossed is not None and any(deliveries[self._crossed])
            row = self._states + deliveries + self.applied
            self._journal.add_step(row, self._clipped or crossed)
        self._clipped = False
        self.step += 1
        self.time += _STEP

    def _through_local_loops(self, values: Array) -> Flat:
        """Flows take the place of the set points, which come first among the values."""
        if self._local_loops is None:
            from zonecast.loop.local_loops import LocalLoops  # which loads Numba

            self._local_loops = LocalLoops(self.scenario, self._copies)
        if self._setpoint_faults:
            values = self._with_faults(self._setpoint_faults, values)
        set_points, others = np.split(values, [2 * len(self.scenario.controlled)], axis=-1)
        set_points = set_points.reshape(*self._copies, 2, -1)
        in_force, flows = self._local_loops.flows(self.observation, set_points)
        heating, cooling = np.moveaxis(in_force, -2, 0)
        self._clipped |= bool((heating > cooling).any())
        self._note({"heating_setpoint": heating, "cooling_setpoint": cooling})
        return self._flat(np.concatenate([flows, others], axis=-1))

    def _with_faults(self, faults: Faults, values: Flat) -> Array:
        asked = np.asarray(values)
        self._note({f"{name}_command": asked[..., place] for name, place in faults.places.items()})
        return faults.apply(self.step, asked)

    def _note(self, columns: Mapping[str, Any]) -> None:
        if self._journal is not None and not self.ended:
            self._journal.add_diagnostics(columns)

    def _flat(self, values: Array) -> Flat:
        return values if self._copies else values.tolist()

    def _joined(self, first: Flat, second: Flat) -> Flat:
        return np.concatenate((first, second), axis=-1) if self._copies else first + second
