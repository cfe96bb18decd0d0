"""Every variable, meter and actuator that the engine has for a model."""

import re
from collections.abc import Callable, Mapping
from typing import NamedTuple

import idfkit

from zonecast.base.cache import cached_json, digest, source_digest
from zonecast.base.errors import InputError
from zonecast.building.document import Document, add_text, remove
from zonecast.building.editing import shorten_warm_up
from zonecast.plants.engine.standalone import run_engine
from zonecast.plants.errors import PlantError

_LISTS = "Output:VariableDictionary, IDF; Output:EnergyManagementSystem, Verbose, None, None;"
_VARIABLE = re.compile(r"^Output:Variable,\*,(.*),hourly; !- \w+ (Sum|Average) \[(.*)\]", re.M)
_METER = re.compile(r"^Output:Meter,(.*),hourly; !- \[(.*)\]", re.M)
_ACTUATOR = re.compile(r"^EnergyManagementSystem:Actuator Available,(.*),(.*),(.*),(.*)", re.M)
_KEYED = re.compile(r"^\d+,\d+,(.*),([^,\n]+?) \[.*\] !RunPeriod", re.M)
Model = tuple[Document, Mapping[str, str]]  # for one day, with the files that go with it


class Listed(NamedTuple):
    kind: str  # variable, meter or actuator
    name: str  # of an actuator, its component
    control: str
    key: str
    unit: str
    summed: bool  # over time, like an energy


def catalogue(fingerprint: str, model: Callable[[], Model]) -> list[Listed]:
    key = digest(fingerprint, source_digest("plants", "building"))
    try:
        return [Listed(*fields) for fields in cached_json("points", key, lambda: _listed(*model()))]
    except PlantError as error:
        raise InputError(f"EnergyPlus cannot run the model to list its points.\n{error}") from None


def _listed(document: Document, files: Mapping[str, str]) -> list[Listed]:
    """The engine lists variables without their keys, so a second run reports them all."""
    remove(document, *(kind for kind in document.collections if kind.startswith("Output")))
    shorten_warm_up(document)
    add_text(document, _LISTS)
    text = idfkit.write_idf(document)
    lists = run_engine({**files, "in.idf": text}, "eplusout.rdd", "eplusout.mdd", "eplusout.edd")
    variables = {name: (unit, kind == "Sum") for name, kind, unit in _VARIABLE.findall(lists)}
    text += "".join(f"\nOutput:Variable, *, {name}, RunPeriod;" for name in variables)
    keyed = _KEYED.findall(run_engine({**files, "in.idf": text}, "eplusout.eso"))
    listed = [Listed("variable", n, "", key, *variables[n]) for key, n in keyed if n in variables]
    listed += [Listed("meter", name, "", "", unit, True) for name, unit in _METER.findall(lists)]
    listed += [
        Listed("actuator", component, control, key, unit.strip("[] "), False)
        for key, component, control, unit in _ACTUATOR.findall(lists)
    ]
    ours = re.compile("zonecast (people|thermostat|override|zone|radiator|air) ", re.I)
    return [point for point in dict.fromkeys(listed) if not ours.match(point.key or point.name)]
