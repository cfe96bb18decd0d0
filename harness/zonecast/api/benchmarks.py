"""`benchmark`."""

import secrets
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import pandas as pd

from zonecast.api.arguments import PathLike, checked_jobs
from zonecast.base.cache import digest
from zonecast.base.errors import InputError, RunError
from zonecast.base.files import write_atomically
from zonecast.base.logs import each_warning_once
from zonecast.case.loading import leaves
from zonecast.case.schema import Case
from zonecast.plugins.interface import WRONG_KIND
from zonecast.plugins.spec import ControllerSource, ControllerSpec, load_specs
from zonecast.report.page import write_report
from zonecast.report.scores import write_scores_report
from zonecast.results import folder as files
from zonecast.results.ranking import Row
from zonecast.results.run import open_run, summary_csv
from zonecast.scenario.idle import is_among
from zonecast.suite import scenarios as suite, table as tables
from zonecast.suite.score import BASELINE, ORACLE, figures
from zonecast.sweeps.execution import Grid, backend_for
from zonecast.sweeps.suite_runs import SuiteRun, entries, suite_run

_NO_COUNTS = "occupancy.history_weeks", 0
_MOST_SEEDS = 100
_SEED_BITS = 48  # too many to try out, and few enough for a spreadsheet to keep every digit


def benchmark(
    controller: ControllerSource,
    *,
    scenarios: Sequence[str] | None = None,
    settings: Mapping[str, Any] | None = None,
    seeds: int | Sequence[int] | None = None,
    quick: bool = False,
    out: PathLike | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
) -> pd.DataFrame:
    """Score a controller on the suite, between tuned rules (0) and perfect foresight (100).

    Returns the table of summary.csv, a row per scenario. Its `attrs` hold the mean `score` with its
    interval, the mean `energy_score` and `cost_score`, `citation` and `folder`. `settings` may give
    the controller's options, as `{"controller.gain": 2}`. `seeds` is a number of fresh seeds, or a
    list of seeds, on which the references run too. `quick` runs three weeks in place of a year.
    Finished runs are reused. If a run fails, the others finish, and the `RunError` has the table.
    """
    at_once = checked_jobs(jobs)
    settings = _allowed(settings or {})
    names = [scenarios] if isinstance(scenarios, str) else scenarios or suite.SCENARIOS
    cases = {name: suite.case_of(name, settings) for name in names}
    tried: dict[str, str | None] = {}
    specs = {name: spec for name in cases if (spec := _spec(controller, cases[name], tried))}
    if not specs:
        reason = _wrong_kind(next(iter(cases.values())))
        raise InputError(f"it can drive none of these scenarios: {reason}.")
    spec = next(iter(specs.values()))
    folder = _default_folder(spec, settings, seeds, quick) if out is None else Path(out)
    earlier = None if overwrite else files.earlier_record(folder, files.BENCHMARK_FILE)
    drawn = _seeds(seeds, earlier)
    each_seed: list[int | None] = [*drawn] or [None]
    runs = {
        name: [suite_run(name, specs[name], settings, seed, quick) for seed in each_seed]
        for name in specs
    }
    references = {name: [_references(name, seed, quick) for seed in drawn] for name in specs}
    planned = [
        run
        for name in reversed(specs)  # the longest start first
        for group in (*references[name], runs[name])
        for run in group
    ]
    grid = Grid(folder, entries(planned), overwrite)
    index: dict[str, Any] = {"suite_version": suite.VERSION, "quick": quick, "seeds": drawn}
    with ExitStack() as stack:
        backend = backend_for(grid, stack, at_once, scheduler)
        stack.enter_context(files.claimed(folder))
        stack.enter_context(each_warning_once())
        grid.refuse_what_is_in_the_way()
        made = files.SUMMARY_FILE, files.REPORT_FILE
        if not overwrite and earlier is None:
            files.refuse_foreign(folder, (files.BENCHMARK_FILE, *made))
        elif earlier and earlier["suite_version"] != suite.VERSION:
            files.refuse_other_case(folder)
        files.begin_index(folder, files.BENCHMARK_FILE, index, made)
        grid.complete(backend)

        rows = []
        results = {}
        for name, case in cases.items():
            row = dict.fromkeys(tables.COLUMNS) | {"controller": spec.label, "oracle": spec.oracle}
            row |= {"scenario": name, "seed": None if drawn else case.run.seed}
            row |= _ending(grid, case, runs.get(name, []), references.get(name, []))
            if row["status"] == "completed":
                results[name] = _results(grid, name, runs[name], references[name], quick)
                row |= tables.scenario_figures(results[name])
            rows.append({key: row[key] for key in tables.COLUMNS})
        failures = [f"{row['folder']}: {row['reason']}" for row in rows if _failed(row)]
        headline = tables.mean_scores(rows, results)
        acted = _acted(settings, grid, [run for group in runs.values() for run in group])
        headline["citation"] = tables.citation(rows, headline, drawn, quick, acted)
        index |= headline | {"status": "failed" if failures else "completed", "rows": rows}
        index["scenarios"] = {
            name: {
                "description": suite.SCENARIOS[name],
                "references": tables.references_beside(results[name]),
                "reports": [_reported(place) for run in runs[name] for place in run.places(grid)],
            }
            for name in results
        }
        write_atomically(folder / files.SUMMARY_FILE, summary_csv(rows))
        write_scores_report(folder, index)
        files.write_record(folder, files.BENCHMARK_FILE, index)
    table = pd.DataFrame(rows)
    table.attrs = headline | {"folder": str(folder), "quick": quick}
    if failures:
        raise RunError("\n\n".join(failures), table)
    return table


def _allowed(settings: Mapping[str, Any]) -> dict[str, Any]:
    for key, value in settings.items():
        if (
            key.partition(".")[0] not in ("controller", "controllers")
            and (key, value) != _NO_COUNTS
        ):
            raise InputError(
                f"{key}: the suite is fixed. Only the controller's options can be set, "
                "and occupancy.history_weeks=0."
            )
    return dict(settings)


def _wrong_kind(case: Case) -> str:
    return WRONG_KIND["flows" if case.building.keep_hvac else "setpoints"]


def _spec(
    controller: ControllerSource, case: Case, tried: dict[str, str | None]
) -> ControllerSpec | None:
    """None if it says that it cannot drive this scenario."""
    try:
        return load_specs([controller], case, tried)[0]
    except InputError as error:
        if _wrong_kind(case) in str(error):
            return None
        raise


def _default_folder(
    spec: ControllerSpec, settings: Mapping[str, Any], seeds: Any, quick: bool
) -> Path:
    variant = f"-{digest(sorted(settings.items()))[:6]}" * bool(settings)
    form = "-seeds" * (seeds is not None) + "-quick" * quick
    return Path(f"results/benchmark{suite.VERSION}-{spec.folder_name}{variant}{form}")


def _seeds(asked: int | Sequence[int] | None, earlier: dict[str, Any] | None) -> list[int]:
    """Fresh ones are drawn once for a folder, so that the same command resumes."""
    if asked is None:
        return []
    count = asked if isinstance(asked, int) else len(asked)
    if not 1 <= count <= _MOST_SEEDS:
        raise InputError(f"--seeds {count}: it must be from 1 to {_MOST_SEEDS}.")
    if not isinstance(asked, int):
        return list(dict.fromkeys(asked))
    kept = (earlier or {}).get("seeds", [])[:count]
    return kept + [secrets.randbits(_SEED_BITS) for _ in range(count - len(kept))]


def _references(name: str, seed: int, quick: bool) -> list[SuiteRun]:
    specs = load_specs([ORACLE, BASELINE], suite.case_of(name))
    return [suite_run(name, spec, {}, seed, quick, "references") for spec in specs]


def _ending(
    grid: Grid, case: Case, runs: Sequence[SuiteRun], references: Sequence[Sequence[SuiteRun]]
) -> Row:
    """The status of a scenario, and the folder of its first run or of one that failed."""
    places = [place for group in (runs, *references) for run in group for place in run.places(grid)]
    ended = [place for place in places if grid.records[place]["status"] != "completed"]
    error = grid.records[ended[0]]["error"] if ended else None
    if not runs or _wrong_kind(case) in (error or ""):  # one that does not say so shows it at once
        takes = "set points" if case.building.keep_hvac else "flows"
        return {"status": "skipped", "reason": f"It gives no {takes}, which this one takes"}
    place = (ended or places)[0]
    return {"status": grid.records[place]["status"], "reason": error, "folder": _within(place)}


def _results(
    grid: Grid,
    name: str,
    runs: Sequence[SuiteRun],
    references: Sequence[Sequence[SuiteRun]],
    quick: bool,
) -> list[tables.Result]:
    """By seed. Without references of its own, it takes those that are stored."""
    rerun = [
        [figures(run.records(grid)) | {"controller": run.spec.label, "options": ""} for run in pair]
        for pair in references
    ]
    beside = rerun or [suite.references_of(name, quick)]
    return [
        tables.Result(figures(run.records(grid)), of_seed)
        for run, of_seed in zip(runs, beside, strict=True)
    ]


def _failed(row: Row) -> bool:
    return row["status"] not in ("completed", "skipped")


def _acted(settings: Mapping[str, Any], grid: Grid, runs: Sequence[SuiteRun]) -> dict[str, Any]:
    ignored = [grid.ignored(place) for run in runs for place in run.places(grid)]
    dotted = {".".join(key): value for key, value in leaves(settings)}
    return {key: dotted[key] for key in dotted if not all(is_among(key, keys) for keys in ignored)}


def _reported(place: Path) -> str:
    """Write a run's report unless it has one, and return its path from the benchmark's folder."""
    if not (place / files.REPORT_FILE).exists():
        write_report(place, [open_run(place)])
    return f"{_within(place)}/{files.REPORT_FILE}"


def _within(place: Path) -> str:
    return "/".join(place.parts[-3:])
