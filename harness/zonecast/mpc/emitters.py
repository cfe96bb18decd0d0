"""Planning the heat of a zone with radiators or a heated floor, as a linear programme.

It minimises the price of heating and cooling, and that of each kelvin-hour outside the Comfort and
the Economy band. A small price on each change of the heating keeps the valve from chattering.
The first stages are steps, and the later ones are hours.
"""

from typing import NamedTuple

import numpy as np

from zonecast.base.units import STEP_H, Array, Integers
from zonecast.mpc.linear import LinearProgramme

_BANDS = 2  # Comfort and Economy
_SMOOTH_STAGES = 16  # whose changes have a price. Later ones are planned anew before they come


class EmitterOutlook(NamedTuple):
    """Temperatures are those at each step's end."""

    free: Array  # [step]: the temperature with neither heating nor cooling
    most: Array  # [heating or cooling, step]
    prices: Array  # [heating or cooling, step], of a unit for an hour
    lower: Array  # [band, step]
    upper: Array
    band_prices: Array  # [band, step], of a kelvin-hour outside
    last_heating: float
    change_price: float  # of a unit


class EmitterProblem:
    """`response` [heating or cooling, lead] is the temperature after a unit in one step."""

    def __init__(self, response: Array, starts: Integers) -> None:
        self._starts = starts[:-1]
        self._lengths = np.diff(starts)
        self._ends = starts[1:] - 1
        halfway = (self._ends[:-1] + self._ends[1:]) // 2
        self._nearest = np.append(0, halfway + 1)  # the first step that each stage's end stands for
        leads = self._ends[:, None] - np.arange(starts[-1])
        by_step = np.where(leads >= 0, response[:, leads], 0.0)
        effect = np.hstack(list(np.add.reduceat(by_step, self._starts, axis=2)))
        change = np.zeros((_SMOOTH_STAGES, effect.shape[1]))
        stages = np.arange(min(_SMOOTH_STAGES, len(self._ends)))
        change[stages, stages] = 1.0
        change[stages[1:], stages[:-1]] = -1.0
        rows = np.vstack([*[effect] * _BANDS, change])
        slack = np.eye(len(rows))
        self._programme = LinearProgramme(np.hstack([rows, slack, -slack]))

    def solve(self, outlook: EmitterOutlook) -> Array:
        """[heating or cooling, step]"""
        prices = np.add.reduceat(outlook.prices, self._starts, axis=1).ravel()
        band_prices = np.add.reduceat(outlook.band_prices, self._nearest, axis=1).ravel()
        slack_prices = np.append(STEP_H * band_prices, [outlook.change_price] * _SMOOTH_STAGES)
        costs = np.concatenate([STEP_H * prices, slack_prices, slack_prices])
        most = np.full(len(costs), np.inf)
        most[: len(prices)] = outlook.most[:, self._starts].ravel()
        free = outlook.free[self._ends]
        lower = np.maximum.reduceat(outlook.lower, self._nearest, axis=1) - free
        upper = np.minimum.reduceat(outlook.upper, self._nearest, axis=1) - free
        unchanged = np.append(outlook.last_heating, np.zeros(_SMOOTH_STAGES - 1))
        rows = np.append(lower, unchanged), np.append(np.maximum(upper, lower), unchanged)
        solution = self._programme.solve(costs, (np.zeros(len(costs)), most), rows)
        return solution[: len(prices)].reshape(2, -1).repeat(self._lengths, axis=1)
