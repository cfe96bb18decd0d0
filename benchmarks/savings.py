"""What the MPCs save at equal comfort, and the figure of their frontiers. Each run is a year.

python benchmarks/savings.py [rules] [paper] [frontiers]    # about twenty minutes on two cores
"""

import sys
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd
from realistic import REALISTIC
from tables import print_table

import zonecast
from zonecast.plugins.registry import load_class
from zonecast.results.ranking import CO2, DISCOMFORT, Row, at_discomfort, saving_percent

OUT = Path("results/savings")
BASELINE, PAPER = "rule-based-dcv", "mpc-lfm"  # with Pre-Comfort, it never reaches smpc's comfort
MODERN = {"hvac": {"heat_recovery": 0.75, "fan_power_kw_m3_s": 1.5, "heat_pump_cop": 4.5}}
CASES: dict[str, dict[str, Any]] = {  # none of these climates and seeds was used for tuning
    "Munich, seed 1": {"seed": 1},
    "Munich, seed 2": {"seed": 2},
    "Chicago, seed 1": {"seed": 1, "weather": "chicago"},
    "Chicago, seed 2": {"seed": 2, "weather": "chicago"},
    "Miami, seed 1": {"seed": 1, "weather": "miami"},
    "Munich, realistic errors": {"seed": 1, "settings": REALISTIC},
    "Munich, operative measure": {"seed": 1, "settings": {"comfort.measure": "operative"}},
    "Munich, modern equipment": {"seed": 1, "settings": MODERN},
}


def at_equal_comfort(case: str, reference: str, moved: str, first: int) -> tuple[Row, Row | None]:
    """The reference's run, and `moved` at its discomfort.

    It is `compare --frontier` with only the runs that this takes, outwards from the value `first`.
    """
    option, values = load_class(moved).trade_off
    changes, low, high = CASES[case], first, first
    while True:
        variants = {f"{moved} {i}": {"use": moved, option: values[i]} for i in range(low, high + 1)}
        settings = changes.get("settings", {}) | {"controllers": variants}
        table = zonecast.compare(
            None, [reference, *variants], out=OUT / case, **changes | {"settings": settings}
        )
        default, *points = table.to_dict("records")
        level = at_discomfort(points, default[DISCOMFORT], "energy_kwh")
        laxer = points[0][DISCOMFORT] < default[DISCOMFORT]
        if level is not None or (low == 0 if laxer else high == len(values) - 1):
            return default, level
        low, high = (max(low - 2, 0), high) if laxer else (low, min(high + 2, len(values) - 1))


def stuffy(folder: Path, limit_ppm: float) -> str:
    """The share of the occupied time above the limit."""
    table = zonecast.open_run(folder).timeseries
    co2, occupants = (table.filter(regex=rf"\.{name}$").values for name in ("co2", "occupants"))
    return f"{100 * (co2[occupants > 0] > limit_ppm).mean():.2f} %"


def rules() -> None:
    def row(case: str) -> list[str]:
        base, level = at_equal_comfort(case, BASELINE, "smpc-iaq", 3)
        energy = "site_energy_kwh" if "modern" in case else "energy_kwh"
        cells = [case, f"{base[energy]:,.0f}", f"{base[DISCOMFORT]:.0f}"]
        if level is None:
            return [*cells, "no figure"]
        cells += [f"{saving_percent(level, base, key):.1f} %" for key in (energy, "cost")]
        cells += [
            f"{level[key]:,.0f} / {base[key]:,.0f}" for key in (CO2, "operative_discomfort_kh")
        ]
        return [*cells, stuffy(OUT / case / "smpc-iaq 3", 1050)]

    header = ["Case", "kWh", "Kh", "Energy saved", "Cost saved", "CO2", "Operative", "Over 1050"]
    print_table(header, map(row, CASES))


def paper() -> None:
    def row(case: str) -> list[str]:
        ours, level = at_equal_comfort(case, "smpc", PAPER, 1)
        saved = (
            "no figure" if level is None else f"{saving_percent(ours, level, 'energy_kwh'):.1f} %"
        )
        figures = f"{ours['energy_kwh']:,.0f}", f"{ours[DISCOMFORT]:.0f}", saved
        return [
            case,
            *figures,
            *(stuffy(OUT / case / label, 1000) for label in ("smpc", f"{PAPER} 1")),
        ]

    header = ["Case", "smpc, kWh", "Kh", "Saved", "smpc over 1000 ppm", "The paper's over 1000 ppm"]
    print_table(header, map(row, ("Munich, seed 1", "Chicago, seed 1", "Munich, realistic errors")))


def frontiers() -> None:
    fresh, stale = ("rule-based", BASELINE, "smpc-iaq"), (PAPER, f"{PAPER}-precomfort", "smpc")
    table = zonecast.compare(None, fresh + stale, seed=1, frontier=True, out=OUT / "frontiers")
    columns = ["energy_kwh", DISCOMFORT, "operative_discomfort_kh", "ppd_percent", CO2]
    defaults = table.set_index("controller")[columns]
    print_table(["Controller", *columns], defaults.round(1).itertuples())
    figure, axes = plt.subplots(figsize=(9.5, 4.2), layout="constrained")
    for name, points in pd.read_csv(OUT / "frontiers" / "frontier.csv").groupby(
        "controller", sort=False
    ):
        style, label = (".-", name) if name in fresh else (".--", f"{name}, with stale air")
        (line,) = axes.plot(points[DISCOMFORT], points["energy_kwh"], style, label=label)
        axes.plot(*defaults.loc[name, [DISCOMFORT, "energy_kwh"]], "o", color=line.get_color())
    axes.set(xscale="log", xlabel="Occupied discomfort, Kh a year", ylabel="Energy, kWh a year")
    axes.xaxis.set_major_formatter("{x:g}")
    title = "Large dots are the defaults"
    figure.legend(loc="outside right center", frameon=False, title=title, alignment="left")
    axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(OUT / "frontier.png", dpi=120)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (rules, paper, frontiers)}
    for name in sys.argv[1:] or parts:
        parts[name]()
