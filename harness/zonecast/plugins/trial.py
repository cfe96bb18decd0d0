"""Importing a plugin in a process of its own first, to learn whether that is safe."""

import os
import signal
import subprocess
import sys
import threading
from contextlib import suppress

from zonecast.base.children import child_environment, how_it_ended, own_group
from zonecast.base.errors import InputError
from zonecast.plugins.registry import BUILT_IN, load_class

LEAST_IMPORT_TIMEOUT_S = 15.0  # a large library may take this long, however quick a step is
_SURVIVED = 77  # an exit status that a plugin will hardly choose


def import_failure(reference: str, timeout_s: float) -> str | None:
    """How importing it crashed or hung, if it did. An exception is left to `load_class`."""
    if reference in BUILT_IN or reference.startswith("zonecast."):
        return None
    timeout_s = max(timeout_s, LEAST_IMPORT_TIMEOUT_S)
    command = [sys.executable, "-P", "-m", __name__, reference, *map(os.path.abspath, sys.path)]
    with subprocess.Popen(
        command,
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        env=child_environment(),
        **own_group(),
    ) as process:
        try:
            status = process.wait(timeout_s)
        except subprocess.TimeoutExpired:
            return f"importing {reference} took over {timeout_s:g} s. See run.step_timeout_s."
        finally:
            if sys.platform != "win32":  # also whatever the plugin started
                with suppress(ProcessLookupError, PermissionError):
                    os.killpg(process.pid, signal.SIGKILL)
            process.kill()
    if status == _SURVIVED:
        return None
    return f"the process that imported {reference} {how_it_ended(status)}."


def _main(reference: str, *search_path: str) -> None:
    lifeline = os.dup(0)  # it closes when the command ends, however that happens
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    threading.Thread(target=lambda: (os.read(lifeline, 1), os._exit(1)), daemon=True).start()
    sys.path += [entry for entry in search_path if entry not in sys.path]
    with suppress(InputError):
        load_class(reference)
    os._exit(_SURVIVED)


if __name__ == "__main__":
    _main(*sys.argv[1:])
