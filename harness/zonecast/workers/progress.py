"""Progress bars, on standard error and only if that is a terminal."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from zonecast.workers.job import Job


@contextmanager
def progress_bars(jobs: Sequence[Job]) -> Iterator[Callable[[Job, int], None]]:
    """Gives a function to call with a job and the steps it has done."""
    if not sys.stderr.isatty():
        yield lambda job, steps: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

    name = TextColumn("{task.description}", markup=False)
    columns = (name, BarColumn(), MofNCompleteColumn(), TimeElapsedColumn())
    console = Console(stderr=True)
    with Progress(*columns, console=console, transient=True, refresh_per_second=4) as progress:
        tasks = {
            job.folder: progress.add_task(job.spec.label, False, job.scenario.period.steps)
            for job in jobs
        }

        def show(job: Job, steps: int) -> None:
            progress.start_task(tasks[job.folder])
            progress.update(tasks[job.folder], completed=steps)

        yield show
