"""BOPTEST's three scenarios for the price of electricity."""

import csv
from dataclasses import replace
from functools import cache

import numpy as np

from zonecast.base import bundled
from zonecast.base.files import read_text
from zonecast.base.purchases import ELECTRICITY
from zonecast.base.units import STEPS_PER_DAY, STEPS_PER_HOUR, Array
from zonecast.case.schema import Case
from zonecast.results.meter import Meter
from zonecast.scenario.scenario import Scenario

PRICE_SCENARIOS = ("constant", "dynamic", "highly_dynamic")

# A made-up tariff of day and night, as shares of the mean price.
_DAY_HOURS = range(7, 22)
_DAY_SHARE = 1.15
_NIGHT_SHARE = 0.75


def case_price_scenario(case: Case) -> str:
    """The one that is the case's tariff of electricity."""
    tariffs = [case.energy.electricity, case.energy.cooling]
    tariffs += [case.energy.heating] * bool(case.hvac.heat_pump_cop)
    if any(tariff.path for tariff in tariffs):
        return "highly_dynamic"
    return "dynamic" if any(tariff.periods for tariff in tariffs) else "constant"


def scenario_meters(case: Case, scenario: Scenario) -> dict[str, Meter]:
    """The case's meter under each price scenario. All have the same mean price."""
    meter = scenario.scoring.meter
    electric = {ELECTRICITY, *(use.tariff for use in meter.uses if use.carrier == "electricity")}
    mean_prices = meter.tariffs[0, : scenario.period.steps].mean(axis=0)
    meters = {}
    for name, shape in zip(PRICE_SCENARIOS, _shapes(scenario), strict=True):
        tariffs = meter.tariffs.copy()
        for tariff in electric:
            tariffs[0, :, tariff] = mean_prices[tariff] * shape
        meters[name] = replace(meter, tariffs=tariffs)
    return meters | {case_price_scenario(case): meter}


def _shapes(scenario: Scenario) -> list[Array]:
    """By step, around 1: constant, day and night, and the hourly prices of the suite's house."""
    first_step = (scenario.period.start.timetuple().tm_yday - 1) * STEPS_PER_DAY
    hours = (first_step + np.arange(scenario.tariffs.shape[1])) // STEPS_PER_HOUR
    by_day = np.where(np.isin(hours % 24, _DAY_HOURS), _DAY_SHARE, _NIGHT_SHARE)
    hourly = _hourly_prices()
    return [np.ones(len(hours)), by_day, hourly[hours % len(hourly)] / hourly.mean()]


@cache
def _hourly_prices() -> Array:
    _, *rows = csv.reader(read_text(bundled.SUITE / "prices.csv").splitlines())
    return np.array([float(price) for _, price in rows])
