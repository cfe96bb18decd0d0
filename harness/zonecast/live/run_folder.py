"""The log as an ordinary run. Its figures are those of the measured building, and of no model."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from zonecast.base.comfort import COMFORT
from zonecast.base.purchases import ELECTRICITY, PURCHASES
from zonecast.base.units import STEP_S, Array
from zonecast.case.schema import Case
from zonecast.live.logbook import ADVICE, DIAGNOSTIC, STATUS
from zonecast.live.memory import LiveState
from zonecast.loop.episode import new_recorder
from zonecast.plugins.spec import ControllerSpec
from zonecast.report.page import write_report
from zonecast.results.folder import begin_run
from zonecast.results.kpis import FELT
from zonecast.results.meter import THERMAL_USES
from zonecast.results.recorder import Recorder
from zonecast.results.run import Run
from zonecast.scenario.scenario import Scenario
from zonecast.workers.batch import conclude
from zonecast.workers.job import Job, Outcome
from zonecast.workers.provenance import describe_run

_OF_TEMPERATURE = (
    "discomfort_kh",
    "occupied_discomfort_kh",
    "outside_economy_h",
    "outside_economy_kh",
)
_OF_ENERGY = (
    "energy_kwh",
    "energy_kwh_per_m2",
    "site_energy_kwh",
    "cost",
    "emissions_kg",
    "peak_kw",
)


def write_run(
    folder: Path,
    log: pd.DataFrame,
    case: Case,
    scenario: Scenario,
    spec: ControllerSpec,
    state: LiveState,
) -> Path:
    """`scenario` covers the days of the log. Returns the path of the report."""
    notes = list(state.notes)
    times = pd.DatetimeIndex(scenario.period.times())
    table = log.drop(columns=STATUS, errors="ignore").reindex(times[times <= log.index[-1]])
    table = _as_the_plants_points(table, scenario, notes)
    scenario = _as_measured(scenario, table)
    spec = replace(spec, own_bounds="schedule")
    record = describe_run(case, scenario, spec, None)
    record |= {"notes": notes, "engine_step_min": None, "live": _summary(log)}
    columns = scenario.points.row.columns(record["zones"])
    rows = table.reindex(columns=list(columns)).to_numpy(float)
    others = table.drop(columns=[*columns, "price"], errors="ignore")

    begin_run(folder, record)
    scoring = new_recorder(scenario, None)
    with np.errstate(invalid="ignore"), new_recorder(scenario, folder) as recorder:
        _record(recorder, scenario, rows, others)
    _record(scoring, scenario, _for_scoring(rows, scenario, notes), others.iloc[:, :0])
    kpis = _only_measured(scoring.kpis(), set(table.columns)) | {
        "steps": len(log),
        "clipped_steps": state.clipped_steps,
        "unconverged_steps": recorder.kpis()["unconverged_steps"],
        "controller_s": state.controller_s,
        "wall_s": STEP_S * len(log),
    }
    record = conclude(Job(scenario, spec, None, folder, record), Outcome("completed", kpis=kpis))
    return write_report(folder, [Run(folder, record)])


def _summary(log: pd.DataFrame) -> dict[str, Any]:
    statuses = log[STATUS].dropna() if STATUS in log else pd.Series([], dtype=str)
    return {
        "steps": len(log),
        "missed_steps": int((log.index[-1] - log.index[0]).total_seconds() / STEP_S) + 1 - len(log),
        "meters": [name for name in log if name.endswith("_kwh") and not _is_told(name)],
        "statuses": {str(status): int(steps) for status, steps in statuses.value_counts().items()},
    }


def _as_the_plants_points(
    table: pd.DataFrame, scenario: Scenario, notes: list[str]
) -> pd.DataFrame:
    """A zone's meters of heating and cooling stand for the uses that a plant of flows has."""
    table = table.copy()
    for zone in scenario.zones:
        if (column := f"{zone.name}.temperature") in table:
            table[f"{zone.name}.{scenario.scoring.measured}"] = table[column]
    radiator, air_heating, air_cooling = THERMAL_USES
    for zone in scenario.controlled if scenario.setpoint_commands else ():
        if (heating := table.get(f"{zone.name}.heating_kwh")) is not None:
            if (part := table.get(f"{zone.name}.{radiator}")) is not None:
                table[f"{zone.name}.{air_heating}"] = (heating - part).clip(lower=0)
            elif zone.max_water_flow:
                table[f"{zone.name}.{radiator}"] = heating
                notes.append(f"All of {zone.name}.heating_kwh is shown as the radiator's")
            else:
                table[f"{zone.name}.{air_heating}"] = heating
        if (cooling := table.get(f"{zone.name}.cooling_kwh")) is not None:
            table[f"{zone.name}.{air_cooling}"] = cooling
    return table


def _as_measured(scenario: Scenario, table: pd.DataFrame) -> Scenario:
    """With a meter that takes the given prices, and a heat pump's COP at the measured weather."""
    scoring = scenario.scoring
    meter = scoring.meter
    steps = len(table)
    if "price" in table:
        tariffs = meter.tariffs.copy()
        change = np.nan_to_num(table["price"].to_numpy() - tariffs[0, :steps, ELECTRICITY])
        tariffs[0, :steps] += np.outer(change, scenario.grid.electric)
        meter = replace(meter, tariffs=tariffs)
    if meter.supply is not None and "outdoor_temperature" in table:
        outdoor = scenario.outdoor_temperature.copy()
        outdoor[:steps] = table["outdoor_temperature"].ffill().bfill()
        meter = replace(meter, supply=scenario.hvac.bought_per_kwh(outdoor))
    billing = replace(scoring.billing, meter=meter)
    return replace(scenario, scoring=replace(scoring, meter=meter, billing=billing))


def _record(recorder: Recorder, scenario: Scenario, rows: Array, others: pd.DataFrame) -> None:
    """Advice is no command that a plant got, so it goes among the `others`."""
    commands = [np.nan] * scenario.points.commands.size
    names = [name.removeprefix(DIAGNOSTIC) for name in others]
    taken = set(recorder.columns) | set(others.columns)
    names = [long if name in taken else name for name, long in zip(names, others, strict=True)]
    for row, values in zip(rows.tolist(), others.to_numpy().tolist(), strict=True):
        recorder.add_diagnostics(dict(zip(names, values, strict=True)))
        recorder.add_step(row + commands, clipped=False)


def _for_scoring(rows: Array, scenario: Scenario, notes: list[str]) -> Array:
    """The same with values in the gaps that add nothing to any sum."""
    rows = rows.copy()
    steps = len(rows)
    controlled = len(scenario.controlled)
    points = {
        name: values[:, :controlled] for name, values in scenario.points.row.split(rows).items()
    }
    comfortable = scenario.comfort.bands(0, steps)[COMFORT].mean(axis=0)
    people = np.array([zone.design_people for zone in scenario.controlled])
    working = scenario.comfort.working[:steps] * people
    is_read = ~np.isnan(points[scenario.scoring.measured])
    if (np.isnan(points["occupants"]) & is_read & (people > 0)).any():
        notes.append("Where people were not counted, a zone is scored as occupied in working hours")
    np.copyto(points["occupants"], working, where=np.isnan(points["occupants"]))
    for name in ("temperature", *FELT[:1]):
        if name in points:
            np.copyto(points[name], comfortable, where=np.isnan(points[name]))
    return np.nan_to_num(rows)


def _only_measured(kpis: dict[str, Any], columns: set[str]) -> dict[str, Any]:
    """A figure is None if nothing that it is made of was measured."""
    quantities = {column.rpartition(".")[2] for column in columns if not _is_told(column)}
    metered = quantities & {*THERMAL_USES, *PURCHASES}
    known = {
        *_OF_TEMPERATURE * ("temperature" in quantities),
        *_OF_ENERGY * bool(metered),
        *metered,
        *["co2_excess_ppmh"] * ("co2" in quantities),
    }
    return {name: kpis[name] if name.rpartition(".")[2] in known else None for name in kpis}


def _is_told(column: str) -> bool:
    return column.startswith((ADVICE, DIAGNOSTIC))
