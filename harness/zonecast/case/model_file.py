"""An identified model as plain JSON."""

import json
import math
import re
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from zonecast.base.errors import InputError
from zonecast.base.files import read_text, write_atomically
from zonecast.thermal.emitters import EmitterZone, emitter_zone
from zonecast.thermal.model import FACADES, SCHEDULE_HOURS, RcModel, ZoneModel
from zonecast.thermal.setpoint_model import SetpointModel, setpoint_model

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Calibration:
    """A model that stands in for a measured building."""

    model: RcModel
    alternatives: tuple[RcModel, ...]  # other fits that the log would bear as well
    proof: dict[str, Any]  # its errors on other days, whether it is `usable`, and its `failures`


@dataclass(frozen=True)
class IdentifiedModel:
    paper: RcModel
    detailed: RcModel
    building: str  # the fingerprint of the building that it describes
    recipe: str  # a hash of the building and of how it was identified
    validation: list[dict[str, Any]]  # a row per zone and kind of model
    measure: str = "air"  # or "operative": the temperature that its air nodes stand for
    setpoints: SetpointModel | None = None  # of a model's own HVAC, which has no RC models
    emitters: tuple[EmitterZone, ...] = ()  # its zones with radiators or heated floors
    calibration: Calibration | None = None  # where it was fitted to a measured log

    def to_json(self) -> str:
        content = {
            "format_version": FORMAT_VERSION,
            "building": self.building,
            "recipe": self.recipe,
            "measure": self.measure,
            "paper": [asdict(zone) for zone in self.paper.zones],
            "detailed": [asdict(zone) for zone in self.detailed.zones],
            "validation": self.validation,
        }
        if self.setpoints is not None:
            content["setpoints"] = self.setpoints.plain()
        if self.emitters:
            content["emitters"] = [zone.plain() for zone in self.emitters]
        if self.calibration is not None:
            models = self.calibration.model, *self.calibration.alternatives
            content["calibration"] = {
                "proof": self.calibration.proof,
                "models": [[asdict(zone) for zone in model.zones] for model in models],
            }
        text = json.dumps(content, indent=1)
        return re.sub(r"\[[-+\d.e,\s]+\]", lambda row: " ".join(row[0].split()), text) + "\n"

    def save(self, path: Path) -> None:
        write_atomically(path, self.to_json())


def load_model(path: Path) -> IdentifiedModel:
    try:
        content = json.loads(text := read_text(path))
        if content["format_version"] > FORMAT_VERSION:
            raise InputError(f"{path}: this model's format needs a newer zonecast.")
        return IdentifiedModel(
            paper=_rc_model(content["paper"]),
            detailed=_rc_model(content.get("detailed", content["paper"])),
            building=str(content["building"]),
            recipe=str(content["recipe"]),
            validation=list(content["validation"]),
            measure=str(content.get("measure", "air")),
            setpoints=setpoint_model(content["setpoints"]) if "setpoints" in content else None,
            emitters=tuple(map(emitter_zone, content.get("emitters", []))),
            calibration=_calibration(content["calibration"]) if "calibration" in content else None,
        )
    except InputError:
        raise
    except ValidationError as error:
        problem = error.errors()[0]
        reason = f"{'.'.join(map(str, problem['loc']))}: {problem['msg']}"
    except KeyError as error:
        reason = f"it lacks the key {error}"
    except (ValueError, TypeError, RecursionError) as error:
        reason = str(error) if text.strip() else "it is empty"
    raise InputError(f"{path}: not a zonecast model: {reason}.")


def _calibration(content: dict[str, Any]) -> Calibration:
    model, *alternatives = map(_rc_model, content["models"])
    proof = content["proof"]
    required = {"usable": bool(proof["usable"]), "failures": list(proof["failures"])}
    return Calibration(model, tuple(alternatives), proof | required)


def _rc_model(entries: Any) -> RcModel:
    zones = TypeAdapter(tuple[ZoneModel, ...]).validate_python(entries)
    for zone in zones:
        check_zone(zone, [other.name for other in zones])
    return RcModel(zones)


def check_zone(zone: ZoneModel, names: list[str]) -> None:
    """Raise ValueError unless the zone's parameters make physical sense."""
    for field, value in asdict(zone).items():
        sizes = (SCHEDULE_HOURS, 0) if field == "scheduled_heat_w" else (FACADES,)
        if isinstance(value, tuple) and len(value) not in sizes:
            raise ValueError(f"{zone.name}.{field} needs {sizes[0]} values")
        several = value.values() if isinstance(value, dict) else value
        numbers = [] if field == "name" else several if isinstance(value, dict | tuple) else [value]
        least = -math.inf if field.endswith(("_temperature", "scheduled_heat_w")) else 0.0
        if not all(math.isfinite(number) and number >= least for number in numbers):
            raise ValueError(f"{zone.name}.{field} must be finite and not negative")
    if min(zone.air_j_k, zone.air_mass_kg) <= 0:
        raise ValueError(f"{zone.name} needs air_j_k and air_mass_kg above 0")
    if strangers := zone.neighbours_w_k.keys() - names:
        raise ValueError(f"{zone.name} has the unknown neighbour '{min(strangers)}'")
