from pathlib import Path

import pytest
from client import served

WEEK = """
[run]
start = "01-14"
days = 2
seed = 3
[sensors]
temperature_noise_k = 0.1
co2_noise_ppm = 30
[points.sensors]
wind_under_roof = { variable = "Site Wind Speed", key = "Environment" }
"""
SCRIPTS = """
[run]
days = 1
[building.zones."会议室"]
floor_area_m2 = 30
[building.zones."办公室"]
floor_area_m2 = 60
"""
STORED = """
[run]
days = 2
[building.zones.hut]
floor_area_m2 = 30
[battery]
capacity_kwh = 4
[energy.electricity]
published_at = "13:00"
periods = [{ days = ["wednesday"], price = 0.5 }]
"""


@pytest.fixture(scope="session")
def server(tmp_path_factory, small_office):
    """Its address and its folder. `cases` are what it serves."""
    folder = tmp_path_factory.mktemp("server")
    (folder / "stored.toml").write_text(STORED)
    (folder / "days.toml").write_text(WEEK)
    (folder / "scripts.toml").write_text(SCRIPTS, "utf-8")
    text = small_office.read_text("utf-8").replace("[run]", "[run]\nstart = '07-15'\ndays = 1")
    building = Path(small_office.parent, "building.idf").as_posix()
    (folder / "packaged.toml").write_text(text.replace("building.idf", building), "utf-8")
    cases = "office", "days.toml", "five-zone", "packaged.toml", "scripts.toml", "stored.toml"
    with served(folder, *cases) as (url, _):
        yield url, folder
