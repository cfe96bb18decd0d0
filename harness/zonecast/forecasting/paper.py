"""The paper's forecaster, as published: fitted once, and free to forecast below zero."""

from typing import Any, Self

import numpy as np
from scipy.special import ndtr

from zonecast.base.compiled import compiled
from zonecast.base.units import STEPS_PER_DAY, Array, Integers
from zonecast.estimation.kalman import Gaussian, predict, readouts_ahead, row_spans, update
from zonecast.forecasting.interface import PRESENT, Days, Prediction, StorableModel
from zonecast.gp.weekdays import DAY_TYPES, WeekdayProcesses, fit_weekdays

_FITTED_DAYS = 26 * 7  # the latest, of a longer history
_predict = compiled(predict)
_update = compiled(update)


class PaperModel(StorableModel):
    def __init__(self, hyperparameters: Array, history: Days | None = None) -> None:
        """`hyperparameters` holds the arguments of `paper_process` for each day type."""
        counts = np.empty((0, STEPS_PER_DAY))
        types = np.empty(0, np.int64)
        if history is not None:
            counts = history.counts
            types = history.types
        self.hyperparameters = hyperparameters
        self.weekdays = WeekdayProcesses(hyperparameters, counts, types)

    @classmethod
    def fit(cls, history: Days) -> Self:
        latest = slice(-_FITTED_DAYS, None)
        return cls(fit_weekdays(history.counts[latest], history.types[latest]), history)

    def begin_day(self, number: int, types: Integers) -> None:
        self._types = types
        self._model = model = self.weekdays.processes[types[0]].state_space
        self._state = Gaussian(*map(np.array, self.weekdays.states[types[0]]))
        self._spans = row_spans(model.transition)
        self._rows = rows = readouts_ahead(model, len(types) * STEPS_PER_DAY)
        added = ((rows @ model.process_noise) * rows).sum(axis=1)
        self._added_variance = added.cumsum() - added + model.noise_variance
        self._later_days = self.weekdays.expected(types)

    def observe(self, step: int, count: float) -> None:
        if step > 0:
            self._advance()
        _update(*self._state, self._model.readout, self._model.noise_variance, count)

    def predict(self, step: int, steps: int) -> Prediction:
        """As the authors do, today's GP serves six hours ahead, also past midnight."""
        rows = self._rows[:steps]
        mean = rows @ self._state.mean
        ahead = max(STEPS_PER_DAY - step, 24)
        mean[ahead:] = self._later_days[step + ahead : step + steps]
        variance = ((rows @ self._state.covariance) * rows).sum(axis=1) + self._added_variance[
            :steps
        ]
        sd = np.sqrt(variance.clip(1e-18))
        return Prediction(mean, mean, sd, ndtr((mean - PRESENT) / sd))

    def end_day(self, counts: Array) -> None:
        self._advance()
        self.weekdays.states[self._types[0]] = self._state

    def _advance(self) -> None:
        _predict(*self._state, self._model.transition, self._model.process_noise, self._spans)

    def dump(self) -> Any:
        states = [[part.tolist() for part in state] for state in self.weekdays.states]
        return {"hyperparameters": self.hyperparameters.tolist(), "states": states}

    @classmethod
    def restore(cls, data: Any) -> Self:
        model = cls(np.array(data["hyperparameters"], float).reshape(DAY_TYPES, 4))
        model.weekdays.states = [
            Gaussian(
                *(
                    np.array(part, float).reshape(old.shape)
                    for part, old in zip(new, prior, strict=True)
                )
            )
            for new, prior in zip(data["states"], model.weekdays.states, strict=True)
        ]
        return model
