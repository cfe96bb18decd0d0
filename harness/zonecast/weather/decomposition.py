"""Direct and diffuse radiation from the global: global = direct * sun's height + diffuse."""

import numpy as np

from zonecast.base.units import Array, Mask
from zonecast.weather.records import Records
from zonecast.weather.sun import common_dates, direct_normal, mean_height

_DAYLIGHT_W_M2 = 20.0  # less than this may be a sensor's offset


def decompose(records: Records, total: Array, direct: Array, diffuse: Array) -> list[str]:
    """Fill in `direct` and `diffuse` [record] where only `total` tells them. Returns notes."""
    no_direct, no_diffuse = _lacking(total, direct, diffuse, len(records.days))
    direct[no_direct] = diffuse[no_diffuse] = np.nan  # a gap, where the global is missing too
    no_direct = no_direct & ~np.isnan(total)
    no_diffuse = no_diffuse & ~np.isnan(total)
    if not (no_direct | no_diffuse).any():
        return []
    from pvlib.irradiance import erbs

    dates = common_dates(records.days)
    total = total.clip(0)
    height = mean_height(records.site, dates, records.per_hour)
    day_of_year = np.repeat([day.timetuple().tm_yday for day in dates], 24 * records.per_hour)
    modelled = erbs(total, np.degrees(np.arccos(height)), day_of_year)["dhi"]
    beam = total - np.where(no_diffuse, modelled, diffuse)
    np.copyto(direct, direct_normal(beam, height).round(), where=no_direct)
    np.copyto(diffuse, (total - direct * height).clip(0).round(), where=no_diffuse)
    ways = (
        (no_direct & no_diffuse, "direct and diffuse", "global, by the Erbs model"),
        (no_direct & ~no_diffuse, "direct", "global and the diffuse"),
        (no_diffuse & ~no_direct, "diffuse", "global and the direct"),
    )
    return [
        f"{where.sum()} values of {derived} radiation were derived from the {given}"
        for where, derived, given in ways
        if where.any()
    ]


def _lacking(total: Array, direct: Array, diffuse: Array, days: int) -> tuple[Mask, Mask]:
    """Zeros stand for missing values where they leave daylight unexplained: in both columns for
    a whole day, or in one throughout the file."""

    def on_that_day(seen: Mask) -> Mask:
        return seen.reshape(days, -1).any(axis=1).repeat(len(seen) // days)

    has_direct = (direct > 0).any()
    has_diffuse = (diffuse > 0).any()
    if has_direct == has_diffuse:
        blank = on_that_day(total > _DAYLIGHT_W_M2) & ~on_that_day((direct > 0) | (diffuse > 0))
        return np.isnan(direct) | blank, np.isnan(diffuse) | blank
    no_direct = not has_direct and (total - diffuse > _DAYLIGHT_W_M2).any()
    return np.isnan(direct) | no_direct, np.isnan(diffuse) | (not has_diffuse)
