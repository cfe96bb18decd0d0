"""The score: how far a run's `total_cost` is on the way from the tuned rules' to the oracle's."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.special import stdtrit

from zonecast.results.penalties import PENALTIES
from zonecast.results.ranking import CO2, Row, energy_kpi

BASELINE = "rule-based-dcv"
MPC = "smpc-iaq"
ORACLE = "clairvoyant"
_SUMS = (
    "total_cost", "bill", *PENALTIES, "cost", CO2, "outside_economy_h", "outside_economy_kh",
    "actuator_travel", "controller_s",
)  # fmt: skip
_PEAKS = ("peak_kw", "peak_electric_kw")


def figures(records: Sequence[dict[str, Any]]) -> Row:
    """Of a year's run, or of its spells together."""

    def total(*names: str) -> float:
        return sum(record["kpis"][name] for record in records for name in names)

    hashes = records[0]["input_hashes"]
    return {
        **{name: total(name) for name in _SUMS},
        **{name: max(record["kpis"][name] for record in records) for name in _PEAKS},
        "energy_kwh": total(energy_kpi(records[0]["case"])),
        "discomfort_kh": total("occupied_discomfort_kh", "departure_discomfort_kh"),
        "inputs": f"x{hashes['occupancy'][:6]}{hashes['tariffs'][:6]}",
    }


def tuned(references: Sequence[Row], controller: str) -> Row | None:
    """That controller's run with the scenario's own options."""
    runs = (run for run in references if run["controller"] == controller and not run["options"])
    return next(runs, None)


def score(run: Row, rules: Row, oracle: Row) -> float:
    gained = rules["total_cost"] - run["total_cost"]
    return 100 * gained / (rules["total_cost"] - oracle["total_cost"])


def mean_and_interval(scores: Sequence[float]) -> Row:
    """Student's interval over seeds. One seed has none."""
    mean = float(np.mean(scores))
    if (count := len(scores)) < 2:
        return {"score": mean, "score_lower_95": None, "score_upper_95": None}
    reach = float(stdtrit(count - 1, 0.975) * np.std(scores, ddof=1) / np.sqrt(count))
    return {"score": mean, "score_lower_95": mean - reach, "score_upper_95": mean + reach}
