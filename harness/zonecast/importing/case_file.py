"""The case of an imported model, written to be read and edited."""

import json
from collections.abc import Mapping
from typing import Any

from zonecast.case.schema import FORMAT_VERSION

BUILDING_FILE = "building.idf"
_TEMPLATE = """\
# Imported from {source}. Run it with: zonecast compare case.toml
format_version = {version}

[run]
controllers = ["rule-based", "mpc-lfm-precomfort", "smpc", "smpc-iaq", "rule-based-dcv"]

[building]
path = "{building}"

[weather]
source = {weather}

[calendar]  # the model's holidays, on their dates in {year}
holidays = "none"
closed = {closed}

[occupancy]
source = "schedule"  # the model's own. Or "generated"; or give measured.occupancy_path

# Bands in degrees Celsius from the model's thermostats, and hours from its people.
[comfort]
"""


def case_text(
    source: str, weather: str, year: int, closed: list[str], comfort: dict[str, dict[str, Any]]
) -> str:
    """What most zones share stands once, and each other zone has a table of its differences."""
    text = _TEMPLATE.format(
        source=_toml(source),
        version=FORMAT_VERSION,
        building=BUILDING_FILE,
        weather=_toml(weather),
        year=year,
        closed=_toml(closed),
    )
    tables = list(comfort.values())
    usual = max(tables, key=tables.count)
    text += _lines(usual)
    for zone, own in comfort.items():
        own = own if "hours" not in usual else {"hours": {}} | own
        if changes := {key: value for key, value in own.items() if value != usual.get(key)}:
            text += f"\n[comfort.zones.{_toml(zone)}]\n{_lines(changes)}"
    return text


def _lines(table: Mapping[str, Any]) -> str:
    return "".join(f"{key} = {_toml(value)}\n" for key, value in table.items())


def _toml(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{ " + _lines(value).strip().replace("\n", ", ") + " }"
    return json.dumps(value, ensure_ascii=False)
