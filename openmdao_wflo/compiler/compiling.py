"""How kernels are compiled, and the memory that they work in."""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numpy.typing import DTypeLike

from openmdao_wflo.compiler.numba_internals import KERNEL_OPTIONS, ROUTINE_OPTIONS, cache_on_disk
from openmdao_wflo.compiler.vectors import BYTES
from openmdao_wflo.plant.checks import Floats

_OPTIONS = {"error_model": "numpy", "fastmath": {"contract", "nsz"}}


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function that Python calls. It frees the GIL, and is cached on disk."""
    compiled = numba.njit(nogil=True, **_OPTIONS, **KERNEL_OPTIONS)(function)
    cache_on_disk(compiled)
    return compiled


def routine(function: Callable[..., Any]) -> Any:
    """Compile a function that only kernels call."""
    return numba.njit(forceinline=True, **_OPTIONS, **ROUTINE_OPTIONS)(function)


def lanes_in(dtype: DTypeLike) -> int:
    """Return how many floats of a type fill one vector."""
    return BYTES // np.dtype(dtype).itemsize


def padded(count: int, dtype: DTypeLike = float) -> int:
    """Round `count` up to whole vectors."""
    return -(-count // lanes_in(dtype)) * lanes_in(dtype)


def aligned(*shape: int, dtype: DTypeLike = float) -> Floats:
    """Return an array of zeros that starts on a cache line. Untouched pages take no memory."""
    size = int(np.prod(shape))
    memory = np.zeros(size + lanes_in(dtype), dtype)
    start = -memory.ctypes.data % BYTES // memory.itemsize
    return memory[start : start + size].reshape(shape)


def pad(values: Floats, dtype: DTypeLike = float, filler: float = 0.0) -> Floats:
    """Return an aligned copy with `filler` added to fill whole vectors along the last axis."""
    result = aligned(*values.shape[:-1], padded(values.shape[-1], dtype), dtype=dtype)
    result[...] = filler
    result[..., : values.shape[-1]] = values
    return result
