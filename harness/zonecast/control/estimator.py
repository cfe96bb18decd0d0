"""The UKF of a running controller."""

import numpy as np

from zonecast.base.compiled import Pinned, compiled
from zonecast.base.units import Array
from zonecast.estimation.kalman import Gaussian, StateSpace, row_spans
from zonecast.plugins.interface import Observation, Setup
from zonecast.plugins.state import Stateful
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
from zonecast.thermal.state_space import NODE_NAMES, capacities_j_k

_LEAST_SENSOR_SD = np.array([0.02, 5.0])  # K and ppm: exact sensors still meet a model's errors
_LEAST_WHITE_VARIANCE = 0.01  # persons2: a count can always differ a little from its model

# The first belief, which the first readings soon replace.
FIRST_CO2_SD_PPM = 500.0
_FIRST_TEMPERATURE_SD_K = 2.0
_ASSUMED_TEMPERATURE_C = 21.0  # where a sensor is out at the start


def filter_state(path: str) -> dict[str, str]:
    """The entries of `STATE` for the filter at that dotted attribute."""
    beliefs = {f"belief_{name}": f"{path}.belief.{name}" for name in Belief._fields}
    return beliefs | {name: f"{path}.{name}" for name in ("heat_w", "counts", "innovation_k")}


def new_filter(setup: Setup, model: RcModel, latent_states: int, forces: int) -> Filter:
    zones = len(setup.zones)
    size = PHYSICAL + latent_states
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
    heat_w = np.zeros((zones, NODES))
    unknown = np.full(zones, np.nan)
    return Filter(model.network, belief, variances, heat_w, unknown, np.zeros(zones))


def sense(ukf: Filter, observation: Observation, is_first: bool) -> Sensed:
    """The observation as the kernels take it. The first one also gives the filter its belief."""
    if is_first:
        mean = ukf.belief.mean
        mean[:, :NODES] = np.nan_to_num(observation.temperature, nan=_ASSUMED_TEMPERATURE_C)[
            :, None
        ]
        mean[:, CO2] = ukf.network.co2[:, OUTDOOR_CO2]
        physical = np.arange(PHYSICAL)
        variances = [_FIRST_TEMPERATURE_SD_K**2] * NODES + [FIRST_CO2_SD_PPM**2]
        ukf.belief.covariance[:, physical, physical] = variances
    return Sensed(
        step=observation.step,
        is_first=is_first,
        temperature=observation.temperature,
        co2=observation.co2,
        air_flow=observation.air_flow,
        water_flow=observation.water_flow,
        outdoor_temperature=observation.forecast.outdoor_temperature,
        irradiance=observation.forecast.irradiance,
    )


def state_vector(model: RcModel, temperatures: Array, co2: Array) -> Array:
    """From [zone, node] and [zone] to the order of `model.states`."""
    present = [
        [*(node in capacities_j_k(zone) for node in NODE_NAMES), True] for zone in model.zones
    ]
    return np.column_stack([temperatures, co2])[np.array(present)]


class Estimator(Stateful):
    """Estimates every node's temperature from the zones' temperature and CO2.

    Where the head count is not given, it is unknown and drawn anew in each step, unless
    `set_latent` gives the zone a model of it with up to `latent_states` states.
    """

    STATE = filter_state("_filter.value") | {"started": "_started"}

    def __init__(self, setup: Setup, latent_states: int = 0, model: RcModel | None = None) -> None:
        """`model` stands in for the paper's."""
        self._model = model or setup.model
        self._filter = Pinned(new_filter(setup, self._model, latent_states, forces=1))
        self.belief = self._filter.value.belief
        self._started = False

    @property
    def temperatures(self) -> Array:
        """[zone, node], with the nodes air, wall, radiator and inner mass."""
        return self.belief.mean[:, :NODES].copy()

    @property
    def state(self) -> Array:
        """The temperatures and the CO2, in the order of the model's `states`."""
        return state_vector(self._model, self.temperatures, self.belief.mean[:, CO2])

    def update(self, observation: Observation) -> None:
        """Advance to the observation's time and take in its sensors. Call it once every step."""
        _update(self._filter, sense(self._filter.value, observation, not self._started))
        self._started = True

    def count(self, occupants: Array) -> None:
        """After `update`: take in the head counts of the step that starts now. NaN is unknown."""
        counts = np.array(occupants, dtype=float)
        if counts.shape != self.belief.size.shape:
            raise ValueError(f"expected a head count for each of {len(self.belief.size)} zones")
        _count(self._filter, counts)

    def set_latent(self, zone: int, model: StateSpace, state: Gaussian) -> None:
        """From now on the zone's head count is the output of `model`, which is in `state`."""
        belief = self.belief
        size = PHYSICAL + len(state.mean)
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
        mean = self.belief.mean[zone]
        covariance = self.belief.covariance[zone]
        return Gaussian(mean[states].copy(), covariance[states, states].copy())


@compiled
def _update(ukf: Pinned[Filter], sensed: Sensed) -> None:
    filter_step(ukf.value, sensed)


@compiled
def _count(ukf: Pinned[Filter], counts: Array) -> None:
    update_counts(ukf.value, counts)
