"""A log's columns by their role, in our units and on one grid of whole days."""

import logging
import re
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from zonecast.base.errors import InputError, suggest
from zonecast.base.period import Period
from zonecast.base.units import AIR_DENSITY, STEP_H, STEP_S, WATER_DENSITY, Array
from zonecast.calibrating.roles import ROLES, SUMMED, named_columns, own_columns
from zonecast.scenario.replayed import on_period
from zonecast.series import quantities
from zonecast.series.layout import match_name
from zonecast.series.log import MeasuredLog
from zonecast.series.quantities import Quantity, Unit, spelt, stated_unit

Choice = str | float | Sequence[str]  # a column, a constant, several columns, or "none"
logger = logging.getLogger("zonecast")
_LONGEST_INTERVAL_S = 2 * 3600  # with fewer readings, a day's course is lost
_RESET_SHARE = 0.05  # how often a meter's count may fall, for each time that it rises


class Channels:
    def __init__(
        self, log: MeasuredLog, columns: Mapping[str, Choice], units: Mapping[str, str]
    ) -> None:
        self.log = log
        self.guesses: list[str] = []  # what was assumed, and changes a number
        self.used: dict[str, list[str]] = {}
        self._values: dict[str, Array] = {}
        self._chosen = {name: self._choice(name, choice) for name, choice in columns.items()}
        for key, unit in units.items():
            named = self.columns(key) if key in ROLES else [match_name(key, [*log.readers])]
            if not named:
                raise InputError(f"--unit {key}: no column has that role. {self._cure(key)}")
            log.units |= dict.fromkeys(named, unit)
        times = self._series("temperature", self._required("temperature")[0]).index
        self.period = Period(times[0].date(), (times[-1].date() - times[0].date()).days + 1)
        self._required("outdoor_temperature")

    def is_chosen(self, name: str) -> bool:
        return self._chosen.get(name, []) != []

    def has(self, name: str) -> bool:
        return self.is_chosen(name) or bool(self.columns(name))

    def offers(self, name: str) -> bool:
        """For an optional role. A column that was only found, and cannot be read, is left out."""
        if self.has(name) and not self.is_chosen(name):
            try:
                self.values(name)
            except InputError as error:
                self.guesses.append(f"the {ROLES[name].what} is not used: {str(error).rstrip('.')}")
                self._chosen[name] = []
        return self.has(name)

    def columns(self, name: str) -> list[str]:
        """Those that were chosen, or else those that are named so beyond doubt."""
        if name in self._chosen:
            return [] if isinstance(chosen := self._chosen[name], float) else chosen
        fitting = self._fitting(name)
        return fitting if len(fitting) == 1 or own_columns(name, fitting) else []

    def values(self, name: str) -> Array:
        """[step], NaN in gaps. Heat is in W, flows are in kg/s, and valves are shares."""
        if isinstance(constant := self._chosen.get(name), float):
            return np.full(self.period.steps, constant)
        if name not in self._values:
            columns = self.columns(name)
            table = [on_period(self._series(name, column), self.period) for column in columns]
            self._values[name] = np.sum(table, axis=0) / (1 if name in SUMMED else len(table))
            self.used[name] = columns
        return self._values[name]

    def counts_outdoor_air(self, asked: bool, ventilated: bool) -> bool:
        """Whether treating outdoor air is part of the energy, as it is in a run's own log."""
        if asked and not ventilated:
            raise InputError("--outdoor-air has no effect, since the log has no supply air.")
        is_run = any(column.endswith(".air_heating_kwh") for column in self.log.readers)
        if ventilated and not (asked or is_run):
            self.guesses.append(
                "the supply air's energy is taken as what it removes from the room. If it is all "
                "outdoor air, give --outdoor-air"
            )
        return ventilated and (asked or is_run)

    def doubts(self) -> list[str]:
        """About the roles that several columns might have."""
        return [
            f"the {role.what} is not used, since it may be any of {', '.join(fitting)}. "
            f"Choose with {role.option}"
            for name, role in ROLES.items()
            if name not in self._chosen and (fitting := self._fitting(name)) and not self.has(name)
        ]

    def _choice(self, name: str, choice: Choice) -> list[str] | float:
        if name not in ROLES:
            raise InputError(f"--column {name}: there is no such role. {suggest(name, ROLES)}")
        texts = [str(choice)] if isinstance(choice, str | int | float) else list(choice)
        if len(texts) == 1 and texts[0] not in self.log.readers:
            if texts[0].lower() == "none":
                return []
            if re.fullmatch(r"-?\d+\.?\d*", texts[0]) and name.startswith(("supply", "return")):
                return float(texts[0])
        return [str(self.log.find(ROLES[name], text)) for text in texts]

    def _fitting(self, name: str) -> list[str]:
        taken = [chosen for chosen in self._chosen.values() if isinstance(chosen, list)]
        columns = [
            column
            for column in self.log.readers
            if not column.startswith("advice.") and not any(column in chosen for chosen in taken)
        ]
        if not (of_zones := own_columns("temperature", columns)):
            return named_columns(name, columns)
        if name in ("outdoor_temperature", "sun"):
            return [name] if name in columns else named_columns(name, columns)
        heated = own_columns("heating", columns) or of_zones
        zones = {column.rpartition(".")[0] for column in heated}
        found = own_columns(name, columns)
        others = [column for column in columns if column.rpartition(".")[0] not in zones]
        found = [column for column in found if column.rpartition(".")[0] in zones] or found
        return found or ([] if own_columns("heating", columns) else named_columns(name, others))

    def _required(self, name: str) -> list[str]:
        if not (columns := self.columns(name)):
            raise InputError(
                f"{self.log.source}: which column has the {ROLES[name].what}? {self._cure(name)}"
            )
        return columns

    def _cure(self, name: str) -> str:
        return f"Give {ROLES[name].option}. {suggest('', self._fitting(name) or self.log.readers)}"

    def _series(self, name: str, column: str) -> pd.Series:
        series = self.log.series(ROLES[name], column)
        with self.log.about(column):
            interval_s = self._interval_s(column)
            if name in ("heating", "cooling"):
                return self._power_w(name, series, interval_s)
            if name.endswith("_flow"):
                return self._flow_kg_s(name, series)
        if name.endswith("valve"):
            return series / (100 if series.max() > 1.5 else 1)
        if name in ("temperature", "outdoor_temperature", "co2"):
            return _between_readings(series, interval_s)
        return series

    def _interval_s(self, column: str) -> float:
        gaps_s = np.diff(np.unique(self.log.readers[column]().samples.seconds))
        interval_s = float(np.median(gaps_s)) if len(gaps_s) else STEP_S
        if interval_s > _LONGEST_INTERVAL_S and not self.log.hold_min:
            raise InputError(
                f"it has a value every {interval_s / 3600:g} h, and calibration needs one about "
                "every hour. If it records changes only, give --hold-min."
            )
        return interval_s

    def _unit(self, name: str, series: pd.Series, quantity: Quantity, likely: str) -> Unit:
        if unit := stated_unit(quantity, str(series.name), series.attrs["unit"]):
            return unit
        self.guesses.append(
            f"'{series.name}' states no unit, and by its size it is taken as {likely}. "
            f"If that is wrong, give {ROLES[name].unit_key}"
        )
        return stated_unit(quantity, "", likely)  # type: ignore[return-value]

    def _power_w(self, name: str, series: pd.Series, interval_s: float) -> pd.Series:
        """From a power, from a meter's rising count, or from the energy of each row."""
        rises = (series.diff() > 0).sum()
        is_count = (series.diff() < 0).sum() <= _RESET_SHARE * rises
        is_energy = (is_count and rises) or re.search(
            "energ|meter|consum", str(series.name).lower()
        )
        likely = "kWh" if is_energy else "W" if series.abs().max() > 1000 else "kW"
        unit = self._unit(name, series, quantities.HEAT, likely)
        if quantities.is_power(unit):
            kind = "a power"
            power_w = series * unit.factor
        elif is_count:
            kind = "a meter's count"
            used = -_between_readings(series, interval_s).diff(-1)
            power_w = used.where(used >= 0) * unit.factor / STEP_H
        else:
            kind = f"the energy of each {interval_s / 60:g} minutes"
            power_w = series * unit.factor * 3600 / interval_s
        self.log.notes.append(f"'{series.name}' is read as {kind}, in {spelt(unit)}")
        return power_w.abs() if name == "cooling" else power_w.clip(lower=0)

    def _flow_kg_s(self, name: str, series: pd.Series) -> pd.Series:
        if own_columns(name, [str(series.name)]) and not series.attrs["unit"]:
            return series
        if name == "air_flow":
            quantity, density = quantities.AIR_M3_H, AIR_DENSITY
            likely = "m3/h" if series.max() > 20 else "m3/s"
        else:
            quantity, density = quantities.WATER_M3_H, WATER_DENSITY
            likely = "l/h" if series.max() > 20 else "m3/h"
        unit = self._unit(name, series, quantity, likely)
        if unit in (quantities.PERCENT, quantities.FRACTION):
            raise InputError("it is a share, and not a flow. Give it as --column valve=COLUMN.")
        self.log.notes.append(f"'{series.name}' is read as {unit.name}")
        return series * unit.factor * density / 3600


def _between_readings(series: pd.Series, interval_s: float) -> pd.Series:
    """Straight lines in place of the stairs that the grid makes of sparse readings."""
    steps = round(interval_s / STEP_S)
    if steps < 2:
        return series
    return series[::-1].rolling(steps, min_periods=1).mean()[::-1].where(series.notna())
