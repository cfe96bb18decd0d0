"""Printing where the console lacks some letters, as one in Windows-1252 does."""

import io
import sys


def escape_unprintable() -> None:
    """From now on such a letter is printed as its escape, and is no error."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper) and not stream.encoding.lower().startswith("utf"):
            stream.reconfigure(errors="backslashreplace")
