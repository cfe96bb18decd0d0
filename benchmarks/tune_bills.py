"""Tune the rules of a case with a whole bill, in other weather and with another seed.

python benchmarks/tune_bills.py solar-house|peak-office [TRIALS]

It minimises the bill, the battery's wear, and prices of discomfort and cold water.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from itertools import repeat

import optuna

import zonecast
from zonecast.base.children import usable_cores

BASELINE, SEED = "rule-based-dcv", 100
SPELLS = {
    "solar-house": (("stoetten", "01-08", 21), ("stoetten", "03-05", 21), ("golden", "10-10", 21)),
    "peak-office": (("stoetten", "01-01", 59), ("stoetten", "07-01", 31)),
}
WORTH = {  # a kelvin-hour is worth about what smpc-iaq pays for it
    "solar-house": {"battery_wear_cost": 1, "occupied_discomfort_kh": 0.5, "cold_water_kwh": 2},
    "peak-office": {"occupied_discomfort_kh": 0.2, "outside_economy_kh": 0.05},
}
SHARED = {
    "margin_k": (-0.2, 0.8), "standby_k": (0.0, 3.0), "price_shift_k": (0.0, 2.0),
    "price_ahead_h": (2.0, 24.0), "start_shortfall_k": (0.05, 1.0), "sun_setback_k": (0.0, 1.5),
    "most_water_share": (0.05, 1.0), "heating_gain": (0.01, 4.0), "integral_time_h": (0.03, 48.0),
}  # fmt: skip
RANGES = {
    "solar-house": SHARED | {
        "curve_share_per_k": (0.0, 0.06), "curve_sun_k": (0.0, 8.0), "curve_ahead_h": (2.0, 24.0),
        "grid_charging_share": (0.0, 0.4), "holding_share": (0.0, 0.8),
        "hot_water_setpoint": (34.0, 48.0), "hot_water_boost_k": (0.0, 25.0),
        "hot_water_boost_share": (0.0, 0.4),
    },
    "peak-office": SHARED | {
        "peak_target_share": (0.0, 1.0), "peak_target_kw": (0.5, 2.0),
        "demand_limit_share": (0.0, 1.0), "valve_limit_k": (0.0, 1.5), "awaited_h": (0.0, 6.0),
        "cooling_margin_k": (0.0, 0.4), "night_cooling_cost": (0.0, 1.5),
    },
}  # fmt: skip
BY_LOGARITHM = ("heating_gain", "integral_time_h", "most_water_share")


def total_cost(case: str, options: dict[str, float]) -> float:
    settings = {f"controller.{key}": value for key, value in options.items()}
    total = 0.0
    for weather, start, days in SPELLS[case]:
        spell = {"weather": weather, "start": start, "days": days, "seed": SEED}
        with zonecast.Simulation(case, BASELINE, settings=settings, **spell) as simulation:
            controller = simulation.controller()
            for observation in simulation:
                simulation.apply(controller.step(observation))
        kpis = simulation.kpis
        total += kpis["bill"] + sum(worth * kpis[key] for key, worth in WORTH[case].items())
    return total


def suggested(trial: optuna.Trial, case: str) -> dict[str, float]:
    values = {
        key: trial.suggest_float(key, *limits, log=key in BY_LOGARITHM)
        for key, limits in RANGES[case].items()
    }
    return {key: float(f"{value:.3g}") for key, value in values.items()}


def main(case: str, trials: str = "200") -> None:
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=SEED, multivariate=True))
    best = total_cost(case, {}), {}
    with ProcessPoolExecutor(cores := usable_cores()) as pool:
        while len(study.trials) < int(trials):
            batch = [study.ask() for _ in range(cores)]
            candidates = [suggested(trial, case) for trial in batch]
            costs = pool.map(total_cost, repeat(case), candidates)
            for trial, options, cost in zip(batch, candidates, costs, strict=True):
                study.tell(trial, cost)
                if cost < best[0]:
                    best = cost, options
                    print(f"trial {trial.number}: {cost:.1f}", options, flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
