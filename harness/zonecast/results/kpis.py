"""The key figures of a run, summed block by block."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from zonecast.base.comfort import COMFORT, ECONOMY, LOWER, UPPER, ComfortCalendar
from zonecast.base.points import Layout
from zonecast.base.psychrometry import USUAL_HUMIDITY_PERCENT
from zonecast.base.units import AIR_DENSITY, AIR_HEAT_CAPACITY, STEP_H, STEP_S, Array
from zonecast.building.zones import Zone
from zonecast.results.bill import Bill, Billing
from zonecast.results.events import EventScoring, event_figures
from zonecast.results.meter import THERMAL_USES, Meter
from zonecast.results.penalties import Penalties
from zonecast.results.sensation import (
    percent_dissatisfied,
    predicted_mean_vote,
    relative_air_speed_m_s,
)
from zonecast.thermal.hvac import Hvac

CO2_LIMIT_PPM = 1000.0  # Pettenkofer's usual limit
BASE_VENTILATION_KG_S_M2 = 0.15e-3 * AIR_DENSITY  # EN 16798-1, for a room that is not in use
DAMP_PERCENT = 70.0  # the relative humidity that EN 16798-1 allows in its category III
FELT = ("operative_temperature", "relative_humidity")
Block = Mapping[str, Array]  # each quantity as [step, controlled zone], or [step, 1]
MEASURED_COLUMN = {"air": "temperature", "operative": "operative_temperature"}


def completed(block: Block) -> dict[str, Array]:
    """A plant's points, with stand-ins for those that it lacks, and counts free of round-off."""
    air = block["temperature"]
    whole = {**block, "occupants": block["occupants"].round(9)}
    whole.setdefault("operative_temperature", air)
    if "relative_humidity" not in whole:
        whole["relative_humidity"] = air * np.nan
    return whole


def distance_from_band(temperature: Array, lower: Array, upper: Array) -> Array:
    return np.abs(temperature - np.minimum(np.maximum(temperature, lower), upper))


def full_strokes(commands: Layout) -> dict[str, Array]:
    """The span of each zone's flows or set points, by which their travel is measured."""
    lowest, highest = commands.limits()
    spans = commands.split(np.where(highest > lowest, highest - lowest, np.inf))
    return {name: spans[name] for name in spans if not commands.points[name].by_name}


@dataclass(frozen=True, kw_only=True)
class Scoring:
    """What turns a run's steps into figures. Zones are the controlled ones."""

    measured: str  # the column of the temperature that the comfort bands apply to
    comfort: ComfortCalendar
    operative_band: Array  # [lower or upper, zone]
    activity_met: Array  # [zone]
    clothing_clo: Array  # [step]
    air_speed_m_s: float  # in the room
    meter: Meter
    billing: Billing
    events: EventScoring | None
    hvac: Hvac | None  # None where a model keeps its own
    base_air_kg_s: Array  # [zone]: the base ventilation, as far as its equipment can give it
    penalties: Penalties

    def shares(self, first: int, block: Block, rows: Array) -> dict[str, Array]:
        """What each step from `first` on, and each zone, adds to each KPI that is a sum."""
        steps = slice(first, first + len(rows))
        figures = self.meter.figures(steps, self.meter.kwh_by_zone(rows))
        metered = dict(zip(self.meter.names, np.moveaxis(figures, -1, 0), strict=True))
        energy = {name: values for name, values in metered.items() if name.endswith("_kwh")}
        return energy | self.comfort_shares(self.comfort.bands(first, len(rows)), block) | metered

    def heat_kwh(self, block: Block) -> Array:
        """What reaches each zone, as [step, kind, zone]."""
        if self.hvac is None:
            return (block["heating_kwh"] - block["cooling_kwh"])[:, None]
        warmer_k = self.hvac.supply_air_temperature - block["temperature"]
        by_air_w = AIR_HEAT_CAPACITY * block["air_flow"] * warmer_k
        return np.stack([by_air_w * STEP_H / 1000, block["radiator_kwh"]], axis=1)

    def comfort_shares(self, bands: Array, block: Block) -> dict[str, Array]:
        """Those of comfort and air. `bands` is [mode, lower or upper, ..., zone]."""
        occupied_h = STEP_H * self.comfort.occupied(block["occupants"])
        measured = block[self.measured]
        felt = self.operative_band
        outside_k = distance_from_band(measured, bands[COMFORT, LOWER], bands[COMFORT, UPPER])
        neglect_k = distance_from_band(measured, bands[ECONOMY, LOWER], bands[ECONOMY, UPPER])
        felt_k = distance_from_band(block["operative_temperature"], felt[LOWER], felt[UPPER])
        held_h = np.maximum(occupied_h, STEP_H * self.comfort.always_held)
        return {
            "occupied_discomfort_kh": held_h * outside_k,
            "operative_discomfort_kh": occupied_h * felt_k,
            "outside_economy_h": STEP_H * (neglect_k > 0),
            "outside_economy_kh": STEP_H * neglect_k,
            "co2_excess_ppmh": occupied_h * np.maximum(block["co2"] - CO2_LIMIT_PPM, 0.0),
        }

    def air_shares(self, block: Block) -> dict[str, Array]:
        """Each zone is owed its own base air in each step. A model's own HVAC owes it while its fan
        runs or anyone is there."""
        occupied = self.comfort.occupied(block["occupants"])
        missing_kg_s = np.maximum(self.base_air_kg_s - block["air_flow"], 0.0)
        if "supply_air_flow" in block:
            missing_kg_s = missing_kg_s * (occupied | (block["supply_air_flow"] > 0))
        damp_percent = np.fmax(block["relative_humidity"] - DAMP_PERCENT, 0.0)
        return {
            "missing_base_air_m3": STEP_S / AIR_DENSITY * missing_kg_s,
            "damp_air_percent_h": STEP_H * occupied * damp_percent,
        }

    def dissatisfied(self, first: int, block: Block) -> float:
        """ISO 7730's PPD in per cent, summed over the people of each step."""
        steps, zones = present = np.nonzero(self.comfort.occupied(block["occupants"]))
        air = block["temperature"][present]
        operative = block["operative_temperature"][present]
        humidity = np.nan_to_num(block["relative_humidity"][present], nan=USUAL_HUMIDITY_PERCENT)
        met = self.activity_met[zones]
        clo = self.clothing_clo[first + steps]
        speed_m_s = relative_air_speed_m_s(self.air_speed_m_s, met)
        vote = predicted_mean_vote(air, 2 * operative - air, humidity, speed_m_s, met, clo)
        return float(percent_dissatisfied(vote) @ block["occupants"][present])


class Kpis:
    """Only controlled zones are scored. A step counts with its temperature and CO2 at its start."""

    def __init__(self, zones: Sequence[Zone], commands: Layout, scoring: Scoring) -> None:
        self._zones = zones
        self._scoring = scoring
        self._spans = full_strokes(commands)
        self._energies = "energy_kwh", *(THERMAL_USES if scoring.hvac else ())
        first = (*self._energies, "discomfort_kh")  # of a table's columns
        self._sums: dict[str, Any] = defaultdict(float, dict.fromkeys(first, 0.0))
        self._steps = 0
        self._peak_kw = 0.0
        self._dissatisfied = 0.0
        self._people = 0.0
        self._heat_kwh, self._heat_change_kwh = np.zeros((2, len(zones)))
        self._base_air_kg_s = 0.0
        self._missing_air_kg_s = 0.0  # summed over the steps
        self._last: dict[str, Array] = {}
        self._bill = Bill(scoring.billing)
        self._peak_electric_kw = 0.0
        self._import_kwh: list[Array] = []  # of all steps, where there are events

    def add(self, block: Block, rows: Array) -> Block:
        """`block` holds the points of `rows` by name. Returns what each step and zone has added."""
        controlled = {name: values[:, : len(self._zones)] for name, values in block.items()}
        strokes = np.stack([controlled[name] / span for name, span in self._spans.items()], axis=1)
        measured = controlled[self._scoring.measured]
        bounds = (controlled["lower_bound"], controlled["upper_bound"])
        per_step = {
            **(shares := self._scoring.shares(self._steps, controlled, rows)),
            "discomfort_kh": STEP_H * distance_from_band(measured, *bounds),
            "departure_discomfort_kh": self._on_leaving(controlled),
            "actuator_travel": self._changes("strokes", strokes),
            **self._scoring.air_shares(controlled),
            **self._billed(rows),
        }
        for name, values in per_step.items():
            self._sums[name] += values.sum(axis=0)
        self._peak_kw = max(self._peak_kw, shares["energy_kwh"].sum(axis=1).max() / STEP_H)
        self._dissatisfied += self._scoring.dissatisfied(self._steps, controlled)
        self._people += controlled["occupants"][
            self._scoring.comfort.occupied(controlled["occupants"])
        ].sum()
        heat_kwh = self._scoring.heat_kwh(controlled)
        self._heat_kwh += np.abs(heat_kwh).sum(axis=(0, 1))
        self._heat_change_kwh += self._changes("heat", heat_kwh).sum(axis=0)
        self._add_base_air(controlled)
        self._steps += len(strokes)
        return per_step

    def _billed(self, rows: Array) -> Block:
        billed = self._bill.add(self._steps, rows)
        self._peak_electric_kw = max(self._peak_electric_kw, billed["import_kwh"].max() / STEP_H)
        if self._scoring.events:
            self._import_kwh.append(billed["import_kwh"])
        return {name: values[:, None] for name, values in billed.items()}

    def _add_base_air(self, block: Block) -> None:
        """CO2 does not show this air, so leaving it out would pass for a saving.

        A model's own HVAC owes it only while it supplies air. Zones count together, as they may
        share an air loop.
        """
        base = BASE_VENTILATION_KG_S_M2 * np.array([zone.floor_area_m2 for zone in self._zones])
        if "supply_air_flow" in block:
            owed = (block["supply_air_flow"] > 0) @ base
        else:
            most = [zone.max_air_flow for zone in self._zones]
            owed = np.full(len(block["air_flow"]), np.minimum(base, most).sum())
        self._base_air_kg_s += owed.sum()
        self._missing_air_kg_s += (owed - block["air_flow"].sum(axis=1)).clip(0).sum()

    def _on_leaving(self, block: Block) -> Array:
        """At the end of a stay's last step, which `occupied_discomfort_kh` does not see."""
        comfort = self._scoring.comfort
        occupied = comfort.occupied(block["occupants"]).astype(float)
        left = self._changes("occupied", occupied[:, None]) * (1 - occupied)
        before = (self._steps - 1 + np.arange(len(left))).clip(0)
        band = comfort.table[comfort.rows[before], COMFORT].swapaxes(0, 1)
        return STEP_H * left * distance_from_band(block[self._scoring.measured], *band)

    def _changes(self, name: str, values: Array) -> Array:
        """From the step before, summed over the kinds. `values` is [step, kind, zone]."""
        before = self._last.get(name, values[:1])
        self._last[name] = values[-1:]
        return np.abs(np.diff(values, axis=0, prepend=before)).sum(axis=1)

    def result(self) -> dict[str, Any]:
        totals = {name: float(np.sum(values)) for name, values in self._sums.items()}
        area_m2 = sum(zone.floor_area_m2 for zone in self._zones)
        per_m2 = {f"{name}_per_m2": totals[name] / area_m2 for name in self._energies}
        per_zone = {
            f"{zone.name}.{name}": float(self._sums[name][index]) if self._steps else 0.0
            for name in ("energy_kwh", "discomfort_kh", "occupied_discomfort_kh")
            if self._scoring.hvac is not None or name != "energy_kwh"
            for index, zone in enumerate(self._zones)
        }
        others = {
            "peak_kw": float(self._peak_kw),
            "peak_electric_kw": float(self._peak_electric_kw),
            "ppd_percent": float(self._dissatisfied / self._people) if self._people else None,
            "missing_base_air_percent": float(
                100 * self._missing_air_kg_s / (self._base_air_kg_s or 1.0)
            ),
            "chatter": float((self._heat_change_kwh / self._heat_kwh.clip(1e-9)).max()),
        }
        if events := self._scoring.events:
            import_kwh = np.concatenate([np.empty(0), *self._import_kwh])
            others |= event_figures(events, self._scoring.billing.limit_kw, import_kwh)
        if self._steps:
            totals |= self._scoring.penalties.charged(totals)
        return totals | others | per_m2 | per_zone | {"steps": self._steps}
