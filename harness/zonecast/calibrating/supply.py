"""The heating and cooling in a log, whichever way it was measured."""

from dataclasses import dataclass

import numpy as np

from zonecast.base.errors import InputError, suggest
from zonecast.base.units import AIR_HEAT_CAPACITY, STEPS_PER_DAY, WATER_HEAT_CAPACITY, Array
from zonecast.calibrating.channels import Channels
from zonecast.calibrating.roles import own_columns

USUAL_PEAK_W_M2 = 60.0  # of heating or cooling: it sizes what the log does not tell
USUAL_SUPPLY_AIR_C = 18.0
_USUAL_FLOOR_M2 = 100.0
_COLD_AIR_K = 5.0  # below the room
_STILL_SHARE = 0.02  # of the greatest flow
_FAILED_STEPS = 16  # of a day
_WATER_ROLES = ("water_flow", "supply_water_temperature", "return_water_temperature")


@dataclass(frozen=True)
class Supply:
    """Each is [step], and NaN in a gap."""

    heating_w: Array
    cooling_w: Array  # apart from the supply air's
    air_flow: Array
    supply_air_temperature: Array

    def air_w(self, temperature: Array) -> Array:
        """What the supply air brings to a room of this temperature."""
        return AIR_HEAT_CAPACITY * self.air_flow * (self.supply_air_temperature - temperature)


def read_supply(channels: Channels, capacity_kw: float | None, floor_m2: float | None) -> Supply:
    """What was chosen comes first. Otherwise a meter beats flows, and flows beat a valve.

    Only supply air beats a cooling meter, since that often serves other rooms too.
    """
    nothing = np.zeros(channels.period.steps)
    capacity_w = 1000 * (capacity_kw or 0) or USUAL_PEAK_W_M2 * (floor_m2 or _USUAL_FLOOR_M2)
    heater = _source(channels, "heating", "water_flow", "valve")
    cooler = _source(channels, "air_flow", "cooling", "cooling_valve")
    if not heater and not cooler:
        raise InputError(
            f"{channels.log.source}: which column has the heating or the cooling? Give --column "
            "ROLE=COLUMN for one of heating, cooling, valve and cooling_valve, or for a flow and "
            f"its temperatures. {suggest('', channels.log.readers)}"
        )
    heating_w = cooling_w = air_flow = nothing
    supply_air = nothing + USUAL_SUPPLY_AIR_C
    by_share = heater == "valve" or cooler == "cooling_valve"
    if heater == "water_flow" and all(map(channels.has, _WATER_ROLES)):
        flow, supplied, returned = map(channels.values, _WATER_ROLES)
        net_w = WATER_HEAT_CAPACITY * flow * (supplied - returned)
        heating_w = net_w.clip(0)
        cooling_w = (-net_w).clip(0) * (np.nansum(net_w) < 0)  # else it is the sensors' noise
    elif heater == "water_flow":
        by_share = True
        flow = channels.values(heater)
        heating_w = capacity_w * flow / (np.nanmax(flow) or 1.0)
    elif heater:
        heating_w = channels.values(heater) * (capacity_w if heater == "valve" else 1)
    if cooler == "air_flow":
        air_flow = channels.values(cooler)
        if channels.has("supply_air_temperature"):
            supply_air = channels.values("supply_air_temperature")
            air_flow = _without_failures(channels, air_flow, supply_air)
        else:
            channels.guesses.append(
                f"the supply air is taken to have {USUAL_SUPPLY_AIR_C:g} °C. If that is wrong, "
                "give --column supply_air_temperature=COLUMN, or a number in place of the column"
            )
    elif cooler:
        cooling_w = channels.values(cooler) * (capacity_w if cooler == "cooling_valve" else 1)
    if by_share and not capacity_kw:
        channels.guesses.append(
            f"a full valve or flow is taken to give {capacity_w / 1000:g} kW, so kWh are a guess, "
            "while shares are not. Give --capacity-kw"
        )
    if capacity_kw and not by_share:
        raise InputError("--capacity-kw has no effect, since the heat is not taken from a valve.")
    return Supply(heating_w, cooling_w, air_flow, supply_air)


def _without_failures(channels: Channels, air_flow: Array, supply_air: Array) -> Array:
    """A flow meter has failed if it shows nothing for hours while the supply air is cold."""
    flows = np.nan_to_num(air_flow).reshape(-1, STEPS_PER_DAY)
    cold = (channels.values("temperature") - supply_air > _COLD_AIR_K).reshape(flows.shape)
    still = flows < _STILL_SHARE * flows.max()
    # A duct that is cold at all hours, as before a closed damper, tells nothing.
    tells = cold[still].mean() < 0.5 if still.any() else False
    failed = tells & ((cold & still).sum(axis=1) >= _FAILED_STEPS)
    if failed.any():
        channels.guesses.append(
            f"on {failed.sum()} days the air flow reads nothing for hours while the supply air is "
            "cold. That is taken for a failed meter, and those days are left out"
        )
    return np.where(failed.repeat(STEPS_PER_DAY), np.nan, air_flow)


def _source(channels: Channels, *names: str) -> str | None:
    chosen = [name for name in names if channels.is_chosen(name)]
    if len(chosen) > 1:
        raise InputError(f"--column: give either {chosen[0]} or {chosen[1]}, not both.")
    found = [name for name in names if channels.has(name)]
    if "air_flow" in found and not chosen and not _air_is_known(channels):
        found.remove("air_flow")
        channels.guesses.append(
            "the air flow is not used, since its temperature is unknown. Give --column "
            "supply_air_temperature=COLUMN, or a number in place of the column"
        )
    return next(iter(chosen or found), None)


def _air_is_known(channels: Channels) -> bool:
    """A run's own air has the usual temperature, unless it is that of a model's own HVAC."""
    of_own_hvac = (".heating_kwh", ".cooling_kwh")
    is_run = own_columns("air_flow", channels.columns("air_flow")) and not any(
        column.endswith(of_own_hvac) for column in channels.log.readers
    )
    return bool(is_run) or channels.has("supply_air_temperature")
