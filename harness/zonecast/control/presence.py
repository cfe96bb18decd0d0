"""How likely each zone is to be occupied, from its history and from what its CO2 shows now."""

import numpy as np
from scipy.ndimage import convolve1d

from zonecast.base.compiled import compiled
from zonecast.base.units import STEPS_PER_DAY, Array, Mask
from zonecast.occupancy.history import OccupancyHistory
from zonecast.plugins.interface import Setup
from zonecast.plugins.state import Stateful
from zonecast.thermal.model import DAY_KINDS, day_kinds

_POOLING = np.array([1.0, 2.0, 3.0, 2.0, 1.0])  # neighbouring times of day share their evidence
_ASSUMED_STAYING = 0.8  # the chance per step where the history has no case: a stay of about an hour
_ARRIVING, _STAYING, _UNSEEN = range(3)


class PresenceChain(Stateful):
    """A Markov chain by kind of day and time, in which a zone looks empty or occupied.

    A zone that looks empty to its sensors may still hold up to `detection_limit_persons`.
    """

    STATE = {"chances": "_chances", "means": "_means"}

    def __init__(
        self, setup: Setup, detection_limit_persons: Array, steps: int, history: OccupancyHistory
    ) -> None:
        self._steps = steps
        history = history.by_the_clock()
        counts = np.nan_to_num(history.counts[:, :, : len(detection_limit_persons)])
        seen = counts > detection_limit_persons
        occupied = setup.comfort.occupied(counts)
        before = np.roll(seen.reshape(-1, len(detection_limit_persons)), 1, axis=0).reshape(
            seen.shape
        )
        kinds = day_kinds(history.day_types)
        chances = []
        means = []
        for days in (kinds == kind for kind in range(DAY_KINDS)):
            usual = seen[days].sum(axis=0) / max(days.sum(), 1)
            chances.append(
                [
                    _chance(seen[days], ~before[days], otherwise=usual),
                    _chance(seen[days], before[days], otherwise=_ASSUMED_STAYING),
                    _chance(occupied[days], ~seen[days], otherwise=0.0),
                ]
            )
            means.append(counts[days].sum(axis=0) / max(days.sum(), 1))
        self._chances = np.concatenate(chances, axis=1)  # [chance, kind of day and step, zone]
        self._means = np.concatenate(means)
        first = STEPS_PER_DAY * day_kinds(setup.day_types)
        self._places = (first[:, None] + np.arange(STEPS_PER_DAY)).ravel()[setup.clock_steps]

    def forecast(self, step: int, seen: Mask) -> tuple[Array, Array]:
        """The probability and the usual head count, as [lead, zone] from `step` on."""
        places = self._places[step : step + self._steps]
        return _propagate(self._chances[:, places], seen.astype(float)), self._means[places]


def _chance(event: Mask, given: Mask, otherwise: float | Array) -> Array:
    """How often the event happened on the days on which `given` held, as [step, zone].

    One assumed day with the chance `otherwise` is added, so that there always is an answer.
    """
    hits, cases = (
        convolve1d(days.sum(axis=0) * 1.0, _POOLING, 0) for days in (event & given, given)
    )
    return (hits + otherwise) / (cases + 1)


@compiled
def _propagate(chances: Array, seen: Array) -> Array:
    """s' = s staying + (1 - s) arriving, and the zone is occupied with s' + (1 - s') unseen."""
    presence = np.empty(chances.shape[1:])
    for zone, share in enumerate(seen):
        for lead in range(len(presence)):
            share = (
                share * chances[_STAYING, lead, zone] + (1 - share) * chances[_ARRIVING, lead, zone]
            )
            presence[lead, zone] = share + (1 - share) * chances[_UNSEEN, lead, zone]
    return presence
