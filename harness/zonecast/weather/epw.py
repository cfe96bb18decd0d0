"""The EnergyPlus weather format: a tolerant reader and a strict writer."""

import calendar
import csv
import re
from collections.abc import Sequence
from datetime import date

import numpy as np

from zonecast.base.errors import InputError
from zonecast.base.units import Array
from zonecast.weather.records import COLUMN, QUANTITIES, Records, Site, gridded

_FIRST_VALUE = 6  # after year, month, day, hour, minute and the source flags
_FEWEST_FIELDS = _FIRST_VALUE + COLUMN["diffuse radiation"] + 1
_LOCATION_FIELDS = 9
_STATION_NUMBER = re.compile(r"\d{6}")
_LOCATION = re.compile(r'^\W*LOCATION"? *([,;\t|])', re.IGNORECASE | re.MULTILINE)


def is_epw(text: str) -> bool:
    return _LOCATION.search(text[:10_000]) is not None


def parse_epw(text: str, source: str) -> Records:
    location = _LOCATION.search(text)
    assert location is not None
    header: dict[str, list[str]] = {}
    lines = []
    rows = []
    for number, line in enumerate(text.split("\n"), start=1):
        cells = _cells(line, location[1])
        if cells and cells[0].strip().isdigit():
            lines.append(number)
            rows.append(cells)
        elif cells and not rows:
            header.setdefault(cells[0].strip().upper(), cells[1:])
    notes: list[str] = []
    if len(rows) > 1 and len(rows[-1]) < _FEWEST_FIELDS <= len(rows[-2]):
        notes.append(f"line {lines.pop()} is cut off and was skipped")
        rows.pop()
    if not rows:
        raise InputError(f"{source}: there are no rows of weather data after the header.")

    table = np.full((len(rows), _FIRST_VALUE + len(QUANTITIES)), np.nan)
    for row, line_number, cells in zip(table, lines, rows, strict=True):
        if len(cells) < 5:
            raise InputError(f"{source}, line {line_number}: a row starts with five time fields.")
        cells[5:6] = ["0"]
        try:
            row[: len(cells)] = list(map(float, cells[: len(row)]))
        except ValueError:
            row[: len(cells)] = [_number(cell) for cell in cells[: len(row)]]
    site = _site(header, source, notes)
    records = gridded(source, site, lines, table[:, :5], table[:, _FIRST_VALUE:])
    records.notes.extend(notes)
    return records


def _cells(line: str, separator: str) -> list[str]:
    if '"' in line:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    return line.split(separator)


def _number(cell: str) -> float:
    try:
        return float(cell.replace(",", ".").replace("\u2212", "-"))
    except ValueError:
        return np.nan


def _site(header: dict[str, list[str]], source: str, notes: list[str]) -> Site:
    cells = [cell.strip().rstrip(";") for cell in header.get("LOCATION", [])]
    while cells and not cells[-1]:
        cells.pop()
    latitude, longitude, offset, elevation = _place(cells, source)
    if len(cells) > _LOCATION_FIELDS:
        notes.append(
            f"the LOCATION line has extra fields, and was read as latitude {latitude:g}, "
            f"longitude {longitude:g}, UTC{offset:+g} and {elevation:g} m"
        )
    ground = [_number(cell) for cell in header.get("GROUND TEMPERATURES", [])[1:17]]
    usable = len(ground) == 16 and ground[0] == 0.5 and np.isfinite(ground[4:]).all()
    monthly = tuple(ground[4:]) if usable else ()
    return Site(cells[0], latitude, longitude, offset, elevation, monthly)


def _place(cells: list[str], source: str) -> list[float]:
    """Latitude, longitude, time zone and elevation, with any other fields before or after them."""
    numbers = [np.nan if _STATION_NUMBER.fullmatch(cell) else _number(cell) for cell in cells]
    rows_of_four = (numbers[first : first + 4] for first in range(len(cells) - 3))
    places = [place for place in rows_of_four if _is_on_earth(*place)]
    if len(cells) == _LOCATION_FIELDS and numbers[-4:] in places:
        return numbers[-4:]
    if len(places) > 1:  # a time zone is seldom more than three hours from the sun's time
        places = [place for place in places if abs((place[1] / 15 - place[2] + 12) % 24 - 12) <= 3]
    if len(places) != 1:
        raise InputError(
            f"{source}: the LOCATION line must end in latitude, longitude, time zone and elevation."
        )
    return places[0]


def _is_on_earth(latitude: float, longitude: float, offset_h: float, elevation_m: float) -> bool:
    on_map = abs(latitude) <= 90 and abs(longitude) <= 180
    return on_map and -12 <= offset_h <= 14 and -1000 <= elevation_m <= 9999


def format_epw(site: Site, dates: Sequence[date], values: Array, comment: str) -> str:
    """An EPW file of `values` [day, record, quantity], with true years and no daylight saving."""
    per_hour = values.shape[1] // 24
    first = dates[0]
    last = dates[-1]
    leap = any(calendar.isleap(year) for year in range(first.year, last.year + 1))
    ground = ",".join(map(str, site.ground_temperatures))
    lines = [
        f"LOCATION,{_plain(site.name)},-,-,-,-,{site.latitude:.9g},{site.longitude:.9g},"
        f"{site.utc_offset_h:g},{site.elevation_m:g}",
        "DESIGN CONDITIONS,0",
        "TYPICAL/EXTREME PERIODS,0",
        f"GROUND TEMPERATURES,1,0.5,,,,{ground}" if ground else "GROUND TEMPERATURES,0",
        f"HOLIDAYS/DAYLIGHT SAVINGS,{'Yes' if leap else 'No'},0,0,0",
        f"COMMENTS 1,{_plain(comment)}",
        "COMMENTS 2,",
        f"DATA PERIODS,1,{per_hour},Data,{_DAY_NAMES[first.weekday()]},"
        f"{first.month}/{first.day}/{first.year},{last.month}/{last.day}/{last.year}",
    ]
    cells = ["%09d" if quantity.name == "weather codes" else "%.7g" for quantity in QUANTITIES]
    template = "%s,%d,%d,?," + ",".join(cells)
    filled = np.where(np.isnan(values), [quantity.missing for quantity in QUANTITIES], values)
    for day, rows in zip(dates, filled, strict=True):
        stamp = f"{day.year},{day.month},{day.day}"
        lines += [
            template % (stamp, index // per_hour + 1, (index % per_hour + 1) * 60 // per_hour, *row)
            for index, row in enumerate(rows.tolist())
        ]
    return "\n".join(lines) + "\n"


_DAY_NAMES = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")


def _plain(text: str) -> str:
    return re.sub(r"[^\w .()/:-]", "", text, flags=re.ASCII) or "-"
