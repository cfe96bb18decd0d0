"""A year of the two cases with a whole bill.

python benchmarks/bills.py year [CASE]...    # the rules, smpc-iaq and the oracle, on three seeds
python benchmarks/bills.py speed             # the house under smpc-iaq against the bare engine
"""

import sys
from pathlib import Path

import pandas as pd
from speed import run, side_by_side
from tables import print_table

import zonecast

OUT, SEEDS = Path("results/bills"), (1, 2, 3)
CONTROLLERS = ["rule-based-dcv", "smpc-iaq", "clairvoyant"]
FIGURES = [
    "bill", "saving_percent", "bill_demand", "battery_wear_cost", "import_kwh", "export_kwh",
    "occupied_discomfort_kh", "outside_economy_kh", "co2_excess_ppmh", "cold_water_kwh",
    "event_excess_kwh", "heat_pump_starts",
]  # fmt: skip
BARE = """
import sys
from pyenergyplus.api import EnergyPlusAPI
api = EnergyPlusAPI()
arguments = ["-d", sys.argv[2], "-w", sys.argv[1] + "/in.epw", sys.argv[1] + "/in.idf"]
sys.exit(api.runtime.run_energyplus(api.state_manager.new_state(), arguments))
"""


def year(*cases: str) -> None:
    for case in cases or ("solar-house", "peak-office"):
        tables = [
            zonecast.compare(
                case, CONTROLLERS, seed=seed, out=OUT / f"{case}-{seed}", overwrite=True
            )
            for seed in SEEDS
        ]
        table = pd.concat(tables).set_index("controller").filter(FIGURES).sort_index(kind="stable")
        print_table([case, *table], table.round(1).itertuples())


def speed() -> None:
    """The bare engine gets the run's model, and follows that model's thermostat."""
    recorded = zonecast.run("solar-house", "smpc-iaq", out=OUT / "recorded", overwrite=True)
    commands = {
        "the bare engine": [
            sys.executable,
            "-c",
            BARE,
            recorded.folder / "energyplus",
            OUT / "bare",
        ],
        "smpc-iaq": run("smpc-iaq", "solar-house"),
    }
    side_by_side("A year of the house", commands)


if __name__ == "__main__":
    {"year": year, "speed": speed}[sys.argv[1]](*sys.argv[2:])
