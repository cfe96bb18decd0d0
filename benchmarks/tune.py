"""Tune a controller's options and constants, each by the same search on the same weeks.

python benchmarks/tune.py rule-based-dcv|rule-based|smpc [FACTOR...]

A round tries every value times and over its factor, and keeps the changes that lower the score
together. A round takes about six minutes on two cores. Findings use no such seed or weather.
"""

import importlib
import sys
from pathlib import Path

import pandas as pd
from realistic import REALISTIC
from tables import print_table

import zonecast
from zonecast.control import SmpcOptions, StochasticMpc
from zonecast.plugins.registry import load_class

OUT, SEED, DAYS = Path("results/tune"), 100, 28
SPELLS = {  # the first day with exact sensors and forecasts, and the first with realistic ones
    "stoetten": ("01-14", "07-22"),
    "sterling": ("04-15", "11-04"),
    "golden": ("08-26", "02-18"),
    "tampa": ("06-03", "10-21"),
}
WORTH_KWH = {  # of one unit of each figure
    "energy_kwh": 1.0,
    "occupied_discomfort_kh": 10.0,  # the slope of the frontiers near 25 Kh a year
    "co2_excess_ppmh": 0.003,  # where smpc-iaq's energy and CO2 excess balance
    "outside_economy_kh": 0.1,  # about three times the heat that it saves
    "actuator_travel": 0.1,
}
LEAST_GAIN = 0.0005  # of the score; a change that gains less is left alone
SMPC_CONSTANTS = {
    "mpc.economic": "_MARGIN_PRICE_KWH_M2_KH _OUTER_KWH_M2_K2H _EFFORT_KWH_M2 _STEADINESS_KWH_M2 "
    "_UNANSWERED_SHARE _LEAST_ERROR_K _USUAL_TREATING",
    "control.observer": "_COUNT_MEMORY_H _HEAT_MEMORY_H _HEAT_SD_W_M2 _HEAT_LEARNING "
    "_ERROR_LEARNING _FIRST_ERROR_K",
}
FIXED = {  # the comfort and the air at which controllers are compared, and what standards ask for
    "margin_k", "co2_setpoint_ppm",
    "base_ventilation_l_s_m2", "ventilation_l_s_person", "ventilation_l_s_m2",
}  # fmt: skip


def smpc_homes() -> dict[str, object]:
    return {
        name: importlib.import_module(f"zonecast.{module}")
        for module, names in SMPC_CONSTANTS.items()
        for name in names.split()
    }


class SmpcWithConstants(zonecast.Controller):
    """smpc-iaq, whose options are its constants. Each run has a process of its own."""

    presence_only = True

    def __init__(self, setup: zonecast.Setup) -> None:
        for name, module in smpc_homes().items():
            setattr(module, name, setup.options[name])
        self.mpc = StochasticMpc(setup, SmpcOptions(comfort_price=0.07), co2_limit=1000)

    def step(self, observation: zonecast.Observation) -> zonecast.Action:
        return self.mpc.step(observation)


def starting_point(name: str) -> tuple[str, dict[str, float]]:
    if name == "smpc":
        constants = {key: getattr(module, key) for key, module in smpc_homes().items()}
        return f"{__file__}:SmpcWithConstants", constants
    return name, load_class(name).Options().model_dump(exclude=FIXED)


def evaluate(use: str, candidates: dict[str, dict[str, float]]) -> pd.DataFrame:
    """Each candidate's figures and score, summed over the spells."""
    variants = {
        "controllers": {label: {"use": use} | options for label, options in candidates.items()}
    }
    tables = []
    for weather, starts in SPELLS.items():
        for start, errors in zip(starts, ({}, REALISTIC), strict=True):
            case = {"weather": weather, "start": start, "days": DAYS, "seed": SEED}
            table = zonecast.compare(
                None, list(candidates), settings=variants | errors, out=OUT, overwrite=True, **case
            ).set_index("controller")
            tables.append(table[list(WORTH_KWH)])
    total = sum(tables)
    return total.assign(score=total @ pd.Series(WORTH_KWH))


def improve(use: str, values: dict[str, float], factor: float) -> dict[str, float]:
    moves = {
        f"{key.strip('_')} {direction}": {key: float(f"{values[key] * times:.2g}")}
        for key in values
        for direction, times in (("down", 1 / factor), ("up", factor))
    }
    table = evaluate(use, {"as it is": values} | {k: values | move for k, move in moves.items()})
    print_table(["Change", *table], table.round(1).itertuples())
    scores = table["score"].sort_values()
    better = scores.index[scores < (1 - LEAST_GAIN) * scores["as it is"]]
    if better.empty:
        return values
    joint = {}  # the best change, the best three, and so on
    for count in sorted({min(count, len(better)) for count in (1, 3, 6, len(values))}):
        changes = [moves[label] for label in better[:count][::-1]]
        joint[f"best {count}"] = values | {k: v for change in changes for k, v in change.items()}
    table = evaluate(use, joint)
    print_table(["Together", *table], table.round(1).itertuples())
    return joint[table["score"].idxmin()]


def main(name: str, *factors: str) -> None:
    use, values = starting_point(name)
    for factor in factors or ("2", "1.5"):
        values = improve(use, values, float(factor))
        print(values, flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
