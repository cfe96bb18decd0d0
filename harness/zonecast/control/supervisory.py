"""smpc on a model's own HVAC: it plans set points, fans and supply air for each air loop."""

from typing import Literal

import numpy as np
from pydantic import Field

from zonecast.base.compiled import compiled
from zonecast.base.purchases import ELECTRICITY
from zonecast.base.units import STEPS_PER_DAY, STEPS_PER_HOUR, Array, Mask
from zonecast.control.air_side import AirSide, AirSideOptions
from zonecast.control.balance import HeatBalance
from zonecast.control.diary import Diary, first_history
from zonecast.control.planner import horizon_steps
from zonecast.control.presence import PresenceChain
from zonecast.mpc import modes
from zonecast.mpc.modes import Group, Outlook
from zonecast.plugins.interface import Action, Observation, Setup
from zonecast.thermal import setpoint_model as terms
from zonecast.thermal.air_handling import COLDEST_SUPPLY_AIR_C, OUTDOOR_PPM, PERSON_PPM_KG_S

_CO2_MARGIN_PPM = 50.0  # a step's arrivals add about this before the air can answer
_READY_STEPS = 3 * STEPS_PER_HOUR  # how long ahead of a narrower band it may start
_PEOPLE_KEPT = 0.95  # of a head count's difference from the usual one, from step to step
_HEAT_PUMP_COP = 3.0
_ECONOMY_INSET_K = np.array([0.05, -0.05])[:, None, None]  # a thermostat's own error stays inside
_LIMITS_C = np.array([[0.0, 10.0], [40.0, 50.0]])[:, :, None, None]  # of the two set points


class SetpointMpcOptions(AirSideOptions):
    comfort_price: float = Field(default=0.09, gt=0)
    """The kWh of electricity that are worth spending to spare a zone's people one kelvin-hour, per
    m2 of the building's mean zone."""
    economy_price: float = Field(default=0.011, ge=0)
    """The kWh of a zone's heat that are worth spending to spare it one kelvin-hour outside the
    Economy band, per m2. The default holds that band about as well as the rules do."""
    switch_price: float = Field(default=0.0001, ge=0)
    """The kWh of electricity that a change of an air loop's mode counts for, per m2 of its zones.
    It calms set points."""
    objective: Literal["energy", "cost", "emissions"] = "cost"
    """What it minimises. `energy` counts a kWh of any fuel alike."""
    horizon_h: float = Field(default=10.0, ge=1, le=48)
    """Length of the plan."""
    margin_k: float = Field(default=0.02, ge=-1, le=10)
    """How far inside the Comfort band the set points lie."""
    doubt_k: float = Field(default=0.5, ge=0)
    """How far off it expects a temperature to be that no thermostat holds."""
    likely_share: float = Field(default=0.05, ge=0, le=1)
    """While a loop runs, its zones have Comfort if they are occupied with this probability."""


class SetpointMpc:
    """With a `co2_limit` in ppm, it also ventilates to that. Fans run while people are there."""

    def __init__(self, setup: Setup, options: SetpointMpcOptions, co2_limit: float | None = None):
        self._setup, self._options, model = setup, options, setup.setpoint_model
        self._model = model
        steps = self._steps = horizon_steps(options.horizon_h, setup)
        target = co2_limit and co2_limit - _CO2_MARGIN_PPM
        self._per_person_kg_s = PERSON_PPM_KG_S / (target - OUTDOOR_PPM) if target else 0.0
        self._air = AirSide(setup, options, target)
        self._presence = PresenceChain(setup, self._air.faint, steps + 1, first_history(setup))
        self._diary = Diary(setup, len(setup.controlled_zones), self._air.faint)
        self._groups = self._grouped()
        self._plans = np.full((len(self._groups), steps), modes.HOLD)
        self._supply_air = np.full(len(self._groups), COLDEST_SUPPLY_AIR_C)
        self._balance = HeatBalance(setup, steps)
        tariffs = {"energy": np.ones_like(setup.tariffs[0]), "cost": setup.tariffs[0]}
        prices = tariffs.get(options.objective, setup.tariffs[1])
        self._load_prices, self._fan_prices = (
            prices @ model.bought_per_kwh,
            prices[:, ELECTRICITY].copy(),
        )
        usual = np.abs(self._fan_prices[: 7 * STEPS_PER_DAY]).mean()
        area_m2 = setup.floor_area_m2[: len(model.air_kw_k)]
        self._comfort_price = options.comfort_price * (usual or 1.0) * float(area_m2.mean())
        self._economy_price = options.economy_price * self._heat_prices(usual or 1.0) * area_m2
        switch_prices = options.switch_price * (usual or 1.0) * area_m2
        self._groups = [
            own._replace(switch_price=float(switch_prices[own.zones].sum())) for own in self._groups
        ]

    def _heat_prices(self, electricity: float) -> Array:
        """What a kWh of each zone's heat usually costs, and at least a heat pump's."""
        usual = np.abs(self._load_prices[: 7 * STEPS_PER_DAY]).mean(axis=0)
        prices = np.full(len(self._model.air_kw_k), usual[terms.ZONE_HEATING])
        for group in self._groups:
            if group.single:
                prices[group.zones] = usual[terms.COIL_HEATING]
        return prices.clip(electricity / _HEAT_PUMP_COP)

    def _grouped(self) -> list[Group]:
        """Each loop's, and then each zone's that is on none. A zone goes with its first loop."""
        free, groups = np.ones(len(self._model.air_kw_k), bool), []
        for loop, fan_kw in zip(self._air.loops, self._model.fan_kw, strict=True):
            zones, free[loop.zones] = loop.zones[free[loop.zones]], False
            single = len(loop.zones) == 1 and not loop.supply_air
            groups.append(Group(zones, fan_kw, loop.fan, single, loop.supply_air))
        no_fan = np.zeros(len(terms.FAN_POWERS))
        return groups + [
            Group(own, no_fan, False, False, False) for own in np.argwhere(free).copy()
        ]

    def step(self, observation: Observation) -> Action:
        occupied, loops = self._air.update(observation), self._air.loops
        outlook = self._outlook(observation, occupied)
        chosen = np.empty(len(occupied), int)
        for index, (group, plan) in enumerate(zip(self._groups, self._plans, strict=True)):
            if not len(group.zones):
                continue
            if index < len(loops) and not group.resets:  # so it is planned as it was last seen
                name, points = loops[index].name, observation.points
                if points[f"{name}.fan_air_flow"] > 0:
                    self._supply_air[index] = points[f"{name}.supply_air_temperature"]
            seed = int(self._setup.rng.integers(2**31))
            self._supply_air[index] = modes.improve(
                self._model, group, outlook, plan, self._supply_air[index], seed
            )
            chosen[group.zones] = plan[0]
        heating, cooling = outlook.bands[chosen, :, 0, np.arange(len(chosen))].T
        running = chosen != modes.OFF
        points = self._air.points(
            observation, outlook.temperature, cooling, running, self._supply_air
        )
        return Action(
            heating_setpoint=heating,
            cooling_setpoint=cooling,
            points=points,
            diagnostics={"occupants_estimate": self._air.people, "mode": chosen},
        )

    def _people(self, observation: Observation, occupied: Mask) -> tuple[Array, Array]:
        """The chance of anyone, to the horizon's end, and the head counts within it."""
        self._diary.note(observation, self._air.raw_people)
        history = self._diary.review(observation.step)
        if history is not None and not len(self._setup.occupancy_history.day_types):
            self._presence = PresenceChain(self._setup, self._air.faint, self._steps + 1, history)
        presence, usual = self._presence.forecast(observation.step, occupied)
        fading = _PEOPLE_KEPT ** np.arange(self._steps)[:, None]
        return presence, (usual[:-1] + fading * (self._air.people - usual[0])).clip(0)

    def _gains_kw(self, observation: Observation, people: Array) -> Array:
        return self._balance.update(observation, people)

    def _outlook(self, observation: Observation, occupied: Mask) -> Outlook:
        step, steps, calendar = observation.step, self._steps, self._setup.comfort
        presence, people = self._people(observation, occupied)
        attended = presence[:-1] > 0.5
        attended[0] = occupied
        presence = np.maximum(np.maximum(presence[:-1], presence[1:]), calendar.always_held)
        comfort, _, economy = calendar.bands(step + 1, steps + _READY_STEPS)
        ahead = slice(step, step + steps)
        gains_kw = self._gains_kw(observation, people)
        return Outlook(
            self._balance.temperature,
            self._balance.masses,
            gains_kw,
            self._bands(comfort, economy[:, :steps], presence),
            np.ascontiguousarray(comfort[:, :steps]),
            np.ascontiguousarray(economy[:, :steps]),
            presence,
            attended,
            np.maximum(people * self._per_person_kg_s, self._air.base_kg_s),
            np.array(observation.forecast.outdoor_temperature[:steps]),
            np.array(observation.forecast.humidity[:steps]),
            self._load_prices[ahead],
            self._fan_prices[ahead],
            self._comfort_price,
            self._economy_price,
            self._options.doubt_k + self._setup.sensor_noise[0],
        )

    def _bands(self, comfort: Array, economy: Array, presence: Array) -> Array:
        """[mode, lower or upper, step, zone]"""
        margin_k, steps = self._options.margin_k, self._steps
        lower, upper = comfort[0] + margin_k, comfort[1] - margin_k
        bands = np.empty((len(modes.MODES), *economy.shape))
        economy = economy + _ECONOMY_INSET_K
        bands[modes.OFF] = economy
        likely = presence >= self._options.likely_share
        bands[modes.HOLD] = np.where(likely, [lower[:steps], upper[:steps]], economy)
        lower, upper = _strictest(lower, upper, steps)
        bands[modes.READY :] = lower, upper
        bands[modes.COOL, 1] -= ((upper - lower) / 3).clip(0, 1.0)
        bands[modes.COOLER, 1] -= (0.8 * (upper - lower)).clip(0, 2.5)
        bands[modes.WARM, 0] += ((upper - lower) / 2).clip(0, 1.5)
        bands = bands.clip(*_LIMITS_C)
        bands[:, 0] = np.minimum(bands[:, 0], bands[:, 1])
        return bands


@compiled
def _strictest(lower: Array, upper: Array, steps: int) -> tuple[Array, Array]:
    """Each step's narrowest band within `_READY_STEPS`."""
    lowest, highest = lower[:steps].copy(), upper[:steps].copy()
    for lead in range(1, _READY_STEPS + 1):
        np.maximum(lowest, lower[lead : lead + steps], lowest)
        np.minimum(highest, upper[lead : lead + steps], highest)
    return lowest, highest
