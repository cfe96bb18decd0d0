"""What the functions' arguments have in common."""

import logging
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TypedDict

from zonecast.base.cache import digest
from zonecast.base.children import usable_cores
from zonecast.base.errors import InputError, suggest
from zonecast.building.eppy_models import as_path
from zonecast.case.loading import CaseSource
from zonecast.case.schema import Case
from zonecast.scenario.idle import idle_note
from zonecast.suite.scenarios import open_case
from zonecast.workers.provenance import experiment

log = logging.getLogger("zonecast")
PathLike = str | os.PathLike[str]
_SHORTHANDS = {
    "building": "building.path",
    "weather": "weather.source",
    "start": "run.start",
    "period": "run.period",
    "days": "run.days",
    "seed": "run.seed",
}


class Changes(TypedDict, total=False):
    """Changes to a case. `settings` maps dotted keys to values, as `--set` does."""

    building: Any  # a path, or an eppy IDF
    weather: PathLike | None
    start: str | None
    period: str | None
    days: int | None
    seed: int | None
    settings: Mapping[str, Any] | None


def changed_case(source: CaseSource, changes: Changes) -> Case:
    for name in changes.keys() - Changes.__annotations__.keys():
        raise TypeError(f"unknown argument '{name}'. {suggest(name, Changes.__annotations__)}")
    settings = dict(changes.get("settings") or {})
    for name, key in _SHORTHANDS.items():
        if (value := changes.get(name)) is not None:
            if key in settings and settings[key] != value:
                log.warning(
                    "%s = %s is ignored, since --%s is given too.", key, settings[key], name
                )
            settings[key] = value
    if hasattr(source, "idfstr"):
        source, settings["building.path"] = None, source
    if isinstance(section := settings.get("building"), dict) and "path" in section:
        settings["building"] = section | {"path": as_path(section["path"])}
    if settings.get("building.path") is not None:
        settings["building.path"] = as_path(settings["building.path"])
    return open_case(source, settings)


def warn_of_unused(case: Case, sections: Sequence[str], reason: str) -> None:
    """For the keys or whole sections that a command has no use for, if it was given them."""
    for key in map(".".join, case.stated):
        if case.is_overridden(key) and f"{key}.".startswith(tuple(f"{s}." for s in sections)):
            log.warning("%s.", idle_note(key, reason))


def default_folder(source: CaseSource, case: Case) -> Path:
    """`results/<case>-<hash of its settings>`, so that different cases never meet."""
    path = Path(source if isinstance(source, str | os.PathLike) else "office").absolute()
    name = path.parent.name if path.name == "case.toml" else path.stem
    settings = digest(experiment(case), case.controller, case.controllers)
    return Path("results", f"{name}-{settings[:6]}")


def checked_jobs(jobs: int | None) -> int:
    if jobs is not None and jobs < 1:
        raise InputError(f"--jobs {jobs}: it must be at least 1.")
    return jobs or usable_cores()
