"""smpc for a zone with radiators or a heated floor: follow it, plan its heat, and ask for that."""

import numpy as np
from scipy.linalg import block_diag, solve_discrete_are

from zonecast.base.comfort import LOWER, UPPER
from zonecast.base.purchases import ELECTRICITY
from zonecast.base.units import STEP_H, STEPS_PER_HOUR, Array
from zonecast.mpc.economic import spanning_starts
from zonecast.mpc.emitters import EmitterOutlook, EmitterProblem
from zonecast.plugins.interface import Observation, Setup
from zonecast.plugins.state import Stateful
from zonecast.thermal import emitters, thermostat
from zonecast.thermal.emitters import STATES, Dynamics, EmitterZone
from zonecast.thermal.setpoint_model import COOLING, DRIVER_RATE, HEATING, lagged

# The heat that the model misses is two further states, which fade. These values are our choice.
_MISSED_MEMORY_H = np.array([2.0, 24.0])
_MISSED_SD_K = np.array([0.02, 0.004])  # what each adds to the temperature anew, in a step
_LEAST_SENSOR_SD_K = 0.03
_ASSUMED_TEMPERATURE_C = 21.0  # where the sensor is out at the start
_CHANGE_PRICE_H = 0.01  # opening the valve counts like this long at full heat
_PUSH_K = 1.0  # a set point lies this far beyond a valve that is to be fully open
_DEAD_BAND_K = 0.2
_SHUT_SHARE = 1e-4
_LIKELY_PRESENCE = 0.05
_SIGNS = (1.0, -1.0)  # of heating and cooling


class EmitterMpc(Stateful):
    """A Kalman filter on the temperature, a plan, and the set points that make the valve follow.

    It reads the zone's temperature and the set points in force, and nothing else of the plant.
    """

    STATE = {
        "started": "_started",
        "state": "_state",
        "lagged_drive": "_lagged_drive",
        "last": "_last",
        "last_heating": "_last_heating",
    }

    def __init__(self, setup: Setup, zone: EmitterZone, steps: int, cools: bool) -> None:
        self.zone = zone
        self._steps = steps
        self._cools = cools
        self._system = system = _with_missed_heat(emitters.dynamics(zone))
        self._gain = _kalman_gain(system, max(setup.sensor_noise[0], _LEAST_SENSOR_SD_K))
        now, later, clock = np.split(
            zone.driver_weights, [emitters.WEATHER_DRIVERS, 2 * emitters.WEATHER_DRIVERS]
        )
        self._weights = np.column_stack([now, later])
        self._clock_drive = emitters.clock_drivers(setup.clock_steps) @ clock
        powers = [np.linalg.matrix_power(system.transition, lead)[0] for lead in range(steps + 1)]
        self._of_state = np.array(powers[1:])
        self._of_drive = np.array(powers[:-1]) @ system.driven
        response = system.inputs @ np.array(powers[:-1]).T
        self._response = response
        self._problems = [
            EmitterProblem(response, spanning_starts(phase, steps))
            for phase in range(STEPS_PER_HOUR)
        ]
        at_once_k = system.inputs[HEATING, 0]
        self.error_k = zone.error_k * zone.band_k / (zone.band_k + at_once_k)  # left by the valve
        self._started = False
        self._state = np.zeros(len(system.driven))
        self._lagged_drive = 0.0
        self._last_heating = 0.0
        self._last = np.zeros(2)  # the drive and the capacity of the step that is under way

    def set_points(
        self,
        observation: Observation,
        people: Array,
        bands: Array,
        band_prices: Array,
        prices: Array,
    ) -> tuple[float, float]:
        """`bands` is [Comfort or Economy, lower or upper, step], and `prices` [step, tariff]."""
        steps = self._steps
        step = observation.step
        outdoor = observation.forecast.outdoor_temperature[:steps]
        sun = observation.forecast.irradiance[:steps]
        now, later = (emitters.weather_drivers(outdoor, sun, people) @ self._weights).T
        self._follow(observation, later[0])
        later = lagged(np.append(self._lagged_drive, later), DRIVER_RATE)[1:]
        drive = now + later + self._clock_drive[step : step + steps]
        most_heat = emitters.capacity(self.zone, outdoor)
        self._lagged_drive = later[0]
        self._last[:] = drive[0], most_heat[0]

        per_term = prices @ self.zone.bought_kw
        heating_prices = (per_term * emitters.purchase_terms(1.0, 0.0, outdoor)).sum(axis=1)
        outlook = EmitterOutlook(
            free=self._of_state @ self._state + np.convolve(self._of_drive, drive)[:steps],
            most=np.array([most_heat, np.full(steps, float(self._cools))]),
            prices=np.array([heating_prices, np.maximum(per_term[:, -1], abs(heating_prices))]),
            lower=bands[:, LOWER],
            upper=bands[:, UPPER],
            band_prices=band_prices,
            last_heating=self._last_heating,
            change_price=_CHANGE_PRICE_H * float(np.abs(heating_prices).mean()),
        )
        self.plan = self._problems[step % STEPS_PER_HOUR].solve(outlook)
        self._free = outlook.free
        calls = self.plan[:, 0]
        self._last_heating = calls[HEATING]
        planned = outlook.free[0] + calls @ self._system.inputs[:, 0]
        is_likely = band_prices[0, 0] > _LIKELY_PRESENCE * band_prices[0].max()
        return self._asking_for(calls / [most_heat[0], 1.0], planned, bands[1 - is_likely, :, 0])

    def planned_kw(self, observation: Observation) -> Array:
        """The electricity of the last plan."""
        outdoor = observation.forecast.outdoor_temperature[: self._steps]
        return emitters.purchase_terms(*self.plan, outdoor) @ self.zone.bought_kw[ELECTRICITY]  # type: ignore[call-arg]

    def planned_temperatures(self) -> Array:
        """Now, and at the end of each step of the last plan."""
        forced = sum(map(np.convolve, self._response, self.plan), np.zeros(1))[: self._steps]
        return np.append(self._state[0], self._free + forced)

    def _follow(self, observation: Observation, first_drive: float) -> None:
        index = self.zone.place
        reading = observation.temperature[index]
        if not self._started:
            self._started = True
            start = _ASSUMED_TEMPERATURE_C if np.isnan(reading) else reading
            self._state[: emitters.EMITTER_STATES.start] = start
            self._lagged_drive = first_drive
            return
        in_force = [
            observation.points[f"{side}_setpoint"][index] for side in ("heating", "cooling")
        ]
        set_points = emitters.acting_set_points(*np.array(in_force)[:, None])
        drive, most_heat = self._last[:, None]
        (self._state,), _ = thermostat.simulate(
            self._system, self._state, drive, set_points, most_heat
        )
        if not np.isnan(reading):
            self._state += self._gain * (reading - self._state[0])

    def _asking_for(self, openings: Array, planned: float, band: Array) -> tuple[float, float]:
        """Invert the thermostat. Beside a shut valve it still guards the band's edge."""
        set_points = []
        for side, sign in enumerate(_SIGNS):
            target = sign * planned
            if openings[side] < _SHUT_SHARE:
                target = min(target, sign * band[side])
            elif openings[side] > 1 - _SHUT_SHARE:
                target = np.clip(sign * band[1 - side], target, target + _PUSH_K)
            set_points.append(
                sign * (target + self.zone.band_k * (openings[side] - self.zone.bias))
            )
        heating, cooling = set_points
        if openings[COOLING] > openings[HEATING]:
            return min(heating, cooling - _DEAD_BAND_K), cooling
        return heating, max(cooling, heating + _DEAD_BAND_K)


def _with_missed_heat(system: Dynamics) -> Dynamics:
    decay = np.exp(-STEP_H / _MISSED_MEMORY_H)
    transition = block_diag(system.transition, np.diag(decay))
    transition[:STATES, STATES:] = (system.driven / system.driven[0])[:, None]
    return system._replace(
        transition=transition,
        inputs=np.pad(system.inputs, ((0, 0), (0, len(decay)))),
        driven=np.pad(system.driven, (0, len(decay))),
    )


def _kalman_gain(system: Dynamics, sensor_sd_k: float) -> Array:
    """The settled one."""
    noise = np.diag(np.pad(_MISSED_SD_K**2, (STATES, 0)))
    readout = np.eye(len(noise))[:, :1]
    covariance = solve_discrete_are(system.transition.T, readout, noise, sensor_sd_k**2)
    return covariance[0] / (covariance[0, 0] + sensor_sd_k**2)
