"""What several test files need."""

import json
import subprocess
import sys
import textwrap
from pathlib import Path

import numpy as np
import pytest

from zonecast.base import bundled
from zonecast.thermal.model import RcModel, ZoneModel
from zonecast.weather.sources import engine_data

ROOT = Path(__file__).resolve().parents[1]
OFFICE = bundled.BUILDINGS / "office.idf"
COMMAND = [sys.executable, "-P", "-m", "zonecast"]
HOUSE = (ROOT / "tests" / "house.idf").read_text(encoding="utf-8")
MONDAY = "01-14"
PLUGIN = """
import os, signal, time
import numpy as np
from zonecast import Action, Controller

class {name}(Controller):
    needs_model = False

    def step(self, observation):
{body}
        return Action(air_flow=0.02, water_flow=0.005)
"""


def slow(*values):
    """A case of a parametrized test that only `make slow` runs."""
    return pytest.param(*values, marks=pytest.mark.slow)


def command(*arguments, **options):
    return subprocess.run(
        [*COMMAND, *map(str, arguments)], capture_output=True, text=True, timeout=600, **options
    )


def write_plugin(body="pass", name="Mine", path=None):
    """A plugin file whose `step` starts with `body`. Returns its reference."""
    path = Path(path or f"{name.lower()}.py")
    indented = textwrap.indent(textwrap.dedent(body), " " * 8)
    path.write_text(PLUGIN.format(name=name, body=indented), encoding="utf-8")
    return f"{path}:{name}"


def reference_office(size):
    return engine_data() / "model" / f"RefBldg{size}OfficeNew2004_Chicago.idf"


def office_with(old, new, path="changed.idf"):
    text = OFFICE.read_text(encoding="utf-8")
    assert old in text
    Path(path).write_text(text.replace(old, new), encoding="utf-8")
    return path


def write_house(text=HOUSE, encoding="utf-8", path="model/house.idf"):
    Path("model/schedules").mkdir(parents=True, exist_ok=True)
    day = ["1"] * 8 + ["0.25"] * 10 + ["1"] * 6
    Path("model/schedules/home.csv").write_text("\n".join(["share", *day * 365]))
    Path(path).write_text(text, encoding=encoding)
    return Path(path)


def engine_series(folder, key, variable):
    lines = (folder / "energyplus" / "eplusout.eso").read_text().splitlines()
    number = next(line for line in lines if f",{key},{variable}".upper() in line.upper()).split(
        ","
    )[0]
    body = lines[lines.index("End of Data Dictionary") :]
    return np.array([float(line.split(",")[1]) for line in body if line.startswith(f"{number},")])


def contents(folder):
    return {path: path.read_bytes() if path.is_file() else None for path in Path(folder).rglob("*")}


def record(folder):
    return json.loads(Path(folder, "run.json").read_text(encoding="utf-8"))


def known_model():
    """Two heated rooms and a passage between them."""
    heated = {
        "radiator_j_k": 4e4,
        "radiator_w_k": 70.0,
        "air_mass_kg": 140.0,
        "leakage_kg_s": 0.004,
    }
    return RcModel(
        (
            ZoneModel(
                name="a", air_j_k=6e5, wall_j_k=9e6, wall_w_k=250.0, outdoor_w_k=35.0,
                neighbours_w_k={"passage": 20.0}, **heated,
            ),
            ZoneModel(
                name="b", air_j_k=9e5, wall_j_k=5e6, wall_w_k=180.0, outdoor_w_k=45.0,
                neighbours_w_k={"passage": 14.0}, **heated,
            ),
            ZoneModel(
                name="passage", air_j_k=3e5, wall_j_k=3e6, wall_w_k=90.0, outdoor_w_k=8.0,
                neighbours_w_k={"a": 20.0, "b": 14.0}, air_mass_kg=60.0,
            ),
        )
    )  # fmt: skip


def paper_equations(_, state, zones, outdoor, occupants, flows):
    air = dict(zip((zone.name for zone in zones), state[::4], strict=True))
    rates = []
    for zone, (tz, tw, tr, co2), count, (ma, mw) in zip(
        zones, state.reshape(-1, 4), occupants, flows, strict=True
    ):
        to_air = zone.wall_w_k * (tw - tz) + zone.radiator_w_k * (tr - tz)
        to_air += 1020 * ma * (18 - tz) + 195 * count
        to_air += sum(value * (air[name] - tz) for name, value in zone.neighbours_w_k.items())
        rates += [
            to_air / zone.air_j_k,
            (zone.wall_w_k * (tz - tw) + zone.outdoor_w_k * (outdoor - tw)) / zone.wall_j_k,
            (zone.radiator_w_k * (tz - tr) + 4180 * mw * (55 - tr)) / (zone.radiator_j_k or 1),
            ((ma + zone.leakage_kg_s) * (420 - co2) + 6.2 * count) / zone.air_mass_kg,
        ]
    return rates


def write_urdb(energy, by_hour=(0,) * 24, **more):
    """A tariff whose weekdays have the periods `by_hour`, and whose weekends have the first."""
    rate = {
        "energyratestructure": energy,
        "energyweekdayschedule": [list(by_hour)] * 12,
        "energyweekendschedule": [[0] * 24] * 12,
    }
    Path("urdb.json").write_text(json.dumps(rate | more))
    return rate | more
