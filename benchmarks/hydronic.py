"""Radiators and a heated floor on a heat pump, driven by set points under hourly prices.

python benchmarks/hydronic.py [radiators] [floor]

Each house is the benchmark's, with its family, bands and prices. An air-source heat pump of
EnergyPlus's own stands in place of our equipment. The rules' price shift and margin are tuned on
the very winter that is scored. It takes about four minutes.
"""

import re
import sys
import tomllib
from itertools import product
from pathlib import Path

import pandas as pd
from tables import print_table

import zonecast
from zonecast.base import bundled

OUT = Path("results/hydronic")
WINTER = {"weather": "munich", "start": "01-01", "days": 90, "seed": 1}
SUITE = Path(__file__).parents[1] / "suite"
HOUSE = tomllib.loads((SUITE / "house.toml").read_text())
SETTINGS = {
    "energy.electricity": {"path": str(SUITE / "prices.csv")},
    "weather": HOUSE["weather"],
    "sensors": HOUSE["sensors"],
    "occupancy": HOUSE["occupancy"] | {"source": "generated"},
    "comfort": HOUSE["comfort"] | {"source": "bands", "measure": "air"},
}
FIXED_PRICE = 0.20  # per kWh, as in suite/prices.py
FIGURES = ["cost", "energy_kwh", "occupied_discomfort_kh"]

# The COP is 4.5 for water of 35 C at 7 C outdoors, 2.9 at -7 C, and 3.1 for water of 50 C.
HEAT_PUMP = """
HeatPump:PlantLoop:EIR:Heating, heat source, pump outlet, source outlet, AirSource, air in, air out,
  , , , 0.0003, 2, , 10000, 4.5, 1, capacity, input, part load;
Curve:Biquadratic, capacity, 0.86, 0, 0, 0.02, 0, 0, 10, 70, -25, 25;
Curve:Biquadratic, input, 0.2, 0.03, 0, -0.0393, 0.0004, 0, 25, 70, -25, 15;
Curve:Quadratic, part load, 1, 0, 0, 0, 1;
OutdoorAir:NodeList, air in;
OutdoorAir:Node, air out;
! The heat pump runs at a constant flow, so a bypass takes what the valve does not.
Pipe:Adiabatic, flow, demand inlet, flow end;
Pipe:Adiabatic, bypass, bypass inlet, bypass outlet;
Pipe:Adiabatic, return, return start, demand outlet;
Branch, flow, , Pipe:Adiabatic, flow, demand inlet, flow end;
Branch, bypass, , Pipe:Adiabatic, bypass, bypass inlet, bypass outlet;
Branch, return, , Pipe:Adiabatic, return, return start, demand outlet;
Connector:Splitter, split, flow, demand branch, bypass;
Connector:Mixer, mix, return, demand branch, bypass;
ConnectorList, joints, Connector:Splitter, split, Connector:Mixer, mix;
"""
RADIATORS = """
ZoneHVAC:Baseboard:RadiantConvective:Water, heated floor, radiator design, Always,
  water inlet, water outlet, 60, 0.3, 14000, 0.0003, roof, 0.3, inner walls, 0.4, floor, 0.3;
ZoneHVAC:Baseboard:RadiantConvective:Water:Design, radiator design, HeatingDesignCapacity, , ,
  0.001, 0.3, 0;
"""


def house(emitters: str) -> str:
    """The text of a model with `radiators` or a `floor`. Windows give it 0.4 air changes."""
    text = re.sub("!.*", "", (bundled.BUILDINGS / "house.idf").read_text())
    floor = "ZoneHVAC:LowTemperatureRadiant:VariableFlow"
    changes = {
        r"^(ZoneHVAC:IdealLoads|DesignSpecification|OutdoorAir|DistrictHeating|Output)[^;]*;": "",
        r", 2, 1, , ,\s+ZoneHVAC:IdealLoads[^;]*;": ", 1, 1;",
        "supply node, , air node, return node": ", , air node",
        "DistrictHeating:Water": "HeatPump:PlantLoop:EIR:Heating",
        "water inlet, water outlet, demand side": "demand inlet, demand outlet, demand side,joints",
        "demand side, demand branch": "demand side, flow, demand branch, bypass, return",
        "AirChanges/Hour, , , , 0.1": "AirChanges/Hour, , , , 0.4",
        "Any number, 21": "Any number, 20",
        "OperativeTemperature, HalfFlowPower": "MeanAirTemperature, HalfFlowPower",
    }
    if emitters == "radiators":
        changes |= {
            f"^({floor}|ConstructionProperty)[^;]*;": "",
            floor: "ZoneHVAC:Baseboard:RadiantConvective:Water",
            "Any number, 35": "Any number, 50",
        }
    for old, new in changes.items():
        text = re.sub(old, new, text, flags=re.MULTILINE)
    return text + HEAT_PUMP + RADIATORS * (emitters == "radiators")


def imported(emitters: str, out: Path = OUT) -> Path:
    if not (out / emitters).exists():
        out.mkdir(parents=True, exist_ok=True)
        (model := out / f"{emitters}.idf").write_text(house(emitters))
        zonecast.import_model(model, out / emitters, keep_hvac=True, weather="munich")
    return out / emitters


def spot_prices() -> Path:
    """The same prices without their fixed part, so that they swing three times as much."""
    prices = pd.read_csv(SUITE / "prices.csv", index_col=0)
    (prices - FIXED_PRICE).round(3).to_csv(path := OUT / "spot.csv")
    return path.resolve()


def main(emitters: str, tariff: str) -> None:
    case = imported(emitters)
    prices = {"path": str(spot_prices() if tariff == "spot" else SUITE / "prices.csv")}
    keys = ("price_shift_k", "price_ahead_h", "margin_k")
    rules = {
        "rules " + " ".join(map(str, values)).replace(".", ","): {"use": "rule-based-dcv"}
        | dict(zip(keys, values, strict=True))
        for values in [(0, 6, 0.05), *product((0.5, 1.5), (6, 12), (-0.1, 0.05))]
    }
    sceptic = {"use": str(Path(__file__).with_name("cheap_hours.py"))}
    for setpoint, shift_k in product((20.6, 21), (0.4, 0.8)) if emitters == "floor" else ():
        name = f"cheap hours {setpoint} {shift_k}".replace(".", ",")
        rules[name] = sceptic | {"setpoint": setpoint, "shift_k": shift_k}
    table = zonecast.compare(
        case,
        ["smpc-iaq", *rules],
        settings=SETTINGS | {"controllers": rules, "energy.electricity": prices},
        out=OUT / f"winter-{emitters}-{tariff}",
        overwrite=True,
        **WINTER,
    )
    figures = table.set_index("controller")[FIGURES].sort_values("cost")
    print_table([f"{emitters}, {tariff}", *FIGURES], figures.round(1).itertuples())


if __name__ == "__main__":
    for emitters, tariff in product(sys.argv[1:] or ("radiators", "floor"), ("retail", "spot")):
        main(emitters, tariff)
