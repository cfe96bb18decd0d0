"""`tune`."""

import logging
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from zonecast.api.arguments import Changes, PathLike, changed_case, checked_jobs, default_folder
from zonecast.base.cache import digest
from zonecast.base.errors import InputError, RunError
from zonecast.base.files import write_atomically
from zonecast.base.limits import MAX_SWEEP_RUNS
from zonecast.base.logs import each_warning_once
from zonecast.case.loading import CaseSource
from zonecast.case.schema import Case
from zonecast.identification.store import plant_building
from zonecast.loop.setup import make_setup
from zonecast.plugins.interface import Setup
from zonecast.plugins.registry import trial_imports
from zonecast.plugins.spec import ControllerSource, ControllerSpec, load_specs
from zonecast.report.tuning import write_tuning_report
from zonecast.results import folder as files
from zonecast.results.run import summary_csv
from zonecast.scenario.preparation import prepare
from zonecast.sweeps.execution import backend_for
from zonecast.sweeps.plan import Cell
from zonecast.tuning.search import Trial, best_of, generations, require_optuna
from zonecast.tuning.space import Dimension, Ranges, dimensions, usual_ranges
from zonecast.tuning.trials import Trials

log = logging.getLogger("zonecast")
_SEED_OFFSET = 1000
_OTHER_WEATHERS = ("stoetten", "munich")  # for a case that is identified in its own weather


def tune(
    case: CaseSource,
    controller: ControllerSource,
    *,
    trials: int = 64,
    vary: Ranges | None = None,
    weather: PathLike | None = None,
    seed: int | None = None,
    start: str | Sequence[str] | None = None,
    days: int | None = None,
    settings: Mapping[str, Any] | None = None,
    out: PathLike | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
) -> pd.DataFrame:
    """Search a controller's options for the least `total_cost`, in other weather than the case's.

    `vary` gives the options and their ranges, as `{"gain": (0.1, 2)}`. Several values of `start`
    make several spells, whose costs are summed. Returns a row per trial. Its `attrs` hold the best
    `options`, their `total_cost`, the `first_total_cost` of the present ones, and `folder`.
    """
    require_optuna()
    at_once = checked_jobs(jobs)
    if not 1 <= trials <= MAX_SWEEP_RUNS:
        raise InputError(f"--trials {trials}: it must be from 1 to {MAX_SWEEP_RUNS:,}.")
    changes = Changes(weather=weather, seed=seed, days=days, settings=settings)
    spells = _spells(case, changes, start)
    tuned = spells[0].case
    (spec,) = load_specs([controller], tuned)
    if spec.failure:
        raise RunError(spec.failure)
    setup = make_setup(prepare(tuned, plant_building(tuned)), spec.options, None)
    space = _space(spec, setup, vary)
    index: dict[str, Any] = {
        "controller": spec.label,
        "oracle": spec.oracle,
        "weather": Path(tuned.weather.source).name,
        "seed": tuned.run.seed,
        "spells": [spell.folder_name for spell in spells],
        "penalties": asdict(setup.penalties),
        "ranges": {name: [along.low, along.high] for name, along in space.items()},
    }
    if out is None:
        variant = digest(spec.reference, index["spells"], index["ranges"])[:4]
        out = f"{default_folder(case, tuned)}-tune-{spec.folder_name}-{variant}"
    search = Trials(Path(out), spells, spec)
    grid = search.first_grid(overwrite)
    with ExitStack() as stack:
        backend = backend_for(grid, stack, at_once, scheduler)
        stack.enter_context(files.claimed(search.folder))
        stack.enter_context(each_warning_once())
        grid.refuse_what_is_in_the_way()
        earlier = None if overwrite else _earlier(search.folder, index)
        _announce(index)
        done = [search.first(grid, backend, list(space))]
        index["identity"] = search.identity
        search.known = _still_valid(earlier, search.identity)
        trials = max(trials, max(search.known, default=0) + 1)
        _store(search.folder, index, [*done, *search.known.values()], "interrupted")
        for generation in generations(space, done[0], trials, partial(search.evaluate, backend)):
            done += generation
            _store(search.folder, index, [done[0], *search.known.values()], "interrupted")
            log.info(
                "%d of %d trials: %.2f at best.", len(done), trials, best_of(done)["total_cost"]
            )
        _store(search.folder, index, done, "completed")
    return _table(done, search.folder, spec.label)


def _spells(source: CaseSource, changes: Changes, start: str | Sequence[str] | None) -> list[Cell]:
    """The case in other weather and with another seed, once for each start."""
    scored = changed_case(source, Changes(settings=changes["settings"]))
    others = scored.identification.weather, *_OTHER_WEATHERS
    changes["weather"] = changes["weather"] or next(w for w in others if w != scored.weather.source)
    if changes["seed"] is None:
        changes["seed"] = (scored.run.seed + _SEED_OFFSET) % 2**63
    replaced = "weather.source", "run.seed"
    given = changes["settings"] or {}
    changes["settings"] = {key: value for key, value in given.items() if key not in replaced}
    starts: list[str | None] = [start] if isinstance(start, str) else [*(start or [None])]  # type: ignore[list-item]
    cases = [changed_case(source, changes | {"start": day}) for day in dict.fromkeys(starts)]
    if cases[0].weather.source == scored.weather.source or cases[0].run.seed == scored.run.seed:
        log.warning("It is tuned on the weather or the seed that is scored, which flatters it.")
    return [Cell({}, case, _spell_name(case)) for case in cases]


def _spell_name(case: Case) -> str:
    length = f"{case.run.days} days" if case.run.days else "a year"
    return f"{length} from {case.run.start}" if case.run.start else length


def _space(spec: ControllerSpec, setup: Setup, vary: Ranges | None) -> dict[str, Dimension]:
    with trial_imports():
        kind = spec.load()
    ranges = vary or kind.search_space(setup) or usual_ranges(spec.options, kind.Options)
    try:
        return dimensions(ranges, spec.options, kind.Options)
    except InputError as error:
        raise InputError(f"{spec.label}: {error}") from None


def _earlier(folder: Path, index: dict[str, Any]) -> dict[str, Any] | None:
    """The record of this search, if the folder has one. Refuses a folder with anything else."""
    made = files.TUNING_FILE, files.SUMMARY_FILE, files.REPORT_FILE
    earlier = files.earlier_record(folder, files.TUNING_FILE)
    if earlier is None:
        files.refuse_foreign(folder, made)
    elif any(earlier.get(key) != value for key, value in index.items()):
        files.refuse_other_case(folder)
    files.refuse_held(folder, made)
    return earlier


def _still_valid(earlier: dict[str, Any] | None, identity: str | None) -> dict[int, Trial]:
    if earlier is None:
        return {}
    if identity is None or earlier["identity"] != identity:
        log.info("The search starts anew, since the controller or its inputs may have changed.")
        return {}
    log.info("It resumes after %d trials.", len(earlier["trials"]))
    return {trial["trial"]: trial for trial in earlier["trials"][1:]}


def _announce(index: dict[str, Any]) -> None:
    log.info(
        "Tuning in the weather %s with seed %d, on %s. --weather chooses another climate.",
        index["weather"],
        index["seed"],
        " and ".join(index["spells"]),
    )
    prices = (f"{key} = {price:g}" for key, price in index["penalties"].items() if price)
    log.info("The penalties are %s.", ", ".join(prices) or "all 0")


def _store(folder: Path, index: dict[str, Any], trials: list[Trial], status: str) -> None:
    record = {"format_version": files.FORMAT_VERSION, "status": status, **index, "trials": trials}
    files.write_record(folder, files.TUNING_FILE, record)
    write_atomically(folder / files.SUMMARY_FILE, summary_csv(list(map(_row, trials))))
    write_tuning_report(folder, record)


def _row(trial: Trial) -> dict[str, Any]:
    options = {f"controller.{name}": value for name, value in trial["options"].items()}
    return {
        "trial": trial["trial"],
        **options,
        **{k: v for k, v in trial.items() if k != "options"},
    }


def _table(trials: list[Trial], folder: Path, label: str) -> pd.DataFrame:
    if failed := [trial for trial in trials if trial["error"]]:
        log.warning("%d trials failed. The first: %s", len(failed), failed[0]["error"])
    best = best_of(trials)
    table = pd.DataFrame(map(_row, trials))
    table.attrs = {
        "controller": label,
        "options": {name: value for name, value in best["options"].items() if value is not None},
        "total_cost": best["total_cost"],
        "first_total_cost": trials[0]["total_cost"],
        "folder": str(folder),
    }
    return table
