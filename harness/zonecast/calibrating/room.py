"""A log as one room with a radiator and supply air, which is what controllers know."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from zonecast.base.errors import InputError
from zonecast.base.period import Period
from zonecast.base.units import AIR_HEAT_CAPACITY, WATER_HEAT_CAPACITY, Array, Integers
from zonecast.calibrating import use
from zonecast.calibrating.channels import Channels
from zonecast.calibrating.equipment import equipment_for
from zonecast.calibrating.supply import USUAL_PEAK_W_M2, Supply
from zonecast.identification.measured import bridged
from zonecast.thermal.model import AIR, AIR_LOOP, FACADES, RADIATOR, RcModel
from zonecast.thermal.prediction import Log, schedule_hours
from zonecast.thermal.replay import course_of

ZONE = "room"
_CEILING_M = 3.0
_AIRY_PER_H = 1.0  # the leakage where the log tells nothing of the air, so that none asks for it
_AIRY_M3_H_PERSON = 50.0


@dataclass(frozen=True)
class Room:
    period: Period
    log: Log  # its heat is `supplied_w`, apart from the supply air's
    keys: dict[str, Any]  # of its table in the case
    hours: dict[str, tuple[int, int]]
    bands: dict[str, use.Band]
    counted: bool
    ventilated: bool  # whether its supply air is real, and no stand-in for a cooling power

    def as_flows(self, model: RcModel) -> Array:
        """[step, air or water]: the flows that give this model the logged heat."""
        log = self.log
        assert log.supplied_w is not None
        states = course_of(model, log).replay().states[:, 0]
        after = np.roll(states, -1, axis=0)
        during = np.where(np.isnan(after), states, (states + after) / 2)
        air, radiator = during[:, [AIR, RADIATOR]].T
        supply_air, supply_water = model.network.supply[0]
        cooling_w_kg_s = AIR_HEAT_CAPACITY * (air - supply_air).clip(1.0)
        air_flow = log.flows[:, 0, AIR_LOOP] - log.supplied_w[:, 0, AIR] / cooling_w_kg_s
        heating_w_kg_s = WATER_HEAT_CAPACITY * (supply_water - radiator).clip(1.0)
        water_flow = log.supplied_w[:, 0, RADIATOR] / heating_w_kg_s
        most = self.keys["max_air_flow"], self.keys["max_water_flow"]
        return np.column_stack([air_flow, water_flow]).clip(0, most)


def read_room(
    channels: Channels, supply: Supply, floor_m2: float | None, day_types: Integers
) -> Room:
    measured = channels.values("temperature")
    nothing = np.zeros(len(measured))
    co2 = channels.values("co2") if channels.offers("co2") else nothing * np.nan
    sun = channels.values("sun").clip(0) if channels.offers("sun") else nothing
    inputs = [measured, channels.values("outdoor_temperature"), sun, *vars(supply).values()]
    (temperature, outdoor, sun, *supplied), interrupted = bridged(np.column_stack(inputs))
    known = ~interrupted
    if not known.any():
        raise InputError(f"{channels.log.source}: its temperatures and its heat share no time.")
    equipment = equipment_for(Supply(*supplied), temperature, known)
    load_w = (equipment.heating_w + equipment.cooling_w)[known]
    if not load_w.any():
        raise InputError(f"{channels.log.source}: it neither heats nor cools at any time.")
    floor_m2 = floor_m2 or _guessed_floor_m2(channels, load_w)
    volume_m3 = _CEILING_M * floor_m2

    counts = use.head_counts(channels, co2, equipment.air_flow, volume_m3)
    net_heat_w = np.where(known, equipment.heating_w - equipment.cooling_w, np.nan)
    in_use = use.read_use(channels, counts, net_heat_w, schedule_hours(day_types))
    people = max(float(np.ceil(np.quantile(in_use.occupants[known], 0.99))), 1.0)
    keys = {"floor_area_m2": floor_m2, "people": people, **equipment.keys}
    ventilated = bool(equipment.air_flow[known].any())
    if not (ventilated and channels.offers("co2")):
        keys["leakage_per_h"] = max(_AIRY_PER_H, _AIRY_M3_H_PERSON * people / volume_m3)
    log = Log(
        zones=(ZONE,),
        outdoor_temperature=outdoor,
        irradiance=np.column_stack([*[nothing] * (FACADES - 1), sun]),
        temperature=np.where(known, measured, np.nan)[:, None],
        co2=co2[:, None],
        occupants=in_use.occupants[:, None],
        flows=np.column_stack([equipment.air_flow, nothing])[:, None],
        day_types=day_types,
        supplied_w=equipment.supplied_w[:, None],
        interrupted=interrupted,
    )
    return Room(
        period=channels.period,
        log=log,
        keys={key: float(f"{value:.4g}") for key, value in keys.items()},
        hours=in_use.hours,
        bands=use.comfort_bands(channels, log.temperature[:, 0], in_use.present, net_heat_w),
        counted=in_use.counted,
        ventilated=ventilated,
    )


def _guessed_floor_m2(channels: Channels, load_w: Array) -> float:
    peak_w = np.quantile(load_w, 0.99)
    floor_m2 = max(float(f"{peak_w / USUAL_PEAK_W_M2:.2g}"), 1.0)
    channels.guesses.append(
        f"the floor area is taken as {floor_m2:g} m2, from a peak of {USUAL_PEAK_W_M2:g} W/m2. "
        "Give --floor-area-m2"
    )
    return floor_m2
