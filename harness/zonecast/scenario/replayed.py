"""Measured occupancy and outdoor temperature, laid onto the simulated days."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd

from zonecast.base.cache import file_digest
from zonecast.base.errors import InputError, suggest
from zonecast.base.period import Period
from zonecast.base.units import STEPS_PER_DAY, STEPS_PER_HOUR, Array, Integers
from zonecast.building.zones import Zone
from zonecast.case.schema import Case
from zonecast.case.values import month_and_day
from zonecast.series.log import MeasuredLog, read_log, refuse_idle_options, state_units
from zonecast.series.roles import COUNT, OUTDOOR

_SHORT_GAP_H = {"counts": 1, "outdoor": 6}  # these are bridged by a straight line


@dataclass
class Replayed:
    case: Case
    counts: dict[str, pd.Series] = field(default_factory=dict)  # by zone
    outdoor: pd.Series | None = None
    notes: list[str] = field(default_factory=list)
    hashes: dict[str, str] = field(default_factory=dict)

    def period(self) -> Period:
        """By default, all whole days of the logs but the first weeks, which are the history."""
        run = self.case.run
        logs = [*self.counts.values(), *([] if self.outdoor is None else [self.outdoor])]
        first = max((log.index[0] - pd.Timedelta(hours=1)).ceil("D").date() for log in logs)
        end = min((log.index[-1] + pd.Timedelta(hours=1)).date() for log in logs)
        if run.start is None:
            weeks = min(self.case.occupancy.history_weeks, (end - first).days // 21)
            start = first + timedelta(weeks=weeks if self.counts else 0)
        else:
            month_day = month_and_day(run.start)
            year = first.year + (month_day < (first.month, first.day))
            if run.year and first.year <= run.year <= end.year:
                year = run.year
            start = date(year, month_day[0], 1) + timedelta(month_day[1] - 1)
        period = Period(start, run.days or max(min((end - start).days, 365), 1))
        if run.year not in (None, start.year):  # such as the year of an imported model
            self.notes.append(f"The run is in {start.year}, as the log is, and not in run.year")
        if start < first or period.last >= end:
            raise InputError(
                f"the run, {start} to {period.last}, lies outside the measured days, {first} to "
                f"{end - timedelta(1)}. Choose --start, --days and run.year within them."
            )
        return period

    def occupants(self, zone: str, period: Period, types: Integers) -> Array:
        """Head counts for the days of `types`. Beyond `period`, a lacking count is nobody."""
        series = self.counts[zone]
        gaps = self.case.measured.gaps
        counts = self._bridged(series, Period(period.start, len(types)), period.steps, "counts")
        missing = np.isnan(counts[: period.steps])
        if missing.any() and gaps != "refuse":
            filler = np.zeros(len(counts)) if gaps == "empty" else _typical(counts, types)
            counts = np.where(np.isnan(counts), filler, counts)
            self.notes.append(f"{series.name}: {missing.sum()} steps without counts are {gaps}")
        cure = 'Set measured.gaps to "typical" or "empty".' if gaps == "refuse" else ""
        _refuse_gap(
            counts, period, series, cure or 'No such day has any: use measured.gaps = "empty".'
        )
        return np.nan_to_num(counts)

    def history(self, zone: str, period: Period) -> Array:
        return on_period(self.counts[zone], period)

    def outdoor_temperature(self, period: Period, extended: Period) -> Array:
        assert self.outdoor is not None
        values = self._bridged(self.outdoor, extended, period.steps, "outdoor")
        _refuse_gap(values, period, self.outdoor, "Fill the gap, or choose other days.")
        return pd.Series(values).ffill().to_numpy(copy=True)

    def _bridged(self, series: pd.Series, period: Period, used_steps: int, kind: str) -> Array:
        values = pd.Series(on_period(series, period))
        short = values.isna() & ~in_long_gaps(values.isna(), _SHORT_GAP_H[kind] * STEPS_PER_HOUR)
        if count := short[:used_steps].sum():
            self.notes.append(f"{series.name}: {count} steps in short gaps were interpolated")
        return values.where(~short, values.interpolate(limit_direction="both")).to_numpy()


def in_long_gaps(missing: pd.Series, most_steps: int) -> pd.Series:
    """Whether each step lies in a run of more than `most_steps` missing ones."""
    gap_steps = missing.groupby((~missing).cumsum()).transform("sum")
    return missing & (gap_steps > most_steps)


def on_period(series: pd.Series, period: Period) -> Array:
    return series.reindex(pd.DatetimeIndex(period.times())).to_numpy(float)


def _typical(counts: Array, types: Integers) -> Array:
    """The mean of the days of the same type."""
    return (
        pd.DataFrame(counts.reshape(-1, STEPS_PER_DAY))
        .groupby(types)
        .transform("mean")
        .to_numpy()
        .ravel()
    )


def _refuse_gap(values: Array, period: Period, series: pd.Series, cure: str) -> None:
    if (missing := np.isnan(values[: period.steps])).any():
        when = period.time_of(int(missing.argmax()))
        raise InputError(f"the measured '{series.name}' has a gap at {when:%Y-%m-%d %H:%M}. {cure}")


def read_replayed(case: Case, zones: Sequence[Zone]) -> Replayed:
    measured = case.measured
    replayed = Replayed(case)
    logs: dict[Path, MeasuredLog] = {}
    for key in ("occupancy_path", "outdoor_path"):
        if (path := getattr(measured, key)) is not None:
            logs[path] = logs.get(path) or read_log(path, measured)
            replayed.hashes[f"measured.{key}"] = file_digest(path)
    refuse_idle_options(list(logs.values()))
    state_units(list(logs.values()), measured.units)
    if measured.occupancy_path is not None:
        replayed.counts = _counts(case, logs[measured.occupancy_path], zones, replayed.notes)
    if measured.outdoor_path is not None:
        column = measured.columns.get("outdoor_temperature")
        replayed.outdoor = logs[measured.outdoor_path].series(OUTDOOR, column)
    replayed.notes += [f"{path.name}: {note}" for path, log in logs.items() for note in log.notes]
    return replayed


def zone_column(case: Case, log: MeasuredLog, zone: str, quantity: str) -> str | None:
    """The column that the case names for a zone's quantity, or the one named like ours."""
    keys = [f"{zone}.{quantity}".lower(), *([zone.lower()] if quantity == "occupants" else [])]
    given = {key.lower(): column for key, column in case.measured.columns.items()}
    available = {re.sub(r" ?[\[(].*", "", name.lower()): name for name in log.readers}
    available |= {name.lower(): name for name in log.readers}
    return next((names[key] for names in (given, available) for key in keys if key in names), None)


def check_columns(case: Case, zones: Sequence[Zone]) -> None:
    quantities = ("", ".occupants", ".temperature", ".co2", ".air_flow", ".water_flow")
    known = [
        "outdoor_temperature",
        "sun",
        *(zone.name + suffix for zone in zones for suffix in quantities),
    ]
    for key in case.measured.columns:
        if key.lower() not in map(str.lower, known):
            raise InputError(f"measured.columns: unknown key '{key}'. {suggest(key, known)}")


def _counts(
    case: Case, log: MeasuredLog, zones: Sequence[Zone], notes: list[str]
) -> dict[str, pd.Series]:
    check_columns(case, zones)
    counts = {}
    for zone in zones:
        column = zone_column(case, log, zone.name, "occupants")
        if column is None and zone.design_people:
            notes.append(f"{zone.name} has no measured counts, so its people are generated")
        elif column is not None:
            series = log.series(COUNT, column)
            if zone.design_people:
                counts[zone.name] = series
            elif series.max() > 0:
                raise InputError(f"{log.source}: counts people in {zone.name}, which has none.")
    if not counts:
        raise InputError(
            f"{log.source}: no column is named after a zone. Name one with --set measured.columns."
            f"{zones[0].name}=COLUMN. {suggest('', log.readers)}"
        )
    return counts
