"""Against a server on this machine only."""

import functools
import http.server
import json
import shutil
import socket
import threading
import zipfile
from pathlib import Path
from urllib.parse import urlsplit

import pytest

import zonecast
from support import command
from zonecast.base import bundled
from zonecast.weather import stations
from zonecast.weather.sources import find_weather

PAPERS = "DEU_Munich.108660_IWEC"


@pytest.fixture
def server(tmp_path, monkeypatch):
    served = tmp_path / "served"
    served.mkdir()
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=served)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as running:
        address = f"http://127.0.0.1:{running.server_port}"
        features = [
            {"properties": {"title": name, "epw": f"<a href={address}/{name}.epw>Download</a>"}}
            for name in (PAPERS, "DEU_Berlin.103840_IWEC", "DEU_Bremen.102240_IWEC")
        ]
        (served / "index").write_text(json.dumps({"features": features}))
        shutil.copy(bundled.WEATHER / "stoetten.epw", served / f"{PAPERS}.epw")
        (served / "DEU_Berlin.103840_IWEC.epw").write_text("<html>Please log in</html>")
        monkeypatch.setenv("ZONECAST_WEATHER_INDEX", f"{address}/index")
        monkeypatch.setenv("ZONECAST_WEATHER_MIRROR", address)
        monkeypatch.setenv("ZONECAST_CACHE", str(tmp_path / "cache"))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        threading.Thread(target=running.serve_forever, daemon=True).start()
        yield served
        running.shutdown()


@pytest.mark.engine
def test_a_station_is_found_downloaded_once_and_then_has_a_name(server):
    assert command("weather", "search", "munich").stdout == f"{PAPERS}\n"
    assert f"--weather {PAPERS}" in command("weather", "download", "deu", "munich").stdout
    shutil.rmtree(server)
    assert zonecast.download_weather(PAPERS).parent == Path("cache/weather").absolute()
    assert zonecast.run(weather=PAPERS, days=1).timeseries["outdoor_temperature"].iloc[0] == 0


@pytest.mark.parametrize(
    ("query", "error", "message"),
    [
        ("DEU", zonecast.InputError, "matches 3 stations"),
        ("Atlantis", zonecast.InputError, "no weather station"),
        ("Berlin", zonecast.RunError, "did not give an EPW"),
        ("Bremen", zonecast.RunError, "404"),
    ],
)
def test_a_failed_download_says_why_and_stores_nothing(server, query, error, message):
    with pytest.raises(error, match=message):
        zonecast.download_weather(query)
    assert not list(Path("cache/weather").iterdir())


def test_an_unreachable_server_is_reported(server, monkeypatch):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        monkeypatch.setenv("ZONECAST_WEATHER_INDEX", f"http://127.0.0.1:{closed.getsockname()[1]}/")
        done = command("weather", "download", PAPERS)
    assert done.returncode == 1
    assert "cannot reach" in done.stderr and "Traceback" not in done.stderr


def test_the_nearest_station_is_found_without_a_network(monkeypatch):
    attempts = []
    monkeypatch.setattr(socket, "getaddrinfo", lambda *address: attempts.append(address) or [])
    stations._stations.cache_clear()
    name, distance_km = stations.nearest_station(48.35, 11.79)
    assert name == "DEU_BY_Munich.AP.108700_TMYx" and distance_km < 3
    assert stations.nearest_station(0, 0)[1] > 500  # the open sea
    assert stations.nearest_station(-16.7, -179.99)[0].startswith("FJI")  # over the date line
    assert not attempts
    with pytest.raises(zonecast.InputError, match="not on Earth"):
        stations.nearest_station(120, 30)


def test_the_nearest_station_is_fetched_from_its_archive(server):
    name, _ = stations.nearest_station(1.36, 103.99)
    with pytest.raises(zonecast.InputError, match=f"zonecast weather download {name}"):
        find_weather(name)
    place = server / urlsplit(stations.named_station(name).url).path[1:]
    place.parent.mkdir(parents=True)
    (server / "index").unlink()  # the other collection is not asked
    with zipfile.ZipFile(place, "w") as archive:
        archive.writestr(f"{name}.ddy", "")
    with pytest.raises(zonecast.RunError, match=r"holds no \.epw"):
        zonecast.download_weather(name)
    with zipfile.ZipFile(place, "a") as archive:
        archive.write(bundled.WEATHER / "stoetten.epw", f"{name}.epw")
    assert zonecast.download_weather(name.lower()) == find_weather(name)
    assert find_weather(name).read_bytes() == (bundled.WEATHER / "stoetten.epw").read_bytes()
