"""Reading many of the engine's values at once.

A call through ctypes takes a microsecond, and a large model has hundreds of values to read in each
of the engine's steps. A kernel calls the same C functions by their addresses.
"""

import ctypes
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from zonecast.base.compiled import compiled
from zonecast.base.units import Array, Integers
from zonecast.plants.engine.api import Reader


def in_bulk(readers: Sequence[Reader]) -> Callable[[], list[float]]:
    """Those that `Exchange` made are read by the kernel, and any others as they are."""
    calls = np.zeros((len(readers), 3), np.int64)
    others = []
    for place, reader in enumerate(readers):
        if isinstance(reader, partial) and hasattr(reader.func, "restype"):
            function: Any = reader.func  # one of the engine's
            state, handle = reader.args
            calls[place] = ctypes.cast(function, ctypes.c_void_p).value or 0, state.value, handle
        else:
            others.append((place, reader))
    buffer = np.zeros(len(readers))

    def read() -> list[float]:
        _read(calls, buffer)
        values = buffer.tolist()
        for place, reader in others:
            values[place] = reader()
        return values

    return read


@intrinsic
def _call(_: Any, address: Any, state: Any, handle: Any) -> Any:
    """double function(void *state, int handle)"""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address, state, handle = arguments
        pointer = ir.IntType(8).as_pointer()
        integer = ir.IntType(32)
        kind = ir.FunctionType(ir.DoubleType(), [pointer, integer])
        given = [builder.inttoptr(state, pointer), builder.trunc(handle, integer)]
        return builder.call(builder.inttoptr(address, kind.as_pointer()), given)

    return types.float64(types.int64, types.int64, types.int64), generate


@compiled
def _read(calls: Integers, values: Array) -> None:
    for place in range(len(calls)):
        address, state, handle = calls[place]
        if address:
            values[place] = _call(address, state, handle)
