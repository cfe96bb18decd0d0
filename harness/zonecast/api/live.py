"""`Live` and `run_live`."""

import shutil
import tempfile
import weakref
from collections.abc import Mapping
from datetime import datetime
from pathlib import Path
from typing import Any, Self

from zonecast.api.arguments import PathLike, changed_case
from zonecast.base.errors import InputError
from zonecast.case.loading import CaseSource
from zonecast.live.operation import Operation
from zonecast.plugins.interface import Action
from zonecast.plugins.spec import ControllerSource, load_in_process
from zonecast.results.folder import claimed


class Live:
    """A controller that you step with a real building's time and readings, every 15 minutes.

    It keeps its state and a log in the folder `state`, and goes on from there after a restart.
    Without a folder it keeps nothing. `settings` maps dotted keys of the case to values.
    """

    def __init__(
        self,
        case: CaseSource,
        controller: ControllerSource,
        *,
        state: PathLike | None = None,
        settings: Mapping[str, Any] | None = None,
    ) -> None:
        loaded = changed_case(case, {"settings": settings})
        spec = load_in_process(controller, loaded)
        self._is_kept = state is not None
        if state is None:
            state = tempfile.mkdtemp(prefix="zonecast-")
            weakref.finalize(self, shutil.rmtree, state, ignore_errors=True)
        self._operation = Operation(loaded, spec, Path(state).absolute())

    def step(
        self, time: datetime | str, readings: Mapping[str, Any], forecast: Any = None
    ) -> Action:
        """The action for the quarter hour that `time` lies in, within its limits.

        A time without an offset from UTC is the building's standard time. `readings` go by the
        names of a run's columns, such as `north.temperature`, and any may be missing. `forecast`
        is a table of `outdoor_temperature`, `sun` or `price`, by time or by step from now.

        Bad input raises InputError, and changes nothing. If the controller fails, this raises
        RunError, and the next step goes on from its last good state.
        """
        return self._operation.step(time, readings, forecast)

    @property
    def notes(self) -> list[str]:
        """Each fallback that has been used so far. They are logged and reported too."""
        return list(self._operation.notes)

    def close(self) -> None:
        """Write the steps so far into the folder as a run, with its report. More may follow."""
        if self._is_kept:
            self._operation.write_run()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def run_live(
    case: CaseSource,
    controller: ControllerSource,
    *,
    mqtt: str,
    write: bool = False,
    out: PathLike | None = None,
    tls: bool = False,
    ca_file: PathLike | None = None,
    settings: Mapping[str, Any] | None = None,
) -> None:
    """Run a controller over the MQTT broker at `mqtt`, as HOST:PORT, until it is interrupted.

    It only publishes advice, unless `write` is given. `out` holds its state and its records, and
    is results/live/<case>-<controller> by default. `ca_file` implies `tls`. The user and the
    password are taken from ZONECAST_MQTT_USER and ZONECAST_MQTT_PASSWORD.
    """
    try:
        from zonecast.live.broker import broker_address
        from zonecast.live.service import Service
    except ImportError:
        raise InputError("live needs paho-mqtt: install the live extra.") from None
    address = broker_address(mqtt, tls, None if ca_file is None else Path(ca_file))
    loaded = changed_case(case, {"settings": settings})
    spec = load_in_process(controller, loaded)
    path = Path(case or "office").resolve()
    name = path.parent.name if path.name == "case.toml" else path.stem
    folder = Path(out or Path("results", "live", f"{name}-{spec.folder_name}"))
    with claimed(folder):
        Service(Operation(loaded, spec, folder.absolute()), address, write).run()
