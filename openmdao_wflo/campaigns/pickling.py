"""Pickle a user's code so that autograd can still differentiate it in another process."""

import importlib
import io
import sys
from types import FunctionType
from typing import Any

import cloudpickle
from autograd.core import primitive_jvps, primitive_vjps
from autograd.tracer import primitive

_DERIVATIVES = (primitive_vjps, primitive_jvps)


def dumps(value: Any) -> bytes:
    """Return what `cloudpickle.dumps` does, but with autograd's functions still known to it."""
    with io.BytesIO() as file:
        _Pickler(file).dump(value)
        return file.getvalue()


class _Pickler(cloudpickle.Pickler):
    """Autograd finds a derivative by the function's identity, which a copy would lose."""

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, FunctionType):
            if _holds(value.__module__, value):
                return super().reducer_override(value)
            # The functions of autograd.numpy claim to be numpy's, so they would be copied.
            for module in list(sys.modules):
                if module.startswith("autograd.") and _holds(module, value):
                    return _imported, (module, value.__name__)
            if any(derivatives := [table.get(value) for table in _DERIVATIVES]):
                return primitive, (vars(value)["fun"],), derivatives, None, None, _register
        return super().reducer_override(value)


def _holds(module: str, function: FunctionType) -> bool:
    """Return whether another process can import a function from that module."""
    names = getattr(sys.modules.get(module), "__dict__", {})
    return module != "__main__" and names.get(function.__name__) is function


def _imported(module: str, name: str) -> Any:
    return getattr(importlib.import_module(module), name)


def _register(function: Any, derivatives: list[Any]) -> None:
    for table, derivative in zip(_DERIVATIVES, derivatives, strict=True):
        if derivative is not None:
            table[function] = derivative
