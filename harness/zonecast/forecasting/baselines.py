"""Forecasts that any model has to beat."""

from collections import deque
from typing import Self

import numpy as np

from zonecast.base.units import STEPS_PER_DAY, Array, Integers
from zonecast.forecasting.interface import FIRST_DAY_OFF, Days, Model, Prediction, certain


class Zero(Model):
    """Nobody, ever: the paper's "no prediction"."""

    @classmethod
    def fit(cls, history: Days) -> Self:
        return cls()

    def begin_day(self, number: int, types: Integers) -> None:
        pass

    def observe(self, step: int, count: float) -> None:
        pass

    def predict(self, step: int, steps: int) -> Prediction:
        return certain(np.zeros(steps))

    def end_day(self, counts: Array) -> None:
        pass


class Persistence(Zero):
    """The last count, for ever."""

    latest = 0.0

    def observe(self, step: int, count: float) -> None:
        self.latest = count if count == count else self.latest

    def predict(self, step: int, steps: int) -> Prediction:
        return certain(np.full(steps, self.latest))


class Profile(Zero):
    """The mean of the last ten working days, or of the last ten days off."""

    def __init__(self) -> None:
        self.recent = [deque[Array](maxlen=10) for _ in ("working", "off")]

    @classmethod
    def fit(cls, history: Days) -> Self:
        model = cls()
        for day_type, counts in zip(history.types, history.counts, strict=True):
            model.recent[int(day_type >= FIRST_DAY_OFF)].append(counts)
        return model

    def begin_day(self, number: int, types: Integers) -> None:
        self.kinds = (types >= FIRST_DAY_OFF).astype(int)
        tables = [np.reshape(self.recent[kind], (-1, STEPS_PER_DAY)) for kind in self.kinds]
        means = [
            np.nansum(table, axis=0) / (~np.isnan(table)).sum(axis=0).clip(1) for table in tables
        ]
        self.coming = np.concatenate(means)

    def predict(self, step: int, steps: int) -> Prediction:
        return certain(self.coming[step : step + steps])

    def end_day(self, counts: Array) -> None:
        self.recent[self.kinds[0]].append(counts)
