"""The proof of an import that keeps the HVAC, on a few winter and summer days.

It asks three things, so that it also catches the kinds of model that nobody has foreseen:

1. `native` buys what the untouched model buys at its own time step.
2. A controller that repeats the model's own set points buys what `native` buys.
3. A higher heating set point costs more, and what is bought accounts for the heat.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace
from functools import partial

import idfkit
import numpy as np

from zonecast.base.children import usable_cores
from zonecast.base.period import Period
from zonecast.base.points import Point
from zonecast.base.purchases import FUELS, PURCHASES
from zonecast.base.units import JOULES_PER_KWH, Array
from zonecast.building.document import Document, add_text, objects
from zonecast.building.editing import add_meter
from zonecast.building.heat_sources import tank_meters
from zonecast.building.own_hvac import run_weather_only
from zonecast.importing.calendar import set_own_period
from zonecast.importing.check import TOLERANCE, Check, Comparison, check_periods, check_scenario
from zonecast.importing.twins import Inputs, model_step_min
from zonecast.plants.engine.session import EnergyPlusPlant
from zonecast.plants.engine.standalone import run_engine
from zonecast.plants.engine.wiring import MeterSource, Wiring
from zonecast.plants.errors import PlantError
from zonecast.plants.points import SETPOINT_COMMANDS
from zonecast.plants.stepped import SteppedPlant
from zonecast.scenario.scenario import Scenario
from zonecast.weather.records import Records
from zonecast.weather.timeline import engine_weather

_WARMER_K = 2.0
_WARMEST_C = 26.0  # heating a server room above its return air ends the engine
_LEAST_RESPONSE_SHARE = 0.01  # of the heat. 2 K should add about a tenth
_BEST_COP = 8.0  # no heat pump delivers more per kWh in winter
_SLIGHT_SHARE = 0.1  # of all that is bought. A smaller fuel is judged as if it had this size
_SLIGHT_KWH_M2 = 0.02  # over the days. Less heat or energy tells nothing
Table = dict[str, Array]  # each point as [step, place]


def check_hvac(
    untouched: Document, model_files: Inputs, files: Inputs, weather: Records, year: Period
) -> Check:
    """`files` are those of the new folder. Raises PlantError if the case cannot run."""
    if not (periods := check_periods(weather, year)):
        return Check(warnings=["Not checked, since the weather has too few days in a row"])
    scenarios = [check_scenario(files, period) for period in periods]
    slight_kwh = _SLIGHT_KWH_M2 * sum(zone.floor_area_m2 for zone in scenarios[0].controlled)
    with ThreadPoolExecutor(usable_cores()) as pool:
        natives = list(pool.map(_simulated, scenarios))
        set_points = [_set_points(native) for native in natives]
        warmer = _warmer(set_points[0])
        try:
            *repeats, heated = pool.map(
                _simulated, [*scenarios, scenarios[0]], [*set_points, warmer]
            )
        except PlantError as error:
            return Check(
                warnings=[f"Not checked, since the engine fails under set points.\n{error}"]
            )
        native = _bought(natives)
        step_min = model_step_min(untouched)
        try:
            original = _untouched(pool.map, untouched, model_files, weather, scenarios, step_min)
        except PlantError as error:
            return Check(
                warnings=[f"Not checked, since the untouched model does not run.\n{error}"]
            )

    warnings = []
    ours_min = scenarios[0].plant.engine_step_min
    if differences := _differences(native, original, slight_kwh):
        cause = f"the time step, which is {step_min} minutes in the model and {ours_min} here"
        cause = cause if step_min != ours_min else "the calendar, or the added CO2 balance"
        warnings.append(
            f"`native` buys {differences} of the untouched model. The likely cause is {cause}"
        )
    if differences := _differences(_bought(repeats), native, slight_kwh):
        warnings.append(
            f"Repeating the model's own set points buys {differences} of `native`. The likely "
            f"cause is {_other_controls(untouched)}, so a part of any saving may be false"
        )
    warnings += _response(natives[0], repeats[0], heated, slight_kwh)
    comparison = [
        Comparison("building", f"{fuel}_kwh", original[fuel], native[fuel])
        for fuel in sorted(original.keys() | native.keys())
    ]
    return Check(comparison, [], warnings)


def _simulated(scenario: Scenario, set_points: Array | None = None) -> Table:
    """With the building's own meter of each fuel. `set_points` is [step, heating and cooling]."""
    plant = scenario.plant
    assert isinstance(plant, EnergyPlusPlant)
    meters = {
        Point(f"facility {fuel} {part}", "kWh", "building"): [
            MeterSource(f"{fuel}:{part}", optional=True)
        ]
        for fuel in FUELS
        for part in ("Building", "HVAC", "Plant")
    }
    wiring = plant.wiring | Wiring(totals={**meters})
    points = wiring.points(len(scenario.zones), len(scenario.controlled))
    commands = np.full((scenario.period.steps, points.commands.size), np.nan)
    if set_points is not None:
        commands[:, : set_points.shape[1]] = set_points
    with closing(SteppedPlant(once=True)) as stepped:
        stepped.start(replace(plant, wiring=wiring, points=points))
        steps = [stepped.step(values) for values in commands.tolist()]
    return points.row.split([states + deliveries for deliveries, states in steps])


def _set_points(table: Table) -> Array:
    """A side that a thermostat does not control reads as 0, or lies beyond the other."""
    heating, cooling = (table[point.name] for point in SETPOINT_COMMANDS)
    lower, upper = SETPOINT_COMMANDS
    heating = np.where(heating > lower.lowest, heating.clip(max=lower.highest), np.nan)
    cooling = np.where((cooling >= upper.lowest) & ~(cooling < heating), cooling, np.nan)
    return np.hstack([heating, cooling.clip(max=upper.highest)])


def _warmer(set_points: Array) -> Array:
    heating, cooling = np.hsplit(set_points, 2)
    raised_k = (_WARMEST_C - heating).clip(0, _WARMER_K)
    return np.hstack([heating + raised_k, cooling + np.nan_to_num(raised_k)])


def _bought(tables: list[Table]) -> defaultdict[str, float]:
    """By fuel, in kWh."""
    kwh: defaultdict[str, float] = defaultdict(float)
    for table in tables:
        for name in PURCHASES.keys() & table.keys():
            kwh[PURCHASES[name].fuel] += table[name].sum()
    return kwh


def _untouched(
    mapped: Callable[..., Iterable[str]],
    document: Document,
    files: Inputs,
    weather: Records,
    scenarios: list[Scenario],
    step_min: int,
) -> defaultdict[str, float]:
    """What the engine's own meter file says, in a run that nothing of ours steers."""
    counted = [PURCHASES[name] for name in scenarios[0].points.row.points if name in PURCHASES]
    models = []
    for scenario in scenarios:
        set_days = partial(
            set_own_period, original=document, period=scenario.period, step_min=step_min
        )
        model = run_weather_only(document, set_days)
        for parts in tank_meters(model):
            add_meter(model, *parts)
        add_text(model, "".join(f"Output:Meter, {bought.meter}, RunPeriod;" for bought in counted))
        inputs = {"in.idf": idfkit.write_idf(model)}
        models.append(
            files | inputs | {"in.epw": engine_weather(weather, scenario.period, min(step_min, 15))}
        )
    kwh: defaultdict[str, float] = defaultdict(float)
    for text in mapped(lambda inputs: run_engine(inputs, "eplusout.eso"), models):
        for bought in counted:
            if code := re.search(rf"(?im)^(\d+),\d+,{re.escape(bought.meter)} \[", text):
                values = re.findall(rf"(?m)^{code[1]},([^,\n]+)", text)[1:]
                kwh[bought.fuel] += sum(map(float, values)) / JOULES_PER_KWH
    return kwh


def _differences(
    found: defaultdict[str, float], reference: defaultdict[str, float], slight_kwh: float
) -> str:
    least_kwh = max(_SLIGHT_SHARE * sum(reference.values()), slight_kwh)
    return " and ".join(
        f"{found[fuel]:,.1f} kWh of {fuel.replace('_', ' ')} against the {reference[fuel]:,.1f}"
        for fuel in sorted(found.keys() | reference.keys())
        if abs(found[fuel] - reference[fuel]) > TOLERANCE * max(reference[fuel], least_kwh)
    )


def _other_controls(document: Document) -> str:
    if any("Radiant" in kind and objects(document, kind) for kind in document.collections):
        return "a radiant unit whose own set point is not the thermostat's"
    if objects(document, "ZoneControl:Thermostat:ThermalComfort"):
        return "a comfort-based thermostat, whose set points move within a step"
    if objects(document, "EnergyManagementSystem:Program"):
        return "a program of the model that reads or writes its set points"
    return "a control that reads the set points' schedules, such as an optimal start"


def _response(native: Table, usual: Table, heated: Table, slight_kwh: float) -> list[str]:
    def more(names: Iterable[str]) -> float:
        return float(sum(np.nansum(heated[name] - usual[name]) for name in names))

    heat_kwh = more(["heating_kwh"])
    counted_kwh = more(PURCHASES.keys() & usual.keys())
    building_kwh = more(name for name in usual if name.startswith("facility "))
    bought_kwh = sum(_bought([native]).values())
    raised = (
        f"With heating set points {_WARMER_K:g} K higher, the zones get {heat_kwh:,.1f} kWh more"
    )
    if building_kwh - counted_kwh > TOLERANCE * max(
        building_kwh, _SLIGHT_SHARE * bought_kwh, slight_kwh
    ):
        return [
            f"{raised}, and the building buys {building_kwh:,.1f} kWh more, of which only "
            f"{counted_kwh:,.1f} count as the HVAC's. The likely cause is a source of heat, or "
            "equipment that feels the room, under another end use"
        ]
    if heat_kwh > slight_kwh and _BEST_COP * counted_kwh < (1 - TOLERANCE) * heat_kwh:
        return [
            f"{raised}, for only {counted_kwh:,.1f} kWh more bought. The likely cause is heat that "
            "no meter counts, as from a fixed temperature source, or less cooling at the same time"
        ]
    was_heated = native["heating_kwh"].sum() > 10 * slight_kwh
    if was_heated and heat_kwh < _LEAST_RESPONSE_SHARE * native["heating_kwh"].sum():
        return [
            f"{raised}, which is next to nothing. The likely cause is heating that ignores the "
            "thermostats or is at its limit, so a controller may change little"
        ]
    return []
