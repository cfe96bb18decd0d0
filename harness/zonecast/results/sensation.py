"""Thermal sensation by ISO 7730: Fanger's predicted mean vote, and the share dissatisfied."""

import numpy as np
from numpy.typing import ArrayLike

from zonecast.base.psychrometry import saturation_pressure_pa
from zonecast.base.units import STEPS_PER_DAY, Array

# ISO 7730.
_W_M2_PER_MET = 58.15
_M2_K_W_PER_CLO = 0.155
_RADIATION_W_M2_K4 = 3.96e-8  # of a clothed, seated body
_MOVEMENT_M_S_PER_MET = 0.3  # above 1 met, by ISO 7730 and ASHRAE 55
_NEWTON_STEPS = 5  # enough for 1e-6 K

# EN 16798-1: winter and summer clothing, and the running mean outdoors that ends each season.
_SEASON_CLO = (1.0, 0.5)
_SEASON_ENDS_C = (10.0, 15.0)
_RUNNING_MEAN_MEMORY = 0.8


def relative_air_speed_m_s(room_speed_m_s: float, met: Array) -> Array:
    """The speed of the air past a body, which moves more as its activity rises."""
    return room_speed_m_s + _MOVEMENT_M_S_PER_MET * np.maximum(met - 1, 0.0)


def predicted_mean_vote(
    air: Array, radiant: Array, humidity_percent: Array, speed_m_s: ArrayLike, met: ArrayLike,
    clo: ArrayLike,
) -> Array:  # fmt: skip
    """From -3 (cold) to 3 (hot). These are the standard's equations 1 to 4, with no outer work.

    `speed_m_s` is the air speed relative to the body.
    """
    heat = _W_M2_PER_MET * np.asarray(met)
    insulation = _M2_K_W_PER_CLO * np.asarray(clo)
    area = np.where(insulation <= 0.078, 1 + 1.29 * insulation, 1.05 + 0.645 * insulation)
    skin = 35.7 - 0.028 * heat
    forced = 12.1 * np.sqrt(speed_m_s)
    clothing = (skin + air) / 2
    for _ in range(_NEWTON_STEPS):  # on clothing = skin - insulation * dry_loss(clothing)
        convection = np.maximum(2.38 * np.abs(clothing - air) ** 0.25, forced)
        radiation = _RADIATION_W_M2_K4 * ((clothing + 273) ** 4 - (radiant + 273) ** 4)
        dry_loss = area * (radiation + convection * (clothing - air))
        slope = 4 * _RADIATION_W_M2_K4 * (clothing + 273) ** 3
        slope += convection * np.where(convection > forced, 1.25, 1.0)
        clothing -= (clothing - skin + insulation * dry_loss) / (1 + insulation * area * slope)
    vapour_pa = humidity_percent / 100 * saturation_pressure_pa(air)
    diffusion = 3.05e-3 * (5733 - 6.99 * heat - vapour_pa)
    sweat = 0.42 * np.maximum(heat - _W_M2_PER_MET, 0.0)
    breath = 1.7e-5 * heat * (5867 - vapour_pa) + 0.0014 * heat * (34 - air)
    return (0.303 * np.exp(-0.036 * heat) + 0.028) * (heat - diffusion - sweat - breath - dry_loss)


def percent_dissatisfied(vote: Array) -> Array:
    """PPD, the standard's equation 5."""
    return 100 - 95 * np.exp(-0.03353 * vote**4 - 0.2179 * vote**2)


def seasonal_clothing_clo(outdoor_temperature: Array) -> Array:
    """By step. The running mean of the days before starts at the first day's mean."""
    daily = outdoor_temperature.reshape(-1, STEPS_PER_DAY).mean(axis=1)
    running = [daily[0]]
    for mean in daily[:-1]:
        running.append(mean + _RUNNING_MEAN_MEMORY * (running[-1] - mean))
    return np.interp(running, _SEASON_ENDS_C, _SEASON_CLO).repeat(STEPS_PER_DAY)
