"""`Forecaster`: a fitted occupancy forecaster that goes on learning, and can be stored."""

import copy
import json
from datetime import date, timedelta
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd

from zonecast.api.arguments import PathLike
from zonecast.api.measured import open_log
from zonecast.base.errors import InputError, suggest
from zonecast.base.files import read_text, write_atomically
from zonecast.base.limits import MAX_HORIZON_H
from zonecast.base.units import STEPS_PER_DAY, STEPS_PER_HOUR, Array, Integers
from zonecast.case.layers import day_types
from zonecast.case.schema import CalendarSection
from zonecast.forecasting.backtest import interval
from zonecast.forecasting.default import DefaultModel
from zonecast.forecasting.interface import Days, StorableModel
from zonecast.forecasting.paper import PaperModel
from zonecast.series.grid import STEP
from zonecast.series.roles import COUNT

FORMAT_VERSION = 1
_MODELS: dict[str, type[StorableModel]] = {"default": DefaultModel, "paper": PaperModel}


def types_of(numbers: Any, holidays: str) -> Integers:
    return day_types(CalendarSection(holidays=holidays), [date.fromordinal(n) for n in numbers])


def as_days(counts: pd.Series, holidays: str) -> Days:
    """The days on which a series on the grid has data."""
    first = counts.index[0].normalize()
    length = (counts.index[-1].normalize() - first).days + 1
    steps = pd.date_range(first, periods=length * STEPS_PER_DAY, freq=STEP)
    table = counts.reindex(steps).to_numpy(float).reshape(length, STEPS_PER_DAY)
    with_data = np.flatnonzero(~np.isnan(table).all(axis=1))
    numbers = (first.toordinal() + with_data).astype(np.int64)
    return Days(numbers, types_of(numbers, holidays), table[with_data])


class Forecaster:
    """Make one with `Forecaster.fit` or `Forecaster.load`."""

    def __init__(
        self, name: str, holidays: str, model: StorableModel, day: int, today: Array
    ) -> None:
        self.model_name = name
        self.holidays = holidays
        self._model = model
        self._day = day
        self._today = today  # the counts of the open day so far

    @classmethod
    def fit(cls, counts: pd.Series, model: str = "default", holidays: str = "none") -> Self:
        """`counts` has a DatetimeIndex at any step. `model` is `default` or `paper`."""
        if model not in _MODELS:
            raise InputError(f"unknown forecaster '{model}'. {suggest(model, _MODELS)}")
        counts = open_log(counts, {}).series(COUNT)
        days = as_days(counts, holidays)
        if len(days.numbers) < 2:
            raise InputError("a forecaster needs counts from at least two days.")
        fitted = _MODELS[model].fit(days.part(slice(-1)))
        today = days.counts[-1, : _step_of_day(counts.index[-1]) + 1]
        return cls(model, holidays, fitted, int(days.numbers[-1]), today)

    @property
    def last_time(self) -> pd.Timestamp:
        """The start of the last step that it has seen."""
        return pd.Timestamp(date.fromordinal(self._day)) + (len(self._today) - 1) * STEP

    def update(self, counts: pd.Series) -> None:
        """Take in those of `counts` that come after `last_time`."""
        counts = open_log(counts, {}).series(COUNT)
        counts = counts[counts.index > self.last_time]
        if counts.empty:
            return
        for number, _, values in zip(*as_days(counts, self.holidays), strict=True):
            if number == self._day:
                values[: len(self._today)] = self._today
            else:
                whole = np.append(self._today, np.full(STEPS_PER_DAY - len(self._today), np.nan))
                self._walk(self._model, whole, days_ahead=0)
                self._model.end_day(whole)
            self._day = int(number)
            self._today = values
        self._today = self._today[: _step_of_day(counts.index[-1]) + 1]

    def forecast(self, hours: float = 24) -> pd.DataFrame:
        """The steps after `last_time`: `mean`, the 90 % interval `lower` to `upper`, and the
        probability of `presence`."""
        if not 0.25 <= hours <= MAX_HORIZON_H:
            raise InputError(f"hours = {hours}: it should be from 0.25 to {MAX_HORIZON_H}.")
        steps = round(hours * STEPS_PER_HOUR)
        model = copy.deepcopy(self._model)
        self._walk(model, self._today, days_ahead=steps // STEPS_PER_DAY + 1)
        prediction = model.predict(len(self._today) - 1, steps + 1)
        lower, upper = interval(prediction)
        columns = {"mean": prediction.mean, "lower": lower, "upper": upper}
        times = pd.date_range(self.last_time, periods=steps + 1, freq=STEP, name="time")
        return pd.DataFrame(columns | {"presence": prediction.presence}, times)[1:]

    def _walk(self, model: StorableModel, counts: Array, days_ahead: int) -> None:
        numbers = range(self._day, self._day + days_ahead + 1)
        model.begin_day(self._day, types_of(numbers, self.holidays))
        for step, count in enumerate(counts.tolist()):
            model.observe(step, count)

    def to_json(self) -> str:
        content = {
            "format_version": FORMAT_VERSION,
            "forecaster": self.model_name,
            "holidays": self.holidays,
            "day": date.fromordinal(self._day).isoformat(),
            "today": [None if np.isnan(count) else count for count in self._today.tolist()],
            "model": self._model.dump(),
        }
        return json.dumps(content, separators=(",", ":")) + "\n"

    def save(self, path: PathLike) -> None:
        """As JSON. The default model's file holds the counts of its last months."""
        write_atomically(Path(path), self.to_json())

    @classmethod
    def load(cls, path: PathLike) -> Self:
        text = read_text(Path(path))
        try:
            content = json.loads(text)
            if content["format_version"] > FORMAT_VERSION:
                raise ValueError("its format needs a newer zonecast")
            name = content["forecaster"]
            today = np.array(content["today"], float).ravel()
            if not 0 < len(today) <= STEPS_PER_DAY:
                raise ValueError("'today' must hold 1 to 96 counts")
            day = date.fromisoformat(content["day"]).toordinal()
            return cls(
                name, str(content["holidays"]), _MODELS[name].restore(content["model"]), day, today
            )
        except (LookupError, ValueError, TypeError, AttributeError, RecursionError) as error:
            reason = f"it lacks {error}" if isinstance(error, KeyError) else error
            raise InputError(
                f"{path}: cannot be read as a zonecast forecaster: {reason}."
            ) from None


def _step_of_day(time: pd.Timestamp) -> int:
    return (time - time.normalize()) // timedelta(minutes=15)
