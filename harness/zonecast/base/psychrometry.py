"""Water vapour in air."""

from typing import Any

import numpy as np

VAPOUR_PER_AIR = 0.62198  # the ratio of molar masses
SEA_LEVEL_PA = 101_325.0  # the standard atmosphere
USUAL_HUMIDITY_PERCENT = 50.0  # ISO 7730's usual value, for a plant that knows none


def saturation_pressure_pa(temperature: Any) -> Any:
    """The Magnus formula, over water."""
    return 611.2 * np.exp(17.62 * temperature / (243.12 + temperature))


def humidity_ratio(temperature: Any, relative: Any, pressure_pa: Any = SEA_LEVEL_PA) -> Any:
    """Kilograms of vapour per kilogram of dry air. `relative` is from 0 to 1."""
    vapour_pa = relative * saturation_pressure_pa(temperature)
    return VAPOUR_PER_AIR * vapour_pa / (pressure_pa - vapour_pa)
