"""What a model's own HVAC must deliver to move a zone, and what it buys for that.

Over a step from T to T', a zone takes the sensible heat, in kW,

    q = c (T' - T) + sum_i b_i (T' - M_i) + sum_j u_j (T' - To_j) + g T' - sum_j w_j d_j - clock

The masses M_i follow T with fixed lags. The outdoor temperature To and the drivers d, which are the
sun on each facade and the people, each count as they are and with a lag.
"""

from typing import Any, NamedTuple

import numpy as np

from zonecast.base.units import STEP_H, STEPS_PER_DAY, STEPS_PER_HOUR, Array, Integers
from zonecast.thermal.model import DAY_KINDS, FACADES, day_kinds

MASS_RATES = 1 - np.exp(-STEP_H / np.array([0.5, 3.0, 24.0]))  # furniture, linings and slabs
DRIVER_RATE = 1 - np.exp(-STEP_H / 3.0)  # walls and floors pass on weather within hours
HEATING, COOLING = range(2)
LEAST, MOST = range(2)
LOADS = (  # of the air loops and zones, in kW
    "coil_heating", "coil_heating_in_frost", "coil_cooling", "coil_cooling_in_heat", "drying",
    "zone_heating", "zone_cooling",
)  # fmt: skip
COIL_HEATING, ZONE_HEATING, ZONE_COOLING = map(
    LOADS.index, ("coil_heating", "zone_heating", "zone_cooling")
)
FAN_POWERS = (0, 1, 3)  # of the share of its greatest flow, in a running fan's kW
CLOCK_HOURS = DAY_KINDS * 24
SUN_KW = 1e-3  # irradiance counts in kW/m2


class SetpointModel(NamedTuple):
    """Zones are the controlled ones, and loops those that serve any."""

    air_kw_k: Array  # [zone]: c
    mass_kw_k: Array  # [zone, lag]: b
    outdoor_kw_k: Array  # [zone, now or lagged]: u
    ground_kw_k: Array  # [zone]: g
    driver_kw: Array  # [zone, now or lagged, facade or people]: w
    clock_kw: Array  # [zone, hour of each kind of day]
    most_kw: Array  # [zone, heating or cooling]: what it gets beyond its supply air's own heat
    flow_kg_s: Array  # [zone, least or most], while its fan runs
    fan_kw: Array  # [loop, power]
    bought_per_kwh: Array  # [tariff, load]

    def plain(self) -> dict[str, Any]:
        return {name: np.round(values, 6).tolist() for name, values in self._asdict().items()}


def setpoint_model(plain: dict[str, Any]) -> SetpointModel:
    """Raises ValueError unless the numbers are finite and fit each other."""
    zones = len(plain["air_kw_k"])
    shapes = (
        (zones,), (zones, len(MASS_RATES)), (zones, 2), (zones,), (zones, 2, FACADES + 1),
        (zones, CLOCK_HOURS), (zones, 2), (zones, 2), (-1, len(FAN_POWERS)), (3, len(LOADS)),
    )  # fmt: skip
    pairs = zip(SetpointModel._fields, shapes, strict=True)
    model = SetpointModel(*(np.array(plain[name], float).reshape(shape) for name, shape in pairs))
    if not all(np.isfinite(values).all() for values in model) or (model.air_kw_k <= 0).any():
        raise ValueError("its set point model needs finite numbers, and air_kw_k above 0")
    return model


def lagged(values: Array, rate: float) -> Array:
    """Along the first axis, from the first value on."""
    from scipy.signal import lfilter

    return values[0] + lfilter([rate], [1, rate - 1], values - values[0], axis=0)


def clock_hours(day_types: Integers) -> Integers:
    """Each step's place in `clock_kw`."""
    hours = np.arange(STEPS_PER_DAY) // STEPS_PER_HOUR
    return (24 * day_kinds(day_types)[:, None] + hours).ravel()
