"""Solar panels, by pvlib's PVWatts model."""

from functools import partial

import numpy as np

from zonecast.base.cache import cached_array, digest, source_digest
from zonecast.base.units import STEP_H, STEP_S, Array
from zonecast.case.site import PvSection
from zonecast.plants.devices import Device, Values, named
from zonecast.plants.interface import Conditions
from zonecast.weather.sun import plane_irradiance

# PVWatts' standard module and inverter.
_POWER_PER_K = -0.0037
_NOMINAL_CELL_C = 45.0
_INVERTER_EFFICIENCY = 0.96


class Pv(Device):
    generation = (named("pv_kwh"),)

    def __init__(self, power_kw: Array) -> None:
        self.power_kw = power_kw

    def step(self, step: int, values: Values) -> Values:
        return {"pv_kwh": STEP_H * self.power_kw[step]}


def build(conditions: Conditions) -> Pv | None:
    if (section := conditions.case.pv) is None:
        return None
    weather = conditions.weather
    if section.azimuth_deg is None:
        azimuth_deg = 180.0 if weather.site.latitude >= 0 else 0.0
        section = section.model_copy(update={"azimuth_deg": azimuth_deg})
    conditions.notes.append(
        f"The panels are tilted by {section.tilt_deg:g}°, face {section.azimuth_deg:g}° from "
        f"north, and lose {100 * section.loss_share:g} %"
    )
    inputs = weather.site, weather.direct, weather.diffuse, weather.outdoor_temperature
    key = digest(source_digest("weather", "plants"), section, conditions.period.start, *inputs)
    return Pv(cached_array("pv", key, partial(_power_kw, section, conditions)))


def _power_kw(section: PvSection, conditions: Conditions) -> Array:
    from pvlib import inverter, pvsystem, temperature

    weather = conditions.weather
    step = np.timedelta64(int(STEP_S), "s")
    ends = conditions.period.times()[0] + step * np.arange(1, len(weather.direct) + 1)
    facing = [(section.tilt_deg, section.azimuth_deg or 0.0)]
    sun = plane_irradiance(weather.site, ends, weather.direct, weather.diffuse, facing)[:, 0]
    cell_c = temperature.ross(sun, weather.outdoor_temperature, _NOMINAL_CELL_C)
    direct_kw = (1 - section.loss_share) * pvsystem.pvwatts_dc(
        sun, cell_c, section.peak_kw, _POWER_PER_K
    )
    most_kw = (section.inverter_kw or section.peak_kw) / _INVERTER_EFFICIENCY
    return inverter.pvwatts(direct_kw, most_kw, _INVERTER_EFFICIENCY)
