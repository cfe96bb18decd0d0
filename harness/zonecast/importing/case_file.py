"""The case of an imported model, written to be read and edited."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

from zonecast.case.energy import EnergySection
from zonecast.case.schema import FORMAT_VERSION, SETPOINT_CONTROLLERS, CalendarSection

BUILDING_FILE = "building.idf"
CASE_FILE = "case.toml"
_CONTROLLERS = ["rule-based", "mpc-lfm-precomfort", "smpc", "smpc-iaq", "rule-based-dcv"]
_SIZED = "  # the equipment is sized for it. For another climate, import again with --weather"
_KEPT = """\
keep_hvac = true
{warnings}
[energy.electricity]  # per kWh. These are defaults: give your own, and `periods` for times of use
price = {electricity.price}

[energy.heating]  # gas, and any other fuel
price = {heating.price}
"""
_TEMPLATE = """\
# Imported from {source}. Run it with: zonecast compare case.toml
format_version = {version}

[run]
controllers = {controllers}
{year}
[building]
path = "{building}"
{kept}
[weather]{sized}
source = {weather}

[calendar]  # the model's special days and summer time, on their dates in {dated}
{calendar}
[occupancy]
source = "schedule"  # the model's own. Or "generated"; or give measured.occupancy_path

# The bands follow the model's thermostats. For a band of your own, add comfort = [21, 24].
# Working hours are those of the model's people.
[comfort]
source = "thermostat"
"""


def case_text(
    source: str,
    weather: str,
    year: int,
    own_year: bool,
    calendar: CalendarSection,
    measure: str,
    comfort: dict[str, dict[str, Any]],
    keep_hvac: bool = False,
    warnings: Sequence[str] = (),
) -> str:
    """What most zones share stands once, and each other zone has a table of its differences."""
    warned = toml_lines({"warnings": list(warnings)} if warnings else {})
    text = _TEMPLATE.format(
        source=_toml(source),
        version=FORMAT_VERSION,
        building=BUILDING_FILE,
        controllers=_toml(SETPOINT_CONTROLLERS if keep_hvac else _CONTROLLERS),
        kept=_KEPT.format(**dict(EnergySection()), warnings=warned) if keep_hvac else warned,
        sized=_SIZED * (not keep_hvac),
        weather=_toml(weather),
        year=f"year = {year}  # as in the model\n" if own_year else "",
        dated=year,
        calendar=toml_lines(calendar.model_dump(mode="json", exclude_none=True)),
    )
    text += toml_lines({"measure": measure} if measure != "air" else {})
    tables = [{key: table[key] for key in table if key != "comfort"} for table in comfort.values()]
    usual = max(tables, key=tables.count)
    text += toml_lines(usual)
    for zone, keys in comfort.items():
        keys = keys if "hours" not in usual else {"hours": {}} | keys
        if changes := {key: value for key, value in keys.items() if value != usual.get(key)}:
            text += f"\n[comfort.zones.{_toml(zone)}]\n{toml_lines(changes)}"
    return text


def toml_lines(table: Mapping[str, Any]) -> str:
    return "".join(f"{key} = {_toml(value)}\n" for key, value in table.items())


def _toml(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{ " + toml_lines(value).strip().replace("\n", ", ") + " }"
    return json.dumps(value, ensure_ascii=False)
