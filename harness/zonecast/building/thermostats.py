"""A model's thermostats: what they ask for, and ours, through which the plant takes over."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from zonecast.base.errors import InputError
from zonecast.building.document import Document, add_text, key, named, objects, remove, text
from zonecast.building.schedules import levels
from zonecast.building.targets import zones_under

SINGLE = 3  # the control type that heats and cools to one set point
DUAL = 4  # the control type that heats and cools, to two set points
_CONTROL_TYPES = {  # each kind's number, and how its heating and its cooling field begin
    "thermostatsetpoint:singleheating": (1, ("setpoint", "")),
    "thermostatsetpoint:singlecooling": (2, ("", "setpoint")),
    "thermostatsetpoint:singleheatingorcooling": (SINGLE, ("setpoint", "setpoint")),
    "thermostatsetpoint:dualsetpoint": (DUAL, ("heating_setpoint", "cooling_setpoint")),
}
_OURS = "zonecast thermostat"
_LIMITS = "zonecast set point"
_DUAL = """
Schedule:Constant, {id} control, {limits}, 4;
ThermostatSetpoint:DualSetpoint, {id} set points, {heating}, {cooling};
ZoneControl:Thermostat, {id}, {zone}, {id} control,
  ThermostatSetpoint:DualSetpoint, {id} set points;
"""


class Thermostat(NamedTuple):
    """Names of schedules, in lower case."""

    control_type: str
    set_points: dict[int, tuple[str, str]]  # heating and cooling by control type; may be empty

    @property
    def schedules(self) -> set[str]:
        return {self.control_type, *(n for pair in self.set_points.values() for n in pair)} - {""}


def read_thermostats(document: Document) -> dict[str, Thermostat]:
    """By zone name in lower case."""
    kinds = {kind.lower(): kind for kind in document.collections}
    found: dict[str, Thermostat] = {}
    for item in objects(document, "ZoneControl:Thermostat"):
        set_points = {}
        for place in range(1, 5):
            kind, name = (text(item, f"control_{place}_{part}") for part in ("object_type", "name"))
            if kind.lower() in _CONTROL_TYPES and name:
                if (control := named(document, kinds.get(kind.lower(), ""), name)) is None:
                    raise InputError(f"{kind} '{name}' is referred to, but not defined.")
                number, fields = _CONTROL_TYPES[kind.lower()]
                heating, cooling = (key(control, f"{f}_temperature_schedule_name") for f in fields)
                set_points[number] = heating, cooling
        thermostat = Thermostat(key(item, "control_type_schedule_name"), set_points)
        found |= dict.fromkeys(map(str.lower, zones_under(document, item)), thermostat)
    return found


def control_types(document: Document) -> set[str]:
    """The schedules that choose among set points. A mean of their values means nothing."""
    return {thermostat.control_type for thermostat in read_thermostats(document).values()}


def always_dual(document: Document, files: Mapping[str, str], zones: Iterable[str]) -> bool:
    """Whether the zones have thermostats whose two set points the plant can simply move."""
    thermostats = read_thermostats(document)

    def fits(thermostat: Thermostat | None) -> bool:
        if thermostat is None or DUAL not in thermostat.set_points:
            return False
        heating, cooling = (levels(document, name, files) for name in thermostat.set_points[DUAL])
        apart = max(heating, default=1) <= min(cooling, default=0)
        return apart and levels(document, thermostat.control_type, files) == {DUAL}

    return all(fits(thermostats.get(zone.lower())) for zone in zones)


def remove_thermostats(document: Document) -> None:
    kinds = ("ZoneControl:Thermostat", "ThermostatSetpoint")
    remove(document, *(kind for kind in document.collections if kind.startswith(kinds)))
    constants = objects(document, "Schedule:Constant")
    document.removeidfobjects(
        [constant for constant in constants if constant.name.startswith(_OURS)]
    )


def add_thermostats(document: Document, set_points: Mapping[str, Iterable[float | str]]) -> None:
    """By zone, the heating and the cooling set point: each a number or a schedule's name."""
    known = named(document, "ScheduleTypeLimits", _LIMITS)
    parts = [] if known else [f"ScheduleTypeLimits, {_LIMITS};"]
    for index, (zone, pair) in enumerate(set_points.items(), start=1):
        name = f"{_OURS} {index}"
        schedules = {}
        for side, value in zip(("heating", "cooling"), pair, strict=True):
            schedules[side] = value if isinstance(value, str) else f"{name} {side}"
            if not isinstance(value, str):
                parts.append(f"Schedule:Constant, {name} {side}, {_LIMITS}, {value:.6g};")
        parts.append(_DUAL.format(id=name, zone=zone, limits=_LIMITS, **schedules))
    add_text(document, "\n".join(parts))
