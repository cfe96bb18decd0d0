"""The keys that a user gave and that have no effect, each with the reason.

A test changes every key of the schema on every kind of plant, and fails if the key neither acts
nor is named here.
"""

import logging
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from zonecast.base.period import WEEKDAYS
from zonecast.case.energy import Purchase
from zonecast.case.layers import zone_habits
from zonecast.case.schema import Attendance, Case, Key, RcZone, ZoneComfort
from zonecast.plugins.options import OWN_PRICES
from zonecast.plugins.spec import ControllerSpec
from zonecast.scenario.scenario import Scenario
from zonecast.scenario.scoring import unused_penalties
from zonecast.scenario.tariffs import stated_tariff

log = logging.getLogger("zonecast")
_USES = ("heating", "cooling", "electricity")  # the tables of `[energy]`, as a tariff orders them
_EXCITATION_KEYS = ("weather", "start", "days", "seed")


class _Context(NamedTuple):
    case: Case
    scenario: Scenario
    specs: Sequence[ControllerSpec]
    overridden: bool  # the key is from the command line, and not from a file that serves many runs


def idle_settings(
    case: Case, scenario: Scenario, specs: Sequence[ControllerSpec] = ()
) -> dict[str, str]:
    """By dotted key, why it changes no run of these controllers.

    A key in a file that only repeats its default is passed over.
    """
    reasons = {}
    for key, value in case.stated.items():
        dotted = ".".join(key)
        context = _Context(case, scenario, specs, case.is_overridden(dotted))
        if len(key) < 2 or key[0] not in _RULES or value == {}:
            continue
        if not context.overridden and _is_default(case, key):
            continue
        if reason := _RULES[key[0]](context, key):
            reasons[dotted] = reason
    return reasons


def warn_of_idle(case: Case, scenario: Scenario, specs: Sequence[ControllerSpec] = ()) -> list[str]:
    """Log a note for each reason, and return the notes."""
    reasons = idle_settings(case, scenario, specs)
    notes = [
        idle_note(", ".join(key for key in reasons if reasons[key] == reason), reason)
        for reason in dict.fromkeys(reasons.values())
    ]
    for note in notes:
        log.warning("%s.", note)
    return notes


def idle_note(keys: str, reason: str) -> str:
    return f"{keys} {'have' if ', ' in keys else 'has'} no effect, since {reason}"


def is_among(key: str, keys: Iterable[str]) -> bool:
    """Whether the dotted key is one of `keys`, or a part of one."""
    return any(f"{key}.".startswith(f"{other}.") for other in keys)


def _is_default(case: Case, key: Key) -> bool:
    section: Any = getattr(case, key[0])
    for name in key[1:-1]:
        section = section.get(name) if isinstance(section, dict) else getattr(section, name, None)
    field = getattr(type(section), "model_fields", {}).get(key[-1])
    return field is not None and getattr(section, key[-1]) == field.default


def _run(context: _Context, key: Key) -> str | None:
    if key[1] == "engine_step_min" and context.scenario.plant.engine_step_min is None:
        return "the plant is not EnergyPlus"
    if key[1] == "actions" and context.case.building.keep_hvac:
        return "a model's own HVAC always takes set points"
    return None


def _building(context: _Context, key: Key) -> str | None:
    if key[1] != "zones" or len(key) < 4 or key[3] not in RcZone.model_fields:
        return None
    zone = next(zone for zone in context.scenario.zones if zone.name == key[2])
    if key[3].startswith(("radiator", "supply_water")) and not zone.max_water_flow:
        return f"{zone.name} has no radiator"
    if key[3] == "supply_air_temperature" and not zone.max_air_flow:
        return f"{zone.name} has no supply air"
    if context.case.building.model_path and key[3].endswith(("_j_k", "_w_k", "_per_h")):
        return "building.model_path gives the plant's parameters"
    return None


def _comfort(context: _Context, key: Key) -> str | None:
    tables = context.case.comfort.zones.values()
    overruled = sum(key[1] in table.model_fields_set for table in tables)
    if key[1] in ZoneComfort.model_fields and overruled == len(context.scenario.controlled):
        return "each zone has its own under comfort.zones"
    return None


def _occupancy(context: _Context, key: Key) -> str | None:
    if key[1] == "history_weeks":
        return None
    case = context.case
    scenario = context.scenario
    zone_name, rest = (key[2].lower(), key[3:]) if key[1] == "zones" else (None, key[1:])
    habits = zone_habits(case.occupancy, [zone.name for zone in scenario.zones])
    reasons: list[str | None] = []
    for zone, habit in zip(scenario.zones, habits, strict=True):
        if not zone.design_people or zone_name not in (None, zone.name.lower()):
            continue
        tables = {name.lower(): table for name, table in case.occupancy.zones.items()}
        table = tables.get(zone.name.lower())
        if zone.name in scenario.measured_zones:
            reasons.append("the people are measured. It shapes only a history that the log lacks")
        elif habit.scheduled and rest != ("source",):
            reasons.append("the people follow the model's schedules")
        elif rest[0] == "weekdays" or rest[0] in Attendance.model_fields:
            reasons.append(_attendance(case, table, habit, key))
        elif zone_name is None and table and rest[0] in table.model_fields_set:
            reasons.append("each zone has its own under occupancy.zones")
        else:
            return None
    if None in reasons:
        return None
    return reasons[0] if reasons else "the building has no people there"


def _attendance(case: Case, table: Any, habit: Any, key: Key) -> str | None:
    """For one zone with its `table`. The layers are those of `zone_habits`."""
    if habit.people == 0:
        return "people = 0"
    name = key[-1]
    layer: Any = table if key[1] == "zones" else case.occupancy
    layer = layer.weekdays[key[-2]] if len(key) > 3 and key[-3] == "weekdays" else layer
    reason = "a more specific key takes its place"
    for day, attendance in zip(WEEKDAYS, habit.week, strict=True):
        days: list[Any] = [case.occupancy.weekdays.get(day), table and table.weekdays.get(day)]  # type: ignore[call-overload]
        is_weekend = name == "presence" and day in ("saturday", "sunday")
        layers = days if is_weekend else [case.occupancy, days[0], table, days[1]]
        giving = [other for other in layers if other and name in other.model_fields_set]
        if giving and giving[-1] is layer:
            if attendance.presence or name == "presence":
                return None
            reason = "it holds only on days with presence = 0"
    return reason


def _measured(context: _Context, key: Key) -> str | None:
    measured = context.case.measured
    if key[1].endswith("_path"):
        return None
    if not (
        measured.occupancy_path or measured.outdoor_path or context.case.identification.log_path
    ):
        return "the case names no measured log"
    if key[1] == "gaps" and not measured.occupancy_path:
        return "there is no measured.occupancy_path"
    return None


def _sensors(context: _Context, key: Key) -> str | None:
    if key[1] == "dropout_h" and not context.case.sensors.dropout_share:
        return "sensors.dropout_share is 0"
    return None


def _penalties(context: _Context, key: Key) -> str | None:
    return unused_penalties(context.case, context.scenario.points.row).get(key[1])


def _hvac(context: _Context, key: Key) -> str | None:
    if key[1] != "heat_pump_cop" and not any(z.max_air_flow for z in context.scenario.zones):
        return "no zone has supply air"
    if key[1] == "heat_recovery" and context.case.hvac.recirculation:
        return "with hvac.recirculation no outdoor air is treated"
    return None


def _energy(context: _Context, key: Key) -> str | None:
    if len(key) < 3:
        return None
    case = context.case
    scenario = context.scenario
    use, name = key[1:3]
    if reason := _of_the_bill(context, use, name):
        return reason
    if name not in Purchase.model_fields and name != "efficiency":
        return None
    uses = {use}
    if use == "electricity":
        heirs = ["cooling", *["heating"] * (case.hvac.heat_pump_cop is not None)]
        uses |= {heir for heir in heirs if ("energy", heir, name) not in case.stated}
    elif use == "cooling" and name != "efficiency":
        has_table = any(other[:2] == ("energy", "electricity") for other in case.stated)
        uses |= set() if has_table else {"electricity"}
    uses &= _uses_bought(scenario)
    if not uses:
        return "the building buys nothing at that tariff"
    rows = {"price": [0], "emission_kg_kwh": [1], "periods": [0, 1]}.get(name, [])
    if name == "periods":
        periods = getattr(case.energy, use).periods
        rows = rows[: 1 + any(period.emission_kg_kwh is not None for period in periods)]
    if rows and all(_is_from_file(context, other, row) for other in uses for row in rows):
        return "the tariff's file takes its place"
    return None


def _of_the_bill(context: _Context, use: str, name: str) -> str | None:
    case = context.case
    if use == "electricity" and name in ("price", "periods") and case.energy.electricity.urdb_path:
        return "energy.electricity.urdb_path takes its place"
    if name == "export_price" and not context.scenario.scoring.billing.generation:
        tariff = case.energy.electricity.model_copy(update={"export_price": None})
        energy = case.energy.model_copy(update={"electricity": tariff})
        # As a case's only term of the bill, it still acts: it has the bill planned and ranked.
        if case.model_copy(update={"energy": energy}).has_site:
            return "the building neither makes nor stores electricity"
    return None


def _uses_bought(scenario: Scenario) -> set[str]:
    has_air = any(zone.max_air_flow for zone in scenario.zones)
    besides = scenario.scoring.billing.purchases.values()
    return {"electricity" for carrier in besides if carrier == "electricity"} | {
        _USES[use.tariff]
        for use in scenario.scoring.meter.uses
        if use.kwh_per_unit and (has_air or not use.point.startswith("air_"))
    }


def _is_from_file(context: _Context, use: str, row: int) -> bool:
    supply = getattr(context.case.energy, use)
    tariff = context.scenario.tariffs[row, :, _USES.index(use)]
    stated = stated_tariff(supply, np.arange(len(WEEKDAYS) + 1) % len(WEEKDAYS))[row]
    return supply.path is not None and not np.isin(tariff, stated).all()


def _identification(context: _Context, key: Key) -> str | None:
    case = context.case
    name = key[1]
    settings = case.identification
    has_idf = not case.building.zones
    for_plant = case.building.plant == "rc" and has_idf and not case.building.model_path
    for_plant &= name != "model_path"
    if name == "check_building":
        has_file = settings.model_path or case.building.model_path
        return None if has_file else "the case names no model file"
    if name in _EXCITATION_KEYS and settings.log_path:
        return "the model is fitted to identification.log_path"
    if for_plant:
        return None
    if name != "model_path" and settings.model_path:
        return "identification.model_path gives the model"
    is_rc = context.scenario.plant.engine_step_min is None
    if name in _EXCITATION_KEYS and is_rc and case.comfort.measure == "air":
        return "controllers get the RC plant's own model"
    if any(spec.needs_model for spec in context.specs):
        return None
    if name.endswith("_path") and (path := getattr(settings, name)) and not path.exists():
        return f"no controller here needs a model. Besides, there is no file {path}"
    return "no controller here needs a model" if context.overridden else None


def _live(context: _Context, key: Key) -> str | None:
    return "only live operation reads it" if context.overridden else None


def _of_another_objective(spec: ControllerSpec, option: str, overridden: bool) -> str | None:
    """For a planner that takes its prices either from `[penalties]` or from its options."""
    if "comfort_weight" not in spec.options:
        return None
    if spec.options.get("objective") == "total_cost":
        return "total_cost has the prices of [penalties]" if option in OWN_PRICES else None
    is_weight = option in OWN_PRICES.values()
    return "the objective is not total_cost" if is_weight and overridden else None


def _options(context: _Context, key: Key) -> str | None:
    """A file may hold options for controllers that run another time."""
    specs = context.specs
    dotted = ".".join(key[: 2 if key[0] == "controller" else 3])
    if takers := [spec for spec in specs if dotted in spec.option_keys.values()]:
        reasons = {_of_another_objective(spec, key[-1], context.overridden) for spec in takers}
        return None if None in reasons else reasons.pop()
    if not context.overridden:
        return None
    if key[0] == "controllers":
        running = [spec for spec in specs if key[1] in (spec.label, spec.reference)]
        if not running:
            return f"{key[1]} is not running"
        if key[-1] == "use":
            return None
    name = dotted.rpartition(".")[2]
    winners = [spec.option_keys[name] for spec in specs if name in spec.option_keys]
    return f"{winners[0]} takes its place" if winners else "no controller here takes it"


_RULES: dict[str, Callable[[_Context, Key], str | None]] = {
    "run": _run,
    "building": _building,
    "comfort": _comfort,
    "occupancy": _occupancy,
    "measured": _measured,
    "sensors": _sensors,
    "hvac": _hvac,
    "energy": _energy,
    "penalties": _penalties,
    "identification": _identification,
    "live": _live,
    "controller": _options,
    "controllers": _options,
}
