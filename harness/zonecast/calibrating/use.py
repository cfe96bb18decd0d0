"""When a logged building is in use, by how many people, and at what temperatures."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from zonecast.base.period import WEEKDAYS
from zonecast.base.units import STEPS_PER_DAY, Array, Integers, Mask
from zonecast.calibrating.channels import Channels
from zonecast.identification.measured import counts_from_co2
from zonecast.thermal.model import DAY_KINDS, SCHEDULE_HOURS

Band = tuple[float, float]
Hours = dict[str, tuple[int, int]]  # by weekday, from and to
_PHANTOM_SHARE = 0.2  # of a full room. Fewer people are taken for the CO2 sensor's noise
_LEAST_SHARE = 0.3  # of the days on which someone is there, for an hour to be a working hour
_LEAST_SETBACK_K = 1.0  # a flatter week shows no hours of use
_DAYS_OF_KIND = (WEEKDAYS[:5], WEEKDAYS[5:6], WEEKDAYS[6:])
_SEASON_SHARE = 0.05  # of all energy, from which heating or cooling counts as holding a bound
_HELD_K = 1.0  # a set point that the room misses by more says nothing of its comfort
_WIDEST_COMFORT = (20.0, 26.0)  # EN 16798-1, category II
_LEAST_WIDTH_K = 1.0
_STANDBY_K = (2.0, 1.0)  # how far Pre-Comfort lies below and above Comfort, as in the paper
_SETBACK_K = 4.0  # the same for Economy


class Use(NamedTuple):
    hours: Hours
    occupants: Array  # [step], without gaps
    present: Mask  # [step]: whether anyone is there in those hours
    counted: bool  # whether the people are known, and not merely assumed


def head_counts(channels: Channels, co2: Array, air_flow: Array, volume_m3: float) -> Array:
    """NaN where they are not known."""
    if channels.offers("occupants"):
        return channels.values("occupants")
    if not channels.offers("co2"):
        return np.full(len(co2), np.nan)
    channels.guesses.append("the people are estimated from CO2")
    during_step = (co2 + np.append(co2[1:], co2[-1])) / 2
    counts = counts_from_co2(volume_m3, during_step, air_flow).round()
    return counts * (counts >= _PHANTOM_SHARE * np.nanquantile(counts, 0.99))


def read_use(channels: Channels, counts: Array, net_heat_w: Array, schedule_hours: Integers) -> Use:
    """`net_heat_w` is the heating less the cooling, and NaN in the log's gaps."""
    anyone = np.where(np.isnan(counts), np.nan, counts > 0)
    hours, working = _spans(_usual_week(anyone, schedule_hours, "mean") > _LEAST_SHARE)
    if hours:
        usual = np.nan_to_num(_usual_week(counts, schedule_hours, "median"))
        occupants = np.where(np.isnan(counts), usual[schedule_hours], counts)
        return Use(hours, occupants, working[schedule_hours] & (occupants > 0), counted=True)
    hours, working = _spans(_comfortable_hours(channels, net_heat_w, schedule_hours))
    present = working[schedule_hours]
    return Use(hours, present.astype(float), present, counted=False)


def _comfortable_hours(channels: Channels, net_heat_w: Array, schedule_hours: Integers) -> Mask:
    """Those in which the usual week is nearer to its warmest, or if it cools to its coolest.

    They shape the model's gains, so they are not taken from the days of its proof.
    """
    name = "setpoint" if channels.offers("setpoint") else "temperature"
    channels.guesses.append(
        f"the log shows no regular people, so the hours of use are taken from its {name}, and "
        "one person is there in all of them. Check the hours in the case"
    )
    known = np.flatnonzero(~np.isnan(net_heat_w))
    fitted = known[: 2 * len(known) // 3]
    week = _usual_week(channels.values(name)[fitted], schedule_hours[fitted], "median")
    week = pd.Series(week * np.sign(np.nansum(net_heat_w)))
    if not week.max() - week.min() >= _LEAST_SETBACK_K:
        return np.ones(SCHEDULE_HOURS, bool)
    return (week > (week.min() + week.max()) / 2).to_numpy()


def _usual_week(values: Array, schedule_hours: Integers, statistic: str) -> Array:
    by_hour = pd.Series(values).groupby(schedule_hours).agg(statistic)
    return by_hour.reindex(range(SCHEDULE_HOURS)).to_numpy()


def _spans(in_use: Mask) -> tuple[Hours, Mask]:
    """Each kind of day works from its first hour in use to its last."""
    working = np.zeros((DAY_KINDS, 24), bool)
    hours: Hours = {}
    for kind, day in enumerate(in_use.reshape(DAY_KINDS, 24)):
        if day.any():
            first, last = np.flatnonzero(day)[[0, -1]].tolist()
            working[kind, first : last + 1] = True
            hours |= dict.fromkeys(_DAYS_OF_KIND[kind], (first, last + 1))
    return hours, working.ravel()


def comfort_bands(
    channels: Channels, temperature: Array, present: Mask, net_heat_w: Array
) -> dict[str, Band]:
    """Heating days give the lower bound, and cooling days the upper. Else it is beyond the log."""
    present = present & ~np.isnan(temperature)
    if not present.any():
        present = ~np.isnan(temperature)
    daily_w = np.nansum(net_heat_w.reshape(-1, STEPS_PER_DAY), axis=1).repeat(STEPS_PER_DAY)
    coldest_in_use, warmest_in_use = np.quantile(temperature[present], [0.01, 0.99])
    bounds = [min(_WIDEST_COMFORT[0], coldest_in_use), max(_WIDEST_COMFORT[1], warmest_in_use)]
    for side, season in enumerate((daily_w > 0, daily_w < 0)):
        share = np.abs(daily_w[season]).sum() / np.abs(daily_w).sum()
        if share > _SEASON_SHARE and (present & season).any():
            bounds[side] = _held_bound(channels, temperature, present & season, heats=side == 0)
    lower = bounds[0]
    upper = max(bounds[1], lower + _LEAST_WIDTH_K)
    coldest, warmest = np.nanquantile(temperature, [0.01, 0.99])
    bands = {
        "comfort": (lower, upper),
        "precomfort": (lower - _STANDBY_K[0], upper + _STANDBY_K[1]),
        "economy": (min(lower - _SETBACK_K, coldest), max(upper + _SETBACK_K, warmest)),
    }
    return {name: tuple(np.round(band, 1).tolist()) for name, band in bands.items()}


def _held_bound(channels: Channels, temperature: Array, steps: Mask, heats: bool) -> float:
    """The logged set point if the room holds it, or else what it keeps for most of its time."""
    kept = float(np.quantile(temperature[steps], 0.25 if heats else 0.75))
    side = "lower" if heats else "upper"
    name = "cooling_setpoint" if not heats and channels.offers("cooling_setpoint") else "setpoint"
    if channels.offers(name):
        setpoint = float(pd.Series(channels.values(name)[steps]).median())
        if abs(setpoint - kept) <= _HELD_K:
            channels.guesses.append(f"the {side} bound of Comfort is taken from the set point")
            return setpoint
    channels.guesses.append(
        f"the {side} bound of Comfort is taken as {kept:.1f} °C, which the room kept for three "
        "quarters of its time in use. Check it in the case"
    )
    return kept
