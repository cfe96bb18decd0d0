"""The loops of each zone: PI control of heating and cooling, and ventilation by CO2."""

from typing import NamedTuple

import numpy as np
from pydantic import Field

from zonecast.base.co2 import OUTDOOR_PPM, PAPER_PERSON_PPM_KG_S, alpha_beta_gains
from zonecast.base.compiled import Pinned, exact
from zonecast.base.units import Array, Mask
from zonecast.plugins.interface import Observation, Options, Setup
from zonecast.plugins.state import Stateful

HEATING, COOLING = range(2)
AIR_KG_PER_LITRE = 1.2e-3  # at 20 C
VALVE_CURVATURE = 4.0  # a radiator gives about half its output at a fifth of its flow
DEAD_BAND_K = 0.2  # the two set points stay this far apart, or the loops would fight
HUNTING_K = 0.15  # a loop hunts if errors this far beyond the noise change sign twice in a row

# A loop that hunts turns its gain down, and then up again over some weeks. These are our choice.
DETUNING = 0.9
RETUNING = 1.0002
LEAST_TUNING = 0.1

_AIR_KG_M2 = 3.6  # under a ceiling of 3 m
_CO2_ACCURACY_PPM = 50.0  # of a usual sensor, as data sheets give it
_AFTER_HOURS_SD = 3.0  # after hours, a source of CO2 must exceed its noise by this factor


class LoopOptions(Options):
    heating_gain: float = Field(default=0.05, gt=0)
    """Share of the full heat output per kelvin."""
    cooling_gain: float = Field(default=0.1, gt=0)
    """Share of the full air flow per kelvin."""
    integral_time_h: float = Field(default=0.08, gt=0)
    """Reset time of both loops."""
    most_water_share: float = Field(default=1.0, gt=0, le=1)
    """The most that a valve opens. A lower share spares a heat pump its backup heater."""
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
    temperature_filter_k: float = Field(default=0.3, gt=0)
    """The sensor noise at which a new temperature reading counts half."""
    co2_filter_ppm: float = Field(default=30.0, gt=0)
    """The same for CO2."""


class _Ventilation(NamedTuple):
    """Air in proportion to CO2 and to its source, which an alpha-beta filter finds."""

    alpha: float
    beta: float
    rise_sd_ppm: float  # the noise in the filtered rise per step
    allowed_ppm: float  # above outdoors
    gain: float
    hold_steps: float
    working: Mask  # [step, zone of one copy]
    base_kg_s: Array  # [zone], like all that follow
    most_kg_s: Array
    one_change_kg_s: Array  # the flow that renews the air in one step
    least_source: Array  # of an occupied zone, in ppm times kg/s
    source: Array
    excess_ppm: Array
    steps_empty: Array
    flow_kg_s: Array  # what CO2 asks for in this step


class _Pi(NamedTuple):
    """Arrays are [heating or cooling, zone], unless they say otherwise."""

    reading_weight: float
    hunting_k2: float
    gain: Array  # [heating or cooling]
    integral_gain: Array  # [heating or cooling]
    most_opening: float
    most_water_kg_s: Array  # [zone]
    temperature: Array  # [zone], filtered
    integral: Array
    tuning: Array
    last_set_points: Array
    last_error_k: Array
    last_product_k2: Array  # of the last two errors
    output: Array  # as shares


class ZoneLoops(Stateful):
    """Call `sense` and then `flows` once a step. The zones of several copies stand in one row."""

    STATE = {
        "temperature": "_pi.value.temperature",
        "integral": "_pi.value.integral",
        "tuning": "_pi.value.tuning",
        "set_points": "_pi.value.last_set_points",
        "error_k": "_pi.value.last_error_k",
        "product_k2": "_pi.value.last_product_k2",
        "co2_source": "_air.value.source",
        "co2_excess_ppm": "_air.value.excess_ppm",
        "steps_empty": "_air.value.steps_empty",
        "started": "_started",
    }

    def __init__(self, setup: Setup, options: LoopOptions, copies: int = 1) -> None:
        self._zones = len(setup.controlled_zones)
        self._air = Pinned(_new_ventilation(setup, options, copies))
        self._pi = Pinned(_new_pi(setup, options, copies))
        self._started = False
        self.temperature = self._pi.value.temperature
        self.output = self._pi.value.output

    def sense(self, observation: Observation) -> Mask:
        """Filter the readings, and return whether each zone is occupied."""
        co2 = observation.co2[..., : self._zones].ravel()
        if not self._started and observation.step > 0:  # the CO2 that is there is no sudden source
            self._air.value.excess_ppm[:] = np.nan_to_num(co2 - OUTDOOR_PPM)
        self._started = True
        _filter_temperature(self._pi, observation.temperature[..., : self._zones].ravel())
        return _ventilate(self._air, observation.step, co2, observation.air_flow.ravel())

    @property
    def persons(self) -> Array:
        """[zone]: in the last step, as their CO2 shows them."""
        return np.maximum(self._air.value.source, 0.0) / PAPER_PERSON_PPM_KG_S

    @property
    def fresh_air_kg_s(self) -> Array:
        """[zone]: what CO2 and the base ventilation ask for in this step."""
        return self._air.value.flow_kg_s

    def feed_forward(self, heating_share: float) -> None:
        """Move the heating's output by this much, ahead of any error."""
        self._pi.value.integral[HEATING] += heating_share

    def reset_cooling(self, zones: Mask) -> None:
        self._pi.value.integral[COOLING, zones] = 0.0

    def flows(self, set_points: Array) -> tuple[Array, Array]:
        """The air and water flows in kg/s, for `set_points` [heating or cooling, zone]."""
        return _flows(self._pi, self._air, set_points)


def _new_ventilation(setup: Setup, options: LoopOptions, copies: int) -> _Ventilation:
    area_m2 = np.tile(setup.floor_area_m2[: len(setup.controlled_zones)], copies)
    base_kg_s = options.base_ventilation_l_s_m2 * area_m2 * AIR_KG_PER_LITRE
    least_occupants = np.tile(setup.comfort.least_occupants, copies)
    persons = np.maximum(options.presence_persons, least_occupants - 0.5)
    alpha, beta, rise_sd_ppm = alpha_beta_gains(setup.sensor_noise[1], options.co2_filter_ppm)
    return _Ventilation(
        alpha=alpha,
        beta=beta,
        rise_sd_ppm=rise_sd_ppm,
        allowed_ppm=options.co2_setpoint_ppm - OUTDOOR_PPM,
        gain=options.co2_gain,
        hold_steps=options.hold_h * 3600 / setup.step_s,
        working=np.ascontiguousarray(setup.comfort.working),
        base_kg_s=base_kg_s,
        most_kg_s=np.tile(setup.max_air_flow, copies).astype(float),
        one_change_kg_s=_AIR_KG_M2 * area_m2 / setup.step_s,
        least_source=np.maximum(persons * PAPER_PERSON_PPM_KG_S, _CO2_ACCURACY_PPM * base_kg_s),
        source=np.zeros(len(area_m2)),
        excess_ppm=np.zeros(len(area_m2)),
        steps_empty=np.full(len(area_m2), np.inf),
        flow_kg_s=np.zeros(len(area_m2)),
    )


def _new_pi(setup: Setup, options: LoopOptions, copies: int) -> _Pi:
    noise_k = setup.sensor_noise[0]
    gain = np.array([options.heating_gain, options.cooling_gain])
    zones = copies * len(setup.controlled_zones)
    return _Pi(
        reading_weight=1 / (1 + noise_k / options.temperature_filter_k),
        hunting_k2=(HUNTING_K + 2 * noise_k) ** 2,
        gain=gain,
        integral_gain=gain * setup.step_s / 3600 / options.integral_time_h,
        most_opening=float(options.most_water_share),
        most_water_kg_s=np.tile(setup.max_water_flow, copies).astype(float),
        temperature=np.full(zones, np.nan),
        integral=np.zeros((2, zones)),
        tuning=np.ones((2, zones)),
        last_set_points=np.zeros((2, zones)),
        last_error_k=np.zeros((2, zones)),
        last_product_k2=np.zeros((2, zones)),
        output=np.zeros((2, zones)),
    )


@exact
def _filter_temperature(pinned: Pinned[_Pi], readings: Array) -> None:
    pi = pinned.value
    for zone, reading in enumerate(readings):
        filtered = pi.temperature[zone] + pi.reading_weight * (reading - pi.temperature[zone])
        pi.temperature[zone] = reading if np.isnan(filtered) else filtered


@exact
def _ventilate(pinned: Pinned[_Ventilation], step: int, co2: Array, air_flow: Array) -> Mask:
    air = pinned.value
    occupied = np.empty(len(co2), np.bool_)
    for zone in range(len(co2)):
        carrying_kg_s = air.one_change_kg_s[zone] + 0.5 * air_flow[zone]
        excess_ppm = air.excess_ppm[zone]
        excess_ppm += (air.source[zone] - air_flow[zone] * excess_ppm) / carrying_kg_s
        innovation_ppm = 0.0 if np.isnan(co2[zone]) else co2[zone] - OUTDOOR_PPM - excess_ppm
        air.excess_ppm[zone] = excess_ppm + air.alpha * innovation_ppm
        air.source[zone] += air.beta * innovation_ppm * carrying_kg_s

        threshold = air.least_source[zone]
        was_empty = air.steps_empty[zone] > air.hold_steps
        if was_empty and not air.working[step, zone % air.working.shape[1]]:
            threshold += _AFTER_HOURS_SD * air.rise_sd_ppm * carrying_kg_s
        air.steps_empty[zone] = 0.0 if air.source[zone] > threshold else air.steps_empty[zone] + 1
        occupied[zone] = air.steps_empty[zone] <= air.hold_steps

        too_much_ppm = air.excess_ppm[zone] - air.allowed_ppm
        to_remove = air.source[zone] + air.gain * air.one_change_kg_s[zone] * too_much_ppm
        wanted_kg_s = max(to_remove / air.allowed_ppm, air.base_kg_s[zone])
        air.flow_kg_s[zone] = min(wanted_kg_s, air.most_kg_s[zone])
    return occupied


@exact
def _flows(
    pinned: Pinned[_Pi], ventilation: Pinned[_Ventilation], set_points: Array
) -> tuple[Array, Array]:
    pi = pinned.value
    air = ventilation.value
    air_flow = np.empty(len(pi.temperature))
    water_flow = np.empty(len(pi.temperature))
    for zone, temperature in enumerate(pi.temperature):
        overlap_k = max(set_points[HEATING, zone] + DEAD_BAND_K - set_points[COOLING, zone], 0.0)
        for side, outwards in enumerate((-1.0, 1.0)):
            set_point = set_points[side, zone] + outwards * overlap_k / 2
            error_k = outwards * (temperature - set_point)
            if np.isnan(error_k):  # hold the output while a sensor is out
                error_k = 0.0

            is_steady = set_point == pi.last_set_points[side, zone]
            product_k2 = error_k * pi.last_error_k[side, zone] if is_steady else 0.0
            hunts = max(product_k2, pi.last_product_k2[side, zone]) < -pi.hunting_k2
            tuning = pi.tuning[side, zone] * (DETUNING if hunts else RETUNING)
            pi.tuning[side, zone] = min(max(tuning, LEAST_TUNING), 1.0)
            pi.last_set_points[side, zone] = set_point
            pi.last_error_k[side, zone] = error_k
            pi.last_product_k2[side, zone] = product_k2

            error_k *= pi.tuning[side, zone]
            integral = pi.integral[side, zone] + pi.integral_gain[side] * error_k
            pi.integral[side, zone] = min(max(integral, 0.0), 1.0)
            output = pi.gain[side] * error_k + pi.integral[side, zone]
            pi.output[side, zone] = min(max(output, 0.0), 1.0)

        # A radiator saturates with flow. Like an equal-percentage valve, this curve undoes that.
        heating = pi.output[HEATING, zone]
        opening = heating / (VALVE_CURVATURE - (VALVE_CURVATURE - 1) * heating)
        water_flow[zone] = min(opening, pi.most_opening) * pi.most_water_kg_s[zone]
        cooling_kg_s = pi.output[COOLING, zone] * (air.most_kg_s[zone] - air.flow_kg_s[zone])
        air_flow[zone] = min(air.flow_kg_s[zone] + cooling_kg_s, air.most_kg_s[zone])
    return air_flow, water_flow
