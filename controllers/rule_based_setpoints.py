"""The strongest baseline on a model's own HVAC: what a good installer programs over it."""

import numpy as np
from pydantic import Field

from zonecast import Action, Observation, Setup
from zonecast.control import AirSide, AirSideOptions, Programme, ProgrammeOptions
from zonecast.control.built_in import BuiltIn
from zonecast.control.programme import programme_ranges
from zonecast.control.site_rules import SiteRuleOptions, SiteRules, site_ranges

Array = np.ndarray
# Supply air, and that which dries humid air.
COLDEST_C = 12.8
HUMID_C = 15.5
HUMID_KG_KG = 0.012
DEAD_BAND_K = 0.2
FIRST_DRIFT_SHARE = 0.1  # of a light room, until a stop of the fan has shown the zone's own
LEAST_GAP_K = 5.0  # to outdoors, from which on a stop tells the drift


class SetpointRules(SiteRuleOptions, ProgrammeOptions, AirSideOptions):
    margin_k: float = Field(default=0.05, ge=-1, le=10)
    """How far inside the Comfort band the set points lie."""
    cooling_margin_k: float = Field(default=0.0, ge=0)
    """How much further inside the cooling set point lies."""
    standby_k: float = Field(default=10.0, ge=0)
    """How far the band widens in an empty zone in working hours, at most to Economy."""
    awaited_h: float = Field(default=0.5, ge=0, le=12)
    """Look-ahead for expected arrivals, in hours."""
    co2_setpoint_ppm: float = Field(default=950.0, ge=500)
    """The CO2 that it ventilates to."""
    warmest_supply_air: float = Field(default=22.0, ge=COLDEST_C, le=35)
    """The most that the supply air is reset to, in cool weather."""
    reset_end_c: float = Field(default=30.0)
    """From this outdoor temperature on, the supply air is at its coldest."""
    reset_span_k: float = Field(default=14.0, gt=0)
    """The span of outdoor temperatures below it over which that limit rises to the most."""
    trim_k: float = Field(default=0.3, ge=0)
    """Trim and respond, as in ASHRAE Guideline 36: the supply air gets this much warmer in a step
    in which no zone asks for colder air."""
    respond_k: float = Field(default=1.0, ge=0)
    """How much colder it gets for each request. A zone that is too warm makes up to three."""
    ignored_requests: int | None = Field(default=None, ge=0)
    """With a number, a loop sums its zones' requests and ignores that many. The guideline ignores
    2. By default it answers its neediest zone."""
    request_share: float = Field(default=0.6, gt=0, le=1)
    """A zone asks for colder supply air when its damper is open by more than this."""


class RuleBasedSetpoints(BuiltIn):
    """Set points and fans by presence, air by CO2, an economizer, and a supply air reset."""

    Options = SetpointRules
    sets = "setpoints"
    needs_model = False
    presence_only = True
    trade_off = "margin_k", (-0.3, -0.1, 0.05, 0.2, 0.5)
    STATE = {
        "air": "air",
        "programme": "programme",
        "temperature": "temperature",
        "least_flow": "least_flow",
        "most_flow": "most_flow",
        "supply_air": "supply_air",
        "cooling_setpoint": "cooling",
        "was_running": "was_running",
        "drift_share": "drift_share",
        "site": "site",
    }

    @classmethod
    def search_space(cls, setup: Setup) -> dict[str, tuple[float, float]]:
        ranges = programme_ranges(setup) | site_ranges(setup) | {"standby_k": (0.0, 10.0)}
        if setup.air_loops:
            ranges |= {"co2_setpoint_ppm": (880.0, 1100.0), "presence_share": (0.0, 0.1)}
        if any(name.endswith(".supply_air_setpoint") for name in setup.points.commands.points):
            ranges |= {"warmest_supply_air": (14.0, 32.0), "reset_end_c": (18.0, 40.0)}
            ranges |= {"request_share": (0.2, 1.0), "respond_k": (0.1, 2.0)}
        return ranges

    def __init__(self, setup: Setup) -> None:
        self.setup = setup
        self.options = SetpointRules(**setup.options)
        self.air = AirSide(setup, self.options, self.options.co2_setpoint_ppm)
        self.programme = Programme(
            setup, self.options, self.air.detection_limit_persons, deep_standby=True
        )
        self.site = setup.site and SiteRules(setup, setup.site, self.options)
        zones = len(setup.controlled_zones)
        self.temperature = np.full(zones, 22.0)  # until a sensor gives one
        self.least_flow = np.full(zones, np.inf)
        self.most_flow = np.zeros(zones)
        self.supply_air = np.full(len(self.air.loops), COLDEST_C)
        self.cooling = np.full(zones, np.inf)  # the last step's set point
        single = [loop.zones[0] for loop in self.air.loops if len(loop.zones) == 1]
        self.alone = np.isin(np.arange(zones), single)
        self.was_running = np.zeros(zones, bool)
        self.drift_share = self.alone * FIRST_DRIFT_SHARE  # of the way to outdoors, in a step

    def step(self, observation: Observation) -> Action:
        step = observation.step
        reading = observation.temperature[: len(self.temperature)]
        temperature = np.where(np.isnan(reading), self.temperature, reading)
        drifted = temperature + self.drift_k(observation, temperature)
        self.temperature = temperature
        occupied = self.air.update(observation)
        stores = self.site.update(observation, self.programme) if self.site else {}
        set_points = self.programme.set_points(step, occupied, temperature)
        heating, cooling = self.site.eased(observation, set_points) if self.site else set_points
        in_use = occupied | self.programme.due[step + 1]
        heating, cooling = (
            heating.clip(0, 40),
            np.maximum(cooling, heating + DEAD_BAND_K).clip(10, 50),
        )
        running = in_use | (drifted < heating - DEAD_BAND_K) | (drifted > cooling + DEAD_BAND_K)
        self.reset_supply_air(observation)
        self.cooling = cooling
        points = self.air.points(observation, temperature, cooling, running, self.supply_air)
        return Action(heating_setpoint=heating, cooling_setpoint=cooling, points=points | stores)

    def drift_k(self, observation: Observation, temperature: Array) -> Array:
        """What a step without its fan would do to a zone that has a unit of its own.

        A light room leaves any band within one step, so there the fan must not wait for that.
        """
        is_off = observation.points["supply_air_flow"] <= 0
        gap_k = observation.outdoor_temperature - self.temperature
        stopped = is_off & self.was_running & (np.abs(gap_k) > LEAST_GAP_K) & self.alone
        share = (temperature - self.temperature) / np.where(stopped, gap_k, 1.0)
        self.drift_share = np.where(stopped, share.clip(0, 1), self.drift_share)
        self.was_running = ~is_off
        return self.drift_share * (observation.outdoor_temperature - temperature)

    def reset_supply_air(self, observation: Observation) -> None:
        """Trim and respond: warmer while no zone objects, within a limit that the weather sets."""
        options = self.options
        flow = observation.points["supply_air_flow"]
        self.most_flow = np.maximum(self.most_flow, flow)
        np.minimum(self.least_flow, flow, out=self.least_flow, where=flow > 0.1 * self.most_flow)
        least = np.minimum(self.least_flow, self.most_flow)
        wide_open = flow > 1.01 * least + options.request_share * (self.most_flow - least)
        too_warm = (self.temperature > self.cooling + 0.05) & (flow > 0)
        requests = (wide_open & (self.temperature > self.cooling - DEAD_BAND_K)) + 2 * too_warm
        for index, loop in enumerate(self.air.loops):
            asked = requests[loop.zones].max()
            if options.ignored_requests is not None:
                asked = max(requests[loop.zones].sum() - options.ignored_requests, 0)
            self.supply_air[index] += -options.respond_k * asked if asked else options.trim_k
        coolness = (options.reset_end_c - observation.outdoor_temperature) / options.reset_span_k
        limit = COLDEST_C + min(max(coolness, 0), 1) * (options.warmest_supply_air - COLDEST_C)
        if observation.forecast.humidity[0] > HUMID_KG_KG:
            limit = min(limit, HUMID_C)
        self.supply_air = self.supply_air.clip(COLDEST_C, limit)
