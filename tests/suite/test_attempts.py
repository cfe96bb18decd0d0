"""No short rule and no cheat gets more than a tenth of the way from the rules to the oracle."""

import pytest
from attempts import ATTEMPTS, total_cost

from zonecast.suite.scenarios import references_of
from zonecast.suite.score import BASELINE, ORACLE, score, tuned

PAIRS = [(scenario, attempt) for scenario in ATTEMPTS for attempt in ATTEMPTS[scenario]]


@pytest.mark.engine
@pytest.mark.slow
@pytest.mark.parametrize(("scenario", "attempt"), PAIRS)
def test_an_attempt_scores_at_most_ten(scenario, attempt):
    references = references_of(scenario)
    run = {"total_cost": total_cost(scenario, attempt)}
    assert score(run, tuned(references, BASELINE), tuned(references, ORACLE)) <= 10
