"""A log as one room with a radiator and supply air, which is what controllers know."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from zonecast.base.errors import InputError
from zonecast.base.period import Period
from zonecast.base.units import AIR_HEAT_CAPACITY, WATER_HEAT_CAPACITY, Array, Integers, Mask
from zonecast.calibrating import use
from zonecast.calibrating.channels import Channels
from zonecast.calibrating.supply import USUAL_PEAK_W_M2, Supply
from zonecast.identification.measured import bridged, counts_from_co2
from zonecast.thermal.model import AIR, AIR_LOOP, FACADES, NODES, RADIATOR, RcModel
from zonecast.thermal.prediction import Log, schedule_hours
from zonecast.thermal.replay import course_of

ZONE = "room"
_CEILING_M = 3.0
_SUPPLY_WATER_C = 55.0
_RESERVE = 1.1  # of the equipment, over the most that the log shows
_EMITTER_K = 7.0  # above the room at full output, as a heated floor is
_COOLING_K = 10.0  # how much colder than the room the air is that stands for a cooling power
_LEAST_SHARE = 0.01  # of all energy. A smaller heating or cooling is taken as none
_PHANTOM_SHARE = 0.2  # of a full room. Fewer people are taken for the CO2 sensor's noise
_HELD_K = 1.0  # a set point that the room misses by more says nothing of its comfort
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
        after = np.where(np.isnan(np.roll(states, -1, axis=0)), states, np.roll(states, -1, axis=0))
        air, radiator = ((states + after) / 2)[:, [AIR, RADIATOR]].T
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
    temperature = channels.values("temperature")
    nothing = np.zeros(len(temperature))
    optional = {name: channels.has(name) for name in ("sun", "occupants", "co2")}
    sun = channels.values("sun").clip(0) if optional["sun"] else nothing
    outdoor = channels.values("outdoor_temperature")
    given = [outdoor, sun, *vars(supply).values(), temperature]
    (outdoor, sun, *heat, filled), interrupted = bridged(np.column_stack(given))
    supply = Supply(*heat)
    known = ~interrupted
    if not known.any():
        raise InputError(f"{channels.log.source}: its temperatures and its heat share no time.")

    # Air that is warmer than the room counts as heating, since the case's air has one temperature.
    warming_w = supply.air_w(filled).clip(0)
    air_flow = supply.air_flow * (warming_w == 0)
    heating_w = supply.heating_w + warming_w
    cooling_w = supply.cooling_w - supply.air_w(filled).clip(max=0)
    total_w = (heating_w + cooling_w)[known].sum()
    if not total_w > 0:
        raise InputError(f"{channels.log.source}: it neither heats nor cools at any time.")
    heats = supply.heating_w[known].any() or warming_w[known].sum() > _LEAST_SHARE * total_w
    if floor_m2 is None:
        floor_m2 = float(
            f"{np.quantile((heating_w + cooling_w)[known], 0.99) / USUAL_PEAK_W_M2:.2g}"
        )
        floor_m2 = max(floor_m2, 1.0)
        channels.guesses.append(
            f"the floor area is taken as {floor_m2:g} m2, from a peak of {USUAL_PEAK_W_M2:g} W/m2. "
            "Give --floor-area-m2"
        )
    supply_air = float(np.median(filled[known])) - _COOLING_K
    if ventilated := bool(air_flow[known].any()):
        supply_air = np.average(supply.supply_air_temperature, weights=air_flow * cooling_w * known)
    supply_air = round(float(np.clip(supply_air, 0, 50)), 1)
    supplied_w = np.zeros((len(temperature), 1, NODES))
    supplied_w[:, 0, RADIATOR] = heating_w * heats
    supplied_w[:, 0, AIR] = (
        AIR_HEAT_CAPACITY * air_flow * (supply.supply_air_temperature - supply_air)
    )
    supplied_w[:, 0, AIR] -= supply.cooling_w

    hours = schedule_hours(day_types)
    volume_m3 = _CEILING_M * floor_m2
    co2 = channels.values("co2") if optional["co2"] else nothing * np.nan
    mostly_heats = heating_w[known].sum() > cooling_w[known].sum()
    known_steps = np.flatnonzero(known)
    fitted = np.arange(len(known)) < known_steps[2 * len(known_steps) // 3]
    occupants = _counts(channels, co2, air_flow, volume_m3)
    if counted := bool((in_use := use.hours_with_people(occupants, hours)).hours):
        usual = pd.Series(occupants).groupby(hours).transform("median").fillna(0)
        occupants = np.where(np.isnan(occupants), usual, occupants)
    else:
        in_use = _hours_without_counts(channels, fitted, hours, mostly_heats)
        occupants = in_use.working.astype(float)
    log = Log(
        zones=(ZONE,),
        outdoor_temperature=outdoor.copy(),
        irradiance=np.column_stack([*[nothing] * (FACADES - 1), sun]),
        temperature=np.where(interrupted, np.nan, temperature)[:, None],
        co2=co2[:, None],
        occupants=occupants[:, None],
        flows=np.column_stack([air_flow, nothing])[:, None],
        day_types=day_types,
        supplied_w=supplied_w,
        interrupted=interrupted,
    )
    people = max(float(np.ceil(np.quantile(occupants[known], 0.99))), 1.0)
    cooling_flow = cooling_w / (AIR_HEAT_CAPACITY * (filled - supply_air).clip(_COOLING_K / 2))
    keys = {
        "floor_area_m2": floor_m2,
        "people": people,
        "max_air_flow": _RESERVE * np.maximum(air_flow, cooling_flow)[known].max(),
        "supply_air_temperature": supply_air,
        **_radiator(_RESERVE * heats * heating_w[known].max(), float(filled[known].mean())),
    }
    if not (ventilated and optional["co2"]):
        keys["leakage_per_h"] = max(_AIRY_PER_H, _AIRY_M3_H_PERSON * people / volume_m3)
    present = in_use.working & (occupants > 0) & known
    bound = _held_bound(channels, filled, present, mostly_heats)
    bounds = (bound, None) if mostly_heats else (None, bound)
    return Room(
        period=channels.period,
        log=log,
        keys={key: float(f"{value:.4g}") for key, value in keys.items()},
        hours=in_use.hours,
        bands=use.comfort_bands(log.temperature[:, 0], present, *bounds),
        counted=counted,
        ventilated=ventilated,
    )


def _radiator(most_w: float, room_c: float) -> dict[str, float]:
    """One that keeps up `most_w` at full flow. It stays cool, so it starts with little more."""
    if not most_w:
        return {"max_water_flow": 0.0}
    cooled_k = max(_SUPPLY_WATER_C - room_c - _EMITTER_K, _EMITTER_K)
    return {
        "max_water_flow": most_w / (WATER_HEAT_CAPACITY * cooled_k),
        "radiator_w_k": most_w / _EMITTER_K,
    }


def _counts(channels: Channels, co2: Array, air_flow: Array, volume_m3: float) -> Array:
    """NaN where they are not known."""
    if channels.has("occupants"):
        return channels.values("occupants")
    if not channels.has("co2"):
        return co2
    channels.guesses.append("the people are estimated from CO2")
    during_step = (co2 + np.append(co2[1:], co2[-1])) / 2
    counts = counts_from_co2(volume_m3, during_step, air_flow).round()
    return counts * (counts >= _PHANTOM_SHARE * np.nanquantile(counts, 0.99))


def _hours_without_counts(
    channels: Channels, fitted: Mask, hours: Integers, heats: bool
) -> use.Use:
    """They shape the model's gains, so they are not taken from the days of its proof."""
    name = "setpoint" if channels.has("setpoint") else "temperature"
    channels.guesses.append(
        f"the log shows no regular people, so the hours of use are taken from its {name}, and "
        "one person is there in all of them. Check the hours in the case"
    )
    return use.hours_of_comfort(np.where(fitted, channels.values(name), np.nan), hours, heats)


def _held_bound(channels: Channels, temperature: Array, present: Mask, heats: bool) -> float:
    """The logged set point if the room holds it, or else what it keeps for most of its time."""
    kept = float(np.quantile(temperature[present], 0.25 if heats else 0.75))
    name = "cooling_setpoint" if not heats and channels.has("cooling_setpoint") else "setpoint"
    if channels.has(name):
        setpoint = float(pd.Series(channels.values(name)[present]).median())
        if abs(setpoint - kept) <= _HELD_K:
            channels.guesses.append("the Comfort band is taken from the set point")
            return setpoint
    channels.guesses.append(
        f"the Comfort band is taken to end at {kept:.1f} °C, which the room kept for three "
        "quarters of its time in use. Check it in the case"
    )
    return kept
