"""Every use of numba that its public API does not cover, so that a new numba needs one file mended.

`numba.extending` and `numba.types` are public, and any module may use them.
"""

import contextlib
import itertools
from collections.abc import Callable, Iterator
from typing import Any

import numba
from llvmlite import ir

from openmdao_wflo.compiler.cache import CacheFiles

__all__ = [
    "KERNEL_OPTIONS",
    "ROUTINE_OPTIONS",
    "bool_t",
    "cache_on_disk",
    "get_item_pointer",
    "intp_t",
    "machine_code",
    "next_item",
    "set_numba_type",
    "unpack_tuple",
]


@contextlib.contextmanager
def _as_expected() -> Iterator[None]:
    try:
        yield
    except (ImportError, AttributeError, TypeError) as error:
        raise ImportError(
            f"openmdao-wflo does not work with numba {numba.__version__}, whose internals have"
            f" changed ({error}). Install an earlier numba, or a later openmdao-wflo"
        ) from error


def _require(owner: Any, *names: str) -> None:
    """Look names up first, where numba would let a wrong one pass, or refuse it only later."""
    for name in names:
        getattr(owner, name)


# Kernels allocate nothing, so they need no reference counts, which cost more than short loops do.
KERNEL_OPTIONS = {"_nrt": False, "no_cfunc_wrapper": True}
ROUTINE_OPTIONS = KERNEL_OPTIONS | {"no_cpython_wrapper": True}

with _as_expected():
    from numba.core.caching import FunctionCache
    from numba.core.cgutils import bool_t, get_item_pointer, intp_t, unpack_tuple
    from numba.core.compiler_lock import global_compiler_lock
    from numba.core.imputils import RefType, iternext_impl
    from numba.core.registry import cpu_target
    from numba.core.serialize import dumps

    _require(cpu_target.options, *ROUTINE_OPTIONS)
    #: Decorates the code that gives an iterator's next item, which has no reference count.
    next_item = iternext_impl(RefType.UNTRACKED)

_NUMBERS = itertools.count()  # all compiled code shares one table of names


class _Cache(FunctionCache):
    """Numba's cache, in files of our own. It only saves time, so a failed write is let pass."""

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        _require(self, "_cache_file")
        versions = self._impl.locator.get_source_stamp(), numba.__version__
        self._cache_file = CacheFiles(
            self.cache_path, self._impl.filename_base, function.__module__, versions, dumps
        )

    def save_overload(self, sig: Any, data: Any) -> None:
        with contextlib.suppress(OSError):
            super().save_overload(sig, data)


def cache_on_disk(compiled: Any) -> None:
    """Keep a numba function's machine code for later processes, if any folder is writable."""
    with _as_expected(), contextlib.suppress(RuntimeError):
        _require(compiled, "_cache")
        compiled._cache = _Cache(compiled.py_func)


def set_numba_type(value: Any, kind: Any) -> None:
    """Give an object its type as an argument. `typeof_impl` would run Python at every call."""
    value._numba_type_ = kind
    with _as_expected():
        try:
            numba.typeof(value)
        except ValueError as error:
            raise AttributeError("typeof ignores _numba_type_") from error


def machine_code(signature: ir.FunctionType, define: Callable[[ir.Function], None]) -> int:
    """Return the address of a function whose body `define` writes.

    It takes numba's optimizer and processor, but not its type inference, which takes seconds.
    """
    name = f"wflo_function_{next(_NUMBERS)}"
    with global_compiler_lock:
        with _as_expected():
            library = cpu_target.target_context.codegen().create_library(name)
            module = library.create_ir_module(name)
        define(ir.Function(module, signature, name))
        with _as_expected():
            library.add_ir_module(module)
            return library.get_pointer_to_function(name)
