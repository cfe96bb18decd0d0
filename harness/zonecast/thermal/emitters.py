"""A zone with radiators or a heated floor, as its temperature and set points alone show it.

Nobody measures its heat, so heat counts as a share x of what the open valve gives at 7 C outdoors.
Over a step from T to T', in kelvin,

    T' - T = sum_i b_i (M_i - T') - u T' + sum_j E_j + drive

The masses M_i follow T with fixed lags. The emitter's parts E_j follow k_j x, at once and with
lags, and cooling enters them likewise. The drive is the weather, the people and the time of day.
The thermostat opens its valve by (set point - T') / band + bias, between 0 and 1.
"""

from typing import Any, NamedTuple

import numpy as np

from zonecast.base.units import STEP_H, STEPS_PER_DAY, Array, Integers
from zonecast.thermal.hvac import RATING_OUTDOOR_C
from zonecast.thermal.model import FACADES
from zonecast.thermal.setpoint_model import MASS_RATES, SUN_KW

EMITTER_RATES = np.array([1.0, *(1 - np.exp(-STEP_H / np.array([1.0, 4.0])))])  # fins to screed
WEATHER_DRIVERS = FACADES + 2  # outdoors, the sun and the people, which also act with a lag
CLOCK_DRIVERS = 5  # a constant, and two daily harmonics
STATES = 1 + len(MASS_RATES) + len(EMITTER_RATES)
EMITTER_STATES = slice(1 + len(MASS_RATES), STATES)
_CURVE_SPAN_K = 20.0  # of outdoor temperatures, over which `curve` is stated
_LEAST_CAPACITY = 0.1
_COLD_BELOW_C = (20.0, 2.0)  # a heat pump takes more as it gets colder, and more again in frost


class EmitterZone(NamedTuple):
    place: int  # among the controlled zones
    mass: Array  # [lag]: b
    loss: float  # u, to outdoors and the ground
    emitter_k: Array  # [heating or cooling, lag]: k
    driver_weights: Array  # the weather's as it is, then lagged, and then the clock's
    band_k: float
    bias: float
    curve: float  # the share by which a heating curve raises the capacity in colder weather
    error_k: float  # of a temperature that is predicted for given set points
    bought_kw: Array  # [tariff, term of `purchase_terms`]

    def plain(self) -> dict[str, Any]:
        return {name: np.round(values, 8).tolist() for name, values in self._asdict().items()}


def emitter_zone(plain: dict[str, Any]) -> EmitterZone:
    """Raises ValueError unless the numbers are finite and have their shapes."""
    shapes = {
        "mass": MASS_RATES.shape,
        "emitter_k": (2, len(EMITTER_RATES)),
        "driver_weights": (2 * WEATHER_DRIVERS + CLOCK_DRIVERS,),
        "bought_kw": (3, len(_COLD_BELOW_C) + 2),
    }
    fields: dict[str, Any] = {
        name: np.array(plain[name], float).reshape(shapes.get(name, ()))[()]
        for name in EmitterZone._fields
    }
    if not all(np.isfinite(values).all() for values in fields.values()) or fields["band_k"] <= 0:
        raise ValueError("its emitters need finite numbers, and band_k above 0")
    return EmitterZone(**fields)._replace(place=int(plain["place"]))


class Dynamics(NamedTuple):
    """state' = transition state + inputs [heating, cooling] + driven drive. The first is T."""

    transition: Array
    inputs: Array  # [heating or cooling, state]
    driven: Array
    band_k: float
    bias: float


def dynamics(zone: EmitterZone) -> Dynamics:
    stiffness = 1 + zone.mass.sum() + zone.loss
    driven = np.concatenate([[1.0], MASS_RATES, np.zeros(len(EMITTER_RATES))]) / stiffness
    transition = np.diag(np.concatenate([[0.0], 1 - MASS_RATES, 1 - EMITTER_RATES]))
    transition += np.outer(driven, np.concatenate([[1.0], zone.mass, 1 - EMITTER_RATES]))
    inputs = np.zeros((2, STATES))
    inputs[:, EMITTER_STATES] = EMITTER_RATES * zone.emitter_k * [[1.0], [-1.0]]
    inputs += np.outer(inputs.sum(axis=1), driven)
    return Dynamics(transition, inputs, driven, float(zone.band_k), float(zone.bias))


def weather_drivers(outdoor: Array, irradiance: Array, people: Array) -> Array:
    return np.column_stack([outdoor, SUN_KW * irradiance, people])


def clock_drivers(clock_steps: Integers) -> Array:
    angles = 2 * np.pi / STEPS_PER_DAY * np.outer(clock_steps, [1, 2])
    return np.column_stack([np.ones(len(angles)), np.cos(angles), np.sin(angles)])


def capacity(zone: EmitterZone, outdoor: Array) -> Array:
    """The heat x of the open valve."""
    return np.maximum(
        1 + zone.curve * (RATING_OUTDOOR_C - outdoor) / _CURVE_SPAN_K, _LEAST_CAPACITY
    )


def purchase_terms(heating: Array | float, cooling: Array | float, outdoor: Array) -> Array:
    """[step, term]: what `bought_kw` multiplies."""
    colder = [heating * (below_c - outdoor).clip(0) for below_c in _COLD_BELOW_C]
    return np.column_stack(np.broadcast_arrays(heating, *colder, cooling))


def acting_set_points(heating: Array, cooling: Array) -> Array:
    """[step, heating or cooling]. A thermostat that cannot cool reports 0 for that side."""
    never_c = 1e3
    return np.column_stack(
        [np.nan_to_num(heating, nan=-never_c), np.where(cooling > 0, cooling, never_c)]
    )
