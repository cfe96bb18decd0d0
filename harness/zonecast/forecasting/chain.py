"""A zone's head count as a Markov chain over a few levels, by weekday and time of day.

Few days tell little of one weekday's quarter hour. So its transitions C are smoothed towards those
of a wider pool,  P = (C + a P_wider) / (sum C + a),  with the a that best predicts each transition
left out. A timetable stays sharp, and loose habits are averaged.
"""

from typing import NamedTuple

import numpy as np

from zonecast.base.units import STEPS_PER_DAY, Array, Integers
from zonecast.forecasting.interface import FIRST_DAY_OFF

LEVELS = 8  # nobody, six sizes of group, and a crowd larger than any so far
_CROWD = 1.4  # times the largest count so far
_POOLS = (  # from the widest on: whether working days count as one, and the reach in steps
    (True, STEPS_PER_DAY), (True, 8), (True, 3), (False, 6), (True, 0), (False, 0),
)  # fmt: skip
_STRENGTHS = np.array([0.3, 1, 3, 10, 30, 100, 300, 1e4])[:, None]  # the values of a
_LEAST_CHANCE = 1e-5  # of any transition, so that evidence can always win


class Chain(NamedTuple):
    counts: Array  # [level]
    spread: Array  # [level]: the deviation of the counts that it stands for
    transitions: Array  # [weekday and step of the day, level before, level in that step]


def fit_chain(counts: Array, day_types: Integers, design: float) -> Chain:
    """`counts` is [day, step] of days that follow one another, and NaN where missing."""
    values, spread = _levels(counts[counts > 0], design)
    edges = np.append(1e-9, (values[1:-1] + values[2:]) / 2)
    levels = np.searchsorted(edges, counts.ravel())
    known = ~np.isnan(counts.ravel())
    (steps,) = np.nonzero(known[1:] & known[:-1])
    day, step = np.divmod(steps + 1, STEPS_PER_DAY)
    seen = np.zeros((7, STEPS_PER_DAY, LEVELS, LEVELS))
    np.add.at(seen, (day_types[day], step, levels[steps], levels[steps + 1]), 1.0)
    transitions = _smoothed(seen).reshape(-1, LEVELS, LEVELS).clip(_LEAST_CHANCE)
    return Chain(values, spread, transitions / transitions.sum(axis=2, keepdims=True))


def _levels(groups: Array, design: float) -> tuple[Array, Array]:
    """Small groups lie closer together, as they decide whether anyone is there."""
    groups = groups if len(groups) else np.array([min(design, 1.0), design])
    _, bins = np.unique(groups, return_inverse=True)
    if bins.max() >= LEVELS - 2:
        roots = np.sqrt(groups)
        shares = (roots - roots.min()) / np.ptp(roots)
        _, bins = np.unique(np.rint((LEVELS - 3) * shares), return_inverse=True)
    sizes = np.bincount(bins)
    means = np.bincount(bins, groups) / sizes
    spread = np.sqrt(np.bincount(bins, (groups - means[bins]) ** 2) / sizes)
    crowds = groups.max() * _CROWD ** np.arange(1, LEVELS - len(means))
    return np.r_[0.0, means, crowds], np.r_[0.0, spread, (_CROWD - 1) / 3 * crowds]


def _smoothed(seen: Array) -> Array:
    cells = np.nonzero(seen)
    chances = np.tile(0.9 * np.eye(LEVELS) + 0.1 / LEVELS, (7, STEPS_PER_DAY, 1, 1))
    left_out = chances[cells]
    by_kind = seen.copy()
    by_kind[:FIRST_DAY_OFF] = seen[:FIRST_DAY_OFF].sum(axis=0)
    apart = np.abs(np.arange(STEPS_PER_DAY) - np.arange(STEPS_PER_DAY)[:, None])
    for merged, reach in _POOLS:
        pool = by_kind if merged else seen
        if reach:
            weights = np.maximum(1 - apart / (reach + 1), 0.0)
            pool = (weights @ pool.reshape(7, STEPS_PER_DAY, -1)).reshape(seen.shape)
        totals = (pool.reshape(-1, LEVELS) @ np.ones(LEVELS)).reshape(7, -1, LEVELS, 1)
        others = pool[cells] - 1
        rows = totals[cells[:3]][:, 0] - 1
        tried = (others.clip(0) + _STRENGTHS * left_out) / (rows + _STRENGTHS)
        best = np.argmax(np.log(tried) @ seen[cells])
        chances *= _STRENGTHS[best, 0]
        chances += pool
        chances *= 1 / (totals + _STRENGTHS[best])
        left_out = tried[best]
    return chances
