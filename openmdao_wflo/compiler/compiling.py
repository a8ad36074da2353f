"""How kernels are compiled, and the memory that they work in."""

import contextlib
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numpy.typing import DTypeLike

from openmdao_wflo.compiler.cache import KernelCache
from openmdao_wflo.compiler.vectors import BYTES
from openmdao_wflo.plant.checks import Floats

# Kernels allocate nothing, so they need no reference counts, which cost more than short loops do.
_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_FAST_MATH = {"contract", "nsz"}


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function that Python calls. It frees the GIL, and is cached on disk."""
    compiled = numba.njit(nogil=True, fastmath=_FAST_MATH, **_OPTIONS)(function)
    with contextlib.suppress(RuntimeError):  # with no writable folder, each process compiles
        compiled._cache = KernelCache(function)
    return compiled


def routine(function: Callable[..., Any]) -> Any:
    """Compile a function that only kernels call."""
    return numba.njit(no_cpython_wrapper=True, forceinline=True, fastmath=_FAST_MATH, **_OPTIONS)(
        function
    )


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
