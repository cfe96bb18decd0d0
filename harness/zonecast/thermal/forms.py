"""The forms of a model's step for a user's own MPC: numbers, matrices, and CasADi."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from zonecast.base.errors import InputError, suggest
from zonecast.base.units import Array
from zonecast.thermal.state_space import next_state

if TYPE_CHECKING:
    from zonecast.thermal.model import RcModel

# The default operating point. Flows, sun, people and heat gains are 0 there.
_DEFAULT_TEMPERATURE_C = 21.0  # the lower edge of the usual Comfort band
_DEFAULT_CO2_PPM = 1000.0  # the usual limit, at which ventilation matters
_COMPLEX_STEP = 1e-30  # Im f(x + ih) / h is the derivative, with no cancellation
_ROUNDING_KG_S = 1e-6  # a solver's flow may lie this far below 0

Vector = ArrayLike | Mapping[str, float] | None
"""All values in the model's order, or some by name. The rest are the default operating point's."""


@dataclass(frozen=True, kw_only=True, eq=False)
class LinearModel:
    """x' = A x + B u + E d over one step, in absolute units.

    The last disturbance, `constant`, is always 1. Its column of E carries the affine term.
    """

    A: Array = field(repr=False)
    B: Array = field(repr=False)
    E: Array = field(repr=False)
    states: tuple[str, ...]
    inputs: tuple[str, ...]
    disturbances: tuple[str, ...]
    step_s: float


def stepped(
    model: "RcModel", state: Vector, inputs: Vector, disturbances: Vector, step_s: float
) -> Array:
    point = _point(model, state, inputs, disturbances)
    return np.array(next_state(model, point.tolist(), step_s, np.expm1))


def linearized(
    model: "RcModel", state: Vector, inputs: Vector, disturbances: Vector, step_s: float
) -> LinearModel:
    point = _point(model, state, inputs, disturbances)
    nudged = point[:, None] + 1j * _COMPLEX_STEP * np.eye(len(point))
    after = np.array(next_state(model, list(nudged), step_s, np.expm1))
    jacobian = after.imag / _COMPLEX_STEP
    jacobian[:, -1] += after[:, 0].real - jacobian @ point
    a, b, e = np.hsplit(jacobian, np.cumsum([len(model.states), len(model.inputs)]))
    return LinearModel(
        A=a.copy(),
        B=b.copy(),
        E=e.copy(),
        states=model.states,
        inputs=model.inputs,
        disturbances=model.disturbances,
        step_s=step_s,
    )


def casadi_function(model: "RcModel", step_s: float) -> Any:
    try:
        import casadi
    except ImportError:
        raise InputError("to_casadi needs CasADi: install the ipopt extra.") from None
    names = {"x": model.states, "u": model.inputs, "d": model.disturbances}
    symbols = [casadi.SX.sym(letter, len(entries)) for letter, entries in names.items()]
    after = next_state(model, casadi.vertsplit(casadi.vertcat(*symbols)), step_s, casadi.expm1)
    return casadi.Function(
        "step", symbols, [casadi.vertcat(*after)], list(names), ["x_next"], {"cse": True}
    )


def _point(model: "RcModel", state: Vector, inputs: Vector, disturbances: Vector) -> Array:
    """x, u and d in a row."""
    x = _vector("state", model.states, state)
    u = _vector("inputs", model.inputs, inputs)
    d = _vector("disturbances", model.disturbances, disturbances)
    if u.min() < -_ROUNDING_KG_S:
        raise InputError(f"inputs: {model.inputs[u.argmin()]} is {u.min():g}, which is below 0.")
    if abs(d[-1] - 1) > 1e-9:
        raise InputError(f"disturbances: the last one, constant, must be 1 and not {d[-1]:g}.")
    return np.concatenate([x, u.clip(0), d])


def _vector(argument: str, names: Sequence[str], given: Vector) -> Array:
    values: Any = {} if given is None else given
    if isinstance(values, Mapping):
        for name in values.keys() - names:
            raise InputError(f"{argument}: the model has no {name!r}. {suggest(str(name), names)}")
        values = [values.get(name, _default(name)) for name in names]
    try:
        vector = np.array(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{argument} must be numbers, not {given!r}.") from None
    if vector.shape not in ((len(names),), (len(names), 1)):
        raise InputError(
            f"{argument} has the shape {vector.shape}, but the model has {len(names)} values "
            f"there, from {names[0]} to {names[-1]}."
        )
    for index in np.flatnonzero(~np.isfinite(vector)):
        raise InputError(f"{argument}: {names[index]} is NaN or infinite.")
    return vector.ravel()


def _default(name: str) -> float:
    if name.endswith("temperature"):
        return _DEFAULT_TEMPERATURE_C
    return _DEFAULT_CO2_PPM if name.endswith(".co2") else float(name == "constant")
