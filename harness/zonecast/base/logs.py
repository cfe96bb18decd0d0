"""Keeping the log short where many runs say the same."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def each_warning_once() -> Iterator[None]:
    said = set()

    def is_new(record: logging.LogRecord) -> bool:
        message = record.getMessage()
        is_repeated = record.levelno == logging.WARNING and message in said
        said.add(message)
        return not is_repeated

    log = logging.getLogger("zonecast")
    log.addFilter(is_new)
    try:
        yield
    finally:
        log.removeFilter(is_new)
