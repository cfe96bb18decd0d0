"""Fitting the set point model of a model's own HVAC to an excitation run, by least squares."""

from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.optimize import nnls

from zonecast.base.purchases import PURCHASES
from zonecast.base.units import AIR_DENSITY, STEP_H, STEP_S, Array, Integers, Mask
from zonecast.identification.emitters import SiteLog, ZoneLog, fit_emitters
from zonecast.identification.validation import score, split
from zonecast.scenario.scenario import Scenario
from zonecast.thermal import setpoint_model as terms
from zonecast.thermal.emitters import EmitterZone, acting_set_points
from zonecast.thermal.loads import AIR_KW_K, coil_loads
from zonecast.thermal.prediction import LEADS
from zonecast.thermal.setpoint_model import MASS_RATES, SetpointModel, lagged

if TYPE_CHECKING:
    import pandas as pd

_SHORT_K = 0.3  # a zone that misses its set point by this gets all that its HVAC has
_LEAST_STEPS = 10  # for a median to mean anything


class _Log:
    """Arrays are [step, zone]. `before` and `after` are the temperatures around each step."""

    def __init__(self, table: "pd.DataFrame", scenario: Scenario) -> None:
        self.table = table[:-1]
        self.scenario = scenario
        steps = len(table) - 1
        self.zones = [zone.name for zone in scenario.controlled]
        temperature = table[[f"{zone}.temperature" for zone in self.zones]].to_numpy()
        self.before = temperature[:-1]
        self.after = temperature[1:]
        self.heat_kw = (self["heating_kwh"] - self["cooling_kwh"]) / STEP_H
        self.outdoor = scenario.outdoor_temperature[:steps]
        self.humidity = scenario.humidity[:steps]
        self.sun = terms.SUN_KW * scenario.irradiance[:steps]
        self.hours = terms.clock_hours(scenario.day_types)[:steps]

    def __getitem__(self, quantity: str) -> Array:
        return self.table[[f"{zone}.{quantity}" for zone in self.zones]].to_numpy()


def fit_setpoint_model(
    table: "pd.DataFrame", scenario: Scenario
) -> tuple[SetpointModel, list[dict[str, Any]]]:
    """The model, and its validation on the weeks that were not fitted."""
    log = _Log(table, scenario)
    fitting, validating = split(log.before)
    zones = [_fit_zone(log, zone, fitting) for zone in range(len(log.zones))]
    weights, clock_kw = (np.array(column) for column in zip(*zones, strict=True))
    air, mass, outdoor, ground, drivers = np.split(
        weights, np.cumsum([1, len(MASS_RATES), 2, 1]), 1
    )
    loads, fans, beyond_kw = _loads(log)
    fan_kw, bought, cost_row = _fit_purchases(log, loads, fans, fitting, validating)
    model = SetpointModel(
        air[:, 0], mass, outdoor, ground[:, 0], drivers.reshape(len(air), 2, -1), clock_kw,
        _capacities(log, beyond_kw), _flows(log), fan_kw, bought,
    )  # fmt: skip
    model = terms.setpoint_model(model.plain())  # as it is stored
    rows = []
    for zone, name in enumerate(log.zones):
        errors_k = _errors(log, zone, weights[zone], clock_kw[zone], validating)
        later = log.after[validating[:, None] + np.arange(LEADS), zone]
        rows += [
            score(name, "setpoints", errors_k) | cost_row,
            score(name, "persistence", log.before[validating, zone, None] - later),
        ]
    return model, rows


def fit_emitter_zones(
    table: "pd.DataFrame", scenario: Scenario
) -> tuple[tuple[EmitterZone, ...], list[dict[str, Any]]]:
    """The models of the zones with radiators or heated floors, and their validation."""
    has_emitter = np.array([zone.has_emitter for zone in scenario.controlled])
    if not has_emitter.any():
        return (), []
    log = _Log(table, scenario)
    sides = log["heating_setpoint"].T, log["cooling_setpoint"].T
    zones = [
        ZoneLog(
            place=index,
            name=zone.name,
            area_m2=zone.floor_area_m2,
            temperature=log.after[:, index],
            set_points=acting_set_points(sides[0][index], sides[1][index]),
            people=log["occupants"][:, index],
        )
        for index, zone in enumerate(scenario.controlled)
        if zone.has_emitter
    ]
    loads, fans, _ = _loads(log)
    others_kw = log.heat_kw[:, ~has_emitter].sum(axis=1)
    other_loads = np.column_stack(
        [loads[:, : terms.ZONE_HEATING], fans, others_kw.clip(0), (-others_kw).clip(0)]
    )
    bought_kw = np.zeros((len(loads), 3))
    for name in log.table.columns.intersection(list(PURCHASES)):
        bought_kw[:, PURCHASES[name].tariff] += log.table[name].to_numpy() / STEP_H
    site = SiteLog(log.outdoor, scenario.irradiance[: len(loads)], bought_kw, other_loads)
    return fit_emitters(zones, site, *split(log.before))


def _terms(log: _Log, zone: int) -> Array:
    """[step, term]: what multiplies c, b, u, g and w."""
    before = log.before[:, zone]
    after = log.after[:, zone]
    masses = [lagged(before, rate) for rate in MASS_RATES]
    outdoors = log.outdoor, lagged(log.outdoor, terms.DRIVER_RATE)
    drivers = np.column_stack([log.sun, log["occupants"][:, zone]])
    links = [after - other for other in (before, *masses, *outdoors, 0.0)]
    return np.column_stack([*links, -drivers, -lagged(drivers, terms.DRIVER_RATE)])


def _fit_zone(log: _Log, zone: int, steps: Integers) -> tuple[Array, Array]:
    """No weight is negative, which keeps the model stable. The clock takes each hour's mean."""
    table = np.column_stack([_terms(log, zone), log.heat_kw[:, zone]])[steps]
    hours = log.hours[steps]
    means = np.tile(table.mean(axis=0), (terms.CLOCK_HOURS, 1))
    for hour in np.unique(hours):
        means[hour] = table[hours == hour].mean(axis=0)
    centred = table - means[hours]
    weights = nnls(centred[:, :-1], centred[:, -1])[0]
    air_kw_k = AIR_KW_K * AIR_DENSITY * log.scenario.controlled[zone].volume_m3 / STEP_S
    weights[0] = max(weights[0], 0.5 * air_kw_k)
    return weights, means[:, :-1] @ weights - means[:, -1]


def _errors(log: _Log, zone: int, weights: Array, clock_kw: Array, starts: Integers) -> Array:
    """[start, lead]: of the temperatures that the model gives for the heat that was delivered."""
    lags = len(MASS_RATES)
    links = len(MASS_RATES) + 4
    missed_kw = log.heat_kw[:, zone] + clock_kw[log.hours] - _terms(log, zone) @ weights
    error_k = np.zeros(len(starts))
    of_masses = np.zeros((len(starts), lags))
    errors_k = np.empty((len(starts), LEADS))
    for lead in range(LEADS):
        of_masses += MASS_RATES * (error_k[:, None] - of_masses)
        held_kw = weights[0] * error_k + of_masses @ weights[1 : 1 + lags]
        errors_k[:, lead] = error_k = (missed_kw[starts + lead] + held_kw) / weights[:links].sum()
    return errors_k


def _loads(log: _Log) -> tuple[Array, Array, Array]:
    """[step, load], each fan's terms, and the heat that each zone got beyond its supply air's."""
    loads = np.zeros((len(log.table), len(terms.LOADS)))
    fans = []
    flows = log["supply_air_flow"]
    mean = (log.before + log.after) / 2
    local_kw = log.heat_kw.copy()
    beyond_kw = log.heat_kw.copy()
    commands = log.scenario.plant.points.commands.points
    counted = np.zeros(len(log.zones), bool)
    for name, zones in log.scenario.air_loops.items():
        if not len(zones):
            continue
        flow = log.table[f"{name}.fan_air_flow"].to_numpy()
        share = flow / max(flows[:, zones].max(axis=0).sum(), 1e-9)
        fans += [(share > 0.01) * share**power for power in terms.FAN_POWERS]
        fresh = log.table[f"{name}.outdoor_air_flow"].to_numpy() / flow.clip(1e-9)
        returned = np.average(mean[:, zones], 1, flows[:, zones] + 1e-9)
        supply = log.table[f"{name}.supply_air_temperature"].to_numpy()
        uncounted = zones[~counted[zones]]
        counted[zones] = True
        if len(zones) == 1 and f"{name}.supply_air_setpoint" not in commands:  # its coils cycle
            supply = returned + log.heat_kw[:, zones[0]] / (AIR_KW_K * flow.clip(1e-9))
            local_kw[:, uncounted] *= flow[:, None] <= 0
        else:
            local_kw[:, uncounted] -= (
                AIR_KW_K * flows[:, uncounted] * (supply[:, None] - mean[:, uncounted])
            )
            beyond_kw[:, uncounted] = local_kw[:, uncounted]
        columns = flow, fresh.clip(0, 1), returned, supply, log.outdoor, log.humidity
        loads[:, : terms.ZONE_HEATING] += [coil_loads(*row) for row in zip(*columns, strict=True)]
    loads[:, terms.ZONE_HEATING] = local_kw.clip(0).sum(axis=1)
    loads[:, terms.ZONE_COOLING] = (-local_kw).clip(0).sum(axis=1)
    return loads, np.reshape(fans, (-1, len(loads))).T, beyond_kw


def _fit_purchases(
    log: _Log, loads: Array, fans: Array, fitting: Integers, validating: Integers
) -> tuple[Array, Array, dict[str, float]]:
    """Fans are fitted to their own meter. A constant takes what is bought whatever one does."""
    bought_kw = np.zeros((len(loads), 3))
    fan_kw = np.zeros(len(loads))
    for name in log.table.columns.intersection(list(PURCHASES)):
        total_kw = fan_kw if PURCHASES[name].use == "fans" else bought_kw[:, PURCHASES[name].tariff]
        total_kw += log.table[name].to_numpy() / STEP_H
    constant = np.ones((len(loads), 1))
    of_loads = np.hstack([loads, constant])
    of_fans = np.hstack([fans, constant])
    per_kwh = np.array(
        [nnls(of_loads[fitting], tariff_kw[fitting])[0] for tariff_kw in bought_kw.T]
    )
    per_fan = nnls(of_fans[fitting], fan_kw[fitting])[0]
    true_kw = (bought_kw.sum(axis=1) + fan_kw)[validating]
    error_kw = (of_loads @ per_kwh.sum(axis=0) + of_fans @ per_fan)[validating] - true_kw
    percent = 100 * np.sqrt(np.mean(error_kw**2)) / max(true_kw.mean(), 1e-9)
    return per_fan[:-1], per_kwh[:, :-1], {"bought_rmse_percent": round(float(percent), 1)}


def _flows(log: _Log) -> Array:
    flows = log["supply_air_flow"]
    running = [flow[flow > 0.05 * flow.max()] for flow in flows.T]
    return np.array(
        [np.quantile(flow, [0.1, 1.0]) if len(flow) else [0.0, 0.0] for flow in running]
    )


def _capacities(log: _Log, beyond_kw: Array) -> Array:
    """What a zone got when it fell short of a set point with its fan on, or else the most."""
    flows = log["supply_air_flow"]
    running = (flows > 0.05 * flows.max(axis=0)) | ~flows.any(axis=0)
    sides = []
    for sign, side in ((1, "heating"), (-1, "cooling")):
        short: Mask = running & (sign * (log[f"{side}_setpoint"] - log.after) > _SHORT_K)
        sides.append(
            [
                np.median(kw[is_short])
                if is_short.sum() >= _LEAST_STEPS
                else np.quantile(kw, 0.999)
                for kw, is_short in zip(sign * beyond_kw.T, short.T, strict=True)
            ]
        )
    return np.transpose(sides).clip(0)
