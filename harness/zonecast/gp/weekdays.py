"""The paper's occupancy model: one quasi-periodic GP per weekday, whose clock runs on that day."""

import numpy as np

from zonecast.base.units import STEP_H, STEPS_PER_DAY, Array, Integers
from zonecast.estimation.kalman import Gaussian, readouts_ahead
from zonecast.gp.kernels import Matern12, Periodic
from zonecast.gp.process import GaussianProcess, fit

DAY_TYPES = 7
_BOUNDS = {"shape_length": (0.1, 5.0), "memory_h": (1.0, 1e5), "noise": (1e-7, 1.0)}
_NOBODY = (1.0, 24.0, 1.0, 0.0)  # hyperparameters of a weekday on which nobody was seen


def paper_process(
    shape_length: float, memory_h: float, noise: float, scale: float = 1.0, period_h: float = 24.0
) -> GaussianProcess:
    """Periodic (J = 10) times Matérn 1/2: 22 states. `noise` is a variance relative to `scale`."""
    kernel = Periodic(period_h, shape_length) * Matern12(memory_h, scale)
    return GaussianProcess(kernel, noise * scale, STEP_H)


def fit_weekdays(counts: Array, day_types: Integers) -> Array:
    """The arguments of `paper_process` for each day type, from `counts` [day, step of the day]."""
    table = np.tile(_NOBODY, (DAY_TYPES, 1))
    for day_type in range(DAY_TYPES):
        values = counts[day_types == day_type].ravel()
        if np.nansum(np.abs(values)) > 0:
            parameters, scale = fit(paper_process, _BOUNDS, values)
            table[day_type] = [*parameters.values(), scale]
    return table


class WeekdayProcesses:
    """One zone's seven GPs, each with its state at the midnight where its clock stands."""

    def __init__(self, hyperparameters: Array, counts: Array, day_types: Integers) -> None:
        self.processes = [paper_process(*row) for row in hyperparameters.tolist()]
        self.states: list[Gaussian] = [
            process.filter(counts[day_types == day_type].ravel()).following
            for day_type, process in enumerate(self.processes)
        ]
        models = [process.state_space for process in self.processes]
        self.readouts = [readouts_ahead(model, STEPS_PER_DAY) for model in models]
        self._day_transitions = [
            np.linalg.matrix_power(model.transition, STEPS_PER_DAY) for model in models
        ]

    def expected(self, day_types: Integers) -> Array:
        """The mean forecast for whole coming days of these types, step by step."""
        means = [state.mean for state in self.states]
        days = [np.empty(0)]
        for day_type in day_types:
            days.append(self.readouts[day_type] @ means[day_type])
            means[day_type] = self._day_transitions[day_type] @ means[day_type]
        return np.concatenate(days)
