"""The `zonecast` command. Each subcommand is a thin call of the Python API."""

import atexit
import gc
import logging
import os
import signal
import sys
from typing import NoReturn

from zonecast.base.console import escape_unprintable
from zonecast.base.errors import InputError, RunError
from zonecast.cli import (
    calibration,
    imports,
    live,
    logs,
    occupancy,
    plugins,
    points,
    scores,
    serving,
    tuning,
    weather,
)
from zonecast.cli.commands import app

app.add_typer(scores.app)
app.add_typer(tuning.app)
app.add_typer(serving.app)
app.add_typer(live.app)
app.add_typer(plugins.app)
app.add_typer(imports.app)
app.add_typer(calibration.app)
app.add_typer(points.app)
occupancy.app.add_typer(logs.app)
app.add_typer(occupancy.app, name="occupancy")
app.add_typer(weather.app, name="weather")


class _Signalled(BaseException):
    """Ctrl-C or SIGTERM. Unwinding stops the workers and leaves the folders marked."""


def _on_signal(number: int, _: object) -> None:
    raise _Signalled(number)


def main() -> None:
    _start_and_end_quickly()
    escape_unprintable()
    log = logging.getLogger("zonecast")
    log.addHandler(logging.StreamHandler())
    log.setLevel(logging.INFO)
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, _on_signal)
    try:
        app(prog_name="zonecast")
    except InputError as error:
        _exit(f"Error: {error}", 2)
    except (RunError, OSError) as error:
        if isinstance(error, OSError) and error.filename and error.strerror:
            _exit(f"Error: {error.filename}: {error.strerror}.", 1)
        _exit(f"Error: {error}", 1)
    except _Signalled as stop:
        _exit(
            "Interrupted. The same command again keeps the runs that finished.", 128 + stop.args[0]
        )


def _start_and_end_quickly() -> None:
    """Collecting garbage among the imports, and looking for pydantic's plugins, take long."""
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")


def _exit(message: str, status: int) -> NoReturn:
    print(message, file=sys.stderr)
    sys.exit(status)
