"""The weather for a model's site."""

from pathlib import Path

from idfkit.weather.spatial import haversine_km

from zonecast.building.document import Document, number, objects
from zonecast.weather.epw import parse_epw
from zonecast.weather.records import Site
from zonecast.weather.sources import named_weather, weather_text
from zonecast.weather.stations import nearest_station

_NEAR_KM = 200.0  # within which a climate is usually alike


def nearest_weather(document: Document, notes: list[str]) -> str:
    if not (sites := objects(document, "Site:Location")):
        notes.append("The model names no site, so the weather is munich. See --weather")
        return "munich"
    latitude = number(sites[0], "latitude")
    longitude = number(sites[0], "longitude")

    places = {name: _site(path) for name, path in named_weather().items()}
    km, name = min(
        (haversine_km(latitude, longitude, place.latitude, place.longitude), name)
        for name, place in places.items()
    )
    if km < _NEAR_KM:
        notes.append(f"The weather is {name}, {km:.0f} km from the model's site")
        return name
    station, km = nearest_station(latitude, longitude)
    notes.append(
        "No weather at hand is near the model's site, so it is munich. The nearest station is "
        f"{km:.0f} km away: run `zonecast weather download {station}`, and import again"
    )
    return "munich"


def _site(path: Path) -> Site:
    first_day = weather_text(path).split("\n", 32)[:32]
    return parse_epw("\n".join(first_day), str(path)).site
