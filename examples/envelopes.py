"""Vary the office's glazing and insulation with eppy, and compare controllers on each variant.

python examples/envelopes.py [--quick]    # needs the eppy extra
"""

import sys
from pathlib import Path

import pandas as pd

import zonecast

OUT = Path("results/envelopes")
ENVELOPES = {  # the windows' U in W/m2K, and the walls' insulation in m
    "1970s": (2.8, 0.02),
    "retrofit": (0.8, 0.24),
}
QUICK = {"start": "01-14", "days": 3, "settings": {"identification.days": 21}}

tables = []
for name, (window_u, insulation_m) in ENVELOPES.items():
    office = zonecast.open_eppy()
    for glazing in office.idfobjects["WindowMaterial:SimpleGlazingSystem"]:
        glazing.UFactor = window_u
    office.getobject("Material", "Wall insulation").Thickness = insulation_m

    # Each variant is another building, so its model is identified first.
    changes = QUICK if "--quick" in sys.argv else {}
    table = zonecast.compare(office, ["rule-based-dcv", "smpc-iaq"], out=OUT / name, **changes)
    tables.append(table.assign(envelope=name))

summary = pd.concat(tables).set_index(["envelope", "controller"])
summary.to_csv(OUT / "summary.csv")
print(summary[["energy_kwh", "occupied_discomfort_kh", "co2_excess_ppmh"]].round(1))
