"""Head counts from CO2: a UKF and its smoother on one room's balance.

    V dX/dt = (flow + leakage) (baseline - X) + generation N

The state is the excess X - baseline at the start of a step, the count's departure n from the
usual, the sensor's baseline, and the logarithm of the error in the air exchange, which makes the
model nonlinear. The reading is the mean over the step. With `use` saying how busy that time of day
usually is, 1 on average, N = use usual_count + sqrt(use) n.
"""

from typing import NamedTuple

import numpy as np

from zonecast.base.compiled import compiled, subroutine
from zonecast.base.units import STEP_H, STEPS_PER_DAY, Array
from zonecast.estimation.unscented import cholesky, moments, sigma_points

EXCESS, COUNT, BASELINE, EXCHANGE = range(4)
_READING = 4  # follows the states in a sigma point's image
# Doors and wind change it by a fifth, for a few hours.
_EXCHANGE_SD = 0.2
_EXCHANGE_H = 3.0
_BASELINE_H = 7 * 24.0  # sensors recalibrate themselves about weekly


class Inputs(NamedTuple):
    """Arrays over steps, NaN where missing."""

    co2: Array
    flow_m3_h: Array
    use: Array


class Room(NamedTuple):
    volume_m3: float
    baseline_ppm: float
    leakage_m3_h: float
    usual_count: float
    count_sd: float  # of n
    flow_factor: float = 1.0  # the outdoor air per unit of logged flow
    person_l_min: float = 0.31
    count_h: float = 3.0  # the time constant of n
    noise_ppm: float = 10.0
    baseline_sd_ppm: float = 15.0


@subroutine
def _step(room: Room, flow_m3_h: float, use: float, points: Array) -> Array:
    """X' = steady + (X - steady) exp(-changes) for each point, and its mean over the step."""
    images = np.empty((len(points), _READING + 1))
    decay = np.exp(-STEP_H / np.array([np.inf, room.count_h, _BASELINE_H, _EXCHANGE_H]))
    for index in range(len(points)):
        excess, departure, baseline, error = points[index]
        count = use * room.usual_count + np.sqrt(use) * departure
        exchange_m3_h = (room.flow_factor * flow_m3_h + room.leakage_m3_h) * np.exp(error)
        changes = exchange_m3_h * STEP_H / room.volume_m3
        steady = 6e4 * room.person_l_min * count / exchange_m3_h  # ppm
        images[index, EXCESS] = steady + (excess - steady) * np.exp(-changes)
        images[index, COUNT] = departure * decay[COUNT]
        drift_ppm = (baseline - room.baseline_ppm) * decay[BASELINE]
        images[index, BASELINE] = room.baseline_ppm + drift_ppm
        images[index, EXCHANGE] = error * decay[EXCHANGE]
        fading = (excess - steady) * np.expm1(-changes) / changes
        images[index, _READING] = baseline + steady - fading
    return images


@compiled
def _filter(room: Room, inputs: Inputs) -> tuple[Array, Array, Array, Array, Array]:
    """Filtered and predicted means and covariances, and the slope of each prediction."""
    co2, flow_m3_h, use = inputs
    steps = len(co2)
    means = np.empty((steps, 4))
    covariances = np.empty((steps, 4, 4))
    next_means = np.empty((steps, 4))
    next_covariances = np.empty((steps, 4, 4))
    slopes = np.empty((steps, 4, 4))
    prior_sd = (300.0, room.count_sd, room.baseline_sd_ppm, _EXCHANGE_SD)
    hours = (np.inf, room.count_h, _BASELINE_H, _EXCHANGE_H)
    mean = np.array([0.0, 0.0, room.baseline_ppm, 0.0])
    covariance = np.zeros((4, 4))
    for state in range(4):
        covariance[state, state] = prior_sd[state] ** 2
    for step in range(steps):
        if not np.isnan(co2[step]):
            root = cholesky(covariance)
            expected, spread, slope = moments(
                _step(room, flow_m3_h[step], use[step], sigma_points(mean, root)), root
            )
            variance = spread[_READING, _READING] + room.noise_ppm**2
            cross = np.zeros(4)
            for row in range(4):
                for column in range(4):
                    cross[row] += covariance[row, column] * slope[_READING, column]
            for row in range(4):
                mean[row] += cross[row] / variance * (co2[step] - expected[_READING])
                for column in range(4):
                    covariance[row, column] -= cross[row] * cross[column] / variance
            mean[EXCHANGE] = min(max(mean[EXCHANGE], -2 * _EXCHANGE_SD), 2 * _EXCHANGE_SD)
        root = cholesky(covariance)
        expected, spread, slope = moments(
            _step(room, flow_m3_h[step], use[step], sigma_points(mean, root)), root
        )
        for row in range(4):
            spread[row, row] -= prior_sd[row] ** 2 * np.expm1(-2 * STEP_H / hours[row])
        spread[EXCESS, EXCESS] += room.noise_ppm**2
        for row in range(4):
            means[step, row] = mean[row]
            mean[row] = expected[row]
            next_means[step, row] = expected[row]
            for column in range(4):
                covariances[step, row, column] = covariance[row, column]
                next_covariances[step, row, column] = covariance[row, column] = spread[row, column]
                slopes[step, row, column] = slope[row, column]
    return means, covariances, next_means, next_covariances, slopes


def estimate_counts(room: Room, inputs: Inputs, smooth: bool) -> tuple[Array, Array]:
    """The count's mean, which may be negative, and its deviation. NaN where an input is missing."""
    co2, flow_m3_h, use = inputs
    missing = np.isnan(co2) | np.isnan(flow_m3_h)
    kept = np.convolve(~missing, np.ones(STEPS_PER_DAY))[: len(co2)] > 0  # a day of each gap
    readings = np.where(missing, np.nan, co2)[kept]
    flows = np.nan_to_num(flow_m3_h)[kept]
    means, covariances, next_means, next_covariances, slopes = _filter(
        room, Inputs(readings, flows, use[kept])
    )
    if smooth:  # Rauch, Tung and Striebel, with the gain G = P S' inverse(P next)
        gains = np.linalg.solve(next_covariances, slopes @ covariances).swapaxes(1, 2)
        for step in reversed(range(len(means) - 1)):
            gain = gains[step]
            means[step] += gain @ (means[step + 1] - next_means[step])
            covariances[step] += gain @ (covariances[step + 1] - next_covariances[step]) @ gain.T
    departure, sd = result = np.full((2, len(co2)), np.nan)
    result[:, kept] = means[:, COUNT], np.sqrt(covariances[:, COUNT, COUNT])
    result[:, missing] = np.nan
    return use * room.usual_count + np.sqrt(use) * departure, np.sqrt(use) * sd
