"""smpc on a model's own HVAC: it plans set points, fans and supply air for each air loop."""

from typing import Literal

import numpy as np
from pydantic import Field

from zonecast.base.co2 import ENGINE_PERSON_PPM_KG_S, OUTDOOR_PPM
from zonecast.base.comfort import LOWER, UNBOUNDED, UPPER
from zonecast.base.compiled import compiled
from zonecast.base.purchases import ELECTRICITY
from zonecast.base.units import AIR_DENSITY, STEPS_PER_DAY, STEPS_PER_HOUR, Array, Integers, Mask
from zonecast.control.air_side import AirSide, AirSideOptions
from zonecast.control.balance import HeatBalance
from zonecast.control.diary import Diary, first_history
from zonecast.control.emitters import EmitterMpc
from zonecast.control.planner import horizon_steps
from zonecast.control.presence import PresenceChain
from zonecast.control.setpoint_plans import setpoint_plan
from zonecast.control.site_planner import SiteOptions, SitePlanner, electricity_at
from zonecast.control.total_cost import OF_THE_BILL, TotalCostOptions, weighted_penalties
from zonecast.mpc import modes
from zonecast.mpc.modes import Group, LoopOutlook
from zonecast.plugins.interface import Action, Observation, Setup
from zonecast.plugins.state import Stateful
from zonecast.thermal import setpoint_model as terms
from zonecast.thermal.air_handling import COLDEST_SUPPLY_AIR_C

_CO2_MARGIN_PPM = 50.0  # a step's arrivals add about this before the air can answer
_READY_STEPS = 3 * STEPS_PER_HOUR  # how long ahead of a narrower band it may start
_PEOPLE_KEPT = 0.95  # of a head count's difference from the usual one, from step to step
_HEAT_PUMP_COP = 3.0  # a usual seasonal value, which bounds how cheap heat can be
_WEEK_STEPS = 7 * STEPS_PER_DAY  # over which the usual prices are taken
_STORING = {  # how far a mode moves its set point into the band: as a share of it, and at most in K
    modes.COOL: (1 / 3, 1.0),
    modes.COOLER: (0.8, 2.5),
    modes.WARM: (1 / 2, 1.5),
}
_ECONOMY_INSET_K = np.array([0.05, -0.05])[:, None, None]  # a thermostat's own error stays inside
_ERROR_MARGINS = 1.0  # how many times its model's error a slow zone stays inside the Comfort band
_LIMITS_C = np.array([[0.0, 10.0], [40.0, 50.0]])[:, :, None, None]  # of the two set points


class SetpointMpcOptions(TotalCostOptions, SiteOptions, AirSideOptions):
    comfort_price: float = Field(default=0.09, gt=0)
    """The kWh of electricity that are worth spending to spare a zone's people one kelvin-hour, per
    m2 of the building's mean zone."""
    economy_price: float = Field(default=0.011, ge=0)
    """The kWh of a zone's heat that are worth spending to spare it one kelvin-hour outside the
    Economy band, per m2. The default holds that band about as well as the rules do."""
    switch_price: float = Field(default=0.0001, ge=0)
    """The kWh of electricity that a change of an air loop's mode counts for, per m2 of its zones.
    A higher price makes set points change less often."""
    objective: Literal["energy", "cost", "emissions", "bill", "total_cost"] = "cost"
    """What it minimises. `energy` counts a kWh of any fuel alike. `bill` also plans the stores, and
    is the default in a case with [devices or charges](bill.md). `total_cost` adds the prices of
    `[penalties]` to the bill, in place of `comfort_price` and `economy_price`."""
    horizon_h: float = Field(default=10.0, ge=1, le=48)
    """Length of the plan."""
    emitter_horizon_h: float = Field(default=24.0, ge=1, le=48)
    """The same for radiators, heated floors and stores, at most the weather forecast's."""
    margin_k: float = Field(default=0.02, ge=-1, le=10)
    """How far inside the Comfort band the set points lie."""
    temperature_error_k: float | None = Field(default=None, ge=0)
    """The expected error of a predicted temperature, while no thermostat holds it."""
    doubt_k: float = Field(default=0.5, ge=0)
    """An older name of `temperature_error_k`, which gives its default."""
    likely_share: float = Field(default=0.05, ge=0, le=1)
    """While a loop runs, its zones have Comfort if they are occupied with this probability."""


class SetpointMpc(Stateful):
    """With a `co2_limit` in ppm, it also ventilates to that. Fans run while people are there."""

    STATE = {
        "air": "_air",
        "presence": "_presence",
        "diary": "_diary",
        "balance": "_balance",
        "plans": "_plans",
        "supply_air": "_supply_air",
        "random": "_setup.rng",
        "emitters": "_emitters",
        "site": "_site_planner",
    }

    def __init__(self, setup: Setup, options: SetpointMpcOptions, co2_limit: float | None = None):
        self._setup = setup
        self._options = options
        model = setup.setpoint_model
        self._model = model
        error_k = options.temperature_error_k
        self._temperature_error_k = options.doubt_k if error_k is None else error_k
        steps = self._steps = horizon_steps(options.horizon_h, setup)
        target = co2_limit and co2_limit - _CO2_MARGIN_PPM
        self._per_person_kg_s = ENGINE_PERSON_PPM_KG_S / (target - OUTDOOR_PPM) if target else 0.0
        if options.objective == "total_cost":
            options = options.model_copy(update={"base_air_by_zone": True})
        self._air = AirSide(setup, options, target)
        self._emitter_steps = min(
            round(options.emitter_horizon_h * STEPS_PER_HOUR), setup.forecast_steps - 1
        )
        self._ventilated = np.zeros(len(setup.controlled_zones), bool)
        for loop in self._air.loops:
            self._ventilated[loop.zones] = True
        self._emitters = [
            EmitterMpc(setup, zone, self._emitter_steps, cools=not self._ventilated[zone.place])
            for zone in setup.emitter_zones
        ]
        self._has_emitter = np.zeros(len(setup.controlled_zones), bool)
        self._has_emitter[[zone.place for zone in setup.emitter_zones]] = True
        self._people_steps = max(steps, self._emitter_steps) if self._emitters else steps
        self._presence = PresenceChain(
            setup, self._air.detection_limit_persons, self._people_steps + 1, first_history(setup)
        )
        self._diary = Diary(setup, len(setup.controlled_zones), self._air.detection_limit_persons)
        self._groups = self._grouped()
        self._plans = np.full((len(self._groups), steps), modes.HOLD)
        self._supply_air = np.full(len(self._groups), COLDEST_SUPPLY_AIR_C)
        self._balance = HeatBalance(setup, steps)
        prices, emissions = setup.tariffs
        tariffs = {"energy": np.ones_like(prices), "emissions": emissions}
        self._prices = tariffs.get(options.objective, prices)
        self._longest = max(steps, self._emitter_steps)
        self._site_planner = None
        if setup.site and options.objective in OF_THE_BILL:
            self._site_planner = SitePlanner(setup, setup.site, options, self._longest)
        usual = np.abs(self._prices[:_WEEK_STEPS, ELECTRICITY]).mean()
        area_m2 = setup.floor_area_m2[: len(model.air_kw_k)]
        self._comfort_price = options.comfort_price * (usual or 1.0) * float(area_m2.mean())
        self._economy_price = options.economy_price * self._heat_prices(usual or 1.0) * area_m2
        self._unaired_price = np.zeros(len(area_m2))
        if options.objective == "total_cost":
            base_m3_h = 3600 / AIR_DENSITY * self._air.base_kg_s * self._ventilated
            self._unaired_price = setup.penalties.missing_air_price * base_m3_h
            self._comfort_price, economy_price = weighted_penalties(setup, options)
            self._economy_price = np.full(len(area_m2), economy_price)
        switch_prices = options.switch_price * (usual or 1.0) * area_m2
        self._groups = [
            group._replace(switch_price=float(switch_prices[group.zones].sum()))
            for group in self._groups
        ]

    def _heat_prices(self, electricity: float) -> Array:
        """What a kWh of each zone's heat usually costs, and at least a heat pump's."""
        usual = np.abs(self._prices[:_WEEK_STEPS] @ self._model.bought_per_kwh).mean(axis=0)
        prices = np.full(len(self._model.air_kw_k), usual[terms.ZONE_HEATING])
        for group in self._groups:
            if group.single:
                prices[group.zones] = usual[terms.COIL_HEATING]
        return prices.clip(electricity / _HEAT_PUMP_COP)

    def _grouped(self) -> list[Group]:
        """One group for each air loop, and then one for each zone with neither loop nor emitter.

        A zone on several loops goes with the first.
        """
        free = np.ones(len(self._model.air_kw_k), bool)
        groups = []
        for loop, fan_kw in zip(self._air.loops, self._model.fan_kw, strict=True):
            zones = loop.zones[free[loop.zones]]
            free[loop.zones] = False
            single = len(loop.zones) == 1 and not loop.supply_air
            groups.append(
                Group(zones, fan_kw, switched=loop.fan, single=single, resets=loop.supply_air)
            )
        no_fan = np.zeros(len(terms.FAN_POWERS))
        return groups + [
            Group(zone, no_fan, switched=False, single=False, resets=False)
            for zone in np.argwhere(free & ~self._has_emitter).copy()
        ]

    def step(self, observation: Observation) -> Action:
        occupied = self._air.update(observation)
        presence, people = self._people(observation, occupied)
        attended = presence[:-1] > 0.5
        attended[0] = occupied
        always_held = self._setup.comfort.always_held
        presence = np.maximum(np.maximum(presence[:-1], presence[1:]), always_held)
        chosen = np.full(len(occupied), modes.HOLD)
        set_points = np.zeros((2, len(occupied)))
        temperature = observation.temperature[: len(occupied)]
        prices = self._prices_ahead(observation)
        outlook = None
        if self._groups:
            ahead = slice(self._steps)
            expected = presence[ahead], attended[ahead], people[ahead], prices[ahead]
            outlook = self._outlook(observation, *expected)
            self._choose_modes(observation, outlook, chosen)
            set_points = outlook.bands[chosen, :, 0, np.arange(len(chosen))].T
            temperature = outlook.temperature
        self._plan_emitters(observation, presence, people, prices, set_points)
        heating, cooling = set_points
        running = chosen != modes.OFF
        points = self._air.points(observation, temperature, cooling, running, self._supply_air)
        if self._site_planner:
            points |= self._site_planner.commands(
                observation, self._planned_kw(observation, outlook)
            )
        plan = setpoint_plan(
            self._model,
            self._groups,
            outlook,
            self._plans,
            self._supply_air,
            emitters={mpc.zone.place: mpc.planned_temperatures() for mpc in self._emitters},
            occupants=people,
            outdoor_temperature=observation.forecast.outdoor_temperature,
        )
        return Action(
            heating_setpoint=heating,
            cooling_setpoint=cooling,
            points=points,
            diagnostics={"occupants_estimate": self._air.people, "mode": chosen},
            plan=plan,
        )

    def _prices_ahead(self, observation: Observation) -> Array:
        """[step, tariff]"""
        if self._site_planner:
            return self._site_planner.prices(observation)
        prices = self._prices[observation.step : observation.step + self._longest]
        if self._setup.site and observation.grid and self._options.objective == "cost":
            return electricity_at(observation.grid.price[: self._longest], prices, self._setup.site)
        return prices

    def _planned_kw(self, observation: Observation, outlook: LoopOutlook | None) -> Array:
        """The HVAC's electricity. Beyond the loops' plans, they are taken to need their mean."""
        power_kw = np.zeros(self._longest)
        if outlook is not None:
            meter = outlook._replace(
                load_prices=np.tile(self._model.bought_per_kwh[ELECTRICITY], (self._steps, 1)),
                fan_prices=np.ones(self._steps),
                comfort_price=0.0,
                economy_price=0 * outlook.economy_price,
                unaired_price=0 * outlook.unaired_price,
            )
            for loop in zip(self._groups, self._plans, self._supply_air, strict=True):
                group, plan, supply = loop
                power_kw[: self._steps] += modes.planned_kw(
                    self._model, group, outlook, meter, plan, supply
                )
            power_kw[self._steps :] = power_kw[: self._steps].mean()
        for mpc in self._emitters:
            power_kw[: self._emitter_steps] += mpc.planned_kw(observation)
        return power_kw

    def _plan_emitters(
        self,
        observation: Observation,
        presence: Array,
        people: Array,
        prices: Array,
        set_points: Array,
    ) -> None:
        """Put in their set points. An air loop keeps the cooling of its zones."""
        if not self._emitters:
            return
        steps = self._emitter_steps
        step = observation.step
        comfort, _, economy = self._setup.comfort.bands(step + 1, steps)
        for mpc in self._emitters:
            zone = mpc.zone.place
            margin_k = self._options.margin_k + _ERROR_MARGINS * mpc.error_k
            bands = np.array([comfort[..., zone], economy[..., zone]])
            width_k = bands[:, UPPER] - bands[:, LOWER]
            inset_k = np.minimum([[margin_k], [_ECONOMY_INSET_K[0, 0, 0]]], width_k / 2)
            bands[:, LOWER] += inset_k
            bands[:, UPPER] -= inset_k
            band_prices = np.array(
                [
                    self._comfort_price * presence[:steps, zone],
                    np.full(steps, self._economy_price[zone]),
                ]
            )
            heating, cooling = mpc.set_points(
                observation, people[:steps, zone], bands, band_prices, prices[:steps]
            )
            if self._ventilated[zone]:
                cooling = max(set_points[UPPER, zone], heating)
            set_points[:, zone] = np.clip([heating, cooling], *_LIMITS_C[:, :, 0, 0])

    def _choose_modes(
        self, observation: Observation, outlook: LoopOutlook, chosen: Integers
    ) -> None:
        loops = self._air.loops
        for index, (group, plan) in enumerate(zip(self._groups, self._plans, strict=True)):
            if not len(group.zones):
                continue
            if index < len(loops) and not group.resets:  # so it is planned as it was last seen
                name = loops[index].name
                points = observation.points
                if points[f"{name}.fan_air_flow"] > 0:
                    self._supply_air[index] = points[f"{name}.supply_air_temperature"]
            seed = int(self._setup.rng.integers(2**31))
            self._supply_air[index] = modes.improve(
                self._model, group, outlook, plan, self._supply_air[index], seed
            )
            chosen[group.zones] = plan[0]

    def _people(self, observation: Observation, occupied: Mask) -> tuple[Array, Array]:
        """The probability that each zone is occupied, and its expected head count, by step."""
        self._diary.note(observation, self._air.raw_people)
        history = self._diary.review(observation.step)
        if history is not None:
            self._presence = PresenceChain(
                self._setup, self._air.detection_limit_persons, self._people_steps + 1, history
            )
        presence, usual = self._presence.forecast(observation.step, occupied)
        fading = _PEOPLE_KEPT ** np.arange(self._people_steps)[:, None]
        return presence, (usual[:-1] + fading * (self._air.people - usual[0])).clip(0)

    def _gains_kw(self, observation: Observation, people: Array) -> Array:
        return self._balance.update(observation, people)

    def _outlook(
        self,
        observation: Observation,
        presence: Array,
        attended: Mask,
        people: Array,
        prices: Array,
    ) -> LoopOutlook:
        step = observation.step
        steps = self._steps
        bands = self._setup.comfort.bands(step + 1, steps + _READY_STEPS)
        if self._emitters:  # no fan need run to heat their zones
            bands = bands.copy()
            bands[:, LOWER, :, self._has_emitter] = UNBOUNDED[0]
        comfort, _, economy = bands
        gains_kw = self._gains_kw(observation, people)
        return LoopOutlook(
            temperature=self._balance.temperature,
            masses=self._balance.masses,
            gains_kw=gains_kw,
            bands=self._bands(comfort, economy[:, :steps], presence),
            comfort=np.ascontiguousarray(comfort[:, :steps]),
            economy=np.ascontiguousarray(economy[:, :steps]),
            presence=presence,
            attended=attended,
            fresh_kg_s=np.maximum(people * self._per_person_kg_s, self._air.base_kg_s),
            outdoor=np.array(observation.forecast.outdoor_temperature[:steps]),
            humidity=np.array(observation.forecast.humidity[:steps]),
            load_prices=prices @ self._model.bought_per_kwh,
            fan_prices=prices[:, ELECTRICITY].copy(),
            comfort_price=self._comfort_price,
            economy_price=self._economy_price,
            unaired_price=self._unaired_price,
            temperature_error_k=self._temperature_error_k + self._setup.sensor_noise[0],
        )

    def _bands(self, comfort: Array, economy: Array, presence: Array) -> Array:
        """[mode, lower or upper, step, zone]"""
        margin_k = self._options.margin_k
        steps = self._steps
        lower = comfort[0] + margin_k
        upper = comfort[1] - margin_k
        bands = np.empty((len(modes.MODES), *economy.shape))
        economy = economy + _ECONOMY_INSET_K
        bands[modes.OFF] = economy
        likely = presence >= self._options.likely_share
        bands[modes.HOLD] = np.where(likely, [lower[:steps], upper[:steps]], economy)
        lower, upper = _strictest(lower, upper, steps)
        bands[modes.READY :] = lower, upper
        for mode, (share, most_k) in _STORING.items():
            inset_k = (share * (upper - lower)).clip(0, most_k)
            if mode == modes.WARM:
                bands[mode, LOWER] += inset_k
            else:
                bands[mode, UPPER] -= inset_k
        bands = bands.clip(*_LIMITS_C)
        bands[:, 0] = np.minimum(bands[:, 0], bands[:, 1])
        return bands


@compiled
def _strictest(lower: Array, upper: Array, steps: int) -> tuple[Array, Array]:
    """Each step's narrowest band within `_READY_STEPS`."""
    lowest = lower[:steps].copy()
    highest = upper[:steps].copy()
    for lead in range(1, _READY_STEPS + 1):
        np.maximum(lowest, lower[lead : lead + steps], lowest)
        np.minimum(highest, upper[lead : lead + steps], highest)
    return lowest, highest
