"""A time programme as an installer sets it up: standby, setback and a learnt optimal start."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from pydantic import Field

from zonecast.base.compiled import Pinned, exact
from zonecast.base.units import STEPS_PER_HOUR, Array, Integers, Mask
from zonecast.plugins.interface import Options, Setup
from zonecast.plugins.state import Stateful

OUTWARDS = np.array([[-1.0], [1.0]])  # of the band. Pairs are [heating or cooling, zone]
DETECTION_LIMIT_SHARE = 0.2  # of a zone's design number: a smaller group may not show in its CO2
START_K_H = (0.2, 2.0, 12.0)  # the least, first and greatest slope of the optimal start

# How the programme uses a band and learns its start. These are our choice.
_MOST_INSET_SHARE = 0.45  # of the band's width, by which a set point may move inwards
_LEAST_NIGHT_BAND_K = 0.5  # night cooling stays this far above the heating set point
_NARROWING_K = 1.0  # a band that narrows by more than this is a start to learn from
_SLOPE_FACTOR = 0.9  # per allowed shortfall by which a start was late
_LATENESS = (-0.5, 2.0)  # the least and the most of those that one morning counts for
_UNDEMANDING_K = -0.2  # a zone that is this far inside the band tells nothing of its start


class ProgrammeOptions(Options):
    margin_k: float = Field(default=0.2, ge=-1, le=10)
    """How far inside the Comfort band the set points lie."""
    cooling_margin_k: float = Field(default=0.067, ge=0)
    """How much further inside the cooling set point lies."""
    start_shortfall_k: float = Field(default=0.2, gt=0)
    """The optimal start learns to be this far from the set point when working hours begin."""
    standby_k: float = Field(default=2.0, ge=0)
    """How far the band widens in an empty zone in working hours, at most to Pre-Comfort."""
    awaited_share: float = Field(default=0.1, ge=0)
    """An empty zone gets no standby at a time of day after which people soon came on more than this
    share of the earlier days."""
    awaited_h: float = Field(default=2.0, ge=0, le=12)
    """Look-ahead for expected arrivals, in hours."""
    noise_margin: float = Field(default=1.0, ge=0)
    """How many standard deviations of sensor noise are added to `margin_k`."""
    price_shift_k: float = Field(default=0.0, ge=0, le=10)
    """How much further inside the band a set point lies while its energy is cheap, to store it."""
    cooling_shift_share: float = Field(default=1.0, ge=0, le=1)
    """The share of that shift that the cooling set point takes."""
    price_ahead_h: float = Field(default=6.0, ge=0.25, le=48)
    """Energy is cheap if it costs less than the mean of this many hours to come."""


def programme_ranges(setup: Setup) -> dict[str, tuple[float, float]]:
    """What `zonecast tune` searches."""
    ranges = {
        "margin_k": (-0.3, 1.0),
        "cooling_margin_k": (0.0, 1.0),
        "start_shortfall_k": (0.02, 1.0),
        "standby_k": (0.0, 5.0),
        "awaited_share": (0.01, 1.0),
        "awaited_h": (0.0, 5.0),
    }
    if setup.site or np.ptp(setup.prices, axis=0).any():
        ranges |= {"price_shift_k": (0.0, 3.0), "price_ahead_h": (2.0, 30.0)}
    return ranges


class _Schedule(NamedTuple):
    """Bands are [row, heating or cooling, zone], and `rows` gives each step's row."""

    comfort: Array
    standby_k: Array  # how far the band widens in working hours
    economy_k: Array  # and outside them
    room_k: Array  # [row, 1, zone]: the most that a cheap price narrows it
    shift_k: Array  # [step, heating or cooling, 1]: how far the price would
    rows: Integers
    working: Mask  # [step, zone]
    due: Mask  # [step, zone]: Comfort is wanted, whoever is there
    lead_h: Array  # of the steps that a ramp may span
    slope_k_h: Array  # [heating or cooling, zone], as learnt


class Programme(Stateful):
    """The set points: Comfort while people are there or awaited, and an optimal start before.

    `faint` is the detection limit: the largest group in each zone that its sensors may miss.
    With `deep_standby`, an empty zone may go beyond Pre-Comfort.
    """

    STATE = {"slope_k_h": "slope_k_h"}

    def __init__(
        self,
        setup: Setup,
        options: ProgrammeOptions,
        faint: Array | None = None,
        deep_standby: bool = False,
    ) -> None:
        calendar = setup.comfort
        self.options = options
        margin_k = options.margin_k + options.noise_margin * setup.sensor_noise[0]
        comfort, precomfort, economy = calendar.table.swapaxes(0, 1)  # each [row, side, zone]
        width_k = np.diff(comfort, axis=1)
        heating_k = np.minimum(margin_k, _MOST_INSET_SHARE * width_k)
        cooling_k = np.minimum(
            margin_k + options.cooling_margin_k, 2 * _MOST_INSET_SHARE * width_k - heating_k.clip(0)
        )
        self.comfort = comfort - OUTWARDS * np.concatenate([heating_k, cooling_k], axis=1)
        standby = economy if deep_standby else precomfort
        self.standby_k = (OUTWARDS * (standby - self.comfort)).clip(0, options.standby_k)
        self.economy_k = (OUTWARDS * (economy - self.comfort)).clip(0)
        self.rows = calendar.rows
        self.working = calendar.working
        self.due = (calendar.working & _awaited(setup, options, faint)) | calendar.always_held
        self.waiting_h = _hours_until(self.due, setup.step_s)
        self.lead_h = np.arange(0, 24, setup.step_s / 3600)[:, None, None]
        self.room_k = _MOST_INSET_SHARE * np.diff(self.comfort, axis=1)
        self.most_shift_k = options.price_shift_k * np.array([[1.0], [options.cooling_shift_share]])
        self.shift_k = self.most_shift_k * _cheapness(setup.prices, options.price_ahead_h)
        self.slope_k_h = np.full(calendar.comfort.shape, START_K_H[1])
        changes = (np.diff(self.rows, prepend=self.rows[0]) != 0)[: len(self.due)]
        changes[1:] |= (self.due[1:] & ~self.due[:-1]).any(axis=1)
        self._may_start = changes.tolist()
        schedule = _Schedule(
            comfort=self.comfort,
            standby_k=self.standby_k,
            economy_k=self.economy_k,
            room_k=self.room_k,
            shift_k=self.shift_k,
            rows=self.rows,
            working=self.working,
            due=self.due,
            lead_h=self.lead_h.ravel().astype(float),
            slope_k_h=self.slope_k_h,
        )
        self._schedule = Pinned(_Schedule._make(map(np.ascontiguousarray, schedule)))

    def set_points(self, step: int, occupied: Mask, temperature: Array) -> Array:
        """For the end of the step: the present band, or a ramp towards a narrower one to come."""
        if self._may_start[step]:
            self.learn(step, occupied, temperature)
        return _set_points(self._schedule, step + 1, np.asarray(occupied))

    def reprice(self, step: int, prices: Array) -> None:
        """Shift by these prices [step, heating or cooling] from now on."""
        if self.options.price_shift_k:
            shift_k = self.most_shift_k * _cheapness(prices, self.options.price_ahead_h)
            self._schedule.value.shift_k[step : step + len(prices)] = shift_k

    def night_set_point(self, step: int, below_k: float) -> Array:
        """Below the cooling set point of the next use."""
        waited = np.minimum(self.waiting_h[step] / self.lead_h[1, 0, 0], len(self.lead_h))
        rows = self.rows[step + waited.astype(int)]
        lower, upper = self.comfort[rows, :, np.arange(len(waited))].T
        return np.maximum(upper - below_k, lower + _LEAST_NIGHT_BAND_K)

    def learn(self, step: int, occupied: Mask, temperature: Array) -> None:
        """Start earlier after a morning that fell short, and later after one that did not."""
        comfort = self.comfort[self.rows[step]]
        starting = self.due[step] & ~self.due[step - 1] & ~occupied
        if self.rows[step] != self.rows[step - 1]:
            narrowed = OUTWARDS * (self.comfort[self.rows[step - 1]] - comfort) > _NARROWING_K
            starting = starting | narrowed & (self.due[step] | occupied)
        if starting.any():
            shortfall_k = OUTWARDS * (temperature - comfort)
            lateness = (shortfall_k / self.options.start_shortfall_k - 1).clip(*_LATENESS)
            learnt = (self.slope_k_h * _SLOPE_FACTOR**lateness).clip(START_K_H[0], START_K_H[2])
            np.copyto(self.slope_k_h, learnt, where=starting & (shortfall_k > _UNDEMANDING_K))


@exact
def _set_points(pinned: Pinned[_Schedule], step: int, occupied: Mask) -> Array:
    """Both sides are worked out outwards, where the smaller value is the stricter one."""
    schedule = pinned.value
    set_points = np.empty((2, len(occupied)))
    for side, outwards in enumerate((-1.0, 1.0)):
        for zone in range(len(occupied)):
            strictest = np.inf
            for lead, lead_h in enumerate(schedule.lead_h):
                row = schedule.rows[step + lead]
                shift_k = min(schedule.shift_k[step + lead, side, 0], schedule.room_k[row, 0, zone])
                coming = outwards * schedule.comfort[row, side, zone] - shift_k
                if lead == 0:
                    setback_k = (
                        schedule.standby_k if schedule.working[step, zone] else schedule.economy_k
                    )
                    strictest = coming + setback_k[row, side, zone]
                if schedule.due[step + lead, zone] or occupied[zone]:
                    strictest = min(strictest, coming + schedule.slope_k_h[side, zone] * lead_h)
            set_points[side, zone] = outwards * strictest
    return set_points


def _awaited(
    setup: Setup, options: ProgrammeOptions, detection_limit_persons: Array | None
) -> Mask:
    """[step, zone]: whether, in the weeks before the run, a zone that looked empty at that time of
    day often had people soon after."""
    history = setup.occupancy_history.by_the_clock()
    zones = len(setup.controlled_zones)
    counts = history.counts[:, :, :zones]
    steps = round(options.awaited_h * 3600 / setup.step_s)
    looks_empty = counts <= (
        DETECTION_LIMIT_SHARE * setup.design_occupants[:zones]
        if detection_limit_persons is None
        else detection_limit_persons
    )
    padded = np.pad(setup.comfort.occupied(counts), ((0, 0), (0, steps), (0, 0)))
    surprised = looks_empty & sliding_window_view(padded, steps + 1, axis=1).any(axis=-1)
    by_day_type = []
    for day_type in range(7):
        alike = history.day_types < 5 if day_type < 5 else history.day_types == day_type
        share = (surprised[alike].sum(axis=0) + 0.5) / (looks_empty[alike].sum(axis=0) + 1)
        by_day_type.append(share > options.awaited_share)
    return np.concatenate(np.array(by_day_type)[setup.day_types])[setup.clock_steps]


def _cheapness(prices: Array, ahead_h: float) -> Array:
    """[step, heating or cooling, 1], from 0 to 1: how many of its standard deviations a price lies
    below the mean of those to come."""
    steps = round(ahead_h * STEPS_PER_HOUR)
    sums = np.concatenate([0 * prices[:1], prices, prices[-1:].repeat(steps, axis=0)]).cumsum(
        axis=0
    )
    coming = (sums[steps + 1 :] - sums[: -steps - 1]) / (steps + 1)
    return ((coming - prices) / prices.std(axis=0).clip(1e-6)).round(4).clip(0, 1)[..., None]


def _hours_until(due: Mask, step_s: float) -> Array:
    """[step, zone]: until `due` next holds."""
    steps = np.arange(len(due))[:, None]
    following = np.minimum.accumulate(np.where(due, steps, 2 * len(due))[::-1])[::-1]
    return (following - steps) * step_s / 3600
