"""Running jobs on Dask distributed, with no shared disk."""

import logging
import time
import uuid
from collections.abc import Generator, Iterable, Sequence
from itertools import islice
from typing import Any

from zonecast.base.cache import source_digest
from zonecast.base.errors import InputError
from zonecast.sweeps.parcels import pack, run_parcel, unpack
from zonecast.workers.job import Job, Outcome

log = logging.getLogger("zonecast")
# A wrong address fails soon.
_CONNECT_S = 10
_POLL_S = 0.1


def connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask: install the dask extra.") from None
    try:
        client = Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}.") from None
    if not client.nthreads():
        log.info("The scheduler has no workers yet. Waiting for some.")
    return client


def distribute(
    client: Any, jobs: Iterable[Job], timeout_s: float, patterns: Sequence[str]
) -> Generator[tuple[Job, Outcome], None, None]:
    """Yield each job as it ends. The scheduler gives a lost worker's jobs to another.

    Only about twice as many jobs as there are threads are under way, which bounds the memory.
    """
    waiting = iter(jobs)
    running = dict[Any, Job]()
    try:
        while True:
            room = 2 * sum(client.nthreads().values()) + 1 - len(running)
            for job in islice(waiting, max(room, 0)):
                arguments = source_digest(), pack(job, patterns), timeout_s
                key = f"zonecast-{uuid.uuid4().hex}"
                running[client.submit(run_parcel, *arguments, key=key)] = job
            if not running:
                return
            time.sleep(_POLL_S)
            for future in [submitted for submitted in running if submitted.done()]:
                if (outcome := _fetched(future, running[future])) is not None:
                    yield running.pop(future), outcome
    finally:
        for future in running:
            future.release()


def _fetched(future: Any, job: Job) -> Outcome | None:
    """None if the result was lost with its worker, and is being made again."""
    if future.status == "lost":
        return None
    try:
        return unpack(job, future.result())
    except Exception as error:
        reason = f"{job.spec.label} failed on the cluster: {type(error).__name__}: {error}"
        return Outcome("failed", reason)
