"""The UKF of a running controller."""

import numpy as np

from zonecast.base.compiled import Pinned, compiled
from zonecast.base.units import Array
from zonecast.estimation.kalman import Gaussian, StateSpace, row_spans
from zonecast.plugins.interface import Observation, Setup
from zonecast.thermal.filtering import (
    CO2,
    COUNT,
    PHYSICAL,
    Belief,
    Filter,
    Sensed,
    filter_step,
    update_counts,
)  # fmt: skip
from zonecast.thermal.model import NODES, OUTDOOR_CO2, RcModel

_LEAST_SENSOR_SD = np.array([0.02, 5.0])  # K and ppm: exact sensors still meet a model's errors
_LEAST_WHITE_VARIANCE = 0.01  # persons2: a count can always differ a little from its model


def new_filter(setup: Setup, model: RcModel, latent_states: int, forces: int) -> Filter:
    zones, size = len(setup.zones), PHYSICAL + latent_states
    belief = Belief(
        mean=np.zeros((zones, size)),
        covariance=np.zeros((zones, size, size)),
        size=np.full(zones, PHYSICAL, np.int64),
        transition=np.zeros((zones, size, size)),
        spans=np.zeros((zones, size, 2), np.int64),
        process_noise=np.zeros((zones, size, size)),
        readout=np.zeros((zones, forces, size)),
        white_variance=setup.design_occupants**2,
    )
    variances = np.maximum(setup.sensor_noise, _LEAST_SENSOR_SD) ** 2
    heat_w, unknown = np.zeros((zones, NODES)), np.full(zones, np.nan)
    return Filter(model.network, belief, variances, heat_w, unknown, np.zeros(zones))


def sense(own: Filter, observation: Observation, step: int) -> Sensed:
    """At step 0, the filter also gets its first belief."""
    if step == 0:
        mean, physical = own.belief.mean, np.arange(PHYSICAL)
        mean[:, :NODES] = np.nan_to_num(observation.temperature, nan=21.0)[:, None]
        mean[:, CO2] = own.network.co2[:, OUTDOOR_CO2]
        own.belief.covariance[:, physical, physical] = [4.0] * NODES + [500.0**2]
    weather = observation.forecast
    return Sensed(
        step, observation.temperature, observation.co2, observation.air_flow,
        observation.water_flow, weather.outdoor_temperature, weather.irradiance,
    )  # fmt: skip


class Estimator:
    """Estimates every node's temperature from the zones' temperature and CO2.

    Where the head count is not given, it is unknown and drawn anew in each step, unless
    `set_latent` gives the zone a model of it with up to `latent_states` states.
    """

    def __init__(self, setup: Setup, latent_states: int = 0, model: RcModel | None = None) -> None:
        """`model` stands in for the paper's."""
        self._filter = Pinned(new_filter(setup, model or setup.model, latent_states, forces=1))
        self.belief, self._updates = self._filter.value.belief, 0

    @property
    def temperatures(self) -> Array:
        """[zone, node], with the nodes air, wall, radiator and inner mass."""
        return self.belief.mean[:, :NODES].copy()

    def update(self, observation: Observation) -> None:
        """Advance to the observation's time and take in its sensors. Call it once every step."""
        _update(self._filter, sense(self._filter.value, observation, self._updates))
        self._updates += 1

    def count(self, occupants: Array) -> None:
        """After `update`: take in the head counts of the step that starts now. NaN is unknown."""
        counts = np.array(occupants, dtype=float)
        if counts.shape != self.belief.size.shape:
            raise ValueError(f"expected a head count for each of {len(self.belief.size)} zones")
        _count(self._filter, counts)

    def set_latent(self, zone: int, model: StateSpace, state: Gaussian) -> None:
        """From now on the zone's head count is the output of `model`, which is in `state`."""
        belief, size = self.belief, PHYSICAL + len(state.mean)
        latent = slice(PHYSICAL, size)
        belief.size[zone] = size
        belief.covariance[zone, PHYSICAL:, :] = belief.covariance[zone, :, PHYSICAL:] = 0.0
        belief.mean[zone, latent], belief.covariance[zone, latent, latent] = state
        belief.transition[zone] = 0.0
        belief.transition[zone, latent, latent] = model.transition
        belief.spans[zone] = row_spans(belief.transition[zone])
        belief.process_noise[zone, latent, latent] = model.process_noise
        belief.readout[zone, COUNT, latent] = model.readout
        belief.white_variance[zone] = max(model.noise_variance, _LEAST_WHITE_VARIANCE)

    def latent(self, zone: int) -> Gaussian:
        states = slice(PHYSICAL, self.belief.size[zone])
        mean, covariance = self.belief.mean[zone], self.belief.covariance[zone]
        return Gaussian(mean[states].copy(), covariance[states, states].copy())


@compiled
def _update(own: Pinned[Filter], sensed: Sensed) -> None:
    filter_step(own.value, sensed)


@compiled
def _count(own: Pinned[Filter], counts: Array) -> None:
    update_counts(own.value, counts)
