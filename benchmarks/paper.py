"""The paper's five scenarios for a year, on the office and on variants of it.

python benchmarks/paper.py    # about six minutes on two cores
"""

from pathlib import Path
from typing import Any

from tables import print_table

import zonecast
from zonecast.base import bundled

OUT = Path("results/paper")
SCENARIOS = ["mpc-none", "mpc-exact", "mpc-lfm", "mpc-exact-precomfort", "mpc-lfm-precomfort"]
CONSTRUCTIONS = {
    "lighter": {  # timber frame and a dry floor
        "Wall insulation, Sand-lime brick, Plaster;": "Wall insulation, Plasterboard;",
        "Roof insulation, Concrete, Ceiling void": "Roof insulation, Chipboard, Ceiling void",
        "Floor insulation, Screed, Carpet;": "Floor insulation, Plasterboard, Carpet;",
    },
    "heavier": {  # a bare concrete ceiling and brick partitions
        "Concrete, Ceiling void, Ceiling tile;": "Concrete;",
        "Partition, Plasterboard, Mineral wool, Plasterboard;": "Partition, Sand-lime brick;",
    },
}


def rebuilt(name: str) -> dict[str, Any]:
    text = (bundled.BUILDINGS / "office.idf").read_text()
    for old, new in CONSTRUCTIONS[name].items():
        assert old in text
        text = text.replace(old, new)
    OUT.mkdir(parents=True, exist_ok=True)
    (OUT / f"{name}.idf").write_text(text)
    return {"building.path": OUT / f"{name}.idf"}


def main() -> None:
    variants = {
        "the office": {},
        "lighter": rebuilt("lighter"),
        "heavier": rebuilt("heavier"),
        "lighter, half the people come": rebuilt("lighter") | {"occupancy.presence": 0.4},
        "with counters": {"sensors.counters": True},
    }
    rows = []
    for name, settings in variants.items():
        table = zonecast.compare(None, SCENARIOS, settings=settings, out=OUT / name)
        energy = table["energy_kwh"]
        saved = [f"{100 * (1 - kwh / energy[0]):.2f} %" for kwh in energy]
        discomfort = table["discomfort_kh"].round().astype(int)
        rows.append([name, f"{energy[0]:,.0f}", *saved[1:], " / ".join(map(str, discomfort))])
        if not settings:
            columns = ["south.discomfort_kh", "north.discomfort_kh", "occupied_discomfort_kh"]
            details = zip(
                SCENARIOS, saved, *table[columns].round().astype(int).T.values, strict=True
            )
            print_table(["Scenario", "Saved", "South, Kh", "North, Kh", "Occupied Kh"], details)
    print_table(["Building", "None, kWh", *SCENARIOS[1:], "Discomfort, Kh"], rows)


if __name__ == "__main__":
    main()
