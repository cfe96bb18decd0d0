"""Working through a sweep's runs. One that fails is recorded, and stops no other."""

import logging
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from zonecast.base.errors import InputError, RunError
from zonecast.identification.jobs import plan_jobs
from zonecast.plugins.spec import ControllerSpec
from zonecast.results.folder import RUN_FILES, refuse_held
from zonecast.sweeps.cluster import connect, distribute
from zonecast.sweeps.plan import Cell
from zonecast.workers.batch import conclude, refuse_other_results, reusable, warn_of_flaws
from zonecast.workers.job import Job, Outcome
from zonecast.workers.provenance import as_asked, mixed_versions
from zonecast.workers.supervisor import supervise

log = logging.getLogger("zonecast")
Backend = Callable[[Iterable[Job]], Generator[tuple[Job, Outcome], None, None]]


@dataclass
class Grid:
    """`records` holds each run's record by its folder."""

    folder: Path
    entries: Sequence[tuple[Cell, list[ControllerSpec]]]
    overwrite: bool
    quiet: bool = False  # whether the log leaves out each run's end
    records: dict[Path, dict[str, Any]] = field(default_factory=dict)

    def ignored(self, place: Path) -> set[str]:
        """The given keys that had no effect on that run."""
        record = self.records[place]
        keys = {*record.get("ignored_settings", ())}
        for name in record.get("unread_options", ()):
            keys |= {f"controller.{name}", f"controllers.{record['controller']['label']}.{name}"}
        return keys

    def place(self, cell: Cell, spec: ControllerSpec) -> Path:
        return self.folder.absolute() / "runs" / cell.folder_name / spec.folder_name

    def refuse_what_is_in_the_way(self) -> None:
        """Call this before anything is written."""
        for cell, specs in self.entries:
            for spec in specs:
                if not (place := self.place(cell, spec)).exists():
                    continue
                if not self.overwrite:
                    refuse_other_results(place, as_asked(cell.case, spec))
                refuse_held(place, RUN_FILES)

    def complete(self, backend: Backend) -> None:
        total = sum(len(specs) for _, specs in self.entries)
        with closing(backend(self._due())) as endings:
            for job, outcome in endings:
                outcome.status = "failed" if outcome.status == "refused" else outcome.status
                record = self.records[job.folder] = conclude(job, outcome)
                if self.quiet:
                    continue
                name = f"{job.folder.parent.name}/{job.folder.name}"
                log.info("%d of %d: %s %s.", len(self.records), total, name, record["status"])
                warn_of_flaws(record)
        if message := mixed_versions(self.records.values()):
            raise RunError(message)

    def _due(self) -> Iterator[Job]:
        """Cases are prepared only as their turn comes."""
        for cell, specs in self.entries:
            places = [self.place(cell, spec) for spec in specs]
            try:
                jobs = plan_jobs(cell.case, specs, places)
                reused = reusable(jobs, self.overwrite)
            except (InputError, RunError) as error:
                for spec, place in zip(specs, places, strict=True):
                    self.records[place] = _not_run(spec, error)
                continue
            if reused:
                log.info("Unchanged, and so reused: %s/%s.", cell.folder_name, ", ".join(reused))
            for job in jobs:
                if job.spec.label in reused:
                    self.records[job.folder] = reused[job.spec.label] | {
                        "ignored_settings": job.record["ignored_settings"]
                    }
                else:
                    job.folder.mkdir(parents=True, exist_ok=True)
                    yield job


def _not_run(spec: ControllerSpec, error: Exception) -> dict[str, Any]:
    controller = {"label": spec.label, "oracle": spec.oracle}
    return {"controller": controller, "status": "failed", "error": str(error), "kpis": {}}


def backend_for(
    grid: Grid,
    stack: ExitStack,
    at_once: int,
    scheduler: str | None,
    patterns: Sequence[str] = (),
) -> Backend:
    """Local processes, or a Dask cluster to which the files of `patterns` travel too."""
    timeout_s = max(cell.case.run.step_timeout_s for cell, _ in grid.entries)
    if scheduler is None:
        return partial(supervise, at_once=at_once, timeout_s=timeout_s)
    client = stack.enter_context(connect(scheduler))
    return partial(distribute, client, timeout_s=timeout_s, patterns=patterns)
