"""Write the reference of case keys and controller options from their schemas.

python docs/generate.py
"""

import json
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel

from zonecast.case import energy, points, schema, site
from zonecast.case.faults import Fault
from zonecast.case.live import LiveSection
from zonecast.case.penalties import PenaltiesSection
from zonecast.case.reading import ReadOptions
from zonecast.plugins.registry import load_class
from zonecast.sweeps.plan import Sweep

PAGE = Path(__file__).with_name("case.md")
INTRODUCTION = """\
# Case reference

<!-- Made by `python docs/generate.py`. Edit the schemas' docstrings, not this page. -->

A case is a TOML file that describes one experiment. Every key is optional, and paths are relative
to the file. `office` (the default) and `five-zone` are bundled, and so are the benchmark's
scenarios, as `suite/house`.
`--set section.key=value` changes any key for one command.
Temperatures are in °C, and times of day are local standard time. Start a case with
`format_version = 1`.
"""
TABLES: dict[str, Any] = {  # a title's model, and the base whose keys are listed elsewhere
    "`[run]`": (schema.RunSection, None),
    "`[building]`": (schema.BuildingSection, None),
    "`[building.zones.NAME]`": (schema.RcZone, None),
    "`[weather]`": (schema.WeatherSection, None),
    "`[calendar]`": (schema.CalendarSection, None),
    "`[comfort]`": (schema.ComfortSection, None),
    "`[occupancy]`": (schema.OccupancySection, None),
    "An entry of `occupancy.meetings`": (schema.Meeting, None),
    "`[measured]`": (schema.MeasuredSection, ReadOptions),
    "`[sensors]`": (schema.SensorsSection, None),
    "An entry of `[[faults]]`": (Fault, None),
    "An entry of `[points.sensors]`": (points.DeclaredSensor, None),
    "An entry of `[points.actuators]`": (points.DeclaredActuator, None),
    "`[hvac]`": (energy.HvacSection, None),
    "`[heat_pump]`": (site.HeatPumpSection, None),
    "`[energy]`": (energy.EnergySection, None),
    "The keys of each table in `[energy]`": (energy.Supply, ReadOptions),
    "Further keys of `[energy.electricity]`": (energy.Electricity, energy.Purchase),
    "An entry of `periods`": (energy.Tariff, None),
    "`[pv]`": (site.PvSection, None),
    "`[battery]`": (site.BatterySection, None),
    "`[hot_water]`": (site.HotWaterSection, None),
    "An entry of `[[events]]`": (site.Event, None),
    "`[penalties]`": (PenaltiesSection, None),
    "Reading a log, in `[measured]` and `[energy.*]`": (ReadOptions, None),
    "`[identification]`": (schema.IdentificationSection, None),
    "`[live]`": (LiveSection, None),
}
SETPOINTS = "rule-based-dcv-setpoints", "smpc-iaq-setpoints"
CONTROLLERS = """
## `[controller]` and `[controllers.NAME]`

`[controller]` gives an option to every controller that takes it, and `[controllers.NAME]` to one.
With `use`, the name labels a variant, so that one controller can stand in a table twice:

```toml
[run]
controllers = ["smpc", "thrifty"]

[controllers.thrifty]
use = "smpc"
comfort_price = 0.01
```
"""


def table(title: str, model: type[BaseModel], base: type[BaseModel] | None = None) -> str:
    lines = [f"\n{title}\n", "| Key | Default | Meaning |", "| --- | --- | --- |"]
    known = base.model_fields if base else {}
    for key, field in model.model_fields.items():
        if key not in known or known[key].default != field.default:
            default = f"`{json.dumps(field.default, default=str)}`" if field.default else ""
            default = f"`{json.dumps(field.default)}`" if field.default in (0, False) else default
            default = "" if isinstance(field.default, BaseModel) else default
            default = "required" if field.is_required() else default
            choices = ", ".join(f"`{choice}`" for choice in _choices(field.annotation))
            meaning = f"{field.description} {f'Values: {choices}.' * bool(choices)}"
            meaning = " ".join(meaning.split())
            lines.append(f"| `{key}` | {default} | {meaning} |")
    return "\n".join(lines) + "\n"


def _choices(annotation: Any) -> list[str]:
    if get_origin(annotation) is Literal:
        return [] if annotation is schema.Weekday else list(get_args(annotation))
    return [choice for part in get_args(annotation) for choice in _choices(part)]


def page() -> str:
    names = ("rule-based", "rule-based-dcv", "mpc-lfm", "smpc", "smpc-iaq", "replay")
    rules, dcv, mpc, smpc, iaq, replay = (load_class(name).Options for name in names)
    parts = [
        INTRODUCTION,
        *(table(f"## {title}", *models) for title, models in TABLES.items()),
        CONTROLLERS,
        table("### `rule-based`", rules),
        table("### `rule-based-dcv`", dcv),
        table("### `mpc-*`", mpc),
        table("### `smpc`", smpc),
        table("### `smpc-iaq`, beside those of `smpc`", iaq, smpc),
        *(table(f"### `{name}`", load_class(name).Options) for name in SETPOINTS),
        table("### `replay`", replay),
        table("## A sweep's file", Sweep),
    ]
    return "".join(parts)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
