"""The sun's position, and its irradiance on each side of a building."""

from collections.abc import Sequence
from datetime import date

import numpy as np
from numpy.typing import NDArray

from zonecast.base.units import Array
from zonecast.weather.records import Site

FACADES = ("north", "east", "south", "west", "roof")
_GROUND_ALBEDO = 0.2  # the engine's default
_LOWEST_SUN = np.sin(np.radians(3.0))  # below this, beam light counts as diffuse
_YEAR = 2019  # any common year


def sun_position(site: Site, times: NDArray[np.datetime64]) -> tuple[Array, Array]:
    """Zenith and azimuth in degrees, at local standard `times`."""
    import pandas as pd
    from pvlib.solarposition import ephemeris

    offset = np.timedelta64(round(site.utc_offset_h * 3600), "s")
    universal = pd.DatetimeIndex(times - offset, tz="UTC")
    position = ephemeris(universal, site.latitude, site.longitude)
    return position["zenith"].to_numpy(), position["azimuth"].to_numpy()


def common_dates(days: Sequence[tuple[int, int]]) -> list[date]:
    """For the sun's position on each (month, day), which hardly depends on the year."""
    return [date(_YEAR, month, min(day, 28) if month == 2 else day) for month, day in days]


def mean_height(site: Site, dates: Sequence[date], per_hour: int) -> Array:
    """The sine of the sun's elevation, or 0 at night, as a mean over each record's interval."""
    sample_s = 600 // per_hour  # six to a record
    seconds = np.arange(sample_s // 2, 86400, sample_s).astype("timedelta64[s]")
    times = (np.array(dates, dtype="datetime64[s]")[:, None] + seconds).ravel()
    zenith, _ = sun_position(site, times)
    return np.cos(np.radians(zenith)).clip(0).reshape(-1, 6).mean(axis=1)


def direct_normal(beam: Array, height: Array) -> Array:
    """From the `beam` on the horizontal, and no more than a clear sky lets through."""
    return np.where(height > _LOWEST_SUN, beam / height.clip(_LOWEST_SUN), 0.0).clip(0, 1050)


def facade_irradiance(
    site: Site, times: NDArray[np.datetime64], direct: Array, diffuse: Array
) -> Array:
    """W/m2 on each of `FACADES`, [time, facade], from direct normal and diffuse horizontal."""
    walls = [(90, facing) for facing in (0, 90, 180, 270)]
    return plane_irradiance(site, times, direct, diffuse, [*walls, (0, 0)])


def plane_irradiance(
    site: Site,
    times: NDArray[np.datetime64],
    direct: Array,
    diffuse: Array,
    planes: Sequence[tuple[float, float]],
) -> Array:
    """W/m2 as [time, plane], on planes with a tilt and an azimuth in degrees."""
    from pvlib.irradiance import get_total_irradiance

    zenith, azimuth = sun_position(site, times)
    direct = np.where(zenith < 90, direct, 0.0)
    horizontal = direct * np.cos(np.radians(zenith)) + diffuse
    totals = [
        get_total_irradiance(
            tilt, facing, zenith, azimuth, direct, horizontal, diffuse,
            dni_extra=1367.0, albedo=_GROUND_ALBEDO, model="perez",
        )["poa_global"] if tilt else horizontal
        for tilt, facing in planes
    ]  # fmt: skip
    return np.nan_to_num(np.column_stack(totals))
