"""The process of one test. It answers requests on its standard input, and ends when that does."""

import logging
import os
import pickle
import signal
import sys
from contextlib import closing, suppress
from typing import Any

from zonecast.base.errors import InputError
from zonecast.plants.errors import PlantError
from zonecast.server.bodies import Request
from zonecast.server.replies import Reply, enveloped
from zonecast.server.session import Session

log = logging.getLogger("zonecast")


def answer(session: Session, method: str, request: Request | InputError | None) -> Reply:
    session.remarks.clear()
    try:
        payload = _call(session, method, request)
    except InputError as error:
        status = 400
        message = str(error)
    except PlantError as error:
        status = 500
        message = f"the engine has failed: {error}"
    except Exception as error:
        log.exception("A test failed in %s.", method)
        status = 500
        message = f"the test failed ({type(error).__name__}). See the server's log."
    else:
        session.note_success(method)
        return enveloped(200, " ".join(session.remarks) or "Done.", payload)
    session.note_failure(method, message)
    return enveloped(status, message)


def _call(session: Session, method: str, request: Request | InputError | None) -> Any:
    if isinstance(request, InputError):
        raise request
    if request is None:
        return getattr(session, method)()
    session.remarks += [f"{key[:99]!r} is ignored." for key in request.ignored[:10]]
    return getattr(session, method)(request.body)


def main() -> None:
    answers = os.fdopen(os.dup(1), "wb")
    requests = sys.stdin.buffer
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
