"""How likely each zone is to be occupied, from its history and from what its CO2 shows now."""

import numpy as np
from scipy.ndimage import convolve1d

from zonecast.base.compiled import compiled
from zonecast.base.units import STEPS_PER_DAY, Array, Mask
from zonecast.occupancy.history import OccupancyHistory
from zonecast.plugins.interface import Setup
from zonecast.thermal.model import DAY_KINDS, day_kinds

_POOLING = np.array([1.0, 2.0, 3.0, 2.0, 1.0])  # neighbouring times of day share their evidence
_ARRIVING, _STAYING, _UNSEEN = range(3)


class PresenceChain:
    """A Markov chain by kind of day and time: a zone looks empty or occupied to its sensors, and
    one that looks empty may hold a group of up to `faint`."""

    def __init__(self, setup: Setup, faint: Array, steps: int, history: OccupancyHistory) -> None:
        self._steps = steps
        counts = np.nan_to_num(history.counts[:, :, : len(faint)])
        seen, occupied = counts > faint, setup.comfort.occupied(counts)
        before = np.roll(seen.reshape(-1, len(faint)), 1, axis=0).reshape(seen.shape)
        kinds, chances, means = day_kinds(history.day_types), [], []
        for days in (kinds == kind for kind in range(DAY_KINDS)):
            usual = seen[days].sum(axis=0) / max(days.sum(), 1)
            chances.append(
                [
                    _chance(seen[days], ~before[days], otherwise=usual),
                    _chance(seen[days], before[days], otherwise=0.8),
                    _chance(occupied[days], ~seen[days], otherwise=0.0),
                ]
            )
            means.append(counts[days].sum(axis=0) / max(days.sum(), 1))
        self._chances = np.concatenate(chances, axis=1)  # [chance, kind of day and step, zone]
        self._means = np.concatenate(means)
        first = STEPS_PER_DAY * day_kinds(setup.day_types)
        self._places = (first[:, None] + np.arange(STEPS_PER_DAY)).ravel()

    def forecast(self, step: int, seen: Mask) -> tuple[Array, Array]:
        """The probability and the usual head count, as [lead, zone] from `step` on."""
        places = self._places[step : step + self._steps]
        return _propagate(self._chances[:, places], seen.astype(float)), self._means[places]


def _chance(event: Mask, given: Mask, otherwise: float | Array) -> Array:
    """[step, zone], over days. One made-up case of `otherwise` fills in for the lack of any."""
    hits, cases = (convolve1d(own.sum(axis=0) * 1.0, _POOLING, 0) for own in (event & given, given))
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
