"""The environment of zonecast's child processes."""

import os

from zonecast.bundled import PACKAGE
from zonecast.cache import cache_folder

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def child_environment() -> dict[str, str]:
    """A child uses this process's cache, and finds zonecast even where it is not installed."""
    variables = {"ZONECAST_CACHE": str(cache_folder("kernels").parent)}
    if PACKAGE.parent.name not in ("site-packages", "dist-packages"):
        folders = [str(PACKAGE.parent), os.environ.get("PYTHONPATH")]
        variables["PYTHONPATH"] = os.pathsep.join(filter(None, folders))
    return _ONE_THREAD | dict(os.environ) | variables


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
