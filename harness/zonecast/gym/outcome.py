"""The truth about a step, from which an agent's reward is made."""

from typing import Any

import numpy as np

from zonecast.base.units import Array
from zonecast.results.kpis import RATED, completed
from zonecast.scenario.scenario import Scenario

Info = dict[str, Any]
_KWH_PER_KH = 2.0  # between the comfort prices of smpc and smpc-iaq in a 40 m2 office


def default_reward(info: Info) -> Any:
    """Minus the energy in kWh, with each occupied kelvin-hour of discomfort counted as 2 kWh."""
    return -info["energy_kwh"] - _KWH_PER_KH * info["occupied_discomfort_kh"]


class Outcome:
    """It scores as a run does. Energy is linear in a row, so unit rows give its weights."""

    def __init__(self, scenario: Scenario) -> None:
        self._scoring, row = scenario.scoring, scenario.plant.points.row
        self._places = {
            name: (..., slice(own.start, min(own.stop, own.start + len(scenario.controlled))))
            for name, own in row.slices.items()
        }
        energy, used = self._scoring.energy.shares(self._points(np.eye(row.size)))
        weights = np.array([own.sum(axis=1) for own in (*energy.values(), *used)])
        self._metered, self._uses = np.flatnonzero(weights.any(axis=0)), len(energy)
        self._weights, self._names = weights[:, self._metered], (*energy, *RATED)

    def info(self, step: int, rows: Array) -> Info:
        """`rows` [..., place] hold the states at the step's end, and its deliveries.

        Points are by controlled zone, and KPIs are summed over those zones.
        """
        scoring, points = self._scoring, self._points(rows)
        block = completed(points)
        points["occupants"] = block["occupants"]
        kwh = self._weights.dot(rows.T[self._metered])
        kwh[self._uses :] = scoring.rates[:, step].dot(kwh[self._uses :])
        shares = scoring.comfort_shares(scoring.comfort.table[scoring.comfort.rows[step]], block)
        totals = np.concatenate((kwh, np.add.reduce([own.T for own in shares.values()], axis=1)))
        values = totals.tolist() if rows.ndim == 1 else totals
        points.update(zip((*self._names, *shares), values, strict=True))
        return points

    def _points(self, rows: Array) -> dict[str, Any]:
        return {name: rows[place] for name, place in self._places.items()}
