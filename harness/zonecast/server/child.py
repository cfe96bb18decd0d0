"""The process of one test. It answers requests on its standard input, and ends when that does."""

import logging
import os
import pickle
import signal
import sys
from contextlib import closing, suppress
from typing import Any

from zonecast.base.errors import InputError
from zonecast.plants.interface import PlantError
from zonecast.server.replies import Reply, enveloped
from zonecast.server.session import Session

log = logging.getLogger("zonecast")


def answer(session: Session, method: str, bodies: list[Any]) -> Reply:
    session.remarks.clear()
    try:
        payload = getattr(session, method)(*bodies)
    except InputError as error:
        return enveloped(400, str(error))
    except PlantError as error:
        return enveloped(500, f"the engine has failed: {error}")
    except Exception as error:
        log.exception("A test failed in %s.", method)
        return enveloped(500, f"the test failed ({type(error).__name__}). See the server's log.")
    return enveloped(200, " ".join(session.remarks) or "Done.", payload)


def main() -> None:
    answers, requests = os.fdopen(os.dup(1), "wb"), sys.stdin.buffer
    os.dup2(2, 1)
    log.addHandler(logging.StreamHandler())
    log.setLevel(logging.INFO)
    with suppress(EOFError, BrokenPipeError), closing(Session(*pickle.load(requests))) as session:
        signal.signal(signal.SIGTERM, lambda *_: setattr(session, "stopping", True))
        while not session.stopping:
            pickle.dump(answer(session, *pickle.load(requests)), answers)
            answers.flush()


if __name__ == "__main__":
    main()
