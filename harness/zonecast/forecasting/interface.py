"""What every forecaster does. It is told of days in their order, and of each day step by step."""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple, Self

import numpy as np

from zonecast.base.units import Array, Integers, Mask

PRESENT = 0.5  # persons
FIRST_DAY_OFF = 5  # of the day types: Saturday, and then Sundays with holidays


class Days(NamedTuple):
    numbers: Integers  # ordinal, rising, with gaps where there is no data
    types: Integers  # Monday is 0, and holidays are 6 like Sundays
    counts: Array  # [day, step of the day], NaN where missing

    def part(self, which: slice | Mask) -> "Days":
        return Days(self.numbers[which], self.types[which], self.counts[which])


class Prediction(NamedTuple):
    """Arrays over leads. The count is taken as normal, with whatever lies below zero at zero."""

    mean: Array
    centre: Array  # of the normal
    sd: Array
    presence: Array  # the probability that anyone is there


def certain(mean: Array) -> Prediction:
    return Prediction(mean, mean, np.zeros_like(mean), (mean >= PRESENT).astype(float))


class Model(ABC):
    @classmethod
    @abstractmethod
    def fit(cls, history: Days) -> Self: ...

    @abstractmethod
    def begin_day(self, number: int, types: Integers) -> None:
        """`types` are those of this day and of as many more as forecasts will reach."""

    @abstractmethod
    def observe(self, step: int, count: float) -> None:
        """Every step of the day in turn, with NaN for a missing count."""

    @abstractmethod
    def predict(self, step: int, steps: int) -> Prediction:
        """For `steps` steps, starting with the one just observed."""

    @abstractmethod
    def end_day(self, counts: Array) -> None: ...


class StorableModel(Model):
    @abstractmethod
    def dump(self) -> Any:
        """Plain data for `restore`, taken between days."""

    @classmethod
    @abstractmethod
    def restore(cls, data: Any) -> Self: ...
