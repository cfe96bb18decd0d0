"""Fetching weather from EnergyPlus's collection and climate.onebuilding.org. Runs never do."""

import http.client
import json
import os
import re
import urllib.error
import urllib.request
from pathlib import Path
from urllib.parse import urljoin, urlsplit

from zonecast.base.cache import cache_folder
from zonecast.base.errors import InputError, RunError, suggest
from zonecast.base.files import decode, unpack, write_atomically
from zonecast.weather.epw import is_epw, parse_epw
from zonecast.weather.stations import named_station

INDEX_URL = (
    "https://raw.githubusercontent.com/NatLabRockies/EnergyPlus/develop/weather/master.geojson"
)
_TIMEOUT_S = 5.0  # so that a machine without a network says so soon
_MAX_BYTES = 50_000_000  # an hourly EPW has under 2 MB


def search(query: str) -> dict[str, str]:
    """The addresses of the stations whose name holds every word of `query`, by name."""
    return _matching(_stations(), query)


def download(query: str) -> Path:
    """Fetch the one station that `query` names into the cache, unless it is there."""
    folder = cache_folder("weather")
    for path in folder.glob("*.epw"):
        if path.stem.lower() == query.lower():
            return path
    name, url = _located(query)
    path = folder / f"{name}.epw"
    if not path.exists():
        write_atomically(path, _fetch_epw(url))
    return path


def _located(query: str) -> tuple[str, str]:
    """A name and an address. Only a whole name is looked for in climate.onebuilding.org's index."""
    if (station := named_station(query)) is not None:
        mirror = os.environ.get("ZONECAST_WEATHER_MIRROR", "").rstrip("/")
        return station.name, mirror + urlsplit(station.url).path if mirror else station.url
    stations = _stations()
    exact = {name: url for name, url in stations.items() if name.lower() == query.lower()}
    found = exact or _matching(stations, query)
    if not found:
        hint = suggest(query, stations)
        hint = hint if hint.startswith("Did") else "Try `zonecast weather search` with one word."
        raise InputError(f"no weather station matches '{query}'. {hint}")
    if len(found) > 1:
        names = ", ".join(list(found)[:10]) + ", ..." * (len(found) > 10)
        raise InputError(f"'{query}' matches {len(found)} stations. Name one of: {names}")
    return found.popitem()


def _fetch_epw(url: str) -> bytes:
    try:
        content = unpack(url, _fetch(url), (".epw",))
        if not is_epw(text := decode(content)):
            raise RunError(f"{url} did not give an EPW file.")
        parse_epw(text, url)
    except InputError as error:  # the server's fault, and not the user's
        raise RunError(str(error)) from None
    return content


def _matching(stations: dict[str, str], query: str) -> dict[str, str]:
    words = query.lower().split()
    return {name: url for name, url in stations.items() if all(w in name.lower() for w in words)}


def _stations() -> dict[str, str]:
    url = os.environ.get("ZONECAST_WEATHER_INDEX", INDEX_URL)
    try:
        entries = [feature["properties"] for feature in json.loads(_fetch(url))["features"]]
        links = {
            entry["title"]: re.search(r"href=[\"']?([^\s\"'>]+)", entry["epw"]) for entry in entries
        }
    except (ValueError, KeyError, TypeError):
        raise RunError(f"{url} did not give a list of weather stations.") from None
    return {
        re.sub(r"[^\w.()-]", "_", name): urljoin(url, link[1])
        for name, link in links.items()
        if link
    }


def _fetch(url: str) -> bytes:
    if not url.startswith(("https://", "http://")):
        raise RunError(f"{url} is not a web address.")
    try:
        request = urllib.request.Request(url, headers={"User-Agent": "zonecast"})
        with urllib.request.urlopen(request, timeout=_TIMEOUT_S) as response:
            content = response.read(_MAX_BYTES + 1)
            if len(content) > _MAX_BYTES:
                raise RunError(f"{url} is over the limit of {_MAX_BYTES / 1e6:g} MB.")
            if response.length:
                raise RunError(f"the download of {url} broke off. Try again.")
            return content
    except urllib.error.HTTPError as error:
        raise RunError(f"{url} answered {error.code} {error.reason}.") from None
    except (OSError, http.client.HTTPException) as error:
        raise RunError(
            f"cannot reach {url}: {getattr(error, 'reason', error)}. "
            "Without a connection, give --weather a file or a name from `zonecast weather list`."
        ) from None
