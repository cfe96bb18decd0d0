"""The test reference years of Deutscher Wetterdienst, editions 2010 and 2015."""

import re

import numpy as np

from zonecast.base.errors import InputError
from zonecast.base.units import Array
from zonecast.weather.records import COLUMN, QUANTITIES, Records, Site, gridded
from zonecast.weather.sun import common_dates, direct_normal, mean_height

_TITLES = re.compile(r"^ *((?:RG +IS|RW +HW) +MM +DD +HH .*)\n\s*\*\*\*.*$", re.MULTILINE)
_NEEDED = ("MM", "DD", "HH", "t", "p", "RF", "WR", "WG", "N", "B", "D", "A")


def is_dwd(text: str) -> bool:
    return _TITLES.search(text[:20_000].replace("\t", " ")) is not None


def parse_dwd(text: str, source: str) -> Records:
    text = text.replace("\t", " ")
    titles = _TITLES.search(text)
    assert titles is not None
    names = titles[1].split()
    if absent := [name for name in _NEEDED if name not in names]:
        raise InputError(f"{source}: the column titles lack {', '.join(absent)}.")
    lines = []
    rows = []
    first_line = text.count("\n", 0, titles.end()) + 1
    for number, line in enumerate(text[titles.end() :].split("\n"), start=first_line):
        if cells := line.replace(",", ".").split():
            try:
                rows.append([float(cell) for cell, _ in zip(cells, names, strict=True)])
            except ValueError:
                message = f"{source}, line {number}: expected {len(names)} numbers."
                raise InputError(message) from None
            lines.append(number)
    if not rows:
        raise InputError(f"{source}: there are no rows of weather data after the header.")

    table = dict(zip(names, np.array(rows).T, strict=True))
    site = _site(text[: titles.start()], source)
    values = np.full((len(rows), len(QUANTITIES)), np.nan)
    cover = np.where(table["N"] <= 8, np.round(table["N"] * 10 / 8), np.nan)
    for name, column in {
        "dry bulb temperature": table["t"],
        "relative humidity": table["RF"],
        "pressure": table["p"] * 100,
        "infrared radiation": table["A"],
        "direct radiation": table["B"],  # on the horizontal, until converted below
        "diffuse radiation": table["D"],
        "wind direction": table["WR"] % 999,  # 999 means variable
        "wind speed": table["WG"],
        "total sky cover": cover,
        "opaque sky cover": cover,
    }.items():
        values[:, COLUMN[name]] = column
    zeros = np.zeros(len(rows))
    stamps = np.column_stack([zeros, table["MM"], table["DD"], table["HH"], zeros])
    records = gridded(source, site, lines, stamps, values)
    computed = "IK" in table and bool(np.median(table["IK"]) == 9)
    _convert_radiation(records, "instant" if computed else "solar" if "IK" in table else "clock")
    return records


def _convert_radiation(records: Records, time_base: str) -> None:
    """Turn DWD's horizontal beam and diffuse light into an EPW's hourly means, beam normal.

    A 2010 file holds either computed values for the `instant` on the hour, or measured means of
    the hour before in `solar` time. A 2015 file holds means of the hour before by the `clock`.
    """
    from pvlib.solarposition import equation_of_time_spencer71

    site = records.site
    values = records.values.reshape(-1, len(QUANTITIES))
    dates = common_dates(records.days)
    middles_h = np.arange(len(values)) + 0.5
    ahead_h = np.full(len(values), 0.5 if time_base == "instant" else 0.0)
    if time_base == "solar":
        day_of_year = np.repeat([day.timetuple().tm_yday for day in dates], 24)
        ahead_h = 1 - site.longitude / 15 - equation_of_time_spencer71(day_of_year) / 60
    beam, diffuse = (
        np.interp(middles_h, middles_h + ahead_h, values[:, COLUMN[name]])
        for name in ("direct radiation", "diffuse radiation")
    )
    height = mean_height(site, dates, per_hour=1)
    direct = direct_normal(beam, height)
    total = np.where(height > 0, beam + diffuse, 0.0)
    values[:, COLUMN["global radiation"]] = _whole(total)
    values[:, COLUMN["direct radiation"]] = _whole(direct)
    values[:, COLUMN["diffuse radiation"]] = _whole((total - direct * height).clip(0))


def _site(header: str, source: str) -> Site:
    if place := re.search(r"Lage: *(\d+)\D+(\d+)\D+(\d+)\D+(\d+)\D+?(-?\d+) Meter", header):
        north, north_minutes, east, east_minutes, elevation = map(float, place.groups())
        station = re.search(r"Station: *(.+?) +WMO", header)
        name = station[1] if station else "DWD test reference year"
        latitude = north + north_minutes / 60
        longitude = east + east_minutes / 60
    elif grid := re.search(
        r"Rechtswert *: *(\d+).*?Hochwert *: *(\d+).*?henlage *: *(-?\d+)", header, re.DOTALL
    ):
        easting, northing, elevation = map(float, grid.groups())
        name = "DWD test reference year"
        latitude, longitude = from_lambert(easting, northing)
    else:
        raise InputError(f"{source}: the header gives neither 'Lage' nor 'Rechtswert, Hochwert'.")
    return Site(name, round(latitude, 4), round(longitude, 4), 1.0, elevation)


def from_lambert(easting_m: float, northing_m: float) -> tuple[float, float]:
    """Latitude and longitude of a point in ETRS89 Lambert conformal conic (EPSG:3034)."""
    radius_m = 6378137.0
    eccentricity = 0.0818191910428

    def flattening(latitude: Array) -> Array:
        sine = eccentricity * np.sin(latitude)
        return ((1 - sine) / (1 + sine)) ** (eccentricity / 2)

    parallels = np.radians([35.0, 65.0, 52.0])  # two standard parallels, and the origin's
    scale = np.cos(parallels) / np.sqrt(1 - (eccentricity * np.sin(parallels)) ** 2)
    tangent = np.tan(np.pi / 4 - parallels / 2) / flattening(parallels)
    cone = np.log(scale[0] / scale[1]) / np.log(tangent[0] / tangent[1])
    unit_m = radius_m * scale[0] / (cone * tangent[0] ** cone)
    east = easting_m - 4e6
    south = unit_m * tangent[2] ** cone - (northing_m - 2.8e6)
    own_tangent = (np.hypot(east, south) / unit_m) ** (1 / cone)
    latitude = parallels[2]
    for _ in range(6):
        latitude = np.pi / 2 - 2 * np.arctan(own_tangent * flattening(latitude))
    return float(np.degrees(latitude)), float(10 + np.degrees(np.arctan2(east, south) / cone))


def _whole(values: Array) -> Array:
    """Rounded, such that a half goes the same way whatever the processor's last digits."""
    return values.round(6).round()
