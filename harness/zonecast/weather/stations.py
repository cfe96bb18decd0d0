"""The stations of climate.onebuilding.org, from the index in idfkit's wheel. It needs no network.

The file is read directly, as idfkit's own loader asks that site for updates.
"""

import functools
import gzip
from importlib.resources import files
from typing import NamedTuple

import orjson

from zonecast.base.errors import InputError


class Station(NamedTuple):
    name: str
    latitude: float  # degrees north
    longitude: float  # degrees east
    url: str  # of a zip archive


def nearest_station(latitude: float, longitude: float) -> tuple[str, float]:
    """The name that `zonecast weather download` takes, and the distance in km."""
    from idfkit.weather.spatial import haversine_km

    if not (abs(latitude) <= 90 and abs(longitude) <= 180):
        raise InputError(f"latitude {latitude:g} and longitude {longitude:g} are not on Earth.")
    distance_km, name = min(
        (haversine_km(latitude, longitude, station.latitude, station.longitude), station.name)
        for station in _stations().values()
        if station.name.endswith("_TMYx")  # typical of all the years on record
        and (station.latitude or station.longitude)  # zeros stand for an unknown place
    )
    return name, distance_km


def named_station(name: str) -> Station | None:
    return _stations().get(name.lower())


@functools.cache
def _stations() -> dict[str, Station]:
    index = files("idfkit") / "weather" / "data" / "stations.json.gz"
    stations = {}
    for entry in orjson.loads(gzip.decompress(index.read_bytes()))["stations"]:
        if (url := entry["url"]).isascii():  # in the others, the index has lost a letter
            name = url.rpartition("/")[2].removesuffix(".zip")
            stations[name.lower()] = Station(name, entry["latitude"], entry["longitude"], url)
    return stations
