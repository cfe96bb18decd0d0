"""What `calibrate` can take from a log, and how the column of each is usually named."""

import re

from zonecast.series import roles
from zonecast.series.quantities import INDOOR_C
from zonecast.series.roles import Role

_SET = r"set|soll|\bsp\b|_sp\b|target"
_SUPPLY = r"supply|discharge|zuluft|vorlauf"
_RETURN = r"return|r(ü|ue)cklauf"
_WATER = r"water|wasser|boiler|circuit|vorlauf|r(ü|ue)cklauf"
_VALVE = r"valve|ventil\b"
_NOT_HEAT = rf"temp|{_SET}|{_VALVE}|flow|air_|hot.?water|dhw|starts|running|mode|status|°"
_PIPE_C = INDOOR_C._replace(usual=(0, 130))


def _role(what: str, names: str, not_names: str = "^$", *limits_and_quantity: object) -> Role:
    return Role(what, "", names, not_names, *limits_and_quantity)  # type: ignore[arg-type]


_ROLES = {
    "temperature": roles.TEMPERATURE._replace(
        what="room temperature",
        names=r"temp|^t_?(i|in|z|zone|room|air|indoor|int)\b",
        not_names=(
            rf"out|ambient|au(ss|ß)en|dry.?bulb|extern|dew|wet|coil|operative|flow|"
            rf"{_SET}|{_SUPPLY}|{_RETURN}|{_WATER}"
        ),
    ),
    "outdoor_temperature": roles.OUTDOOR._replace(
        names=rf"{roles.OUTDOOR.names}|^t_?(a|o|e|ext|oa)\b|^oat\b|extern.*temp"
    ),
    "heating": _role(
        "heating",
        r"heat|radiator|boiler|w(ä|ae)rme|heiz|^(p|q|phi)_?h\b|^power",
        rf"{_NOT_HEAT}|cool",
    ),
    "cooling": _role("cooling", r"cool|chill|k(ä|ae)lte|^(p|q|phi)_?c\b", _NOT_HEAT),
    "air_flow": roles.FLOW._replace(not_names=rf"{_WATER}|{_SET}|temp|heat"),
    "supply_air_temperature": _role(
        "supply air temperature",
        rf"({_SUPPLY}).*temp|temp.*({_SUPPLY})|^sat\b",
        rf"{_WATER}|{_SET}",
        0,
        60,
        INDOOR_C,
    ),
    "water_flow": _role("water flow", r"(water|wasser).*(flow|strom)|flow.*water", "temp", 0),
    "supply_water_temperature": _role(
        "supply water temperature",
        rf"(({_SUPPLY})|flow).*temp|temp.*({_SUPPLY})",
        rf"air|luft|{_SET}",
        0,
        130,
        _PIPE_C,
    ),
    "return_water_temperature": _role(
        "return water temperature",
        rf"({_RETURN}).*temp|temp.*({_RETURN})",
        rf"air|luft|{_SET}",
        0,
        130,
        _PIPE_C,
    ),
    "valve": _role("heating valve", _VALVE, "cool|chill|air|command", 0, 100),
    "cooling_valve": _role("cooling valve", rf"(cool|chill).*({_VALVE})", "command", 0, 100),
    "sun": roles.SUN,
    "occupants": roles.COUNT._replace(not_names=rf"{roles.COUNT.not_names}|counter"),
    "co2": roles.CO2,
    "setpoint": roles.TEMPERATURE._replace(
        what="set point",
        names=r"set.?point|soll|^t_?set\b",
        not_names=rf"coil|co2|flow|cool|press|humid|air_setpoint|{_SUPPLY}|{_WATER}",
    ),
    "cooling_setpoint": roles.TEMPERATURE._replace(
        what="cooling set point", names="cool.*set.?point", not_names="coil"
    ),
}
ROLES = {
    name: role._replace(option=f"--column {name}=COLUMN", unit_key=f"--unit {name}=UNIT")
    for name, role in _ROLES.items()
}
SUMMED = ("heating", "cooling", "air_flow", "water_flow", "occupants")  # over zones; others average
# The endings of a run's columns, as `<zone>.<ending>`, where they differ from the role's name.
_OWN_ENDINGS = {
    "temperature": ("measured_temperature", "temperature"),
    "co2": ("measured_co2", "co2"),
    "heating": ("radiator_kwh", "heating_kwh"),
    "cooling": ("cooling_kwh",),
    "setpoint": ("heating_setpoint",),
}


def own_columns(name: str, columns: list[str]) -> list[str]:
    """Those that play this role in a log of zonecast's own form, one for each zone."""
    for ending in _OWN_ENDINGS.get(name, (name,)):
        if found := [column for column in columns if column.endswith(f".{ending}")]:
            return found
    return []


def named_columns(name: str, columns: list[str]) -> list[str]:
    role = ROLES[name]
    return [
        column
        for column in columns
        if re.search(role.names, column.lower()) and not re.search(role.not_names, column.lower())
    ]
