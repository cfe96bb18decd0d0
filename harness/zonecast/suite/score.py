"""Setting a run between the frontiers of tuned rules and of perfect foresight."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from zonecast.base.units import Array
from zonecast.results.ranking import (
    CO2,
    MISSING_AIR,
    Row,
    energy_kpi,
    percent_below,
    skimps_base_air,
)

BASELINE = "rule-based-dcv"
ORACLE = "clairvoyant"
MEASURES = ("energy", "cost")
_AIR_ALLOWANCE_PPM = 5.0  # beyond the baseline's CO2 excess, as a mean over occupied time
_ECONOMY_ALLOWANCE_K = 0.01  # the same for the distance from Economy, over all time


def figures(record: dict[str, Any]) -> Row:
    """What is scored of a run. Energy is what is bought wherever anything but heat is."""
    kpis = record["kpis"]
    hashes = record["input_hashes"]
    return {
        "energy": kpis[energy_kpi(record["case"])],
        "cost": kpis["cost"],
        "discomfort_kh": kpis["occupied_discomfort_kh"] + kpis["departure_discomfort_kh"],
        **{key: kpis[key] for key in (CO2, MISSING_AIR, "outside_economy_h", "outside_economy_kh")},
        "actuator_travel": kpis["actuator_travel"],
        "inputs": f"x{hashes['occupancy'][:6]}{hashes['tariffs'][:6]}",
    }


def frontier(runs: Sequence[Row], measure: str) -> Array:
    """[point, discomfort or measure]: the lower convex hull, since settings can take turns.

    It never rises, since a more comfortable run also meets a looser demand.
    """
    hull: list[tuple[float, float]] = []
    for kh, value in sorted((run["discomfort_kh"], run[measure]) for run in runs):
        if hull and kh == hull[-1][0]:
            continue
        point = kh, min(value, hull[-1][1]) if hull else value
        while len(hull) > 1 and _slope(hull[-2], hull[-1]) >= _slope(hull[-1], point):
            hull.pop()
        hull.append(point)
    return np.array(hull)


def _slope(one: tuple[float, float], other: tuple[float, float]) -> float:
    return (other[1] - one[1]) / (other[0] - one[0])


def frontiers(references: Sequence[Row], measure: str) -> list[Array]:
    """The baseline's, and the oracle's."""
    return [
        frontier([run for run in references if run["controller"] == name], measure)
        for name in (BASELINE, ORACLE)
    ]


def scored(run: Row, references: Sequence[Row]) -> Row:
    """The savings in per cent, and the scores. Or none, and the reason."""
    if reason := _objection(run, references):
        return {"reason": reason}
    result: Row = {}
    for measure in MEASURES:
        rules, best = (
            float(np.interp(run["discomfort_kh"], *frontier.T))
            for frontier in frontiers(references, measure)
        )
        result[f"{measure}_saving_percent"] = percent_below(run[measure], rules)
        result[f"{measure}_potential_percent"] = percent_below(best, rules)
        result[f"{measure}_score"] = 100 * (rules - run[measure]) / (rules - best)
    return result


def usual_baseline(references: Sequence[Row]) -> Row:
    """Its run with the scenario's own options."""
    return next(run for run in references if run["controller"] == BASELINE and not run["options"])


def _objection(run: Row, references: Sequence[Row]) -> str:
    rules = usual_baseline(references)
    if run["inputs"] != rules["inputs"]:
        return "This installation makes other people or prices than the references had"
    most_ppmh = rules[CO2] + _AIR_ALLOWANCE_PPM * rules["occupied_zone_h"]
    if run[CO2] > most_ppmh:
        return f"Stale air: its CO2 excess of {run[CO2]:,.0f} ppm h is over {most_ppmh:,.0f}"
    if skimps_base_air(run, rules):
        return f"It leaves out {run[MISSING_AIR]:.0f} % of the base ventilation, 0.15 l/s per m2"
    most_kh = rules["outside_economy_kh"] + _ECONOMY_ALLOWANCE_K * rules["zone_h"]
    if (neglect_kh := run["outside_economy_kh"]) > most_kh:
        return f"Its {neglect_kh:,.0f} Kh outside the Economy band are over {most_kh:,.0f}"
    spans = np.array([frontier[[0, -1], 0] for frontier in frontiers(references, "energy")])
    least = spans[:, 0].max()
    most = spans[:, 1].min()
    if not least <= run["discomfort_kh"] <= most:
        return (
            f"Its discomfort of {run['discomfort_kh']:,.1f} Kh is beyond the frontiers' range, "
            f"{least:,.1f} to {most:,.1f}"
        )
    return ""


def mean_scores(rows: Sequence[Row]) -> dict[str, float | None]:
    """Over the scenarios that it can drive. There is none unless each of them has a score."""
    driven = [row for row in rows if row["status"] != "skipped"]
    whole = driven and all(row["reason"] is None for row in driven)
    keys = (f"{measure}_score" for measure in MEASURES)
    return {key: float(np.mean([row[key] for row in driven])) if whole else None for key in keys}
