"""smpc against the baselines, its frontier, and what each ingredient adds. Each run is a year.

python benchmarks/smpc.py    # about ten minutes on two cores
"""

from itertools import product
from pathlib import Path
from typing import get_args

import matplotlib.pyplot as plt
import pandas as pd
from tables import print_table

import zonecast
from zonecast.case.schema import DEFAULT_CONTROLLERS
from zonecast.control.stochastic import Ingredient

OUT = Path("results/smpc")
CLIMATES, SEEDS = ("munich", "chicago"), (1, 2, 3)  # none of them was used for tuning
PAPER, PRICES = "mpc-lfm-precomfort", (0.005, 0.01, 0.1, 0.3)
REALISM = {
    "sensors.temperature_noise_k": 0.1,
    "sensors.co2_noise_ppm": 30,
    "weather.forecast_error_k": 1.5,
    "weather.forecast_error_sun": 0.3,
}
SCORES = ["energy_kwh", "occupied_discomfort_kh"]


def stuffy_share(folder: Path) -> float:
    table = zonecast.open_run(folder).timeseries
    co2, occupants = (table.filter(regex=rf"\.{name}$").values for name in ("co2", "occupants"))
    return (co2[occupants > 0] > 1050).mean()


def against_baselines() -> None:
    rows = []
    for weather, seed in product(CLIMATES, SEEDS):
        out, case = OUT / f"{weather}-{seed}", {"weather": weather, "seed": seed}
        exact = zonecast.compare(None, [PAPER, "smpc", "rule-based", "smpc-iaq"], out=out, **case)
        noisy = zonecast.compare(
            None, [PAPER, "smpc"], out=f"{out}-noisy", settings=REALISM, **case
        )
        cells = [f"{kwh:,.0f} / {kh:.0f}" for kwh, kh in pd.concat([exact, noisy])[SCORES].values]
        rows.append([weather, seed, *cells, f"{stuffy_share(out / 'smpc-iaq'):.2%}"])
    header = [PAPER, "smpc", "rule-based", "smpc-iaq", f"{PAPER}, noisy", "smpc, noisy"]
    print_table(["Weather", "Seed", *header, "smpc-iaq over 1050 ppm"], rows)


def variants() -> pd.DataFrame:
    options = {f"price {price}": {"comfort_price": price} for price in PRICES}
    options |= {f"without {name}": {"without": [name]} for name in get_args(Ingredient)}
    settings = {"controllers": {label: {"use": "smpc"} | own for label, own in options.items()}}
    controllers = [*DEFAULT_CONTROLLERS, *options]
    table = zonecast.compare(None, controllers, seed=1, settings=settings, out=OUT / "variants")
    table = table.set_index("controller")
    columns = [*SCORES, "discomfort_kh", "actuator_travel"]
    print_table(["Controller", *columns], table[columns].round().astype(int).itertuples())
    return table


def plot_frontier(table: pd.DataFrame) -> None:
    figure, axes = plt.subplots(figsize=(7.5, 4), layout="constrained")
    frontier = table.loc[["smpc", *(f"price {price}" for price in PRICES)], SCORES[::-1]]
    axes.plot(*frontier.sort_values("energy_kwh").values.T, ".-", label="smpc, by comfort price")
    papers, ventilated = table.filter(regex="^mpc", axis=0), table.loc[["rule-based", "smpc-iaq"]]
    axes.plot(*papers[SCORES[::-1]].values.T, "s", label="the paper's five scenarios")
    axes.plot(*ventilated[SCORES[::-1]].values.T, "^", label="ventilated for 1000 ppm or less")
    for name in ("rule-based", "smpc-iaq", "smpc", "mpc-none", PAPER):
        offset = (62, 2) if name == PAPER else (0, 7)
        place = table.loc[name, SCORES[::-1]]
        axes.annotate(name, place, offset, textcoords="offset points", ha="center")
    axes.set(xscale="log", xlabel="Occupied discomfort, Kh a year", ylabel="Energy, kWh a year")
    axes.xaxis.set_major_formatter("{x:g}")
    axes.margins(0.12)
    axes.legend(frameon=False)
    axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(OUT / "frontier.png", dpi=120)


if __name__ == "__main__":
    against_baselines()
    plot_frontier(variants())
