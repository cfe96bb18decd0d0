"""Try controllers on the suite's buildings, in other weather and with another seed.

python benchmarks/tune_suite.py SCENARIO                        # fit the baseline, as on site
python benchmarks/tune_suite.py SCENARIO OPTION=VALUE[,...]...  # run these candidates

A candidate changes the baseline's options in that scenario, or with `use=smpc-iaq` another's.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from tables import print_table

import zonecast
from zonecast.case.loading import parse_setting
from zonecast.plugins.spec import load_specs
from zonecast.suite.scenarios import case_of

OUT, SEED, BASELINE = Path("results/tune-suite"), 100, "rule-based-dcv"
USUAL = (("stoetten", "01-14", 35), ("sterling", "03-11", 35), ("golden", "08-26", 35))
SPELLS = {
    "classroom": (("tampa", "01-14", 35), ("tampa", "05-06", 35), ("orlando", "09-09", 35)),
    "vav-office": (("sterling", "01-14", 14), ("golden", "04-15", 14), ("sterling", "07-22", 14)),
}
FIGURES = [
    "energy_kwh", "site_energy_kwh", "cost", "occupied_discomfort_kh", "departure_discomfort_kh",
    "co2_excess_ppmh", "outside_economy_h", "outside_economy_kh", "actuator_travel",
]  # fmt: skip
SEARCHED = {  # each option, and the deviation of its logarithm
    "heating_gain": 0.5, "cooling_gain": 0.6, "integral_time_h": 0.5, "margin_k": 0.5,
    "cooling_margin_k": 0.8, "standby_k": 0.5, "awaited_share": 0.5, "awaited_h": 0.6,
    "presence_persons": 0.5, "start_shortfall_k": 0.5, "night_cooling_cost": 0.5,
    "temperature_filter_k": 0.7, "co2_filter_ppm": 0.5,
}  # fmt: skip
WORTH_KWH = {  # of site energy: a kelvin-hour at the frontier's slope, and a ppm h
    "office": (8.0, 0.003), "modern-office": (1.5, 0.001), "house": (1.0, 0.001),
    "classroom": (6.0, 0.005),
}  # fmt: skip
TRAVEL_KWH = 0.03
GENERATIONS, CANDIDATES, PARENTS = 4, 10, 3


def evaluate(name: str, candidates: dict[str, dict]) -> pd.DataFrame:
    case, total = case_of(name), 0
    variants = {
        label: {"use": BASELINE} | case.controllers.get(options.get("use", BASELINE), {}) | options
        for label, options in candidates.items()
    }
    settings = case.resolved() | {"controllers": variants}
    for weather, start, days in SPELLS.get(name, USUAL):
        spell = {"weather": weather, "start": start, "days": days, "seed": SEED}
        table = zonecast.compare(
            None, list(variants), settings=settings, out=OUT / name / start, overwrite=True, **spell
        )
        total += table.set_index("controller")[FIGURES]
    return total


def search(name: str) -> None:
    """Each generation scatters around the mean of the best so far."""
    per_kh, per_ppmh = WORTH_KWH[name]
    worth = pd.Series([0, 1, 0, per_kh, per_kh, per_ppmh, 0, 0, TRAVEL_KWH], FIGURES)
    centre = pd.Series(load_specs([BASELINE], case_of(name))[0].options)[list(SEARCHED)]
    random, tried = np.random.default_rng(SEED), []
    for _ in range(GENERATIONS):
        steps = random.normal(0, list(SEARCHED.values()), (CANDIDATES // 2, len(SEARCHED)))
        draws = [centre * np.exp(step) for step in (0 * steps[0], *steps, *-steps[1:])]
        draws = [draw.map(lambda value: float(f"{value:.2g}")) for draw in draws]
        table = evaluate(name, {str(index): draw.to_dict() for index, draw in enumerate(draws)})
        tried += zip(table @ worth, draws, table.round(1).values.tolist(), strict=True)
        tried.sort(key=lambda entry: entry[0])
        centre = np.exp(np.log(pd.DataFrame([options for _, options, _ in tried[:PARENTS]])).mean())
        print(f"{(table @ worth).iloc[0]:.1f} at the centre, {tried[0][0]:.1f} at best")
    print(tried[0][2], tried[0][1].to_dict())


def main(name: str, *candidates: str) -> None:
    if not candidates:
        return search(name)
    pairs = (
        dict(parse_setting(p) for p in candidate.split(",") if "=" in p) for candidate in candidates
    )
    table = evaluate(name, {str(index): options for index, options in enumerate(pairs)})
    print_table(["Candidate", *table], table.set_axis(candidates).round(1).itertuples())


if __name__ == "__main__":
    main(*sys.argv[1:])
