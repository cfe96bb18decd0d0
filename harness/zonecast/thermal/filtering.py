"""The UKF's step on a zone's augmented state: four temperatures, CO2, and a latent force.

The latent state z gives the head count N = h'z + w, which drives heat and CO2, and may give a heat
D = g'z into the air. Only s = (temperatures, CO2, N, D) enters the building's model, so only these
values get sigma points.
The latent part is linear and is predicted exactly, which is the UKF in its marginalised form.
Each zone has a filter of its own, and takes its neighbours' estimates as known.
"""

from typing import NamedTuple

import numpy as np

from zonecast.base.compiled import compiled, subroutine
from zonecast.base.units import Array, Integers
from zonecast.estimation.kalman import predict, update
from zonecast.estimation.unscented import cholesky, moments, sigma_points
from zonecast.estimation.vectors import Vector, load, plus, store
from zonecast.thermal.dynamics import advance, co2_step, heat_gain, stepper, with_neighbours
from zonecast.thermal.model import AIR, AIR_LOOP, NODES, OUTDOOR_CO2, PEOPLE, WATER_LOOP, Network

CO2 = NODES
PHYSICAL = NODES + 1  # the number of physical states
COUNT, HEAT = range(2)  # the latent forces N and D
CO2_DRIFT_PPM = 5.0  # process noise per step, about a tenth of what a person adds


class Belief(NamedTuple):
    """All zones' filters. Zone z uses its first `size[z]` states: physical, then latent.

    The latent model is laid out over the whole state, with zeros for the physical part.
    """

    mean: Array  # [zone, state]
    covariance: Array  # [zone, state, state]
    size: Integers  # [zone]
    transition: Array  # [zone, state, state]
    spans: Integers  # [zone, state, 2], of the transition's rows
    process_noise: Array  # [zone, state, state]
    readout: Array  # [zone, h or g, state]; without g, there is no D
    white_variance: Array  # [zone], of w


class Filter(NamedTuple):
    """A running filter. Its arrays change in place."""

    network: Network
    belief: Belief
    variances: Array  # of the sensors of temperature and of CO2
    heat_w: Array  # [zone, node], without the people's, during the step that is under way
    counts: Array  # [zone], during that step; NaN where unknown
    innovation_k: Array  # [zone], of the last temperatures


class Sensed(NamedTuple):
    """What is known at the start of a step."""

    step: int
    is_first: bool  # the filter has seen no step before it
    temperature: Array  # [zone]
    co2: Array  # [zone]
    air_flow: Array  # [controlled zone], in the step before
    water_flow: Array
    outdoor_temperature: Array  # [step from this one on]
    irradiance: Array  # [step, facade]


@subroutine
def _inputs(belief: Belief, zone: int, known_count: float) -> tuple[Array, Array, Array]:
    """Mean and covariance of s (its lower triangle), and its covariance with the whole state."""
    size = belief.size[zone]
    readout = belief.readout[zone]
    inputs = PHYSICAL + len(readout)
    counted = not np.isnan(known_count)
    mean = np.zeros(inputs)
    cross = np.zeros((inputs, size))
    covariance = np.zeros((inputs, inputs))
    for row in range(PHYSICAL):
        mean[row] = belief.mean[zone, row]
        for column in range(size):
            cross[row, column] = belief.covariance[zone, row, column]
    for force in range(int(counted), len(readout)):
        row = PHYSICAL + force
        for state in range(PHYSICAL, size):
            weight = readout[force, state]
            if weight != 0.0:
                mean[row] += weight * belief.mean[zone, state]
                for column in range(size):
                    cross[row, column] += weight * belief.covariance[zone, state, column]
        for other in range(int(counted), force + 1):
            for state in range(PHYSICAL, size):
                covariance[row, PHYSICAL + other] += cross[row, state] * readout[other, state]
    if counted:
        mean[PHYSICAL] = known_count
    else:
        covariance[PHYSICAL, PHYSICAL] += belief.white_variance[zone]
    for row in range(inputs):
        for column in range(PHYSICAL):
            covariance[row, column] = cross[row, column]
    return mean, covariance, cross


@subroutine
def _images(
    network: Network, zone: int, points: Array, heat_w: Vector, air_flow: float, water_flow: float
) -> Array:
    """y = f(s) for each sigma point: its temperatures and CO2 after the step."""
    m = stepper(network, zone, air_flow, water_flow, 1.0)
    per_person = load(network.gains[zone, :, PEOPLE])
    kept, ppm_per_person = co2_step(load(network.co2[zone]), air_flow)
    outdoor = network.co2[zone, OUTDOOR_CO2]
    images = np.empty((len(points), PHYSICAL))
    for point in range(len(points)):
        count = points[point, PHYSICAL + COUNT]
        heat = plus(heat_w, count, per_person)
        if points.shape[1] > PHYSICAL + HEAT:
            heat = plus(heat, points[point, PHYSICAL + HEAT], (1.0, 0.0, 0.0, 0.0))
        store(images[point], advance(m, load(points[point]), heat))
        excess = points[point, CO2] - outdoor
        images[point, CO2] = outdoor + kept * excess + ppm_per_person * count
    return images


@subroutine
def _take_moments(
    belief: Belief, zone: int, new: tuple[Array, Array, Array], cross: Array, drift: Array
) -> None:
    """The physical states become the moments of y = f(s), once the latent ones have advanced."""
    size = belief.size[zone]
    mean = belief.mean[zone]
    covariance = belief.covariance[zone]
    new_mean, new_covariance, slope = new
    transition = belief.transition[zone]
    spans = belief.spans[zone]
    with_latent = np.empty(size)  # cov(y, z) = S cov(s, z), and then cov(y, z') = cov(y, z) A'
    for row in range(PHYSICAL):
        mean[row] = new_mean[row]
        for column in range(PHYSICAL):
            covariance[row, column] = new_covariance[row, column]
        covariance[row, row] += CO2_DRIFT_PPM**2 if row == CO2 else drift[row]
        for column in range(PHYSICAL, size):
            total = 0.0
            for inner in range(len(cross)):
                total += slope[row, inner] * cross[inner, column]
            with_latent[column] = total
        for column in range(PHYSICAL, size):
            total = 0.0
            for inner in range(spans[column, 0], spans[column, 1]):
                total += transition[column, inner] * with_latent[inner]
            covariance[row, column] = covariance[column, row] = total


@compiled
def predict_zones(
    network: Network, belief: Belief, heat_w: Array, flows: Array, known_counts: Array
) -> None:
    """Advance by one step. `heat_w` [zone, node] leaves out people; a NaN count is unknown."""
    before = np.empty((len(heat_w), NODES))
    for zone in range(len(before)):
        store(before[zone], load(belief.mean[zone]))
    for zone in range(len(before)):
        heat = with_neighbours(network, zone, before, load(heat_w[zone]))
        mean, covariance, cross = _inputs(belief, zone, known_counts[zone])
        root = cholesky(covariance)
        air_flow = flows[zone, AIR_LOOP]
        water_flow = flows[zone, WATER_LOOP]
        images = _images(network, zone, sigma_points(mean, root), heat, air_flow, water_flow)
        if belief.size[zone] > PHYSICAL:  # z' = A z + q
            predict(
                belief.mean[zone], belief.covariance[zone], belief.transition[zone],
                belief.process_noise[zone], belief.spans[zone][: belief.size[zone]],
            )  # fmt: skip
        _take_moments(belief, zone, moments(images, root), cross, network.drift[zone])


@compiled
def update_zones(belief: Belief, temperature: Array, co2: Array, variances: Array) -> Array:
    """Condition on the sensors, and return each temperature's innovation.

    They read states directly, so the unscented update is Kalman's.
    """
    innovation_k = np.empty(len(temperature))
    variance_k2, variance_ppm2 = variances
    for zone in range(len(temperature)):
        innovation_k[zone] = temperature[zone] - belief.mean[zone, AIR]
        readout = np.zeros(belief.size[zone])
        readout[AIR] = 1.0
        update(belief.mean[zone], belief.covariance[zone], readout, variance_k2, temperature[zone])
        readout[AIR] = 0.0
        readout[CO2] = 1.0
        update(belief.mean[zone], belief.covariance[zone], readout, variance_ppm2, co2[zone])
    return innovation_k


@compiled
def filter_step(ukf: Filter, sensed: Sensed) -> None:
    """Advance to the start of the step, and take in its sensors."""
    zones = len(ukf.counts)
    if not sensed.is_first:
        flows = np.zeros((zones, 2))
        for zone in range(len(sensed.air_flow)):
            flows[zone, AIR_LOOP] = sensed.air_flow[zone]
            flows[zone, WATER_LOOP] = sensed.water_flow[zone]
        predict_zones(ukf.network, ukf.belief, ukf.heat_w, flows, ukf.counts)
    innovation_k = update_zones(ukf.belief, sensed.temperature, sensed.co2, ukf.variances)
    outdoor = sensed.outdoor_temperature[0]
    sun = sensed.irradiance[0]
    for zone in range(zones):
        ukf.counts[zone] = np.nan
        ukf.innovation_k[zone] = innovation_k[zone]
        for node in range(NODES):
            ukf.heat_w[zone, node] = heat_gain(ukf.network.gains[zone, node], outdoor, sun, 0.0)


@compiled
def update_counts(ukf: Filter, counts: Array) -> None:
    """Condition the latent force on the people who are counted now: N = h'z + w."""
    belief = ukf.belief
    for zone in range(len(counts)):
        readout = belief.readout[zone, COUNT][: belief.size[zone]]
        noise = belief.white_variance[zone]
        update(belief.mean[zone], belief.covariance[zone], readout, noise, counts[zone])
        ukf.counts[zone] = counts[zone]
