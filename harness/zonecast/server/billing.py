"""What a test buys, fuel by fuel, and its price in each of BOPTEST's three scenarios."""

import csv
from functools import cache

import numpy as np

from zonecast.base import bundled
from zonecast.base.files import read_text
from zonecast.base.purchases import COOLING, ELECTRICITY, HEATING, PURCHASES
from zonecast.base.units import STEPS_PER_DAY, STEPS_PER_HOUR, Array
from zonecast.case.schema import Case
from zonecast.plants.interface import Values
from zonecast.results.energy import BoughtEnergy
from zonecast.scenario.scenario import Scenario

PRICE_SCENARIOS = ("constant", "dynamic", "highly_dynamic")
_DAY_H, _DAY_SHARE, _NIGHT_SHARE = range(7, 22), 1.15, 0.75  # of a made-up tariff. Their mean is 1


def own_price_scenario(case: Case) -> str:
    """The one that is the case's tariff of electricity."""
    tariffs = [case.energy.electricity, case.energy.cooling]
    tariffs += [case.energy.heating] * bool(case.hvac.heat_pump_cop)
    hourly, timed = any(own.path for own in tariffs), any(own.periods for own in tariffs)
    return PRICE_SCENARIOS[2 if hourly else int(timed)]


class Billing:
    """An item is one thing that is metered: a use of ours, or an end use and fuel of a model's."""

    def __init__(self, case: Case, scenario: Scenario) -> None:
        self._scenario, deliveries = scenario, scenario.plant.points.deliveries
        self._metered = [name for name in deliveries.points if name in PURCHASES]
        if isinstance(scenario.scoring.energy, BoughtEnergy):
            items = [(PURCHASES[name].fuel, PURCHASES[name].tariff) for name in self._metered]
        else:
            fuel = "electricity" if scenario.hvac.heat_pump_cop else "natural_gas"
            items = [(fuel, HEATING), ("electricity", COOLING), ("electricity", ELECTRICITY)]
        self.fuels = list(dict.fromkeys(fuel for fuel, _ in items))
        self.by_fuel = np.array([[own == fuel for own, _ in items] for fuel in self.fuels], float)
        self.by_fuel = self.by_fuel.reshape(len(self.fuels), len(items))
        self._tariffs = [tariff for _, tariff in items]
        electric = {ELECTRICITY, *(tariff for fuel, tariff in items if fuel == "electricity")}
        prices, emissions = scenario.tariffs
        self.rates = np.array([prices] * len(PRICE_SCENARIOS) + [emissions])  # [, step, tariff]
        usual = prices[: scenario.period.steps].mean(axis=0)
        for rates, name, shape in zip(self.rates, PRICE_SCENARIOS, _shapes(scenario), strict=False):
            for tariff in electric if name != own_price_scenario(case) else ():
                rates[:, tariff] = usual[tariff] * shape

    def bought_kwh(self, step: int, deliveries: Values) -> Array:
        """[item]"""
        scenario = self._scenario
        named = scenario.plant.points.deliveries.split([deliveries])
        if isinstance(scenario.scoring.energy, BoughtEnergy):
            return np.nan_to_num([named[name][0, 0] for name in self._metered])
        block = {name: own[:, : len(scenario.controlled)] for name, own in named.items()}
        used_kwh = scenario.scoring.energy.shares(block)[1].sum(axis=(1, 2))
        return used_kwh * scenario.scoring.rates[0, step]

    def charges(self, step: int, bought_kwh: Array) -> Array:
        """The cost in each price scenario, and then the emissions."""
        return self.rates[:, step, self._tariffs] @ bought_kwh


def _shapes(scenario: Scenario) -> list[Array]:
    """By step, around 1: constant, day and night, and the hourly prices of the suite's house."""
    first = (scenario.period.start.timetuple().tm_yday - 1) * STEPS_PER_DAY
    hours = (first + np.arange(scenario.tariffs.shape[1])) // STEPS_PER_HOUR
    by_day, hourly = np.where(np.isin(hours % 24, _DAY_H), _DAY_SHARE, _NIGHT_SHARE), _hourly()
    return [np.ones(len(hours)), by_day, hourly[hours % len(hourly)] / hourly.mean()]


@cache
def _hourly() -> Array:
    _, *rows = csv.reader(read_text(bundled.SUITE / "prices.csv").splitlines())
    return np.array([float(price) for _, price in rows])
