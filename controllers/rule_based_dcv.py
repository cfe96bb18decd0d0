"""The strongest baseline: what a good installer does with temperature and CO2 sensors."""

import numpy as np
from pydantic import Field

from zonecast import Action, Observation, Setup
from zonecast.control import Programme, ProgrammeOptions
from zonecast.control.built_in import BuiltIn
from zonecast.control.programme import programme_ranges
from zonecast.control.pulsing import Pulsing
from zonecast.control.site_rules import SiteRuleOptions, SiteRules, site_ranges
from zonecast.control.timetable import GroupCooling, Timetable, TimetableOptions
from zonecast.control.zone_loops import COOLING, HEATING, VALVE_CURVATURE, LoopOptions, ZoneLoops

Array = np.ndarray
AIR_J_KG_K = 1020.0  # with 8 g/kg of vapour
NIGHT_COOLING_H = 12.0  # before a zone is next used
HEATING_LIMIT_C = 15.0  # where a heating curve usually ends
ROOM_C = 20.0
DAY_S = 86400
STEPS_PER_DAY = 96

# What `zonecast tune` searches.
LOOP_RANGES = {
    "heating_gain": (0.005, 5.0),
    "cooling_gain": (0.01, 0.6),
    "integral_time_h": (0.03, 72.0),
    "co2_setpoint_ppm": (880.0, 1150.0),
    "presence_persons": (0.05, 8.0),
    "night_cooling_cost": (0.0, 1.5),
}
TIMETABLE_RANGES = {
    "timetable_share": (0.02, 0.7),
    "timetable_lead_h": (0.0, 1.0),
    "group_cooling_rate": (0.0001, 0.004),
}
CURVE_RANGES = {
    "curve_share_per_k": (0.002, 0.08),
    "curve_limit_per_k": (0.015, 0.08),
    "curve_sun_k": (0.0, 12.0),
    "curve_ahead_h": (2.0, 36.0),
}


class DcvOptions(SiteRuleOptions, TimetableOptions, LoopOptions, ProgrammeOptions):
    night_cooling_k: float = Field(default=2.0, ge=0)
    """How far below the cooling set point it cools with cheap air, after a day that needed it."""
    night_cooling_load: float = Field(default=0.0067, ge=0)
    """A day needed cooling if its mean share of cooling exceeds that of heating by this."""
    night_cooling_cost: float = Field(default=0.5, ge=0)
    """Air is cheap if it takes at most this many kWh for each that it removes from the zone."""
    least_water_share: float = Field(default=0.0, ge=0, le=1)
    """The valves together open at least this far or stay shut, so a heat pump need not cycle."""
    curve_share_per_k: float = Field(default=0.0, ge=0, le=1)
    """A heating curve: the share of the full output that each kelvin of colder weather adds."""
    curve_limit_per_k: float = Field(default=0.0, ge=0, le=1)
    """With a value, the heat is at most this share of the full output for each kelvin by which the
    coming day is colder than the room. Mild days then have a low load and a good COP."""
    curve_sun_k: float = Field(default=0.0, ge=0)
    """For that curve, 100 W/m2 of sun in the coming hours count as this many kelvin."""
    curve_ahead_h: float = Field(default=6.0, ge=0.25, le=48)
    """Over how long it takes the mean of the forecast."""


class RuleBasedDcv(BuiltIn):
    """PI loops with air by CO2, a learnt optimal start, standby when empty, and night cooling."""

    Options = DcvOptions
    needs_model = False
    precomfort = True
    sets = "flows"
    trade_off = "margin_k", (-0.1, 0.05, 0.2, 0.35, 0.6)
    STATE = {
        "loops": "loops",
        "programme": "programme",
        "recent_load": "recent_load",
        "site": "site",
        "curve_share": "curve_share",
        "groups": "groups",
        "pulsing": "pulsing",
    }

    @classmethod
    def search_space(cls, setup: Setup) -> dict[str, tuple[float, float]]:
        """A timetable and a heating curve are searched only where the options turn them on."""
        ranges = programme_ranges(setup) | site_ranges(setup) | LOOP_RANGES
        if setup.site and setup.site.heat_pump:
            ranges |= {"least_water_share": (0.0, 0.4), "most_water_share": (0.05, 1.0)}
        if setup.options["timetable_share"] < 1:
            ranges |= TIMETABLE_RANGES
        if setup.options["curve_share_per_k"]:
            ranges |= CURVE_RANGES
        return ranges

    def __init__(self, setup: Setup) -> None:
        self.setup = setup
        self.options = DcvOptions(**setup.options)
        self.loops = ZoneLoops(setup, self.options)
        self.programme = Programme(setup, self.options)
        self.site = setup.site and SiteRules(setup, setup.site, self.options)
        has_timetable = self.options.timetable_share < 1
        self.timetable = Timetable(setup, self.options) if has_timetable else None
        self.pulsing = Pulsing()
        self.groups = None
        if rate := self.options.group_cooling_rate:
            gain = self.options.cooling_gain
            self.groups = GroupCooling(setup, rate, gain, self.options.co2_setpoint_ppm)
        self.curve_share = 0.0
        waiting_h = self.programme.waiting_h
        self.before_use = (waiting_h > 0) & (waiting_h < NIGHT_COOLING_H)
        self.recent_load = np.zeros(len(setup.controlled_zones))  # cooling less heating, for a day

    def step(self, observation: Observation) -> Action:
        step = observation.step
        occupied = self.loops.sense(observation)
        persons = self.loops.persons * occupied
        if self.timetable:
            occupied, persons = self.timetable.expected(step, occupied, persons)
        points = self.site.update(observation, self.programme) if self.site else None
        set_points = self.programme.set_points(step, occupied, self.loops.temperature)
        night = self.before_use[step] & (self.recent_load > self.options.night_cooling_load)
        if night.any():
            night_set_point = self.programme.night_set_point(step, self.options.night_cooling_k)
            night &= self.air_is_cheap(observation, night_set_point)
            np.copyto(set_points[COOLING], night_set_point, where=night)
        if self.site:
            set_points = self.site.eased(observation, set_points)
        if self.options.curve_share_per_k:
            self.follow_curve(observation)
        air_flow, water_flow = self.loops.flows(set_points)
        if self.groups:
            for_group = self.groups.air_flow(persons, self.loops.temperature - set_points[COOLING])
            np.copyto(air_flow, for_group.clip(self.loops.fresh_air_kg_s), where=persons > 0)
            self.loops.reset_cooling(persons > 0)
        if self.options.curve_limit_per_k:
            water_flow = np.minimum(water_flow, self.most_water_flow(observation))
        if least_flow := self.options.least_water_share * self.setup.max_water_flow.sum():
            load_share = water_flow.sum() / least_flow
            water_flow = self.pulsing.flows(water_flow, load_share, self.setup.max_water_flow)
        if self.site:
            lack_k = np.where(occupied, set_points[HEATING] - self.loops.temperature, -np.inf)
            water_flow = np.minimum(water_flow, self.site.most_water_flow(observation, lack_k))
        heating, cooling = self.loops.output
        load = cooling * ~night - heating
        self.recent_load += (load - self.recent_load) * self.setup.step_s / DAY_S
        return Action(air_flow, water_flow, points=points)

    def follow_curve(self, observation: Observation) -> None:
        """The PI loop then only trims what the weather asks for."""
        options = self.options
        ahead = slice(round(options.curve_ahead_h * 3600 / self.setup.step_s))
        weather = observation.forecast
        sun_k = options.curve_sun_k * weather.irradiance[ahead].mean(axis=0).max() / 100
        cold_k = HEATING_LIMIT_C - weather.outdoor_temperature[ahead].mean() - sun_k
        share = options.curve_share_per_k * max(cold_k, 0.0)
        self.loops.feed_forward(share - self.curve_share)
        self.curve_share = share

    def most_water_flow(self, observation: Observation) -> Array:
        """A fixed limit would be too high in spring, or too low in a colder winter."""
        cold_k = ROOM_C - observation.forecast.outdoor_temperature[:STEPS_PER_DAY].mean()
        output = min(max(self.options.curve_limit_per_k * cold_k, 0.0), 1.0)
        opening = output / (VALVE_CURVATURE - (VALVE_CURVATURE - 1) * output)
        return max(opening, self.options.least_water_share) * self.setup.max_water_flow

    def air_is_cheap(self, observation: Observation, set_point: Array) -> Array:
        """Whether supply air takes little energy for the heat that it removes from each zone."""
        hvac = self.setup.hvac
        outdoor = observation.outdoor_temperature
        spent = hvac.supply_air_j_kg(outdoor, observation.forecast.humidity[0], set_point)
        bought = hvac.bought_per_kwh(outdoor)
        weights = bought / bought[1] if hvac.electric else np.ones(3)  # in kWh of cooling
        removed = AIR_J_KG_K * (set_point - hvac.supply_air_temperature)
        return weights @ spent < self.options.night_cooling_cost * removed
