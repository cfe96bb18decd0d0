"""The UKF of a running controller."""

import numpy as np

from zonecast.base.units import Array
from zonecast.estimation.kalman import Gaussian, StateSpace, row_spans
from zonecast.plugins.interface import Observation, Setup
from zonecast.thermal.dynamics import heat_gains
from zonecast.thermal.filtering import CO2, COUNT, PHYSICAL, Belief, filter_step, update_counts
from zonecast.thermal.model import NODES, OUTDOOR_CO2, RcModel

_LEAST_SENSOR_SD = np.array([0.02, 5.0])  # K and ppm: exact sensors still meet a model's errors
_LEAST_WHITE_VARIANCE = 0.01  # persons2: a count can always differ a little from its model


class Estimator:
    """Estimates every node's temperature from the zones' temperature and CO2.

    Where the head count is not given, it is unknown and drawn anew in each step, unless
    `set_latent` gives the zone a model of it with up to `latent_states` states.
    """

    def __init__(self, setup: Setup, latent_states: int = 0, model: RcModel | None = None) -> None:
        """With a `model` in place of the paper's, there is a second latent force, for heat."""
        self._network = (model or setup.model).network
        self._variances = np.maximum(setup.sensor_noise, _LEAST_SENSOR_SD) ** 2
        zones, size = len(setup.zones), PHYSICAL + latent_states
        self.belief = Belief(
            mean=np.zeros((zones, size)),
            covariance=np.zeros((zones, size, size)),
            size=np.full(zones, PHYSICAL, np.int64),
            transition=np.zeros((zones, size, size)),
            spans=np.zeros((zones, size, 2), np.int64),
            process_noise=np.zeros((zones, size, size)),
            readout=np.zeros((zones, 2 if model else 1, size)),
            white_variance=setup.design_occupants**2,
        )
        self._nobody, self._unknown = np.zeros((1, zones)), np.full(zones, np.nan)
        self._counts = self._unknown
        self._heat_w = np.zeros((1, zones, NODES))  # during the step that is under way
        self._started = False

    @property
    def temperatures(self) -> Array:
        """[zone, node], with the nodes air, wall, radiator and inner mass."""
        return self.belief.mean[:, :NODES].copy()

    def update(self, observation: Observation) -> None:
        """Advance to the observation's time and take in its sensors. Call it once every step."""
        if not self._started:
            self._start(observation)
        weather = observation.forecast
        self.innovation_k = filter_step(
            self._network,
            self.belief,
            self._heat_w,
            (observation.air_flow, observation.water_flow),
            self._counts,
            (observation.temperature, observation.co2),
            self._variances,
            self._started,
        )
        self._heat_w = heat_gains(
            self._network.gains, weather.outdoor_temperature, weather.irradiance, self._nobody
        )
        self._counts, self._started = self._unknown, True

    def count(self, occupants: Array) -> None:
        """After `update`: take in the head counts of the step that starts now. NaN is unknown."""
        self._counts = np.array(occupants, dtype=float)
        update_counts(self.belief, self._counts)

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

    def add_forces(self, decay: Array, white_variance: float) -> None:
        """Each force is one latent state, which keeps the share `decay` in a step."""
        belief, states = self.belief, PHYSICAL + np.arange(len(decay))
        belief.size[:], belief.white_variance[:] = PHYSICAL + len(decay), white_variance
        belief.transition[:, states, states] = decay
        belief.spans[:, states] = np.column_stack([states, states + 1])
        belief.readout[:, states - PHYSICAL, states] = 1.0
        self.forces = belief.mean[:, PHYSICAL:]  # [zone, force]
        self._force_noise = np.einsum("zii->zi", belief.process_noise)[:, PHYSICAL:]

    def set_forces(self, mean: Array, noise_variance: Array) -> None:
        """Both are [zone, force]. The variance is what the next step adds."""
        self.forces[:], self._force_noise[:] = mean, noise_variance

    def latent(self, zone: int) -> Gaussian:
        states = slice(PHYSICAL, self.belief.size[zone])
        mean, covariance = self.belief.mean[zone], self.belief.covariance[zone]
        return Gaussian(mean[states].copy(), covariance[states, states].copy())

    def _start(self, observation: Observation) -> None:
        self.belief.mean[:, :NODES] = np.nan_to_num(observation.temperature, nan=21.0)[:, None]
        self.belief.mean[:, CO2] = self._network.co2[:, OUTDOOR_CO2]
        physical = np.arange(PHYSICAL)
        self.belief.covariance[:, physical, physical] = [4.0] * NODES + [500.0**2]
