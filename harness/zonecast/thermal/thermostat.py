"""A zone of `emitters` under its thermostat. It is apart from that model, as Numba loads slowly."""

import numpy as np

from zonecast.base.compiled import compiled, subroutine
from zonecast.base.units import Array
from zonecast.thermal.emitters import Dynamics
from zonecast.thermal.setpoint_model import COOLING, HEATING


@subroutine
def _calls(
    system: Dynamics, free: float, set_points: Array, most_heat: float
) -> tuple[float, float]:
    """The step's heating and cooling, in a zone that would end at `free` without them."""
    heating_k = system.inputs[HEATING, 0] * most_heat
    cooling_k = -system.inputs[COOLING, 0]
    bias_k = system.bias * system.band_k
    opening = (set_points[HEATING] - free + bias_k) / (system.band_k + heating_k)
    if opening > 0:
        return most_heat * min(opening, 1.0), 0.0
    opening = (free - set_points[COOLING] + bias_k) / (system.band_k + cooling_k)
    return 0.0, min(max(opening, 0.0), 1.0)


@compiled
def simulate(
    system: Dynamics, state: Array, drive: Array, set_points: Array, most_heat: Array
) -> tuple[Array, Array]:
    """Each step's end [step, state], and its heating and cooling, under the thermostat."""
    states = np.empty((len(drive), len(state)))
    calls = np.empty((len(drive), 2))
    for step in range(len(drive)):
        after = states[step]
        for row in range(len(state)):
            after[row] = system.driven[row] * drive[step]
            for column in range(len(state)):
                after[row] += system.transition[row, column] * state[column]
        heating, cooling = _calls(system, after[0], set_points[step], most_heat[step])
        for row in range(len(state)):
            after[row] += (
                heating * system.inputs[HEATING, row] + cooling * system.inputs[COOLING, row]
            )
        calls[step, HEATING] = heating
        calls[step, COOLING] = cooling
        state = after
    return states, calls
