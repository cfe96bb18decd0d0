"""The key figures of a run, summed block by block."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from zonecast.building.zones import Zone
from zonecast.units import STEP_H, Array

CO2_LIMIT_PPM = 1000.0
ENERGY_USES = ("radiator_kwh", "air_heating_kwh", "air_cooling_kwh")


def distance_from_band(temperature: Array, lower: Array, upper: Array) -> Array:
    return np.abs(temperature - np.clip(temperature, lower, upper))


class Kpis:
    """Only controlled zones are scored. A step counts with its temperature and CO2 at its start."""

    def __init__(self, zones: Sequence[Zone], comfort_band: Array, rates: Array) -> None:
        """`rates` is [price or emission, step, heating or cooling], per kWh delivered."""
        self._zones, self._band, self._rates = zones, comfort_band, rates
        limits = np.array([(zone.max_air_flow, zone.max_water_flow) for zone in zones]).T
        self._limits = np.where(limits > 0, limits, np.inf)
        self._sums: dict[str, Any] = defaultdict(float)
        self._steps, self._peak_kw = 0, 0.0
        self._last_shares: Array | None = None

    def add(self, block: Mapping[str, Array]) -> None:
        """`block` maps each quantity of the time series to its values [step, zone]."""
        own = {name: values[:, : len(self._zones)] for name, values in block.items()}
        temperature, occupied = own["temperature"], own["occupants"] > 0
        shares = np.stack([own["air_flow"], own["water_flow"]], axis=1) / self._limits
        before = shares[:1] if self._last_shares is None else self._last_shares
        rates = self._rates[:, self._steps : self._steps + len(shares), :, None]
        heating_kwh = own["radiator_kwh"] + own["air_heating_kwh"]
        cost, emissions_kg = rates[:, :, 0] * heating_kwh + rates[:, :, 1] * own["air_cooling_kwh"]
        per_step = {
            "energy_kwh": own["energy_kwh"],
            **{use: own[use] for use in ENERGY_USES},
            "discomfort_kh": STEP_H
            * distance_from_band(temperature, own["lower_bound"], own["upper_bound"]),
            "occupied_discomfort_kh": STEP_H
            * occupied
            * distance_from_band(temperature, *self._band),
            "co2_excess_ppmh": STEP_H * occupied * (own["co2"] - CO2_LIMIT_PPM).clip(0),
            "cost": cost,
            "emissions_kg": emissions_kg,
            "actuator_travel": np.abs(np.diff(shares, axis=0, prepend=before)).sum(axis=1),
        }
        for name, values in per_step.items():
            self._sums[name] += values.sum(axis=0)
        self._peak_kw = max(self._peak_kw, own["energy_kwh"].sum(axis=1).max() / STEP_H)
        self._steps, self._last_shares = self._steps + len(shares), shares[-1:]

    def result(self) -> dict[str, float]:
        totals = {name: float(values.sum()) for name, values in self._sums.items()}
        area_m2 = sum(zone.floor_area_m2 for zone in self._zones)
        per_m2 = {f"{name}_per_m2": totals[name] / area_m2 for name in ("energy_kwh", *ENERGY_USES)}
        per_zone = {
            f"{zone.name}.{name}": float(self._sums[name][index])
            for name in ("energy_kwh", "discomfort_kh", "occupied_discomfort_kh")
            for index, zone in enumerate(self._zones)
        }
        return (
            totals | {"peak_kw": float(self._peak_kw)} | per_m2 | per_zone | {"steps": self._steps}
        )
