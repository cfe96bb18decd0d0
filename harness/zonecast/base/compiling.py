"""Telling the user why a first run waits. It is apart from the kernels, as Numba loads slowly."""

import logging
from functools import cache

log = logging.getLogger("zonecast.compiling")


@cache
def announce() -> None:
    log.info("Compiling the numerical kernels that this run needs. This is done once.")
