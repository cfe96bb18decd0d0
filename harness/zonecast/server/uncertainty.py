"""BOPTEST's errors of the weather forecast, hour by hour. An error is the truth less the forecast.

The parameters are those of its forecast/forecast_uncertainty_params.json.
"""

from typing import NamedTuple

import numpy as np

from zonecast.base.units import Array

_SUN_SHARES = (0.2, 2.0)  # the least and the most of the true sun that a forecast may state
_DAYLIGHT_W_M2 = 50.0  # above this, a draw outside those shares is rejected
_SUN_DRAWS = 200


class Autoregression(NamedTuple):
    """Each hour's error is `kept` times the one before, plus `mean`, plus `scale` times a shock."""

    first_mean: float
    first_scale: float
    kept: float
    mean: float
    scale: float

    def errors(self, shocks: Array) -> Array:
        """The first axis is the hour."""
        errors = self.mean + self.scale * shocks
        errors[0] = self.first_mean + self.first_scale * shocks[0]
        for hour in range(1, len(errors)):  # SciPy's filter takes a second to import
            errors[hour] += self.kept * errors[hour - 1]
        return errors


TEMPERATURE_LEVELS = {  # in K, with normal shocks
    "low": Autoregression(0.0, 0.6, 0.92, 0.0, 0.4),
    "medium": Autoregression(0.15, 1.2, 0.93, 0.0, 0.6),
    "high": Autoregression(-0.58, 1.5, 0.95, -0.015, 0.7),
}
SUN_LEVELS = {  # in W/m2, with Laplace shocks
    "low": Autoregression(4.44, 57.42, 0.62, 1.86, 45.64),
    "medium": Autoregression(15.02, 122.6, 0.63, 4.44, 91.97),
    "high": Autoregression(32.09, 119.94, 0.67, 10.63, 87.44),
}


def temperature_errors_k(level: str, hours: int, random: np.random.Generator) -> Array:
    return TEMPERATURE_LEVELS[level].errors(random.normal(size=hours))


def sun_errors_w_m2(level: str, true_w_m2: Array, random: np.random.Generator) -> Array:
    """Of the first draw that is plausible in daylight, or else the last, smoothed over 3 hours."""
    shocks = random.laplace(size=(len(true_w_m2), _SUN_DRAWS))
    draws = true_w_m2 - SUN_LEVELS[level].errors(shocks).T
    within = draws == bounded_sun(draws, true_w_m2)
    plausible = within[:, true_w_m2 > _DAYLIGHT_W_M2].all(axis=1)
    forecast = draws[plausible.argmax() if plausible.any() else -1]
    forecast[1:-1] = (forecast[:-2] + forecast[1:-1] + forecast[2:]) / 3
    return true_w_m2 - bounded_sun(forecast, true_w_m2)


def bounded_sun(forecast_w_m2: Array, true_w_m2: Array) -> Array:
    least, most = _SUN_SHARES
    return np.clip(forecast_w_m2, least * true_w_m2, most * true_w_m2)
