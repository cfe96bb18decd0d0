"""`list_weather`, `search_weather` and `download_weather`."""

from pathlib import Path

import pandas as pd

from zonecast.weather import download
from zonecast.weather.sources import named_weather


def list_weather() -> pd.DataFrame:
    """The names that `weather` takes without a connection, and their files."""
    return pd.DataFrame(named_weather().items(), columns=["name", "path"])


def search_weather(query: str) -> pd.DataFrame:
    """The stations of EnergyPlus's online collection whose name holds every word of `query`."""
    return pd.DataFrame(download.search(query).items(), columns=["name", "url"])


def download_weather(name: str) -> Path:
    """Fetch a station's file into the cache. From then on, `weather` takes the file's stem."""
    return download.download(name)
