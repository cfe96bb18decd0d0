"""The envelope of a reply."""

from typing import Any, NamedTuple

import orjson


class Reply(NamedTuple):
    status: int
    content: bytes


def enveloped(status: int, message: str, payload: Any = None) -> Reply:
    """A value that is not a number, as from a sensor that is out, becomes null."""
    message = message.encode(errors="backslashreplace").decode()  # it may quote a bad request
    envelope = {"status": status, "message": message, "payload": payload}
    return Reply(status, orjson.dumps(envelope, option=orjson.OPT_SERIALIZE_NUMPY))
