"""Fitting zones with radiators or heated floors to temperatures, set points and a meter.

Each zone is simulated under its thermostat, running free, and fitted to its temperature. The meter
then tells what the heat that this simulation calls for has cost.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import least_squares, nnls

from zonecast.base.units import STEPS_PER_DAY, STEPS_PER_HOUR, Array, Integers
from zonecast.identification.validation import score
from zonecast.thermal import emitters, thermostat
from zonecast.thermal.emitters import CLOCK_DRIVERS, WEATHER_DRIVERS, EmitterZone
from zonecast.thermal.prediction import LEADS
from zonecast.thermal.setpoint_model import DRIVER_RATE, lagged

_REFERENCE_C = 20.0  # of the ground at the first guess. The clock's constant corrects it
_BANDS_K = (0.01, 4.0)  # from a thermostat that holds exactly, to a very wide one
_FIRST_GUESSES = (  # the emitter's parts and the band: of radiators, and of a floor
    ((2.0, 0.2, 0.1), 0.1),
    ((0.05, 0.3, 1.0), 1.5),
)
_OUTLIER_K = 0.3  # larger errors count less
_MOST_EVALUATIONS = 40
_SETTLING_STEPS = 2 * STEPS_PER_DAY
_RESPONSE_STEPS = 2 * STEPS_PER_HOUR  # about how long a slow emitter takes to mend an error


class ZoneLog(NamedTuple):
    """Temperatures are those at each step's end."""

    place: int
    name: str
    area_m2: float
    temperature: Array
    set_points: Array  # [step, heating or cooling]
    people: Array


class SiteLog(NamedTuple):
    outdoor: Array
    irradiance: Array
    bought_kw: Array  # [step, tariff]
    other_loads: Array  # [step, load]: what else the meter follows, such as an air loop's coils


def fit_emitters(
    zones: list[ZoneLog], site: SiteLog, fitting: Integers, validating: Integers
) -> tuple[tuple[EmitterZone, ...], list[dict[str, Any]]]:
    """The models, and their validation."""
    models = []
    calls = []
    rows = []
    for zone in zones:
        now = emitters.weather_drivers(site.outdoor, site.irradiance, zone.people)
        clock = emitters.clock_drivers(np.arange(len(now)))
        drivers = np.hstack([now, lagged(now, DRIVER_RATE), clock])
        model = _fit_zone(zone, drivers, site.outdoor, fitting[fitting > _SETTLING_STEPS])
        states, called = _simulated(model, zone, drivers, site.outdoor)
        errors_k = (states[:, 0] - zone.temperature)[validating[:, None] + np.arange(LEADS)]
        change_k = errors_k[:, _RESPONSE_STEPS] - errors_k[:, 0]
        models.append(model._replace(error_k=float(np.sqrt(np.mean(change_k**2)))))
        calls.append(called)
        rows.append(score(zone.name, "setpoints", errors_k))
    areas_m2 = np.array([zone.area_m2 for zone in zones])
    bought_kw, percent = _fit_meter(np.array(calls), areas_m2, site, fitting, validating)
    priced = (model._replace(bought_kw=kw) for model, kw in zip(models, bought_kw, strict=True))
    stored = tuple(emitters.emitter_zone(model.plain()) for model in priced)
    return stored, [row | {"bought_rmse_percent": percent} for row in rows]


def _model(place: int, parameters: Array) -> EmitterZone:
    mass, emitter_k, (ground, band_k, bias, curve), weights = np.split(parameters, [3, 9, 13])
    loss = ground + weights[0] + weights[WEATHER_DRIVERS]
    weights = weights.copy()
    weights[-CLOCK_DRIVERS] += _REFERENCE_C * ground
    return EmitterZone(
        place, mass, loss, emitter_k.reshape(2, -1), weights, band_k, bias, curve,
        error_k=0.0, bought_kw=np.zeros(0),
    )  # fmt: skip


def _simulated(
    model: EmitterZone, zone: ZoneLog, drivers: Array, outdoor: Array
) -> tuple[Array, Array]:
    state = np.full(emitters.STATES, zone.temperature[0])
    state[emitters.EMITTER_STATES] = 0.0
    drive = drivers @ model.driver_weights
    most_heat = emitters.capacity(model, outdoor)
    return thermostat.simulate(emitters.dynamics(model), state, drive, zone.set_points, most_heat)


def _fit_zone(zone: ZoneLog, drivers: Array, outdoor: Array, steps: Integers) -> EmitterZone:
    def errors_k(parameters: Array) -> Array:
        states, _ = _simulated(_model(zone.place, parameters), zone, drivers, outdoor)
        return states[steps, 0] - zone.temperature[steps]

    weather = [0.02, *[0.1] * (WEATHER_DRIVERS - 2), 0.01] * 2
    lowest = [*[0.0] * 10, _BANDS_K[0], 0.0, -0.5, *[0.0] * len(weather), *[-np.inf] * 5]
    highest = [*[np.inf] * 10, _BANDS_K[1], 1.0, 2.0, *[np.inf] * drivers.shape[1]]
    fits = []
    for heating_k, band_k in _FIRST_GUESSES:
        emitter_k = [*heating_k, *np.multiply(heating_k, 0.1)]
        guess = [0.5, 0.5, 0.5, *emitter_k, 0.01, band_k, 0.5, 0.0, *weather, *[0.0] * 5]
        fit = least_squares(
            errors_k,
            guess,
            bounds=(lowest, highest),
            x_scale="jac",
            loss="soft_l1",
            f_scale=_OUTLIER_K,
            max_nfev=_MOST_EVALUATIONS,
        )
        fits.append(fit)
    return _model(zone.place, min(fits, key=lambda fit: fit.cost).x)


def _fit_meter(
    calls: Array, areas_m2: Array, site: SiteLog, fitting: Integers, validating: Integers
) -> tuple[Array, float]:
    """[zone, tariff, term], and the error of the hourly sum in per cent.

    `calls` is [zone, step, heating or cooling]. Zones are heated at much the same times, so one
    meter cannot tell them apart. Each is taken to need the same heat per m2 on average.
    """
    sizes = areas_m2 / calls[:, :, 0].mean(axis=1).clip(0.01)
    heating, cooling = np.tensordot(sizes, calls, 1).T
    terms = emitters.purchase_terms(heating, cooling, site.outdoor)
    table = _hourly(np.column_stack([terms, site.other_loads, np.ones(len(terms))]))
    bought_kw = _hourly(site.bought_kw)
    weights = np.array([nnls(table[fitting], tariff_kw[fitting])[0] for tariff_kw in bought_kw.T])
    true_kw = bought_kw[validating].sum(axis=1)
    error_kw = table[validating] @ weights.sum(axis=0) - true_kw
    percent = 100 * np.sqrt(np.mean(error_kw**2)) / max(true_kw.mean(), 1e-9)
    return sizes[:, None, None] * weights[:, : terms.shape[1]], round(float(percent), 1)


def _hourly(values: Array) -> Array:
    """Means of the hour from each step on. A tank or a cycling heat pump blurs single steps."""
    return np.mean([np.roll(values, -lead, axis=0) for lead in range(STEPS_PER_HOUR)], axis=0)
