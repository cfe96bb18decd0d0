from types import SimpleNamespace

import numpy as np
import pytest

from zonecast.identification.narx import residual_tests


def test_a_lagged_input_shows_with_its_true_correlation():
    """The input starts far from its mean, as a head count does at midnight."""
    steps, lag = np.arange(1344), 5
    random = np.random.default_rng(0)
    people = random.normal(size=len(steps))
    people[:24] = -2
    errors_k = 0.5 * np.roll(people, lag) + random.normal(size=len(steps))
    log = SimpleNamespace(
        flows=np.zeros((len(steps), 1, 2)), occupants=people[:, None], outdoor_temperature=0 * steps
    )
    found = residual_tests(errors_k[:, None], log, 0, steps)
    true = np.corrcoef(people[:-lag], errors_k[lag:])[0, 1]
    assert found["input_correlation"] == pytest.approx(true, abs=0.005)
    assert found["autocorrelation"] < 0.1
