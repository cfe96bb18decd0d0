"""The default forecaster: two state-space GPs in cascade, refitted as days arrive.

One GP learns the shape of a day (see `shape`), and the other how the current day departs from it
(see `deviation`). Working days and days off each have their own pair. The same model, run on
whether anyone is present, gives the probability of presence.
"""

from typing import Any, Self

import numpy as np

from zonecast.base.units import STEPS_PER_DAY, Array, Integers
from zonecast.forecasting.deviation import FAR_STEPS, LEADS, DeviationParameters, observe, predict
from zonecast.forecasting.interface import FIRST_DAY_OFF, PRESENT, Days, Prediction, StorableModel
from zonecast.forecasting.shape import ShapeParameters
from zonecast.forecasting.track import COVERAGE, REFIT_DAYS, Memory, Track

_LEAST_STEPS = STEPS_PER_DAY // 4  # of a day, for it to be learnt from


class Series:
    """One series over both kinds of day."""

    def __init__(self, memories: list[Memory], rooted: bool) -> None:
        self.tracks = [Track(memory, rooted) for memory in memories]  # working days, days off

    def begin_day(self, number: int, types: Integers) -> None:
        """Coming days of the other kind do not depend on today, so they are forecast now."""
        kinds = (types >= FIRST_DAY_OFF).astype(int)
        self._track = self.tracks[kinds[0]]
        self.first_gap = self._track.steps_until(number)
        self._number = number
        self.parameters = self._track.memory.deviation
        self.state = self._track.state.copy()
        self.envelope = np.zeros((len(types) * STEPS_PER_DAY, 3))
        self.others = np.zeros((2, len(self.envelope)))
        for ahead, kind in enumerate(kinds):
            track = self.tracks[kind]
            day = slice(ahead * STEPS_PER_DAY, (ahead + 1) * STEPS_PER_DAY)
            envelope = track.envelope(number + ahead)
            if track is self._track:
                self.envelope[day] = envelope
            else:
                prior = np.zeros((5, 4))
                forecast = np.empty((2, STEPS_PER_DAY))
                observe(track.memory.deviation, prior, FAR_STEPS, envelope, 0, np.nan)
                predict(track.memory.deviation, prior, envelope, 0, forecast)
                self.others[:, day] = forecast
        leads = np.arange(len(self.envelope)).clip(0, LEADS - 1)
        self.widening = self._track.widening()[leads]

    def observe(self, step: int, value: float) -> None:
        after = 1.0 if step else self.first_gap
        observe(self.parameters, self.state, after, self.envelope, step, value)
        self._latest = value

    def predict(self, step: int, steps: int) -> Array:
        """[mean or variance, lead]"""
        forecast = np.empty((2, steps))
        predict(self.parameters, self.state, self.envelope, step, forecast)
        forecast += self.others[:, step : step + steps]
        if self._latest == self._latest:  # not NaN, so the current value is known
            forecast[:, 0] = self._latest, 0.0
        return forecast

    def end_day(self, values: Array, refit_days: int) -> None:
        if _is_usable(values):
            self._track.learn(self._number, values.copy(), refit_days)


class DefaultModel(StorableModel):
    def __init__(self, counts: list[Memory], presence: list[Memory]) -> None:
        self.counts = Series(counts, rooted=True)  # fitted to the paper's summed RMSE
        self.presence = Series(presence, rooted=False)  # and this to the Brier score

    @classmethod
    def fit(cls, history: Days) -> Self:
        model = cls([Memory(), Memory()], [Memory(), Memory()])
        for number, day_type, counts in zip(*history, strict=True):
            if _is_usable(counts):
                for series, values in ((model.counts, counts), (model.presence, _present(counts))):
                    memory = series.tracks[int(day_type >= FIRST_DAY_OFF)].memory
                    memory.days.append(int(number))
                    memory.values.append(np.array(values))
        for track in model.counts.tracks + model.presence.tracks:
            track.refit()
        return model

    def begin_day(self, number: int, types: Integers) -> None:
        self.counts.begin_day(number, types)
        self.presence.begin_day(number, types)

    def observe(self, step: int, count: float) -> None:
        self.counts.observe(step, count)
        self.presence.observe(step, float(count >= PRESENT) if count == count else count)

    def predict(self, step: int, steps: int) -> Prediction:
        centre, variance = self.counts.predict(step, steps)
        sd = np.sqrt(variance) * self.counts.widening[:steps]
        presence = self.presence.predict(step, steps)[0].clip(0.0, 1.0)
        return Prediction(np.maximum(centre, 0.0), centre, sd, presence)

    def end_day(self, counts: Array, refit_days: int = REFIT_DAYS) -> None:
        self.counts.end_day(counts, refit_days)
        self.presence.end_day(_present(counts), refit_days)

    def dump(self) -> Any:
        return {
            name: [_dump_memory(track.memory) for track in series.tracks]
            for name, series in (("counts", self.counts), ("presence", self.presence))
        }

    @classmethod
    def restore(cls, data: Any) -> Self:
        return cls(
            *(
                [_restore_memory(data[name][kind]) for kind in (0, 1)]
                for name in ("counts", "presence")
            )
        )


def _is_usable(values: Array) -> bool:
    return int(np.count_nonzero(~np.isnan(values))) >= _LEAST_STEPS


def _present(counts: Array) -> Array:
    return np.where(np.isnan(counts), np.nan, counts >= PRESENT)


def _dump_memory(memory: Memory) -> dict[str, Any]:
    return {
        "shape": memory.shape._asdict(),
        "deviation": memory.deviation._asdict(),
        "days_to_refit": memory.days_to_refit,
        "level": memory.level,
        "days": memory.days,
        "values": [[None if v != v else v for v in day.tolist()] for day in memory.values],
    }


def _restore_memory(data: dict[str, Any]) -> Memory:
    values = np.array(data["values"], float).reshape(len(data["days"]), STEPS_PER_DAY)
    return Memory(
        [int(day) for day in data["days"]],
        list(values),
        ShapeParameters(**{key: float(value) for key, value in data["shape"].items()}),
        DeviationParameters(**{key: float(value) for key, value in data["deviation"].items()}),
        int(data["days_to_refit"]),
        float(data.get("level", COVERAGE)),  # which version 0.1 always had
    )
