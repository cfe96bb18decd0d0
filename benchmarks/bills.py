"""A year of solar-house under smpc-iaq, against the bare engine.

python benchmarks/bills.py
"""

import sys
from pathlib import Path

from speed import run, side_by_side

import zonecast

OUT = Path("results/bills")
BARE = """
import sys
from pyenergyplus.api import EnergyPlusAPI
api = EnergyPlusAPI()
arguments = ["-d", sys.argv[2], "-w", sys.argv[1] + "/in.epw", sys.argv[1] + "/in.idf"]
sys.exit(api.runtime.run_energyplus(api.state_manager.new_state(), arguments))
"""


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
    speed()
