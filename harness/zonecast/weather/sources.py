"""From a weather name or path to its records."""

import importlib.util
from functools import lru_cache
from pathlib import Path

from zonecast.base import bundled
from zonecast.base.cache import cache_folder
from zonecast.base.errors import InputError, suggest
from zonecast.base.files import decode, read_bytes, unpack
from zonecast.weather.dwd import is_dwd, parse_dwd
from zonecast.weather.epw import is_epw, parse_epw
from zonecast.weather.records import Records
from zonecast.weather.repair import repaired
from zonecast.weather.stations import named_station

SUFFIXES = (".epw", ".dat", ".zip")


def engine_data() -> Path:
    """The folder of models and weather files in the engine's wheel."""
    spec = importlib.util.find_spec("pyenergyplus")
    assert spec is not None and spec.origin is not None
    return Path(spec.origin).parent / "data"


def named_weather() -> dict[str, Path]:
    """The files that have a name: bundled, in the engine's wheel, and downloaded."""
    named = {path.stem: path for path in sorted(bundled.WEATHER.glob("*.epw"))}
    for path in sorted((engine_data() / "weather").glob("*.epw")):
        city = path.stem.split("_")[2].split("-")[0].split(".Intl")[0].split(".Air")[0]
        named[_simplified(city)] = path
    downloaded = sorted(cache_folder("weather").glob("*.epw"))
    return named | {path.stem: path for path in downloaded}


def _simplified(name: str) -> str:
    return "-".join(name.lower().replace(".", " ").replace("_", " ").split())


def find_weather(name_or_path: str) -> Path:
    path = Path(name_or_path)
    if path.is_file():
        return path
    named = named_weather()
    for name, file in named.items():
        if _simplified(name_or_path) in map(_simplified, (name, file.stem, file.name)):
            return file
    if path.suffix.lower() in SUFFIXES or len(path.parts) > 1:
        return path  # reading it says what is wrong
    if (station := named_station(name_or_path)) is not None:
        raise InputError(
            f"{station.name} is not here yet. Fetch it: zonecast weather download {station.name}"
        )
    raise InputError(
        f"'{name_or_path}' is neither a weather file nor a name. {suggest(name_or_path, named)}"
    )


def weather_text(path: Path) -> str:
    return decode(unpack(path, read_bytes(path), (".epw", ".dat")))


def read_weather(path: Path) -> Records:
    return _parsed(weather_text(path), path)


@lru_cache(maxsize=4)  # sweeps and episodes read the same file again and again
def _parsed(text: str, path: Path) -> Records:
    if is_epw(text):
        return repaired(parse_epw(text, str(path)))
    if is_dwd(text):
        return repaired(parse_dwd(text, str(path)))
    raise InputError(
        f"{path}: neither an EPW file, which starts with a LOCATION line, "
        "nor a DWD test reference year."
    )
