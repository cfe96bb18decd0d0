"""A controller's state: what it has learnt, apart from its options and its setup.

A state is a mapping from names to numbers, text, arrays, lists of these, or further such mappings.
Its file is NumPy's zip of arrays, with the rest as JSON. Nothing in it is code.
"""

import io
import json
import os
import zipfile
from collections.abc import Mapping
from functools import reduce
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from zonecast.base.errors import InputError
from zonecast.base.files import read_bytes, write_atomically

FORMAT_VERSION = 1
State = dict[str, Any]
_ARRAY = "__array__"  # in the JSON, the key under which an array's entry in the zip is named


class Stateful:
    """A part of a controller whose state is a few of its attributes."""

    STATE: ClassVar[Mapping[str, str]] = {}  # each stored name, and the dotted attribute it is from

    def get_state(self) -> State:
        return {name: _copy_of(_attribute(self, path)) for name, path in self.STATE.items()}

    def set_state(self, state: State) -> None:
        """Arrays change in place, since kernels may hold them."""
        for name, path in self.STATE.items():
            present = _attribute(self, path)
            if isinstance(present, Stateful):
                present.set_state(state[name])
            elif _is_parts(present):
                for part, stored in zip(present, state[name], strict=True):
                    part.set_state(stored)
            elif isinstance(present, np.random.Generator):
                present.bit_generator.state = state[name]
            elif isinstance(present, np.ndarray):
                if present.shape != np.shape(state[name]):
                    raise ValueError(f"its {name} is of another building, period or horizon")
                present[...] = state[name]
            else:
                owner, _, attribute = path.rpartition(".")
                setattr(_attribute(self, owner), attribute, state[name])


def _attribute(owner: object, path: str) -> Any:
    return reduce(getattr, filter(None, path.split(".")), owner)


def _is_parts(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and isinstance(value[0], Stateful)


def _copy_of(value: Any) -> Any:
    if _is_parts(value):
        return [part.get_state() for part in value]
    if isinstance(value, Stateful):
        return value.get_state()
    if isinstance(value, np.random.Generator):
        return value.bit_generator.state
    return value.copy() if isinstance(value, np.ndarray) else value


def save_state(controller: Any, path: str | os.PathLike[str]) -> None:
    """Write what the controller has learnt so far. It needs the method `get_state`."""
    arrays: dict[str, Any] = {}

    def plain(value: Any) -> Any:
        if isinstance(value, np.generic):
            return value.item()
        if not isinstance(value, np.ndarray) or value.dtype.hasobject:
            raise InputError(f"a state cannot hold a value of the type {type(value).__name__}.")
        arrays[name := f"array_{len(arrays)}"] = value
        return {_ARRAY: name}

    content = {
        "format_version": FORMAT_VERSION,
        "controller": type(controller).__name__,
        "state": controller.get_state(),
    }
    text = json.dumps(content, default=plain)
    buffer = io.BytesIO()
    np.savez_compressed(buffer, content=np.frombuffer(text.encode(), np.uint8), **arrays)
    write_atomically(Path(path), buffer.getvalue())


def restore_state(controller: Any, path: str | os.PathLike[str]) -> None:
    """Give a new controller of the same class the state that `save_state` wrote."""
    try:
        with np.load(io.BytesIO(read_bytes(Path(path))), allow_pickle=False) as file:
            content = json.loads(
                file["content"].tobytes(),
                object_hook=lambda table: file[table[_ARRAY]] if _ARRAY in table else table,
            )
        version, kind, state = (content[key] for key in ("format_version", "controller", "state"))
    except InputError:
        raise
    except (ValueError, TypeError, KeyError, EOFError, zipfile.BadZipFile):
        raise InputError(f"{path}: not a controller's state that zonecast wrote.") from None
    if version > FORMAT_VERSION:
        raise InputError(f"{path}: format {version} needs a newer zonecast.")
    if kind != type(controller).__name__:
        raise InputError(f"{path}: the state is of {kind}, not of {type(controller).__name__}.")
    try:
        controller.set_state(state)
    except (ValueError, KeyError) as error:
        raise InputError(f"{path}: the state does not fit {kind}: {error}.") from None
