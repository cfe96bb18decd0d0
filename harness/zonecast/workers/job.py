"""What a worker is given, and what it gives back."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from zonecast.case.model_file import IdentifiedModel
from zonecast.plugins.spec import ControllerSpec
from zonecast.scenario.scenario import Scenario

JOB_FILE = "job"
OUTCOME_FILE = "outcome"
HEARTBEAT_FILE = "heartbeat"


@dataclass(frozen=True)
class Job:
    scenario: Scenario
    spec: ControllerSpec
    model: IdentifiedModel | None
    folder: Path
    record: dict[str, Any]  # run.json, as far as it is known beforehand
    working_folder: Path | None = None  # by default, that of the command
    only_build: bool = False  # the controller, to learn whether it refuses its options


@dataclass
class Outcome:
    status: Literal["completed", "failed", "interrupted", "refused"]  # refused: bad input
    error: str | None = None
    kpis: dict[str, float] = field(default_factory=dict)
    alternatives: list[dict[str, float]] = field(default_factory=list)  # its KPIs on those plants
    startup_s: float = 0.0  # the part of controller_s up to the end of the first step
    sources: dict[str, str] = field(
        default_factory=dict
    )  # fingerprints, by the plugin's dependencies
    written: list[str] = field(default_factory=list)  # the files that the plugin wrote
    not_reusable: str | None = None  # why the dependencies may not be all
    unread_options: list[str] = field(default_factory=list)  # of a class that declares none
    engine_messages: dict[str, int] = field(default_factory=dict)
    worker_versions: dict[str, str] | None = None  # of the libraries, if it ran on a cluster
