"""A run's savings in energy and cost, against rules that give the same comfort and air."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import linprog

from zonecast.results.ranking import CO2, Row, percent_below

MEASURES = {"energy": "energy_kwh", "cost": "cost"}  # each with its figure
_MATCHED = ("discomfort_kh", CO2)
_NEGLECT = {  # the penalties, and what a reason calls each
    "penalty_discomfort": "discomfort",
    "penalty_stale_air": "stale air",
    "penalty_missing_air": "missing base air",
    "penalty_economy": "time outside the Economy band",
    "penalty_damp_air": "damp air",
    "penalty_cold_water": "cold water",
}
_NOISE_SHARE = 0.005  # of the rules' bill. Penalties that differ by less count as equal


def savings(run: Row, rules: Row, oracle: Row, variants: Sequence[Row]) -> Row:
    """In per cent, and as shares of the oracle's. Or none, and the reason.

    `variants` are the rules' runs with other options.
    """
    frontier = [rules, *variants]
    excess = {key: max(run[key] - max(one[key] for one in frontier), 0.0) for key in _NEGLECT}
    if sum(excess.values()) > _NOISE_SHARE * abs(rules["bill"]):
        worst = _NEGLECT[max(excess, key=excess.__getitem__)]
        return {"reason": f"It has more {worst} than any run of the rules"}
    result: Row = {}
    for measure, key in MEASURES.items():
        saving = percent_below(run[key], least_of_rules(run, frontier, key))
        potential = percent_below(oracle[key], least_of_rules(oracle, frontier, key))
        result[f"{measure}_saving_percent"] = saving
        result[f"{measure}_potential_percent"] = potential
        if saving is not None and potential is not None and potential > 0:
            result[f"{measure}_score"] = 100 * saving / potential
    return result


def least_of_rules(run: Row, frontier: Sequence[Row], key: str) -> float:
    """The least `key` that the rules' settings reach in turns, with the run's comfort and air.

    They need do no better than the tuned rules, which come first. Beyond those a frontier rises
    steeply, and a little more comfort would pass for a large saving.
    """
    most = [max(run[name], frontier[0][name]) for name in _MATCHED]
    mixture = linprog(
        [one[key] for one in frontier],
        A_ub=[[one[name] for one in frontier] for name in _MATCHED],
        b_ub=most,
        A_eq=np.ones((1, len(frontier))),
        b_eq=[1.0],
    )
    return float(mixture.fun)
