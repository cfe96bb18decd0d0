"""The strongest baseline: what a good installer does with temperature and CO2 sensors.

`python benchmarks/tune.py rule-based-dcv` tunes the defaults.
"""

import numpy as np
from pydantic import Field

from zonecast import Action, Controller, Observation, Setup
from zonecast.control import Programme, ProgrammeOptions

Array = np.ndarray
OUTWARDS = np.array([[-1.0], [1.0]])  # of the band. Pairs are [heating or cooling, zone]
AIR_KG_PER_LITRE, AIR_J_KG_K = 1.2e-3, 1020.0  # at 20 C
AIR_KG_M2 = 3.6  # under a ceiling of 3 m
OUTDOOR_PPM, CO2_ACCURACY_PPM = 420.0, 50.0  # the latter as data sheets give it
PERSON_PPM_KG_S = 6.2  # 0.31 l/min of CO2, as ppm times the air flow that carries it off
VALVE_CURVATURE = 4.0  # as for rule-based
HUNTING_K, DEAD_BAND_K = 0.15, 0.2  # as for rule-based


class DcvOptions(ProgrammeOptions):
    heating_gain: float = Field(default=0.05, gt=0)
    """Share of the full heat output per kelvin."""
    cooling_gain: float = Field(default=0.1, gt=0)
    """Share of the full air flow per kelvin."""
    integral_time_h: float = Field(default=0.08, gt=0)
    """Reset time of both loops."""
    presence_persons: float = Field(default=0.2, gt=0)
    """The CO2 source above which a zone counts as occupied."""
    hold_h: float = Field(default=0.2, ge=0)
    """How long it still counts as occupied afterwards."""
    co2_setpoint_ppm: float = Field(default=1005.0, ge=500)
    """The CO2 that it ventilates to. The default leaves about as much excess as smpc-iaq."""
    co2_gain: float = Field(default=0.55, gt=0)
    """The share of the CO2 above the set point that one step's air is to remove."""
    base_ventilation_l_s_m2: float = Field(default=0.15, ge=0)
    """The least supply air, at all times, per floor area. It is that of the MPCs."""
    night_cooling_k: float = Field(default=2.0, ge=0)
    """How far below the cooling set point it cools with cheap air, after a day that needed it."""
    night_cooling_load: float = Field(default=0.0067, ge=0)
    """A day needed cooling if its mean share of cooling exceeds that of heating by this."""
    night_cooling_cost: float = Field(default=0.5, ge=0)
    """Air is cheap if it takes at most this many kWh for each that it removes from the zone."""
    temperature_filter_k: float = Field(default=0.3, gt=0)
    """The sensor noise at which a new temperature reading counts half."""
    co2_filter_ppm: float = Field(default=30.0, gt=0)
    """The same for CO2."""


class RuleBasedDcv(Controller):
    """PI loops with air by CO2, a learnt optimal start, standby when empty, and night cooling."""

    Options = DcvOptions
    needs_model = False
    precomfort = True
    sets = "flows"
    trade_off = "margin_k", (-0.1, 0.05, 0.2, 0.35, 0.6)

    def __init__(self, setup: Setup) -> None:
        self.setup, self.options = setup, DcvOptions(**setup.options)
        self.zones = len(setup.controlled_zones)
        self.air = Ventilation(setup, self.options)
        self.programme = Programme(setup, self.options)
        self.loops = PiLoops(setup, self.options)
        self.weight = 1 / (1 + setup.sensor_noise[0] / self.options.temperature_filter_k)
        self.temperature = np.full(self.zones, np.nan)
        self.recent_load = np.zeros(self.zones)  # cooling less heating, over about a day

    def step(self, observation: Observation) -> Action:
        setup, reading = self.setup, observation.temperature[: self.zones]
        filtered = self.temperature + self.weight * (reading - self.temperature)
        self.temperature = np.where(np.isnan(filtered), reading, filtered)
        ventilation, occupied = self.air.update(observation)
        set_points = self.programme.set_points(observation.step, occupied, self.temperature)
        night_set_point = self.programme.night_set_point(
            observation.step, self.options.night_cooling_k
        )
        night = self.cools_by_night(observation, night_set_point)
        np.copyto(set_points[1], night_set_point, where=night)
        set_points += OUTWARDS * np.maximum(set_points[0] + DEAD_BAND_K - set_points[1], 0.0) / 2
        heating, cooling = self.loops.update(set_points, self.temperature)
        self.recent_load += (cooling * ~night - heating - self.recent_load) * setup.step_s / 86400
        # A radiator saturates with flow. Like an equal-percentage valve, this curve undoes that.
        opening = heating / (VALVE_CURVATURE - (VALVE_CURVATURE - 1) * heating)
        air_flow = ventilation + cooling * (setup.max_air_flow - ventilation)
        return Action(np.minimum(air_flow, setup.max_air_flow), opening * setup.max_water_flow)

    def cools_by_night(self, observation: Observation, set_point: Array) -> Array:
        """In the half day before use, if the last day needed cooling and air is cheap now."""
        waiting_h = self.programme.waiting_h[observation.step]
        wanted = (
            (self.recent_load > self.options.night_cooling_load)
            & (waiting_h > 0)
            & (waiting_h < 12)
        )
        if not wanted.any():
            return wanted
        hvac, outdoor = self.setup.hvac, observation.outdoor_temperature
        spent = hvac.supply_air_j_kg(outdoor, observation.forecast.humidity[0], set_point)
        bought = hvac.bought_per_kwh(outdoor)
        weights = bought / bought[1] if hvac.electric else np.ones(3)  # in kWh of cooling
        removed = AIR_J_KG_K * (set_point - hvac.supply_air_temperature)
        return wanted & (weights @ spent < self.options.night_cooling_cost * removed)


class Ventilation:
    """Air in proportion to CO2 and to its source, which an alpha-beta filter finds."""

    def __init__(self, setup: Setup, options: DcvOptions) -> None:
        area_m2, noise_ppm = setup.floor_area_m2[: len(setup.max_air_flow)], setup.sensor_noise[1]
        self.options, self.most, self.working = options, setup.max_air_flow, setup.comfort.working
        self.base = options.base_ventilation_l_s_m2 * area_m2 * AIR_KG_PER_LITRE
        self.one_change = AIR_KG_M2 * area_m2 / setup.step_s  # kg/s
        self.allowed = options.co2_setpoint_ppm - OUTDOOR_PPM
        alpha = self.alpha = 1 / (1 + noise_ppm / options.co2_filter_ppm)
        beta = self.beta = alpha**2 / (2 - alpha)
        self.source_sd = noise_ppm * beta * np.sqrt(2 / alpha / (4 - 2 * alpha - beta))
        persons = np.maximum(options.presence_persons, setup.comfort.least_occupants - 0.5)
        self.least_source = np.maximum(persons * PERSON_PPM_KG_S, CO2_ACCURACY_PPM * self.base)
        self.hold_steps = options.hold_h * 3600 / setup.step_s
        self.excess, self.source = np.zeros((2, len(area_m2)))  # ppm, and ppm times kg/s
        self.steps_empty = np.full(len(area_m2), np.inf)

    def update(self, observation: Observation) -> tuple[Array, Array]:
        """The air flow that CO2 asks for, and whether each zone is occupied."""
        options = self.options
        carrying = self.one_change + 0.5 * observation.air_flow
        self.excess += (self.source - observation.air_flow * self.excess) / carrying
        innovation = observation.co2[: len(carrying)] - OUTDOOR_PPM - self.excess
        innovation[np.isnan(innovation)] = 0.0
        self.excess += self.alpha * innovation
        self.source += self.beta * innovation * carrying

        # After hours, an empty zone needs evidence well beyond the noise to count as occupied.
        closed = (self.steps_empty > self.hold_steps) & ~self.working[observation.step]
        doubt = 3 * self.source_sd * carrying * closed
        seen = self.source > self.least_source + doubt
        self.steps_empty = np.where(seen, 0.0, self.steps_empty + 1)
        surplus = self.source + options.co2_gain * self.one_change * (self.excess - self.allowed)
        flow = np.minimum(np.maximum(surplus / self.allowed, self.base), self.most)
        return flow, self.steps_empty <= self.hold_steps


class PiLoops:
    """Heating and cooling, as shares. A loop that hunts turns itself down, and slowly up again."""

    def __init__(self, setup: Setup, options: DcvOptions) -> None:
        self.gain = np.array([[options.heating_gain], [options.cooling_gain]])
        self.integral_gain = self.gain * setup.step_s / 3600 / options.integral_time_h
        self.swing_k2 = (HUNTING_K + 2 * setup.sensor_noise[0]) ** 2
        self.integral = self.last = self.product = np.zeros((2, len(setup.controlled_zones)))
        self.tuning, self.set_points = np.ones_like(self.integral), self.integral

    def update(self, set_points: Array, temperature: Array) -> Array:
        error_k = OUTWARDS * (temperature - set_points)
        error_k[np.isnan(error_k)] = 0.0  # hold the output while a sensor is out
        product = error_k * self.last * (set_points == self.set_points)
        hunting = np.maximum(product, self.product) < -self.swing_k2
        self.last, self.product, self.set_points = error_k, product, set_points
        self.tuning = _within(self.tuning * np.where(hunting, 0.9, 1.0002), 0.1)
        error_k = self.tuning * error_k
        self.integral = _within(self.integral + self.integral_gain * error_k, 0.0)
        return _within(self.gain * error_k + self.integral, 0.0)


def _within(values: Array, least: float) -> Array:
    """From `least` to 1. It takes half the time of `clip` on a few values."""
    return np.minimum(np.maximum(values, least), 1.0)
