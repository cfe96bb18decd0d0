"""What each ingredient of smpc adds, over a year in Munich.

python benchmarks/smpc.py    # about two minutes on two cores
"""

from typing import get_args

from tables import print_table

import zonecast
from zonecast.control.economy import Ingredient

COLUMNS = ["energy_kwh", "occupied_discomfort_kh", "discomfort_kh", "actuator_travel"]

if __name__ == "__main__":
    variants = {
        f"without {ingredient}": {"use": "smpc", "without": [ingredient]}
        for ingredient in get_args(Ingredient)
    }
    table = zonecast.compare(
        None, ["smpc", *variants], seed=1, settings={"controllers": variants}, out="results/smpc"
    )
    figures = table.set_index("controller")[COLUMNS].round().astype(int)
    print_table(["Controller", *COLUMNS], figures.itertuples())
