"""The conventional baseline."""

import numpy as np
from pydantic import Field

import zonecast
from zonecast import Action, Observation, Setup
from zonecast.control.built_in import BuiltIn
from zonecast.control.zone_loops import (
    AIR_KG_PER_LITRE,
    DEAD_BAND_K,
    DETUNING,
    HUNTING_K,
    LEAST_TUNING,
    RETUNING,
    VALVE_CURVATURE,
)

LONGEST_PREHEAT_H = 12


class RuleBased(BuiltIn):
    """PI loops on the comfort schedule, with pre-heat and design ventilation in working hours."""

    needs_model = False
    sets = "flows"
    trade_off = "margin_k", (0.0, 0.15, 0.3, 0.6, 1.2)

    STATE = {"integral": "integral", "tuning": "tuning", "errors_k": "errors"}

    class Options(zonecast.Options):
        margin_k: float = Field(default=0.3, ge=0)
        """How far inside the band the set points lie."""
        heating_gain: float = Field(default=0.03, gt=0)
        """Share of the full heat output per kelvin."""
        cooling_gain: float = Field(default=0.08, gt=0)
        """Share of the full air flow per kelvin."""
        integral_time_h: float = Field(default=0.06, gt=0)
        """Reset time of both loops."""
        preheat_k_h: float = Field(default=1.5, gt=0)
        """Slope at which the set points ramp towards the coming Comfort band."""
        ventilation_l_s_person: float = Field(default=7.0, ge=0)
        """Outdoor air per design occupant (EN 16798-1, category II)."""
        ventilation_l_s_m2: float = Field(default=0.7, ge=0)
        """Outdoor air per floor area (EN 16798-1, category II, low-polluting building)."""

    def __init__(self, setup: Setup) -> None:
        self.setup, self.options = setup, self.Options(**setup.options)
        options = self.options
        zones = len(setup.controlled_zones)
        step_h = setup.step_s / 3600
        litres_s = options.ventilation_l_s_person * setup.design_occupants[:zones]
        litres_s += options.ventilation_l_s_m2 * setup.floor_area_m2[:zones]
        self.ventilation = np.minimum(litres_s * AIR_KG_PER_LITRE, setup.max_air_flow)
        self.ramp_k = (
            options.preheat_k_h * step_h * np.arange(round(LONGEST_PREHEAT_H / step_h))[:, None]
        )
        self.gain = np.array([[options.heating_gain], [options.cooling_gain]])
        self.integral_gain = self.gain * step_h / options.integral_time_h
        self.integral = np.zeros((2, zones))  # heating and cooling, as shares of the full flow
        self.tuning = np.ones((2, zones))
        self.errors = np.zeros((2, 2, zones))  # the last two

    def step(self, observation: Observation) -> Action:
        setup = self.setup
        margin_k = self.options.margin_k
        lower, upper = setup.comfort.bounds(observation.step + 1, len(self.ramp_k))
        temperature = observation.temperature[: len(setup.controlled_zones)]
        coldest = (lower - self.ramp_k).max(axis=0) + margin_k
        warmest = (upper + self.ramp_k).min(axis=0) - margin_k
        overlap_k = np.maximum(coldest + DEAD_BAND_K - warmest, 0.0) / 2
        error = np.array([coldest - temperature, temperature - warmest]) - overlap_k
        error[np.isnan(error)] = 0.0  # hold the output while a sensor is out
        error = self.tuned(error)

        self.integral = (self.integral + self.integral_gain * error).clip(0, 1)
        heating, cooling = (self.gain * error + self.integral).clip(0, 1)
        ventilation = self.ventilation * setup.comfort.working[observation.step]
        air_flow = ventilation + cooling * (setup.max_air_flow - ventilation)
        # A radiator saturates with flow. Like an equal-percentage valve, this curve undoes that.
        opening = heating / (VALVE_CURVATURE - (VALVE_CURVATURE - 1) * heating)
        return Action(np.minimum(air_flow, setup.max_air_flow), opening * setup.max_water_flow)

    def tuned(self, error: np.ndarray) -> np.ndarray:
        """Turn a loop down while it hunts, and slowly up again, so that it suits any zone."""
        last, before = self.errors
        swing_k = HUNTING_K + 2 * self.setup.sensor_noise[0]
        hunting = np.maximum(error * last, last * before) < -(swing_k**2)
        self.tuning = (self.tuning * np.where(hunting, DETUNING, RETUNING)).clip(LEAST_TUNING, 1.0)
        self.errors = np.array([error, last])
        return self.tuning * error
