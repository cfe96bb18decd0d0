"""A room's parameters from its own log: from empty hours, and from counted days."""

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.optimize import least_squares

from zonecast.base.errors import InputError
from zonecast.base.units import STEP_H, STEPS_PER_DAY, Array, Integers, Mask
from zonecast.occupancy.co2_filter import Inputs, Room, estimate_counts

_USUAL_LEAKAGE_PER_H = 0.3  # air changes of a closed room, where the log shows no decay
_DECAY_STEPS = 8  # two hours, in which a decay stands out from noise
_LEAST_USE = 0.02  # of the mean
_CALIBRATED = {  # with the deviation of each one's logarithm before calibration
    "volume_m3": 0.3,
    "leakage_m3_h": 1.0,
    "usual_count": 1.0,
    "count_sd": 1.0,
    "flow_factor": 0.7,
    "person_l_min": 0.3,
    "count_h": 1.0,
    "noise_ppm": 1.0,
    "baseline_sd_ppm": 1.0,
}


def steady_state_counts(room: Room, co2: Array, flow_m3_h: Array) -> Array:
    """The textbook formula: N = air exchange times excess CO2, over one person's CO2."""
    exchange_m3_h = room.flow_factor * flow_m3_h + room.leakage_m3_h
    return (exchange_m3_h * (co2 - room.baseline_ppm) / (6e4 * room.person_l_min)).clip(0)


def room_from_empty_hours(volume_m3: float, co2: Array, flow_m3_h: Array, empty: Mask) -> Room:
    """The baseline is what the empty room falls to, and the leakage sets how fast it does."""
    usable = empty & ~np.isnan(co2) & ~np.isnan(flow_m3_h)
    if usable.sum() < _DECAY_STEPS:
        raise InputError("there is no CO2 in the empty hours. Give other --empty-hours.")
    baseline = float(np.percentile(co2[usable], 10))
    window = np.ones(_DECAY_STEPS)
    starts = np.flatnonzero(np.convolve(usable, np.append(window, 1), "valid") > _DECAY_STEPS)
    supplied = np.convolve(np.nan_to_num(flow_m3_h), window, "valid")[starts] * STEP_H / volume_m3
    before = co2[starts] - baseline
    after = co2[starts + _DECAY_STEPS] - baseline
    falling = (before > 50) & (after > 10) & (supplied < 0.5)
    rates_per_h = (np.log(before[falling] / after[falling]) - supplied[falling]) / (
        _DECAY_STEPS * STEP_H
    )
    leakage_per_h = np.median(rates_per_h) if falling.sum() >= 5 else _USUAL_LEAKAGE_PER_H
    room = Room(volume_m3, baseline, float(np.clip(leakage_per_h, 0.05, 5) * volume_m3), 0.0, 1.0)
    counts = steady_state_counts(room, co2, flow_m3_h)
    usual = float(np.nanmean(counts))
    spread = float(np.nanstd(counts))
    return room._replace(usual_count=max(usual, 0.1), count_sd=max(spread, 1.0))


def mean_day(counts: Array, step_of_day: Integers) -> Array:
    """For each step, the mean of `counts` at that time of day, smoothed over about an hour."""
    known = ~np.isnan(counts)
    sums = [
        np.bincount(step_of_day[known], weights, STEPS_PER_DAY) for weights in (counts[known], None)
    ]
    total, weight = (gaussian_filter1d(total.astype(float), 2.0, mode="wrap") for total in sums)
    return (total / weight.clip(1e-9))[step_of_day]


def usual_use(typical_counts: Array) -> Array:
    """How busy each step usually is. People are never ruled out."""
    return _LEAST_USE + (1 - _LEAST_USE) * typical_counts / max(typical_counts.mean(), 1e-9)


def calibrate(room: Room, inputs: Inputs, counts: Array, smooth: bool) -> tuple[Room, float]:
    """The room that best reproduces `counts`, and the factor that makes its 90 % intervals hold."""
    start = np.log([getattr(room, name) for name in _CALIBRATED])
    widths = np.array(list(_CALIBRATED.values()))
    counted = ~np.isnan(counts + inputs.co2 + inputs.flow_m3_h)
    span = slice(max(counted.argmax() - 24, 0), len(counted) - counted[::-1].argmax())
    inputs = Inputs(*(series[span] for series in inputs))
    counts = counts[span]
    counted = counted[span]
    # Errors within two hours are much alike, so eight steps weigh as one against the prior.
    scale = np.sqrt(8) * max(float(np.std(counts[counted])), 0.5) / 2

    def trial(scores: Array) -> Room:
        values = np.exp(start + widths * scores[:-1]).tolist()
        baseline = room.baseline_ppm + 20 * float(scores[-1])
        return room._replace(baseline_ppm=baseline, **dict(zip(_CALIBRATED, values, strict=True)))

    def residuals(scores: Array) -> Array:
        estimate = estimate_counts(trial(scores), inputs, smooth)[0].clip(0)
        return np.append((estimate - counts)[counted] / scale, scores)

    best = trial(least_squares(residuals, np.zeros(len(start) + 1), bounds=(-4, 4), ftol=1e-4).x)
    mean, sd = estimate_counts(best, inputs, smooth)
    scores = np.where((counts == 0) & (mean < 0), 0, np.abs(mean - counts) / sd)
    return best, max(float(np.quantile(scores[counted], 0.9)) / 1.645, 0.1)
