"""BOPTEST's nine KPIs, as running sums."""

from collections.abc import Mapping

import numpy as np

from zonecast.base.units import STEP_H, Array
from zonecast.results.kpis import CO2_LIMIT_PPM, distance_from_band
from zonecast.results.meter import Meter
from zonecast.scenario.scenario import Scenario

_PEAKS = {"pele_tot": "electricity", "pgas_tot": "natural_gas", "pdih_tot": "district_heating"}


class BoptestKpis:
    """Discomfort is a trapezoid over each step, whoever is there. Energy is the meter's."""

    def __init__(
        self, scenario: Scenario, meters: Mapping[str, Meter], step: int, truth: Array
    ) -> None:
        """`meters` are by price scenario. `truth` is the episode's, at the start of `step`."""
        self._scenario = scenario
        self._meters = meters
        self._area_m2 = sum(zone.floor_area_m2 for zone in scenario.controlled)
        self._sensors = scenario.points.row.getter(scenario.scoring.measured, "co2")
        self._excess = self._excesses(step, truth)
        self._discomfort = np.zeros(2)
        meter = scenario.scoring.meter
        self._figures = {name: np.zeros(len(meter.names)) for name in meters}
        self._peak_uses = np.array(
            [[use.carrier.startswith(carrier) for use in meter.uses] for carrier in _PEAKS.values()]
        )
        self._peak_kwh = np.zeros(len(_PEAKS))
        self._time_ratios = 0.0
        self._advances = 0
        self.waited_s = 0.0

    def _excesses(self, step: int, truth: Array) -> Array:
        """In K and ppm, as means over the controlled zones."""
        temperature, co2 = np.array(self._sensors(truth))[:, : len(self._scenario.controlled)]
        outside_k = distance_from_band(temperature, *self._scenario.comfort.bounds(step)[:, 0])
        return np.array([outside_k, (co2 - CO2_LIMIT_PPM).clip(0)]).mean(axis=1)

    def add_step(self, step: int, truth: Array) -> None:
        """`truth` holds the step's deliveries, and the states at its end."""
        before = self._excess
        self._excess = self._excesses(step + 1, truth)
        self._discomfort += STEP_H * (before + self._excess) / 2
        meter = self._scenario.scoring.meter
        kwh = meter.kwh(truth)
        for name, priced in self._meters.items():
            self._figures[name] += priced.figures(step, kwh)
        self._peak_kwh = np.maximum(self._peak_kwh, self._peak_uses @ meter.bought_kwh(step, kwh))

    def add_advance(self, waited_s: float, step_s: float) -> None:
        self._time_ratios += waited_s / step_s
        self.waited_s += waited_s
        self._advances += 1

    def result(self, price_scenario: str) -> dict[str, float | None]:
        figures = (self._figures[price_scenario] / self._area_m2).tolist()
        per_m2 = dict(zip(self._scenario.scoring.meter.names, figures, strict=True))
        peaks = zip(_PEAKS, self._peak_kwh / STEP_H / self._area_m2, self._peak_uses, strict=True)
        return {
            "tdis_tot": float(self._discomfort[0]),
            "idis_tot": float(self._discomfort[1]),
            "ener_tot": per_m2["site_energy_kwh"],
            "cost_tot": per_m2["cost"],
            "emis_tot": per_m2["emissions_kg"],
            **{name: float(peak) if uses.any() else None for name, peak, uses in peaks},
            "time_rat": self._time_ratios / max(self._advances, 1),
        }
