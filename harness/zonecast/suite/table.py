"""From a benchmark's runs to its table, its mean scores and its citation."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from zonecast import __version__
from zonecast.results.penalties import PENALTIES
from zonecast.results.ranking import CO2, Row
from zonecast.suite.savings import MEASURES, savings
from zonecast.suite.scenarios import VERSION
from zonecast.suite.score import BASELINE, MPC, ORACLE, mean_and_interval, score, tuned

COLUMNS = (
    "scenario", "controller", "oracle", "status", "score", "score_lower_95", "score_upper_95",
    "total_cost", "baseline_total_cost", "oracle_total_cost", "bill", *PENALTIES,
    *(f"{measure}_{what}" for what in ("score", "saving_percent", "potential_percent")
      for measure in MEASURES),
    "reason", "energy_kwh", "cost", "discomfort_kh", CO2, "outside_economy_h",
    "baseline_outside_economy_h", "actuator_travel", "baseline_actuator_travel", "peak_kw",
    "peak_electric_kw", "controller_s", "seed", "folder",
)  # fmt: skip
_OTHER_INPUTS = (
    "This installation makes other people or prices than the references had. With --seeds, the "
    "references are run here"
)


class Result(NamedTuple):
    """Of one scenario and seed."""

    run: Row
    references: Sequence[Row]

    def reference(self, controller: str) -> Row:
        found = tuned(self.references, controller)
        assert found is not None
        return found

    def score(self, run: Row | None = None) -> float:
        return score(run or self.run, self.reference(BASELINE), self.reference(ORACLE))

    @property
    def is_comparable(self) -> bool:
        return self.run["inputs"] == self.reference(BASELINE)["inputs"]


def scenario_figures(results: Sequence[Result]) -> Row:
    """The means over a scenario's seeds."""
    run = _mean([result.run for result in results])
    rules = _mean([result.reference(BASELINE) for result in results])
    oracle = _mean([result.reference(ORACLE) for result in results])
    row = run | {f"baseline_{key}": value for key, value in rules.items()}
    if not all(result.is_comparable for result in results):
        return row | {"reason": _OTHER_INPUTS}
    variants = [one for one in results[0].references if one["options"]]
    row |= mean_and_interval([result.score() for result in results])
    return row | {"oracle_total_cost": oracle["total_cost"]} | savings(run, rules, oracle, variants)


def references_beside(results: Sequence[Result]) -> dict[str, Row]:
    """Those that the page shows, each with its score."""
    return {
        name: _mean([result.reference(name) for result in results])
        | mean_and_interval([result.score(result.reference(name)) for result in results])
        for name in (BASELINE, MPC, ORACLE)
        if tuned(results[0].references, name)
    }


def mean_scores(rows: Sequence[Row], results: Mapping[str, Sequence[Result]]) -> Row:
    """Over the scenarios that it can drive. There is none unless each of them has a score."""
    driven = [row for row in rows if row["status"] != "skipped"]

    def is_whole(key: str) -> bool:
        return bool(driven) and all(row[key] is not None for row in driven)

    means: Row = dict.fromkeys(("score", "score_lower_95", "score_upper_95"))
    if is_whole("score"):
        scores = [[result.score() for result in results[row["scenario"]]] for row in driven]
        means = mean_and_interval(np.mean(scores, axis=0).tolist())
    for key in (f"{measure}_score" for measure in MEASURES):
        means[key] = float(np.mean([row[key] for row in driven])) if is_whole(key) else None
    return means


def citation(
    rows: Sequence[Row], means: Row, seeds: Sequence[int], quick: bool, settings: Mapping[str, Any]
) -> str:
    driven = [row for row in rows if row["status"] != "skipped"]
    result = "has no score"
    if means["score"] is not None:
        result = f"scores {means['score']:z.0f}"
    if means["score_lower_95"] is not None:
        result += (
            f" (95 % interval {means['score_lower_95']:z.0f} to {means['score_upper_95']:z.0f})"
        )
    name = rows[0]["controller"] + ", an oracle," * rows[0]["oracle"]
    drawn = ", ".join(f"{row['seed']} ({row['scenario']})" for row in driven)
    if seeds:
        drawn = f"{', '.join(map(str, seeds))} ({', '.join(row['scenario'] for row in driven)})"
    changed = "".join(f", with {key} = {value}" for key, value in settings.items())
    return (
        f"{name} {result} on the zonecast benchmark suite {VERSION}{', quick form' * quick}, "
        f"zonecast {__version__}, seeds {drawn}{changed}."
    )


def _mean(runs: Sequence[Row]) -> Row:
    numbers = [key for key, value in runs[0].items() if isinstance(value, float)]
    return {key: float(np.mean([run[key] for run in runs])) for key in numbers}
