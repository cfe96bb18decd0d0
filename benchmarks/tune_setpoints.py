"""Try other values of the set point controllers' options, one at a time, on the same weeks.

python benchmarks/tune_setpoints.py rule-based-dcv|smpc-iaq Small|Medium OPTION=VALUE[,...]...

Each argument is a candidate. The defaults are the best that were found so. Findings use no such
seed or weather.
"""

import sys

import pandas as pd
from own_hvac import SETTINGS, office
from tables import print_table

import zonecast

SEED, DAYS = 100, 14
SPELLS = (("sterling", "01-14"), ("golden", "04-15"), ("sterling", "07-22"))
WORTH = {  # of one unit of each figure, in money
    "cost": 1.0,
    "occupied_discomfort_kh": 2.0,  # about 20 kWh
    "discomfort_kh": 0.02,  # nearly all of it outside the Economy band of an empty zone
    "co2_excess_ppmh": 0.01,
}


def options(candidate: str) -> dict[str, float]:
    pairs = (pair.split("=") for pair in candidate.split(",") if "=" in pair)
    return {key: float(value) for key, value in pairs}


def main(name: str, size: str, *candidates: str) -> None:
    variants = {
        candidate: {"use": name} | options(candidate) for candidate in candidates or ["defaults"]
    }
    settings = SETTINGS | {"controllers": variants, "run.engine_step_min": 5}
    total = 0
    for weather, start in SPELLS:
        spell = {"weather": weather, "start": start, "days": DAYS, "seed": SEED}
        out = office(size) / "tune"
        table = zonecast.compare(
            office(size), list(variants), settings=settings, out=out, overwrite=True, **spell
        )
        total += table.set_index("controller")[list(WORTH)]
    total["score"] = total @ pd.Series(WORTH)
    print_table(["Candidate", *total], total.round(1).itertuples())


if __name__ == "__main__":
    main(*sys.argv[1:])
