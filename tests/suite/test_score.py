import pytest
from hypothesis import given, strategies as st
from scipy import stats

from zonecast.results.penalties import PENALTIES
from zonecast.suite.savings import least_of_rules, savings
from zonecast.suite.scenarios import SCENARIOS, references_of
from zonecast.suite.score import BASELINE, MPC, ORACLE, mean_and_interval, tuned
from zonecast.suite.table import Result, mean_scores, scenario_figures


def run(kh, energy, controller="mine", options="", ppmh=1000.0, **changes):
    penalties = dict.fromkeys(PENALTIES, 0.0)
    penalties |= {"penalty_discomfort": 0.4 * kh, "penalty_stale_air": ppmh / 1000} | changes
    cost = energy / 10 + 100
    return penalties | {
        "controller": controller,
        "options": options,
        "inputs": "x",
        "discomfort_kh": float(kh),
        "co2_excess_ppmh": ppmh,
        "energy_kwh": float(energy),
        "cost": cost,
        "bill": cost,
        "total_cost": cost + sum(penalties.values()),
    }


RULES = run(10, 1100, BASELINE)  # a total cost of 215
BEST = run(0, 840, ORACLE)  # and of 185
VARIANTS = [
    run(110, 900, BASELINE, "looser"),
    run(60, 1050, BASELINE, "worse than the other two in turns"),
    run(10, 1000, BASELINE, "staler", ppmh=3000.0),
]
REFERENCES = [RULES, BEST, *VARIANTS]


@pytest.mark.parametrize(
    ("entry", "score"),
    [
        (run(10, 950), 50),
        (run(0, 990), 50),
        (run(1e4, 0), -12953.3),
        (run(10, 950, penalty_missing_air=15.0), 0),
    ],
)
def test_every_run_scores_its_share_of_the_way_in_total_cost(entry, score):
    assert scenario_figures([Result(entry, REFERENCES)])["score"] == pytest.approx(score, abs=0.1)


def test_other_inputs_than_the_references_had_give_no_score():
    row = scenario_figures([Result(run(10, 950) | {"inputs": "y"}, REFERENCES)])
    assert "score" not in row and "other people" in row["reason"]


@pytest.mark.parametrize(
    ("entry", "of_rules"),
    [
        (run(60, 950), 1000),  # half the time at each margin
        (run(10, 950, ppmh=2000.0), 1050),  # the rules save a part of it by the same air
        (run(0.1, 950, ppmh=0.0), 1100),  # more comfort and air earn nothing
    ],
)
def test_a_saving_is_against_rules_with_the_same_comfort_and_air(entry, of_rules):
    result = savings(entry, RULES, BEST, VARIANTS)
    assert result["energy_saving_percent"] == pytest.approx(100 * (1 - 950 / of_rules))
    assert result["energy_potential_percent"] == pytest.approx(100 * 260 / 1100)
    assert result["energy_score"] == pytest.approx(100 * (1 - 950 / of_rules) * 1100 / 260)


@pytest.mark.parametrize(
    ("entry", "reason"),
    [
        (run(120, 500), "discomfort"),
        (run(10, 500, ppmh=5000.0), "stale air"),
        (run(10, 500, penalty_missing_air=2.0), "missing base air"),
        (run(10, 500, penalty_economy=2.0), "Economy band"),
    ],
)
def test_what_is_saved_by_neglect_is_no_saving(entry, reason):
    ((key, text),) = savings(entry, RULES, BEST, VARIANTS).items()
    assert key == "reason" and reason in text


def test_negative_costs_keep_the_signs_of_savings():
    entry, rules, best = (one | {"cost": one["cost"] - 410} for one in (run(10, 950), RULES, BEST))
    result = savings(entry, rules, best, [])
    assert (result["cost_saving_percent"], result["cost_potential_percent"]) == (7.5, 13)


@given(st.lists(st.tuples(st.integers(0, 50), st.integers(0, 50)), min_size=1, max_size=8))
def test_the_rules_level_is_the_best_that_any_two_runs_reach_in_turns(points):
    frontier = [run(*point) for point in points]
    for kh in range(points[0][0], 51, 7):
        alone = [y for x, y in points if x <= kh]
        mixed = [
            y + (v - y) * (kh - x) / (u - x) for x, y in points for u, v in points if x < kh < u
        ]
        least = least_of_rules(run(kh, 0), frontier, "energy_kwh")
        assert least == pytest.approx(min(alone + mixed), abs=1e-6)


def test_the_interval_is_students():
    scores = [31.0, 44.0, 38.0]
    lower, upper = stats.ttest_1samp(scores, 0).confidence_interval()
    assert list(mean_and_interval(scores).values()) == pytest.approx([113 / 3, lower, upper])


def test_there_is_no_mean_while_a_scenario_lacks_its_score():
    results = {
        name: [Result(run(10, energy), REFERENCES)] for name, energy in (("a", 950), ("b", 1100))
    }
    rows = [
        {"scenario": name, "status": "completed"} | scenario_figures(results[name])
        for name in results
    ]
    assert mean_scores([*rows, {"status": "skipped"}], results)["score"] == pytest.approx(25)
    failed = dict.fromkeys(rows[0]) | {"status": "failed"}
    assert set(mean_scores([*rows, failed], results).values()) == {None}


@pytest.mark.parametrize("name", SCENARIOS)
def test_nothing_that_is_shipped_passes_the_oracle(name):
    references = references_of(name)
    rules, mpc, oracle = (tuned(references, one)["total_cost"] for one in (BASELINE, MPC, ORACLE))
    assert oracle == min(one["total_cost"] for one in references)
    assert oracle < mpc < rules
