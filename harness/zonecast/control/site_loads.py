"""What a controller learns from the building's meters: its peaks, and its load beside the HVAC."""

from math import isnan

import numpy as np

from zonecast.base.units import STEP_H, STEPS_PER_DAY, Array
from zonecast.grid.site import Site
from zonecast.plugins.interface import Observation, Setup
from zonecast.plugins.state import Stateful
from zonecast.thermal.setpoint_model import CLOCK_HOURS, clock_hours

# These are our choice.
_LEAST_WEIGHT = 0.03  # of a reading in its hour's mean, which so follows within two weeks
_DEPARTURE_KEPT = 0.9  # of the load's departure from that mean, from step to step


class SiteLoads(Stateful):
    """Call `update` once a step."""

    STATE = {
        "started": "_started",
        "usual_kw": "_usual_kw",
        "readings": "_readings",
        "departure_kw": "_departure_kw",
        "peaks_kw": "peaks_kw",
        "last_peaks_kw": "last_peaks_kw",
    }

    def __init__(self, setup: Setup, site: Site) -> None:
        self._site = site
        self._hours = clock_hours(setup.day_types)[setup.clock_steps]
        self._fading = _DEPARTURE_KEPT ** np.arange(1, setup.forecast_steps + 1)
        self._started = False
        self._usual_kw = np.zeros(CLOCK_HOURS)
        self._readings = np.zeros(CLOCK_HOURS)
        self._departure_kw = 0.0
        self.import_kw = 0.0  # in the last step
        self.peaks_kw = np.zeros(len(site.demands))  # [charge], in this month
        self.last_peaks_kw = np.zeros(len(site.demands))  # and in the month before

    def update(self, observation: Observation) -> None:
        if not self._started:  # the first readings are of no step
            self._started = True
            return
        points = observation.points
        ended = observation.step - 1
        import_kwh = points["import_kwh"]
        self.import_kw = 0.0 if isnan(import_kwh) else import_kwh / STEP_H
        for index, charge in enumerate(self._site.demands):
            self.peaks_kw[index] = max(self.peaks_kw[index], charge.window[ended] * self.import_kw)
        if self._site.months[ended + 1] != self._site.months[ended]:
            self.last_peaks_kw[:] = self.peaks_kw
            self.peaks_kw[:] = 0.0
        kw = (points.get("other_electric_kwh", 0.0) - points.get("generated_kwh", 0.0)) / STEP_H
        if not isnan(kw):
            self._learn(self._hours[ended], kw)

    def _learn(self, hour: int, kw: float) -> None:
        """An hour without a reading takes that of another kind of day, or else the latest."""
        self._readings[hour] += 1
        weight = max(1 / self._readings[hour], _LEAST_WEIGHT)
        self._usual_kw[hour] += weight * (kw - self._usual_kw[hour])
        self._departure_kw = kw - self._usual_kw[hour]
        if not self._readings.all():
            usual_kw = self._usual_kw.reshape(-1, 24)
            is_read = self._readings.reshape(-1, 24) > 0
            of_any_day = np.where(
                is_read.any(axis=0), usual_kw[is_read.argmax(axis=0), range(24)], kw
            )
            np.copyto(usual_kw, of_any_day, where=~is_read)

    def other_kw(self, step: int, steps: int) -> Array:
        """The forecast of lights and equipment, less the model's own generation."""
        usual_kw = self._usual_kw[self._hours[step : step + steps]]
        return usual_kw + self._departure_kw * self._fading[:steps]

    def windows(self, step: int, steps: int) -> Array:
        """[charge, step]: 1 in the hours of each demand charge."""
        windows = [charge.window[step : step + steps] for charge in self._site.demands]
        return np.array(windows, float).reshape(-1, steps)

    def days_left(self, step: int) -> float:
        """In this month."""
        months = self._site.months
        return float(np.searchsorted(months, months[step], side="right") - step) / STEPS_PER_DAY
