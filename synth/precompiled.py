"""Kernels on the way from a score to its sound, which start without numba once they have been compiled.

Beyond the rules in jit.py, such a kernel allocates nothing, raises nothing and returns nothing: it works in
arrays that it is given. Its arguments are arrays, whole numbers and floats. The kernels that it calls are
`@precompiled` too, in the same file, and may return numbers. Of constants from other files it uses only
numbers, since a change to any other kind would not renew the cache.
"""

import ctypes
import math
import threading
from collections.abc import Callable, Sequence
from functools import cache
from types import FunctionType
from typing import Any, TypeVar, cast

import numpy as np

from agogic.models.units import Array
from agogic.synth import machine_code

F = TypeVar("F", bound=Callable[..., Any])
#: Of an array: its type, its dimensions and whether it is contiguous. A number has no dimensions.
Kind = tuple[np.dtype, int, bool]

#: Inner loops run to a multiple of this, since a remainder taken one sample at a time would cost the most.
LANES = 32
LINE = 16  # float32s in a cache line

_WHOLE, _FLOAT = (np.dtype(np.int64), 0, True), (np.dtype(np.float64), 0, True)
_loading = threading.Lock()


def precompiled(function: F) -> F:
    return cast(F, _Kernel(cast(FunctionType, function)))


def aligned(*shape: int) -> Array:
    """Float32 that is not yet filled, with rows widened to whole cache lines: split loads cost a quarter."""
    width = -(-shape[-1] // LINE) * LINE
    memory = np.empty(math.prod(shape[:-1]) * width + LINE, np.float32)
    first = -memory.ctypes.data // memory.itemsize % LINE
    return memory[first : first - LINE].reshape(*shape[:-1], width)


class _Kernel:
    def __init__(self, function: FunctionType) -> None:
        self.function, self._source = function, machine_code.source_digest(function.__code__.co_filename)
        self._entries: dict[tuple[Kind, ...], Callable[..., None]] = {}

    def __call__(self, *arguments: Any) -> None:
        kinds = tuple(map(_kind, arguments))
        if kinds not in self._entries:
            with _loading:
                self._entries[kinds] = self._entries.get(kinds) or _load(self.function, self._source, kinds)
        self._entries[kinds](*arguments)


def _kind(argument: Any) -> Kind:
    if isinstance(argument, np.ndarray):
        if not argument.ndim:
            raise TypeError("a kernel takes a number, not an array with no dimensions")
        return argument.dtype, argument.ndim, argument.flags.c_contiguous
    return _FLOAT if isinstance(argument, float | np.floating) else _WHOLE


def _load(function: FunctionType, source: str, kinds: tuple[Kind, ...]) -> Callable[..., None]:
    """Where the code cannot stand alone, numba calls it."""
    name, types = machine_code.entry_name(function, source, kinds), _field_types(kinds)
    code = machine_code.read_cached(function, name)
    if code is None:
        code = machine_code.compile_object(_dispatcher(function, True), _numba_types(kinds), name, len(types))
        if code is None:
            return _dispatcher(function, False)
        machine_code.write_cached(function, name, code)
    address = machine_code.load_object(code, name)
    return _caller(address, types) if address else _dispatcher(function, False)


def _field_types(kinds: Sequence[Kind]) -> list[Any]:
    """In numba's calling convention: places for a result and an exception, then each array field by field."""
    types: list[Any] = [ctypes.c_void_p] * 2
    for kind in kinds:
        _, dimensions, _ = kind
        fields = 5 + 2 * dimensions if dimensions else 1
        types += [ctypes.c_double if kind == _FLOAT else ctypes.c_ssize_t] * fields
    return types


def _caller(address: int, types: Sequence[Any]) -> Callable[..., None]:
    entry, unused = ctypes.CFUNCTYPE(ctypes.c_int32, *types)(address), (ctypes.c_void_p * 1)()

    def call(*arguments: Any) -> None:
        fields: list[float] = []
        for each in arguments:
            if isinstance(each, np.ndarray):  # it has no memory of numba's, and no Python object
                fields += (0, 0, each.size, each.itemsize, each.ctypes.data, *each.shape, *each.strides)
            else:
                fields.append(each)
        if entry(unused, unused, *fields):
            raise RuntimeError("a kernel raised an exception")

    return call


@cache
def _dispatcher(function: FunctionType, standalone: bool) -> Any:
    """numba's, of a copy of the function that finds dispatchers where it calls other kernels."""
    from agogic.synth import jit

    names = {
        name: _dispatcher(value.function, standalone) if isinstance(value, _Kernel) else value
        for name, value in function.__globals__.items()
        if name in function.__code__.co_names or name.startswith("__")
    }
    copy = FunctionType(function.__code__, names, function.__name__)
    return jit.standalone_kernel(copy) if standalone else jit.kernel(copy)


def _numba_types(kinds: Sequence[Kind]) -> list[Any]:
    import numba

    return [
        numba.types.Array(numba.from_dtype(dtype), dimensions, "C" if contiguous else "A")
        if dimensions
        else numba.from_dtype(dtype)
        for dtype, dimensions, contiguous in kinds
    ]
