"""Tune the rules and smpc-iaq on the benchmark's scenarios, in other weather and with another seed.

python benchmarks/tune_suite.py CONTROLLER [SCENARIO...]

It prints the options for each scenario's file. A search starts from those that the file has.
"""

import logging
import sys

import zonecast

TRIALS = {"rule-based-dcv": 41, "smpc-iaq": 17}  # smpc has a quarter as many options to search
SPELLS = {  # the first days and their length. Each scenario names its weather
    "office": (["01-20"], 186),
    "classroom": (["01-20"], 186),
    "house": (
        ["01-01", "03-10", "08-20"],
        35,
    ),  # with the coldest weeks, or the valve is held too low
    "modern-office": (["02-01", "08-20"], 42),
    "solar-house": (["01-01", "03-10", "08-20"], 35),
    "peak-office": (["01-08", "08-01"], 52),
    "vav-office": (["01-14", "04-15", "07-22"], 7),
}


def main(controller: str, *scenarios: str) -> None:
    for name in scenarios or SPELLS:
        starts, days = SPELLS[name]
        best = zonecast.tune(
            f"suite/{name}", controller, trials=TRIALS[controller], start=starts, days=days
        ).attrs
        print(f"# {name}: from {best['first_total_cost']:.1f} to {best['total_cost']:.1f}")
        print(f"[controllers.{controller}]")
        print(*(f"{key} = {value}" for key, value in best["options"].items()), sep="\n", flush=True)


if __name__ == "__main__":
    logging.basicConfig(level=logging.INFO, format="%(message)s")
    main(*sys.argv[1:])
