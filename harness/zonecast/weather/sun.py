"""The sun's position, and its irradiance on each side of a building."""

import numpy as np
from numpy.typing import NDArray

from zonecast.units import Array
from zonecast.weather.records import Site

FACADES = ("north", "east", "south", "west", "roof")
_GROUND_ALBEDO = 0.2  # the engine's default


def sun_position(site: Site, times: NDArray[np.datetime64]) -> tuple[Array, Array]:
    """Zenith and azimuth in degrees, at local standard `times`."""
    import pandas as pd
    from pvlib.solarposition import ephemeris

    offset = np.timedelta64(round(site.utc_offset_h * 3600), "s")
    universal = pd.DatetimeIndex(times - offset, tz="UTC")
    position = ephemeris(universal, site.latitude, site.longitude)
    return position["zenith"].to_numpy(), position["azimuth"].to_numpy()


def facade_irradiance(
    site: Site, times: NDArray[np.datetime64], direct: Array, diffuse: Array
) -> Array:
    """W/m2 on each of `FACADES`, [time, facade], from direct normal and diffuse horizontal."""
    from pvlib.irradiance import get_total_irradiance

    zenith, azimuth = sun_position(site, times)
    direct = np.where(zenith < 90, direct, 0.0)
    horizontal = direct * np.cos(np.radians(zenith)) + diffuse
    walls = [
        get_total_irradiance(
            90, facing, zenith, azimuth, direct, horizontal, diffuse,
            dni_extra=1367.0, albedo=_GROUND_ALBEDO, model="perez",
        )["poa_global"]
        for facing in (0, 90, 180, 270)
    ]  # fmt: skip
    return np.nan_to_num(np.column_stack([*walls, horizontal]))
