"""The strongest baseline: what a good installer does with temperature and CO2 sensors.

`python benchmarks/tune.py rule-based-dcv` tunes the defaults.
"""

import numpy as np
from pydantic import Field

from zonecast import Action, Observation, Setup
from zonecast.control import Programme, ProgrammeOptions
from zonecast.control.built_in import BuiltIn
from zonecast.control.zone_loops import COOLING, LoopOptions, ZoneLoops

Array = np.ndarray
AIR_J_KG_K = 1020.0  # with 8 g/kg of vapour
NIGHT_COOLING_H = 12.0  # before a zone is next used
DAY_S = 86400


class DcvOptions(LoopOptions, ProgrammeOptions):
    night_cooling_k: float = Field(default=2.0, ge=0)
    """How far below the cooling set point it cools with cheap air, after a day that needed it."""
    night_cooling_load: float = Field(default=0.0067, ge=0)
    """A day needed cooling if its mean share of cooling exceeds that of heating by this."""
    night_cooling_cost: float = Field(default=0.5, ge=0)
    """Air is cheap if it takes at most this many kWh for each that it removes from the zone."""


class RuleBasedDcv(BuiltIn):
    """PI loops with air by CO2, a learnt optimal start, standby when empty, and night cooling."""

    Options = DcvOptions
    needs_model = False
    precomfort = True
    sets = "flows"
    trade_off = "margin_k", (-0.1, 0.05, 0.2, 0.35, 0.6)
    STATE = {"loops": "loops", "programme": "programme", "recent_load": "recent_load"}

    def __init__(self, setup: Setup) -> None:
        self.setup = setup
        self.options = DcvOptions(**setup.options)
        self.loops = ZoneLoops(setup, self.options)
        self.programme = Programme(setup, self.options)
        waiting_h = self.programme.waiting_h
        self.before_use = (waiting_h > 0) & (waiting_h < NIGHT_COOLING_H)
        self.recent_load = np.zeros(len(setup.controlled_zones))  # cooling less heating, for a day

    def step(self, observation: Observation) -> Action:
        step = observation.step
        occupied = self.loops.sense(observation)
        set_points = self.programme.set_points(step, occupied, self.loops.temperature)
        night = self.before_use[step] & (self.recent_load > self.options.night_cooling_load)
        if night.any():
            night_set_point = self.programme.night_set_point(step, self.options.night_cooling_k)
            night &= self.air_is_cheap(observation, night_set_point)
            np.copyto(set_points[COOLING], night_set_point, where=night)
        air_flow, water_flow = self.loops.flows(set_points)
        heating, cooling = self.loops.output
        load = cooling * ~night - heating
        self.recent_load += (load - self.recent_load) * self.setup.step_s / DAY_S
        return Action(air_flow, water_flow)

    def air_is_cheap(self, observation: Observation, set_point: Array) -> Array:
        """Whether supply air takes little energy for the heat that it removes from each zone."""
        hvac = self.setup.hvac
        outdoor = observation.outdoor_temperature
        spent = hvac.supply_air_j_kg(outdoor, observation.forecast.humidity[0], set_point)
        bought = hvac.bought_per_kwh(outdoor)
        weights = bought / bought[1] if hvac.electric else np.ones(3)  # in kWh of cooling
        removed = AIR_J_KG_K * (set_point - hvac.supply_air_temperature)
        return weights @ spent < self.options.night_cooling_cost * removed
