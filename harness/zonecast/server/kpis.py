"""BOPTEST's nine KPIs, as running sums."""

import numpy as np

from zonecast.base.units import STEP_H, Array
from zonecast.plants.interface import Values
from zonecast.results.kpis import CO2_LIMIT_PPM, distance_from_band
from zonecast.scenario.scenario import Scenario
from zonecast.server.billing import PRICE_SCENARIOS, Billing

_PEAKS = {"pele_tot": "electricity", "pgas_tot": "natural_gas", "pdih_tot": "district_heating"}


class BoptestKpis:
    """Discomfort is a trapezoid over each step, whoever is there. Energy is the meters'."""

    def __init__(self, scenario: Scenario, billing: Billing, step: int, states: Values) -> None:
        self._scenario, self._billing = scenario, billing
        self._area_m2 = sum(zone.floor_area_m2 for zone in scenario.controlled)
        self._sensors = scenario.plant.points.states.getter(scenario.scoring.measured, "co2")
        self._excess, self._discomfort = self._excesses(step, states), np.zeros(2)
        self._kwh, self._charges = 0.0, np.zeros(len(PRICE_SCENARIOS) + 1)
        kinds = [[fuel.startswith(own) for fuel in billing.fuels] for own in _PEAKS.values()]
        self._peak_items, self._peak_kwh = np.array(kinds, float) @ billing.by_fuel, np.zeros(3)
        self._time_ratios, self._advances, self.waited_s = 0.0, 0, 0.0

    def _excesses(self, step: int, states: Values) -> Array:
        """In K and ppm, as means over the controlled zones."""
        temperature, co2 = np.array(self._sensors(states))[:, : len(self._scenario.controlled)]
        outside_k = distance_from_band(temperature, *self._scenario.comfort.bounds(step)[:, 0])
        return np.array([outside_k, (co2 - CO2_LIMIT_PPM).clip(0)]).mean(axis=1)

    def add_step(self, step: int, bought_kwh: Array, states_after: Values) -> None:
        before, self._excess = self._excess, self._excesses(step + 1, states_after)
        self._discomfort += STEP_H * (before + self._excess) / 2
        self._kwh += bought_kwh.sum()
        self._charges += self._billing.charges(step, bought_kwh)
        self._peak_kwh = np.maximum(self._peak_kwh, self._peak_items @ bought_kwh)

    def add_advance(self, waited_s: float, step_s: float) -> None:
        self._time_ratios += waited_s / step_s
        self.waited_s += waited_s
        self._advances += 1

    def result(self, price_scenario: str) -> dict[str, float | None]:
        *costs, emissions_kg = self._charges / self._area_m2
        peaks = zip(_PEAKS, self._peak_kwh / STEP_H / self._area_m2, self._peak_items, strict=True)
        return {
            "tdis_tot": float(self._discomfort[0]),
            "idis_tot": float(self._discomfort[1]),
            "ener_tot": float(self._kwh / self._area_m2),
            "cost_tot": float(costs[PRICE_SCENARIOS.index(price_scenario)]),
            "emis_tot": float(emissions_kg),
            **{name: float(peak) if items.any() else None for name, peak, items in peaks},
            "time_rat": self._time_ratios / max(self._advances, 1),
        }
