"""`benchmark`."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import pandas as pd

from zonecast import __version__
from zonecast.api.arguments import PathLike, checked_jobs
from zonecast.base.cache import digest
from zonecast.base.errors import InputError, RunError
from zonecast.base.files import write_atomically
from zonecast.case.loading import leaves
from zonecast.plugins.interface import WRONG_KIND
from zonecast.plugins.spec import ControllerSource, ControllerSpec, load_specs
from zonecast.report.scores import write_scores_report
from zonecast.results import folder as files
from zonecast.results.ranking import Row
from zonecast.results.run import summary_csv
from zonecast.scenario.idle import is_among
from zonecast.suite import scenarios as suite
from zonecast.suite.score import MEASURES, figures, frontiers, mean_scores, scored, usual_baseline
from zonecast.sweeps.execution import Grid, backend_for
from zonecast.sweeps.plan import Cell

_NO_COUNTS = "occupancy.history_weeks", 0
_COLUMNS = (
    "scenario", "controller", "oracle", "status",
    *(f"{measure}_{what}" for what in ("score", "saving_percent", "potential_percent")
      for measure in MEASURES),
    "reason", "energy_kwh", "cost", "discomfort_kh", "co2_excess_ppmh", "outside_economy_h",
    "baseline_outside_economy_h", "actuator_travel", "baseline_actuator_travel", "seed", "folder",
)  # fmt: skip


def benchmark(
    controller: ControllerSource,
    *,
    scenarios: Sequence[str] | None = None,
    settings: Mapping[str, Any] | None = None,
    out: PathLike | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
) -> pd.DataFrame:
    """Score a controller on the suite, between tuned rules (0) and perfect foresight (100).

    Returns the table of summary.csv, a row per scenario. Its `attrs` hold `energy_score` and
    `cost_score`, which are the means, `citation` and `folder`. `settings` may give the
    controller's options, as `{"controller.gain": 2}`. Finished runs are reused. If a run fails,
    the others finish, and the `RunError` carries the table.
    """
    at_once = checked_jobs(jobs)
    settings = _allowed(settings or {})
    names = [scenarios] if isinstance(scenarios, str) else scenarios or suite.SCENARIOS
    cells = [Cell({}, suite.case_of(name, settings), name) for name in dict.fromkeys(names)]
    tried: dict[str, str | None] = {}
    specs = {cell.folder_name: _spec(controller, cell, tried) for cell in cells}
    entries = [(cell, [driver]) for cell in cells if (driver := specs[cell.folder_name])]
    if not entries:
        raise InputError(f"it can drive none of these scenarios: {_wrong_kind(cells[0])}.")
    spec = entries[0][1][0]
    variant = f"-{digest(sorted(settings.items()))[:6]}" * bool(settings)
    folder = Path(f"results/benchmark-{spec.folder_name}{variant}" if out is None else out)
    grid = Grid(folder, entries[::-1], overwrite)  # the longest run starts first
    with ExitStack() as stack:
        backend = backend_for(grid, stack, at_once, scheduler)
        stack.enter_context(files.claimed(folder))
        grid.refuse_what_is_in_the_way()
        made = files.SUMMARY_FILE, files.REPORT_FILE
        if not overwrite and files.earlier_record(folder, files.BENCHMARK_FILE) is None:
            files.refuse_foreign(folder, (files.BENCHMARK_FILE, *made))
        index: dict[str, Any] = {"suite_version": suite.VERSION}
        files.begin_index(folder, files.BENCHMARK_FILE, index, made)
        grid.complete(backend)
        rows = [_row(grid, cell, specs[cell.folder_name], spec) for cell in cells]
        failures = [f"{row['folder']}: {row['reason']}" for row in rows if _failed(row)]
        ignored = [grid.ignored(place) for place in grid.records]
        acted = {
            key: value
            for key, value in ((".".join(key), value) for key, value in leaves(settings))
            if not all(is_among(key, keys) for keys in ignored)
        }
        headline = mean_scores(rows) | {"citation": _citation(rows, acted)}
        index |= headline | {"status": "failed" if failures else "completed", "rows": rows}
        index["scenarios"] = {cell.folder_name: _described(cell.folder_name) for cell in cells}
        write_atomically(folder / files.SUMMARY_FILE, summary_csv(rows))
        write_scores_report(folder, index)
        files.write_record(folder, files.BENCHMARK_FILE, index)
    table = pd.DataFrame(rows)
    table.attrs = headline | {"folder": str(folder)}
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


def _wrong_kind(cell: Cell) -> str:
    return WRONG_KIND["flows" if cell.case.building.keep_hvac else "setpoints"]


def _spec(
    controller: ControllerSource, cell: Cell, tried: dict[str, str | None]
) -> ControllerSpec | None:
    """None if it says that it cannot drive this scenario."""
    try:
        return load_specs([controller], cell.case, tried)[0]
    except InputError as error:
        if _wrong_kind(cell) in str(error):
            return None
        raise


def _row(grid: Grid, cell: Cell, driver: ControllerSpec | None, spec: ControllerSpec) -> Row:
    row: Row = dict.fromkeys(_COLUMNS) | {"scenario": cell.folder_name, "seed": cell.case.run.seed}
    row |= {"controller": spec.label, "oracle": spec.oracle}
    place = grid.place(cell, spec)
    record = grid.records[place] if driver else {"error": _wrong_kind(cell)}
    if _wrong_kind(cell) in (record["error"] or ""):  # one that does not say so shows it at once
        takes = "set points" if cell.case.building.keep_hvac else "flows"
        return row | {"status": "skipped", "reason": f"It gives no {takes}, which this one takes"}
    row |= {"status": record["status"], "folder": "/".join(place.parts[-3:])}
    if record["status"] != "completed":
        return row | {"reason": record["error"]}
    run = figures(record)
    references = suite.references_of(cell.folder_name)
    rules = {f"baseline_{key}": value for key, value in usual_baseline(references).items()}
    found = run | rules | scored(run, references) | {"energy_kwh": run["energy"]}
    return row | {key: found[key] for key in _COLUMNS if key in found}


def _failed(row: Row) -> bool:
    return row["status"] not in ("completed", "skipped")


def _described(name: str) -> Row:
    """What the page draws, so that it can be drawn again when the suite has changed."""
    references = suite.references_of(name)
    lines = {
        measure: [line.tolist() for line in frontiers(references, measure)] for measure in MEASURES
    }
    return {"description": suite.SCENARIOS[name], **lines}


def _citation(rows: Sequence[Row], settings: Mapping[str, Any]) -> str:
    seeds = ", ".join(f"{row['seed']} ({row['scenario']})" for row in rows if row["folder"])
    changed = "".join(f", with {key} = {value}" for key, value in settings.items())
    return (
        f"zonecast benchmark suite {suite.VERSION}, zonecast {__version__}, seeds {seeds}{changed}."
    )
