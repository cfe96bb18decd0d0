"""`serve`."""

import ipaddress
import logging
import socket
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path

from zonecast.api.arguments import PathLike
from zonecast.base.errors import InputError
from zonecast.case.loading import CaseSource
from zonecast.identification.store import plant_building
from zonecast.plugins.spec import load_specs
from zonecast.results.folder import claimed
from zonecast.scenario.idle import warn_of_idle
from zonecast.scenario.preparation import prepare
from zonecast.server.pool import Pool
from zonecast.server.session import Served
from zonecast.suite.scenarios import open_case

log = logging.getLogger("zonecast")


def serve(
    cases: CaseSource | Sequence[CaseSource] = None,
    *,
    host: str = "127.0.0.1",
    port: int = 8000,
    out: PathLike | None = None,
    max_tests: int = 8,
    idle_s: float = 900.0,
    hold_inputs: bool = False,
) -> None:
    """Offer each case as a BOPTEST test case, until the process is told to stop.

    There is no login. Port 0 takes a free one. A finished test leaves a run's folder in `out`.
    With `hold_inputs`, an input that an advance leaves out keeps its value, as in BOPTEST.
    """
    try:
        from zonecast.server.routes import Server
    except ImportError:
        raise InputError("serve needs FastAPI: install the server extra.") from None
    if max_tests < 1 or not idle_s > 0:
        raise InputError("--max-tests and --idle-s must be above 0.")
    sources = [cases] if isinstance(cases, str) or not isinstance(cases, Sequence) else cases
    folder = Path(out or "results/serve").absolute()
    served = dict[str, Served]()
    with claimed(folder):  # to learn now whether it can be written
        pass
    for source in sources or [None]:
        path = Path(source or "office")
        if (name := path.resolve().name if path.is_dir() else path.stem) in served:
            raise InputError(f"two cases are both called '{name}'. Rename one, or give its folder.")
        served[name] = _served(name, source, folder, hold_inputs)
    with _listening(host, port) as listener, closing(Pool(served, max_tests, idle_s)) as pool:
        address, port = listener.getsockname()[:2]
        if not ipaddress.ip_address(address).is_loopback:
            log.warning("There is no login: whoever reaches %s can run and stop tests.", address)
        url = f"http://{f'[{address}]' if ':' in address else address}:{port}"
        log.info("Serving %s at %s. Its routes are at %s/docs.", ", ".join(served), url, url)
        Server(pool).run([listener])


def _served(name: str, source: CaseSource, out: Path, hold_inputs: bool) -> Served:
    """Whatever is wrong with the case shows now, and not to a client."""
    case = open_case(source)
    by_setpoints = case.building.keep_hvac or case.run.actions == "setpoints"
    baseline = "native" if by_setpoints else "rule-based-dcv"
    spec = load_specs(list(dict.fromkeys([baseline, *case.run.controllers])), case)[0]
    scenario = prepare(case, plant_building(case))
    warn_of_idle(case, scenario, [spec])
    for note in scenario.notes:
        log.warning("%s: %s.", name, note)
    return Served(name, case, spec, out, hold_inputs)


def _listening(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family)
    except (OSError, OverflowError) as error:
        raise InputError(f"cannot listen on {host}, port {port}: {error}.") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # or a reply waits 40 ms
    return listener
