"""All that a user's own MPC needs in each step, in the order of a model's names."""

import numpy as np
from numpy.typing import ArrayLike

from zonecast.base.errors import InputError
from zonecast.base.units import STEP_S, Array
from zonecast.control.attendance import MEAN, PRESENCE
from zonecast.control.estimator import state_vector
from zonecast.control.expectation import Expectation
from zonecast.plugins.interface import Action, Observation, Setup
from zonecast.plugins.state import State, Stateful
from zonecast.thermal.model import RcModel


class Predictor(Stateful):
    """The filters of smpc. They estimate a model's state, and forecast its disturbances.

    The horizon has `stages` stages of `step_s` seconds. `model` is by default the detailed one.
    """

    STATE = {"expectation": "_expectation"}

    state: Array
    """[state], now."""
    disturbances: Array
    """[stage, disturbance]: each one's mean over the stage."""
    presence: Array
    """[stage, controlled zone]: the greatest chance in the stage that anyone is there."""
    max_inputs: Array
    """[input]: the greatest flows, which are 0 where a zone lacks that equipment."""

    def __init__(
        self, setup: Setup, stages: int, step_s: float = STEP_S, model: RcModel | None = None
    ) -> None:
        self._model = model or setup.detailed_model
        _check(setup, stages, step_s, self._model)
        self._controlled = setup.controlled_zones
        self._stages = stages
        self._stage_steps = round(step_s / STEP_S)
        self._steps = stages * self._stage_steps
        self._expectation = Expectation(setup, self._model, self._steps)
        limits = {
            f"{zone}.{flow}": most
            for flow in ("air_flow", "water_flow")
            for zone, most in zip(self._controlled, getattr(setup, f"max_{flow}"), strict=True)
        }
        self.max_inputs = np.array([limits.get(name, 0.0) for name in self._model.inputs])
        self._control_steps = round(setup.control_step_s / STEP_S)
        self._last_step: int | None = None
        self._diagnostics: dict[str, Array] = {}
        self._forecasts: dict[str, Array] = {}

    def update(self, observation: Observation) -> None:
        """Take in the sensors, and renew `state`, `disturbances` and `presence`."""
        self._check_follows(observation.step)
        self._diagnostics = self._expectation.update(observation)
        expected = self._expectation.expected
        steps = self._steps
        outdoor = observation.forecast.outdoor_temperature[:steps]
        occupants = expected.people[MEAN, :steps].copy()
        self._forecasts = {"occupants": occupants, "outdoor_temperature": outdoor}
        by_step = np.column_stack(
            [
                outdoor,
                observation.forecast.irradiance[:steps],
                occupants,
                self._expectation.heat_gains_w(observation.step),
                np.ones(steps),
            ]
        )
        chance = expected.people[PRESENCE, : steps + 1, : len(self._controlled)]
        self.state = state_vector(self._model, expected.temperatures, expected.co2)
        self.disturbances = self._by_stage(by_step).mean(axis=1)
        self.presence = self._by_stage(np.maximum(chance[:-1], chance[1:])).max(axis=1)

    def action(self, inputs: ArrayLike, states: ArrayLike) -> Action:
        """The action that applies the first row of `inputs` [stage, input], and records the plan.

        `states` [stage, state] are those expected at the end of each stage.
        """
        if self._last_step is None:
            raise ValueError("call Predictor.update(observation) before Predictor.action")
        flows = self._table("inputs", inputs, self._model.inputs)
        course = np.vstack([self.state, self._table("states", states, self._model.states)])
        in_stages = np.arange(self._steps + 1) / self._stage_steps
        plan = {
            name: np.interp(in_stages, np.arange(len(course)), values)
            for name, values in zip(self._model.states, course.T, strict=True)
        }
        by_step = flows.repeat(self._stage_steps, axis=0)
        for name, values, most in zip(self._model.inputs, by_step.T, self.max_inputs, strict=True):
            if most > 0:
                plan[name] = values
        now = dict(zip(self._model.inputs, flows[0], strict=True))
        return Action(
            air_flow=np.array([now[f"{zone}.air_flow"] for zone in self._controlled]),
            water_flow=np.array([now.get(f"{zone}.water_flow", 0.0) for zone in self._controlled]),
            diagnostics=dict(self._diagnostics),
            plan=plan | self._forecasts,
        )

    def set_state(self, state: State) -> None:
        super().set_state(state)
        self._last_step = None

    def _by_stage(self, by_step: Array) -> Array:
        return by_step.reshape(self._stages, self._stage_steps, -1)

    def _table(self, argument: str, values: ArrayLike, names: tuple[str, ...]) -> Array:
        table = np.asarray(values, dtype=float)
        if table.shape != (self._stages, len(names)):
            raise ValueError(
                f"{argument} has the shape {table.shape}, but there are {self._stages} stages and "
                f"{len(names)} {argument}"
            )
        return table

    def _check_follows(self, step: int) -> None:
        """A filter that is shown only some of the steps would be wrong without any sign of it."""
        last = self._last_step
        if last is not None and step - last != 1 and step - last in (0, self._control_steps):
            raise ValueError(
                f"Predictor.update got step {step} after step {last}, but it needs each step once. "
                "With a longer control step, set observes_every_step = True in your controller"
            )
        self._last_step = step


def _check(setup: Setup, stages: int, step_s: float, model: RcModel) -> None:
    if not isinstance(stages, int | np.integer) or stages < 1:
        raise InputError(f"stages must be a whole number above 0, not {stages!r}.")
    if step_s < STEP_S or step_s % STEP_S:
        raise InputError(f"step_s must be a multiple of {STEP_S:g} seconds, not {step_s:g}.")
    if stages * step_s >= setup.forecast_steps * STEP_S:
        raise InputError(
            f"a horizon of {stages * step_s / 3600:g} hours is too long for weather.forecast_h."
        )
    if (names := tuple(zone.name for zone in model.zones)) != setup.zones:
        raise InputError(
            f"the model's zones are {', '.join(names)}, "
            f"but the building's are {', '.join(setup.zones)}."
        )
