"""How zonecast's child processes start, and how many can run at once."""

import math
import os
import signal
import subprocess
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import Any

from zonecast.base.bundled import PACKAGE
from zonecast.base.cache import cache_folder

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def child_environment() -> dict[str, str]:
    """A child uses this process's cache, and finds zonecast even where it is not installed."""
    variables = {"ZONECAST_CACHE": str(cache_folder("kernels").parent)}
    if PACKAGE.parent.name not in ("site-packages", "dist-packages"):
        folders = [str(PACKAGE.parent), os.environ.get("PYTHONPATH")]
        variables["PYTHONPATH"] = os.pathsep.join(filter(None, folders))
    return _ONE_THREAD | dict(os.environ) | variables


def own_group() -> dict[str, Any]:
    """Options of `Popen` that keep Ctrl-C from a child, so that its parent can stop it in order."""
    if sys.platform == "win32":
        return {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
    return {"start_new_session": True}


def how_it_ended(status: int) -> str:
    """A process's exit status in words."""
    with suppress(ValueError):
        if status < 0:
            return f"was killed by {signal.Signals(-status).name}"
    return f"ended with status {status}"


def usable_cores(root: Path = Path("/")) -> int:
    """The cores that this process may run on, or fewer under a container's CPU limit."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min([cores or 1, *map(math.ceil, _cpu_limits(root))])


def _cpu_limits(root: Path) -> Iterator[float]:
    """In cores, of this process's control group and those above it, in cgroup v2 and v1."""
    layouts = {"": ["cpu.max"], "cpu": ["cpu.cfs_quota_us", "cpu.cfs_period_us"]}
    try:
        lines = os.fsdecode((root / "proc/self/cgroup").read_bytes()).splitlines()
    except OSError:
        return
    for _, controllers, name in (line.split(":", 2) for line in lines):
        group = PurePosixPath(name.lstrip("/"))
        for controller in layouts.keys() & controllers.split(","):
            for level in (group, *group.parents):
                folder = root / "sys/fs/cgroup" / controller / level
                with suppress(OSError, ValueError):  # no limit reads "max" in v2, and -1 in v1
                    content = b" ".join(
                        (folder / name).read_bytes() for name in layouts[controller]
                    )
                    quota_us, period_us = map(int, content.split())
                    if quota_us > 0:
                        yield quota_us / period_us
