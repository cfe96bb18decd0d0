"""The models among which a calibration chooses, and what is physically possible in each."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from zonecast.base.units import JOULES_PER_KWH, Array, Integers
from zonecast.identification.proof import first_unseen_step, logged
from zonecast.thermal.fit import Key, Range, fit_zone
from zonecast.thermal.model import FACADES, SCHEDULE_HOURS, WATER_LOOP, ZoneModel
from zonecast.thermal.prediction import LEADS, Log

Values = dict[str, float]

# Per m2 of floor: the least that is possible, what is usual, and the most. Wider bounds would let a
# vast mass or ground hold the room at its mean temperature, which fits any thermostat's log.
_RANGES_M2 = {
    "air_j_k": Range(1.2e3, 1e4, 5e5),
    "window_w_k": Range(0.02, 0.4, 10),
    "wall_j_k": Range(1e4, 2e5, 1.5e6),
    "wall_w_k": Range(0.3, 5, 40),
    "outdoor_w_k": Range(0.02, 0.5, 15),
    "mass_j_k": Range(5e3, 1e5, 1.5e6),
    "mass_w_k": Range(0.3, 5, 40),
    "ground_w_k": Range(0.01, 0.1, 0.5),
    "constant_w": Range(-20, 2, 40),  # less what the ground and other rooms take
    "in_use_w": Range(0, 3, 30),
    "daytime_w": Range(0, 2, 60),
    "air_aperture_m2": Range(0, 0.01, 0.5),
    "wall_aperture_m2": Range(0, 0.01, 0.5),
}
_PERSON_W = Range(0, 100, 400)  # with their equipment
_LAG_S = Range(60, 900, 20 * 3600)  # from a convector to a thick floor
_WALL = ("air_j_k", "wall_j_k", "wall_w_k", "outdoor_w_k")
_MASS = ("mass_j_k", "mass_w_k", "ground_w_k")
STRUCTURES = {  # the simplest first
    "one node": ("air_j_k", "window_w_k"),
    "air and walls": _WALL,
    "air, walls and windows": (*_WALL, "window_w_k"),
    "air, walls, windows and inner mass": (*_WALL, "window_w_k", *_MASS),
}
MEANINGS = {  # of the values that a report shows, with their units
    "loss_w_k": ("Heat loss to outdoors", "W/K"),
    "capacity_kwh_k": ("Heat capacity", "kWh/K"),
    "quick_kwh_k": ("Heat capacity that follows the air at once", "kWh/K"),
    "lag_h": ("Lag of the heating", "h"),
    "gains_w": ("Mean gains and losses of other kinds", "W"),
    "aperture_m2": ("Solar aperture", "m²"),
    "person_w": ("Heat per person", "W"),
}
_HOURS = np.arange(SCHEDULE_HOURS) % 24 + 0.5
_DAYTIME = np.sin((_HOURS - 7) * np.pi / 11).clip(0)  # it stands in for a sun that is not logged
_MOST_LEAKAGE_PER_H = 0.3  # a sensor's noise passes for more, which would flatter less ventilation
_CO2_STRIDE = 7  # steps between fitted predictions, so that they start at all times of day
_TOKEN_WALL = 0.01  # the share of a single node that is its wall, which controllers expect


@dataclass(frozen=True)
class Subject:
    """A zone that is to be calibrated."""

    known: ZoneModel  # with its supply, its CO2 balance, and first guesses of its neighbours
    floor_area_m2: float
    log: Log
    counted: bool = True  # whether the log's people are known, and not merely assumed

    @cached_property
    def column(self) -> int:
        return self.log.zones.index(self.known.name)

    @cached_property
    def in_use(self) -> Array:
        """[kind of day and hour]: how often anyone is there."""
        hours = self.log.schedule_hours[self._fitted]
        occupied = self.log.occupants[self._fitted, self.column] > 0
        present = np.bincount(hours, occupied, SCHEDULE_HOURS)
        return present / np.bincount(hours, minlength=SCHEDULE_HOURS).clip(1)

    def ranges(self, structure: str) -> dict[str, Range]:
        log = self.log
        sunny = log.irradiance.any()
        names = [*STRUCTURES[structure], "constant_w"]
        names += ["in_use_w"] * bool(np.ptp(self.in_use))
        names += ["air_aperture_m2"] if sunny else ["daytime_w"]
        names += ["wall_aperture_m2"] * bool(sunny and "wall_j_k" in names)
        ranges = {
            name: Range(*(self.floor_area_m2 * value for value in _RANGES_M2[name]))
            for name in names
        }
        if self.counted and log.occupants[:, self.column].any():
            ranges["person_heat_w"] = _PERSON_W
        if self.known.radiator_w_k:
            ranges["lag_s"] = _LAG_S
        if self.known.radiator_w_k and log.flows[:, self.column, WATER_LOOP].any():
            ranges["radiator_w_k"] = _around(self.known.radiator_w_k)
        for name, conductance in self.known.neighbours_w_k.items():
            ranges[f"to {name}"] = _around(conductance)
        return ranges

    def model(self, values: Values) -> ZoneModel:
        known = self.known
        scheduled_w = values["constant_w"] + values.get("in_use_w", 0.0) * self.in_use
        scheduled_w = scheduled_w + values.get("daytime_w", 0.0) * _DAYTIME
        radiator_w_k = values.get("radiator_w_k", known.radiator_w_k)
        token_j_k = _TOKEN_WALL * values["air_j_k"]
        not_roof = (0.0,) * (FACADES - 1)
        return replace(
            known,
            air_j_k=values["air_j_k"],
            window_w_k=values.get("window_w_k", 0.0),
            wall_j_k=values.get("wall_j_k", token_j_k),
            wall_w_k=values.get("wall_w_k", token_j_k / _LAG_S.start),
            outdoor_w_k=values.get("outdoor_w_k", 0.0),
            mass_j_k=values.get("mass_j_k", 0.0),
            mass_w_k=values.get("mass_w_k", 0.0),
            ground_w_k=values.get("ground_w_k", 0.0),
            ground_temperature=self._mean_temperature,
            radiator_w_k=radiator_w_k,
            radiator_j_k=radiator_w_k * values.get("lag_s", 0.0),
            person_heat_w=values.get("person_heat_w", 0.0),
            person_mass_heat_w=0.0,
            air_aperture_m2=(*not_roof, values.get("air_aperture_m2", 0.0)),
            wall_aperture_m2=(*not_roof, values.get("wall_aperture_m2", 0.0)),
            mass_aperture_m2=(*not_roof, 0.0),
            scheduled_heat_w=tuple(scheduled_w.tolist()),
            neighbours_w_k={name: values[f"to {name}"] for name in known.neighbours_w_k},
        )

    @cached_property
    def _mean_temperature(self) -> float:
        """It stands for the ground and the rooms around. The steady gains make up the rest."""
        return round(float(np.nanmean(self.log.temperature[self._fitted, self.column])), 1)

    @cached_property
    def _fitted(self) -> Integers:
        return np.flatnonzero(logged(self.log)[: first_unseen_step(self.log)])


def with_co2_balance(zone: ZoneModel, log: Log) -> ZoneModel:
    """With the CO2 balance that predicts the log best, if it has CO2."""
    person = zone.person_co2_kg_s
    one_change_kg_s = zone.air_mass_kg / 3600
    ranges: dict[Key, Range] = {
        ("air_mass_kg",): Range(zone.air_mass_kg / 3, zone.air_mass_kg, 3 * zone.air_mass_kg),
        ("leakage_kg_s",): Range(0.0, 0.1 * one_change_kg_s, _MOST_LEAKAGE_PER_H * one_change_kg_s),
        ("person_co2_kg_s",): Range(person / 2, person, 2 * person),
        ("outdoor_co2",): Range(350.0, zone.outdoor_co2, 550.0),
    }
    return fit_zone(zone, ranges, log, np.arange(0, len(log.co2) - LEADS, _CO2_STRIDE))


def _around(value: float) -> Range:
    return Range(value / 10, value, value * 10)


def meaningful_values(zone: ZoneModel) -> Values:
    """Those of `MEANINGS` that this model has."""
    through_walls_w_k = zone.wall_w_k * zone.outdoor_w_k / (zone.wall_w_k + zone.outdoor_w_k)
    capacity_j_k = zone.air_j_k + zone.wall_j_k + zone.mass_j_k + zone.radiator_j_k
    values = {
        "loss_w_k": zone.window_w_k + through_walls_w_k,
        "capacity_kwh_k": capacity_j_k / JOULES_PER_KWH,
        "quick_kwh_k": zone.air_j_k / JOULES_PER_KWH,
        "lag_h": zone.radiator_j_k / (zone.radiator_w_k or np.inf) / 3600,
        "gains_w": float(np.mean(zone.scheduled_heat_w)),
        "aperture_m2": sum(zone.air_aperture_m2) + sum(zone.wall_aperture_m2),
        "person_w": zone.person_heat_w,
    }
    return {name: value for name, value in values.items() if value}
