"""The air loops of a model's own HVAC: finding people by CO2, ventilating, and free cooling."""

from typing import NamedTuple

import numpy as np
from pydantic import Field

from zonecast.base.co2 import ENGINE_PERSON_PPM_KG_S, OUTDOOR_PPM, alpha_beta_gains
from zonecast.base.units import AIR_DENSITY, Array, Integers, Mask
from zonecast.plugins.interface import Observation, Options, Setup
from zonecast.plugins.state import Stateful
from zonecast.thermal.air_handling import (
    FAN_HEAT_K,
    economizing,
    outdoor_air_share,
)

_CO2_FILTER_PPM = 30.0  # the sensor noise at which a new reading counts half
_CO2_GAIN = 0.7  # the share of the way to the set point that one step's air is to go
_FREE_COOLING_GAIN = 1.5  # in zone air masses that one step's outdoor air is to cool
_LEAST_PERSONS = 0.4  # a smaller source of CO2 is taken for an error
_MASKED_PERSONS = 1.0  # other zones' return air hides this many, since its CO2 is only inferred
_MIN_EXCESS_FOR_LEAKAGE_PPM = 300.0  # above outdoors. Lower CO2 tells too little of the leakage
_LEAKAGE_STEP = 2.5e-4  # in air changes a step: it learns a tight room within two evenings
_LEAKAGE_RATE = 0.3  # the share of the unexplained air that one step takes as leakage
_UNLEARNING = 10  # how much faster the leakage may fall than rise
_PRESENCE_SD = 2  # a source of CO2 must exceed its noise by this factor
_LEAST_RUNNING_CHANGES = 0.02  # of air a step. With less, a fan counts as off
_AIR_KG_PER_LITRE = 1.2e-3  # at 20 C


class AirSideOptions(Options):
    base_ventilation_l_s_m2: float = Field(default=0.15, ge=0)
    """The least outdoor air of a running fan, per floor area."""
    base_air_by_zone: bool = False
    """Whether a loop takes so much outdoor air that each of its zones gets that base. Otherwise
    they get it together. The objective `total_cost` turns it on."""
    presence_share: float = Field(default=0.04, ge=0, le=1)
    """A zone counts as occupied when its CO2 shows more than this share of its design number."""
    free_cooling_k: float = Field(default=0.5, ge=0)
    """How far below the cooling set point a single-zone unit cools with outdoor air."""


class Loop(NamedTuple):
    name: str
    zones: Integers
    fan: bool  # whether it offers that command, like the next two
    supply_air: bool
    outdoor_air: bool


class AirSide(Stateful):
    """Call `update` and then `points` once a step. Arrays follow the controlled zones and `loops`.

    Without `co2_setpoint_ppm`, it gives only the base ventilation.
    """

    STATE = {
        "started": "_started",
        "excess_ppm": "_excess",
        "source": "_source",
        "leakage_kg_s": "_leakage_kg_s",
        "reading_ppm": "_reading",
        "running_kg_s": "_running_kg_s",
        "free_cooling_kg_s": "_free_kg_s",
    }

    def __init__(self, setup: Setup, options: AirSideOptions, co2_setpoint_ppm: float | None):
        commands = setup.points.commands.points
        zones = len(setup.controlled_zones)
        kinds = ("fan", "supply_air_setpoint", "outdoor_air_setpoint")
        self.loops = [
            Loop(name, served, *(f"{name}.{kind}" in commands for kind in kinds))
            for name, served in setup.air_loops.items()
            if len(served)
        ]
        self._options = options
        self._comfort = setup.comfort
        self._highest = setup.points.commands.split(setup.points.commands.limits()[1])
        self._allowed_ppm = co2_setpoint_ppm and co2_setpoint_ppm - OUTDOOR_PPM
        self._serves = np.zeros((len(self.loops), zones))
        for row, loop in zip(self._serves, self.loops, strict=True):
            row[loop.zones] = 1.0
        self.base_kg_s = (
            options.base_ventilation_l_s_m2 * setup.floor_area_m2[:zones] * _AIR_KG_PER_LITRE
        )
        self._one_change = AIR_DENSITY * setup.volume_m3[:zones] / setup.step_s  # kg/s
        self._started = False
        gains = alpha_beta_gains(setup.sensor_noise[1], _CO2_FILTER_PPM)
        self._alpha, self._beta, rise_sd_ppm = gains
        source_sd = rise_sd_ppm * self._one_change
        few = np.maximum(options.presence_share * setup.design_occupants[:zones], _LEAST_PERSONS)
        few = np.maximum(few, setup.comfort.least_occupants - _LEAST_PERSONS)
        self._least_persons = few + _PRESENCE_SD * source_sd / ENGINE_PERSON_PPM_KG_S
        shared = self._serves.sum(axis=1).clip(0, 2) @ self._serves > 1
        self.detection_limit_persons = (
            self._least_persons + _MASKED_PERSONS * shared
        )  # the most that it may miss
        self._excess, self._source = np.zeros((2, zones))  # ppm, and ppm times kg/s
        self._leakage_kg_s, self._reading = np.zeros((2, zones))
        self.raw_people = np.zeros(zones)  # as the last step's CO2 alone shows them
        self._running_kg_s = self._one_change.copy()  # each zone's supply air when it last had any
        self._free_kg_s = np.zeros(len(self.loops))

    @property
    def people(self) -> Array:
        """In the last step, as their CO2 shows them."""
        return self._source.clip(0) / ENGINE_PERSON_PPM_KG_S

    def update(self, observation: Observation) -> Mask:
        """Whether each zone is occupied.

        M de/dt = S - (m_o + leakage) e + (m_s - m_o) (e_r - e), for the CO2 e above outdoors.
        The zone gets the supply air m_s, with the outdoor air m_o in it. The return air has e_r.
        """
        supply = observation.points["supply_air_flow"]
        outdoor = observation.air_flow
        np.copyto(
            self._running_kg_s, supply, where=supply > _LEAST_RUNNING_CHANGES * self._one_change
        )
        reading = observation.co2[: len(supply)] - OUTDOOR_PPM
        reading = np.where(np.isnan(reading), self._excess, reading)
        if not self._started:
            self._started = True
            self._excess = reading
            self._reading = np.full(len(reading), np.nan)
        mean = (self._excess + reading) / 2
        recirculated = (supply - outdoor).clip(0)
        returned = self._returned(mean, supply) @ self._serves / self._serves.sum(axis=0).clip(1)
        carried = recirculated * (returned - mean) - (outdoor + self._leakage_kg_s) * mean
        rise = (reading - self._reading) * self._one_change
        self.raw_people = (rise - carried) / ENGINE_PERSON_PPM_KG_S
        self._reading = reading
        predicted = self._excess + (self._source + carried) / self._one_change
        innovation = np.where(np.isnan(observation.co2[: len(supply)]), 0.0, reading - predicted)
        self._excess = np.where(innovation == 0, reading, predicted + self._alpha * innovation)
        self._source += self._beta * innovation * self._one_change
        self._learn_leakage(mean)
        if observation.occupants is not None:
            return self._comfort.occupied(observation.occupants)
        return self.people > self._least_persons

    def _learn_leakage(self, excess: Array) -> None:
        """Learn each zone's leakage from CO2 that falls faster than its ventilation explains.

        The estimate errs low, since too much leakage would show people who are not there.
        """
        missed_kg_s = -self._source / excess.clip(_MIN_EXCESS_FOR_LEAKAGE_PPM)
        empty = (self._source < _LEAST_PERSONS * ENGINE_PERSON_PPM_KG_S) & (
            excess > _MIN_EXCESS_FOR_LEAKAGE_PPM
        )
        most = _LEAKAGE_STEP * self._one_change
        self._leakage_kg_s += empty * (_LEAKAGE_RATE * missed_kg_s).clip(-_UNLEARNING * most, most)
        self._leakage_kg_s.clip(0, out=self._leakage_kg_s)

    def _returned(self, values: Array, flows: Array) -> Array:
        """By loop, the mean over its zones' air."""
        return self._serves @ (flows * values) / (self._serves @ flows).clip(1e-9)

    def points(
        self,
        observation: Observation,
        temperature: Array,
        cooling_setpoint: Array,
        running: Mask,
        supply_air: Array,
    ) -> dict[str, float]:
        """The loops' commands. `running` is by zone, and `supply_air` by loop, in degrees."""
        points = {}
        flows = self._running_kg_s
        needed = self._ventilation()
        fans_kg_s = self._serves @ flows
        outdoor = observation.outdoor_temperature
        humidity = observation.forecast.humidity[0]
        returned = self._returned(temperature, flows)
        for index, loop in enumerate(self.loops):
            if loop.fan:
                points[f"{loop.name}.fan"] = float(running[loop.zones].any())
            if loop.supply_air:
                points[f"{loop.name}.supply_air_setpoint"] = supply_air[index]
            if not loop.outdoor_air:
                continue
            free_kg_s = 0.0
            name = f"{loop.name}.outdoor_air_setpoint"
            if economizing(outdoor, humidity, returned[index]):
                if len(loop.zones) == 1 and not loop.supply_air:
                    (zone,) = loop.zones
                    too_warm_k = temperature[zone] - cooling_setpoint[zone]
                    free_kg_s = self._single_zone(observation, index, too_warm_k, returned[index])
                else:
                    mixed = observation.points[f"{loop.name}.supply_air_temperature"]
                    mixed = (supply_air[index] if loop.supply_air else mixed) - FAN_HEAT_K
                    free_kg_s = fans_kg_s[index] * outdoor_air_share(
                        outdoor, returned[index], mixed
                    )
            (most,) = self._highest[name]
            self._free_kg_s[index] = min(free_kg_s, most, fans_kg_s[index])
            points[name] = min(max(needed[index], free_kg_s), most)
        return points

    def _ventilation(self) -> Array:
        """By loop, the outdoor air that its neediest zone asks for."""
        base = self._serves @ self.base_kg_s
        flows = self._running_kg_s
        if self._options.base_air_by_zone:
            neediest_share = (self._serves * self.base_kg_s / flows).max(axis=1, initial=0.0)
            base = neediest_share.clip(0, 1) * (self._serves @ flows)
        if not self._allowed_ppm:
            return base
        room = _CO2_GAIN * self._one_change * (self._allowed_ppm - self._excess)
        entering_ppm = self._excess + (room - self._source) / flows
        dirtiest = np.where(self._serves, entering_ppm, np.inf).min(axis=1, initial=np.inf)
        share = 1 - dirtiest / self._returned(self._excess, flows).clip(1.0)
        return np.maximum(base, share.clip(0, 1) * (self._serves @ flows))

    def _single_zone(
        self, observation: Observation, index: int, too_warm_k: float, room: float
    ) -> float:
        """An integral loop on the outdoor air, which takes over what the coil has been doing."""
        (zone,) = self.loops[index].zones
        lift_k = room - observation.outdoor_temperature
        error_k = too_warm_k + self._options.free_cooling_k
        more_kg_s = _FREE_COOLING_GAIN * self._one_change[zone] * error_k / lift_k
        return max(self._free_kg_s[index] + more_kg_s, 0.0)
