"""Starting a plugin, finding what is wrong with it, and listing those that there are."""

import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any, Unpack

import pandas as pd

from zonecast.api.arguments import Changes, PathLike, changed_case, warn_of_unused
from zonecast.base.bundled import PACKAGE
from zonecast.base.children import usable_cores
from zonecast.base.errors import InputError
from zonecast.base.files import write_new
from zonecast.base.units import STEPS_PER_DAY
from zonecast.case.loading import CaseSource
from zonecast.case.schema import Case
from zonecast.identification.jobs import plan_jobs
from zonecast.plugins.registry import description, load_class, named_controllers, trial_imports
from zonecast.plugins.spec import ControllerSource, ControllerSpec, load_specs
from zonecast.plugins.trial import import_failure
from zonecast.workers.batch import run_jobs
from zonecast.workers.job import Job

_SEASONS = {"winter": "01-13", "summer": "07-21"}  # two days each, from a Sunday
_FINGERPRINT = ("energy_kwh", "actuator_travel")  # of a run's flows
_CLIPPED = (  # on radiators and air, and on a model's own HVAC
    "Flows were clipped in {} steps. They are in kg/s, from 0 to setup.max_air_flow and "
    "setup.max_water_flow. A declared actuator has the limits that the case gives it.",
    "Values were clipped in {} steps. A heating set point must not lie above the cooling one, and "
    "setup.points.commands has each point's limits.",
)
_PATIENCE_S = 60.0  # for one step of a trial
_SLOW_YEAR_S = 600.0  # about thirty times the engine's own time


def init(folder: PathLike = ".", *, overwrite: bool = False, setpoints: bool = False) -> list[Path]:
    """Write a commented case and a small working plugin into `folder`, and return their paths.

    With `setpoints` it writes only a plugin, for a case that keeps a model's own HVAC.
    """
    names = ["my_setpoints.py"] if setpoints else ["case.toml", "my_controller.py"]
    contents = {Path(folder, n): (PACKAGE / "starter" / n).read_text("utf-8") for n in names}
    write_new(contents, overwrite)
    return list(contents)


def check_controller(
    controller: ControllerSource, case: CaseSource = None, **changes: Unpack[Changes]
) -> pd.DataFrame:
    """Try a controller on two winter and two summer days of the real plant.

    Returns a row per check, whose `result` is `ok`, `warning` or `failed`. A controller that cannot
    be loaded raises `InputError`.
    """
    settings = changed_case(case, changes)
    unused = "run.start", "run.period", "run.days", "run.controllers"
    warn_of_unused(settings, unused, "`check` runs one controller on days of its own")
    (spec,) = load_specs([controller], settings)
    if spec.failure:
        raise InputError(spec.failure)
    given = "step_timeout_s" in settings.run.model_fields_set
    with tempfile.TemporaryDirectory(prefix="zonecast-") as scratch:
        jobs = [_trial(settings, spec, season, Path(scratch)) for season in _SEASONS]
        jobs.append(replace(jobs[0], folder=Path(scratch, "again")))
        for job in jobs:
            job.folder.mkdir()
        timeout_s = settings.run.step_timeout_s if given else _PATIENCE_S
        records = run_jobs(jobs, usable_cores(), timeout_s)
    return pd.DataFrame(_findings(spec, *records), columns=["check", "result", "detail"])


def _trial(case: Case, spec: ControllerSpec, season: str, scratch: Path) -> Job:
    run = case.run.model_copy(update={"start": _SEASONS[season], "period": None, "days": 2})
    return plan_jobs(case.model_copy(update={"run": run}), [spec], [scratch / season])[0]


def _findings(
    spec: ControllerSpec, winter: dict[str, Any], summer: dict[str, Any], again: dict[str, Any]
) -> list[tuple[str, str, str]]:
    findings = [("loads", "ok", spec.label + " (an oracle)" * spec.oracle)]
    for season, record in (("winter", winter), ("summer", summer), ("winter again", again)):
        if record["status"] != "completed":
            return [*findings, (f"runs in {season}", "failed", record["error"])]
        if record is not again:
            figures = "{energy_kwh:.1f} kWh, {occupied_discomfort_kh:.1f} Kh while occupied"
            findings.append((f"runs in {season}", "ok", figures.format_map(record["kpis"])))

    def total(name: str) -> float:
        return winter["kpis"][name] + summer["kpis"][name]

    stepping_s = again["kpis"]["controller_s"] - again["startup_s"]
    year_s = stepping_s / (again["kpis"]["steps"] - 1) * 365 * STEPS_PER_DAY
    outcomes = [[run["kpis"][name] for name in _FINGERPRINT] for run in (winter, again)]
    warnings = {
        "stays within limits": total("clipped_steps")
        and _CLIPPED[winter["case"]["building"]["keep_hvac"]].format(total("clipped_steps")),
        "converges": total("unconverged_steps")
        and f"It reported {total('unconverged_steps')} unconverged steps.",
        "repeats itself": outcomes[0] != outcomes[1]
        and "The same seed gave other results. Draw random numbers from setup.rng.",
        "is quick": year_s > _SLOW_YEAR_S and f"A year will take about {year_s / 60:.0f} minutes.",
    }
    return findings + [
        (check, "warning" if text else "ok", text or "") for check, text in warnings.items()
    ]


def list_controllers() -> pd.DataFrame:
    """The built-in and installed controllers, with their options and the options' defaults."""
    rows = []
    for name in named_controllers():
        row = {"controller": name, "oracle": False, "description": "", "options": {}}
        try:
            if failure := import_failure(name, _PATIENCE_S):
                raise InputError(failure)
            with trial_imports():
                kind = load_class(name)
        except InputError as error:
            rows.append(row | {"description": f"Cannot be loaded: {error}"})
            continue
        fields = getattr(kind.Options, "model_fields", {})
        defaults = {
            key: None if field.is_required() else field.default for key, field in fields.items()
        }
        summary = description(kind)
        rows.append(row | {"oracle": kind.oracle, "description": summary, "options": defaults})
    return pd.DataFrame(rows)
