import numpy as np
import pytest
from hypothesis import given, strategies as st

from zonecast.suite.scenarios import SCENARIOS, references_of
from zonecast.suite.score import MEASURES, frontier, frontiers, mean_scores, scored, usual_baseline

SOUND = {"co2_excess_ppmh": 1000.0, "outside_economy_kh": 50.0, "inputs": "x"}
HOURS = {"occupied_zone_h": 2000.0, "zone_h": 8760.0}


def run(kh, energy, controller="mine", options="other", **changes):
    figures = {"discomfort_kh": kh, "energy": energy, "cost": energy / 10 + 100}
    return {"controller": controller, "options": options} | SOUND | HOURS | figures | changes


REFERENCES = [
    run(10, 1100, "rule-based-dcv", options=""),
    run(110, 900, "rule-based-dcv"),
    run(60, 1050, "rule-based-dcv"),  # worse than the other two in turns
    run(0, 850, "clairvoyant"),
    run(200, 650, "clairvoyant"),
]


def test_the_score_is_the_share_of_the_way_at_the_runs_own_discomfort():
    result = scored(run(60, 947.5), REFERENCES)  # between 1000 and 790
    assert result["energy_score"] == pytest.approx(25)
    assert result["energy_saving_percent"] == pytest.approx(5.25)
    assert result["energy_potential_percent"] == pytest.approx(21)
    assert result["cost_saving_percent"] == pytest.approx(2.625)
    assert scored(run(110, 947.5), REFERENCES)["energy_score"] < 0  # the same kWh, but colder


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"co2_excess_ppmh": 11_001}, "Stale air"),
        ({"missing_base_air_percent": 3}, "3 % of the base ventilation"),
        ({"outside_economy_kh": 138}, "Economy band"),
        ({"discomfort_kh": 9}, "range, 10.0 to 110.0"),
        ({"discomfort_kh": 111}, "range"),
        ({"inputs": "y"}, "other people"),
    ],
)
def test_what_is_saved_at_another_cost_scores_nothing(changes, reason):
    ((key, text),) = scored(run(60, 500) | changes, REFERENCES).items()
    assert key == "reason" and reason in text


def test_there_is_no_mean_while_a_scenario_lacks_its_score():
    good = {"status": "completed", "reason": None, "energy_score": 30, "cost_score": 10}
    skipped, stale = {"status": "skipped"}, {"status": "completed", "reason": "Stale air"}
    assert mean_scores([good, good | {"energy_score": -10}, skipped])["energy_score"] == 10
    assert mean_scores([good, stale]) == {"energy_score": None, "cost_score": None}


@given(st.lists(st.tuples(st.integers(0, 50), st.integers(0, 50)), min_size=1, max_size=12))
def test_a_frontier_is_the_best_that_any_two_runs_reach_in_turns(points):
    line = frontier([run(*point) for point in points], "energy")
    for kh in range(min(points)[0], max(points)[0] + 1):
        alone = [y for x, y in points if x <= kh]
        mixed = [
            y + (v - y) * (kh - x) / (u - x) for x, y in points for u, v in points if x < kh < u
        ]
        assert np.interp(kh, *line.T) == pytest.approx(min(alone + mixed))


@pytest.mark.parametrize("name", SCENARIOS)
def test_the_shipped_oracle_lies_below_the_rules_and_keeps_the_same_conditions(name):
    references = references_of(name)
    usual = usual_baseline(references)
    assert scored(usual, references)["energy_score"] <= 1e-6
    for measure in MEASURES:
        rules, best = frontiers(references, measure)
        shared = rules[rules[:, 0] <= best[-1, 0]]
        assert (np.interp(shared[:, 0], *best.T) < 0.99 * shared[:, 1]).all()
    for reference in references:
        within_range = reference | {"discomfort_kh": usual["discomfort_kh"]}
        assert reference["controller"] != "clairvoyant" or "reason" not in scored(
            within_range, references
        )


def test_negative_costs_keep_the_signs_of_savings_and_scores():
    paid = [reference | {"cost": reference["energy"] - 2000} for reference in REFERENCES]
    result = scored(run(60, 947.5, cost=-1052.5), paid)  # between -1000 and -1210
    assert result["cost_saving_percent"] == pytest.approx(5.25)
    assert result["cost_potential_percent"] == pytest.approx(21)
    assert result["cost_score"] == pytest.approx(25)
