import numpy as np
import pytest

from zonecast.control.diary import _likeliest
from zonecast.forecasting.chain import fit_chain

TYPES = np.arange(84) % 7


def test_a_timetable_stays_sharp():
    counts = np.zeros((84, 96))
    held = (np.random.default_rng(0).random(84) < 0.7) & (TYPES < 5)
    counts[held, 32:38] = 25
    chain = fit_chain(counts, TYPES, 30)
    arriving = 1 - chain.transitions[:96, 0, 0]
    assert arriving[32] == pytest.approx(held.sum() / 60, abs=0.1)
    assert np.delete(arriving, 32).max() < 0.005
    assert chain.counts[1] == 25 and chain.transitions[38, 1, 0] > 0.98


def test_loose_habits_are_averaged_to_their_true_chances():
    random, counts = np.random.default_rng(1), np.zeros(84 * 96)
    for step in range(1, len(counts)):
        counts[step] = random.random() < (0.9 if counts[step - 1] else 0.05)
    transitions = fit_chain(counts.reshape(84, 96), TYPES, 1).transitions
    assert np.abs(transitions[:, 0, 1] - 0.05).mean() < 0.01  # a slot's own days: about 0.06
    assert np.abs(transitions[:, 1, 1] - 0.9).mean() < 0.02


@pytest.mark.parametrize("value", [0.0, np.nan])
def test_a_history_that_tells_nothing_gives_a_proper_chain(value):
    chain = fit_chain(np.full((7, 96), value), TYPES[:7], 4)
    assert chain.transitions.sum(axis=2) == pytest.approx(1)
    assert (np.diff(chain.counts) > 0).all() and chain.transitions.min() > 0


def test_the_diary_finds_counts_under_noise_as_large_as_a_person():
    day = np.repeat([0.0, 1, 3, 2, 0], [30, 6, 24, 8, 28])
    truth = np.tile(day, 7)
    raw = truth + np.diff(np.random.default_rng(2).normal(0, 0.8, len(truth) + 1))
    found = _likeliest(raw, np.arange(7.0), 0.8**2)
    assert (found == truth).mean() > 0.93 > 0.5 > (raw.round() == truth).mean()
    assert not found.reshape(7, 96)[:, :26].any()
