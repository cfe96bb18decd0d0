"""A time programme as an installer sets it up: standby, setback and a learnt optimal start."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from pydantic import Field

from zonecast.base.units import Array, Mask
from zonecast.plugins.interface import Options, Setup

OUTWARDS = np.array([[-1.0], [1.0]])  # of the band. Pairs are [heating or cooling, zone]
FAINT_SHARE = 0.2  # of a zone's design number: a smaller group may not show in its CO2
START_K_H = (0.2, 2.0, 12.0)  # the least, first and greatest slope of the optimal start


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
    """No standby at a time of day at which people came soon after more often than this."""
    awaited_h: float = Field(default=2.0, ge=0, le=12)
    """How far ahead that question looks."""
    noise_margin: float = Field(default=1.0, ge=0)
    """How many standard deviations of sensor noise are added to `margin_k`."""
    price_shift_k: float = Field(default=0.0, ge=0, le=10)
    """How much further inside the band a set point lies while its energy is cheap, to store it."""
    price_ahead_h: float = Field(default=6.0, ge=0.25, le=48)
    """Energy is cheap if it costs less than the mean of this many hours to come."""


class Programme:
    """The set points: Comfort while people are there or awaited, and an optimal start before.

    `faint` is the largest group in each zone that its sensors may miss. With `deep_standby`, an
    empty zone may go beyond Pre-Comfort.
    """

    def __init__(
        self,
        setup: Setup,
        options: ProgrammeOptions,
        faint: Array | None = None,
        deep_standby: bool = False,
    ) -> None:
        calendar, self.options = setup.comfort, options
        margin_k = options.margin_k + options.noise_margin * setup.sensor_noise[0]
        comfort, precomfort, economy = calendar.table.swapaxes(0, 1)  # each [row, side, zone]
        width_k = np.diff(comfort, axis=1)
        heating_k = np.minimum(margin_k, 0.45 * width_k)
        cooling_k = np.minimum(
            margin_k + options.cooling_margin_k, 0.9 * width_k - heating_k.clip(0)
        )
        self.comfort = comfort - OUTWARDS * np.concatenate([heating_k, cooling_k], axis=1)
        standby = economy if deep_standby else precomfort
        self.standby_k = (OUTWARDS * (standby - self.comfort)).clip(0, options.standby_k)
        self.economy_k = (OUTWARDS * (economy - self.comfort)).clip(0)
        self.rows, self.working = calendar.rows, calendar.working
        self.due = (calendar.working & _awaited(setup, options, faint)) | calendar.always_held
        self.waiting_h = _hours_until(self.due, setup.step_s)
        self.lead_h = np.arange(0, 24, setup.step_s / 3600)[:, None, None]
        self.room_k = 0.45 * np.diff(self.comfort, axis=1)
        self.shift_k = options.price_shift_k * _cheapness(setup, options.price_ahead_h)[..., None]
        self.slope_k_h = np.full(calendar.comfort.shape, START_K_H[1])

    def set_points(self, step: int, occupied: Mask, temperature: Array) -> Array:
        """For the end of the step: the present band, or a ramp towards a narrower one to come."""
        if step:
            self.learn(step, occupied, temperature)
        ahead = slice(step + 1, step + 1 + len(self.lead_h))
        row, coming = self.rows[step + 1], OUTWARDS * self.comfort[self.rows[ahead]]
        if self.options.price_shift_k:
            coming -= np.minimum(self.shift_k[ahead], self.room_k[self.rows[ahead]])
        setback_k = np.where(self.working[step + 1], self.standby_k[row], self.economy_k[row])
        wanted = (self.due[ahead] | occupied)[:, None]
        ramps = np.where(wanted, coming + self.slope_k_h * self.lead_h, np.inf)
        return OUTWARDS * np.minimum(coming[0] + setback_k, ramps.min(axis=0))

    def night_set_point(self, step: int, below_k: float) -> Array:
        """Below the cooling set point of the next use."""
        waited = np.minimum(self.waiting_h[step] / self.lead_h[1, 0, 0], len(self.lead_h))
        rows = self.rows[step + waited.astype(int)]
        lower, upper = self.comfort[rows, :, np.arange(len(waited))].T
        return np.maximum(upper - below_k, lower + 0.5)

    def learn(self, step: int, occupied: Mask, temperature: Array) -> None:
        """Start earlier after a morning that fell short, and later after one that did not."""
        comfort = self.comfort[self.rows[step]]
        starting = self.due[step] & ~self.due[step - 1] & ~occupied
        if self.rows[step] != self.rows[step - 1]:
            narrowed = OUTWARDS * (self.comfort[self.rows[step - 1]] - comfort) > 1.0
            starting = starting | narrowed & (self.due[step] | occupied)
        if starting.any():
            shortfall_k = OUTWARDS * (temperature - comfort)
            lateness = (shortfall_k / self.options.start_shortfall_k - 1).clip(-0.5, 2)
            learnt = (self.slope_k_h * 0.9**lateness).clip(START_K_H[0], START_K_H[2])
            self.slope_k_h = np.where(starting & (shortfall_k > -0.2), learnt, self.slope_k_h)


def _awaited(setup: Setup, options: ProgrammeOptions, faint: Array | None) -> Mask:
    """[step, zone]: whether, in the weeks before the run, a zone that looked empty at that time of
    day often had people soon after. It is the installer's question to the tenants."""
    history, zones = setup.occupancy_history, len(setup.controlled_zones)
    counts, steps = history.counts[:, :, :zones], round(options.awaited_h * 3600 / setup.step_s)
    looks_empty = counts <= (
        FAINT_SHARE * setup.design_occupants[:zones] if faint is None else faint
    )
    padded = np.pad(setup.comfort.occupied(counts), ((0, 0), (0, steps), (0, 0)))
    surprised = looks_empty & sliding_window_view(padded, steps + 1, axis=1).any(axis=-1)
    by_day_type = []
    for day_type in range(7):
        alike = history.day_types < 5 if day_type < 5 else history.day_types == day_type
        share = (surprised[alike].sum(axis=0) + 0.5) / (looks_empty[alike].sum(axis=0) + 1)
        by_day_type.append(share > options.awaited_share)
    return np.concatenate(np.array(by_day_type)[setup.day_types])


def _cheapness(setup: Setup, ahead_h: float) -> Array:
    """[step, heating or cooling], from 0 to 1: how many of its standard deviations a price lies
    below the mean of those to come."""
    prices, steps = setup.prices, round(ahead_h * 3600 / setup.step_s)
    coming = sliding_window_view(np.pad(prices, ((0, steps), (0, 0)), "edge"), steps + 1, axis=0)
    return ((coming.mean(axis=-1) - prices) / prices.std(axis=0).clip(1e-6)).clip(0, 1)


def _hours_until(due: Mask, step_s: float) -> Array:
    """[step, zone]: until `due` next holds."""
    steps = np.arange(len(due))[:, None]
    following = np.minimum.accumulate(np.where(due, steps, 2 * len(due))[::-1])[::-1]
    return (following - steps) * step_s / 3600
