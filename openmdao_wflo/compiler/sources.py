"""A digest of all the source that a kernel's machine code follows from."""

import hashlib
import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

_PACKAGE = __name__.partition(".")[0]


@cache
def source_digest(module: str) -> str:
    """Identify a module's code, the compiled code that it calls, and the compiler's own.

    Numba sees only changes to a kernel's own file, and would run stale code after any other.
    """
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parent.glob("*.py")):
        digest.update(path.read_bytes())
    for name in sorted(_reached(module, set())):
        source = sys.modules[name]
        digest.update(Path(source.__file__ or "").read_bytes())
        # A constant may come from a module that holds nothing compiled.
        numbers = [item for item in vars(source).items() if _is_numeric(item[1])]
        digest.update(repr(numbers).encode())
    return digest.hexdigest()


def _is_numeric(value: Any) -> bool:
    if isinstance(value, tuple):
        return all(map(_is_numeric, value))
    return isinstance(value, int | float)


def _reached(name: str, found: set[str]) -> set[str]:
    if name.partition(".")[0] == _PACKAGE and name not in found:
        found.add(name)
        for other in _compiled_imports(sys.modules[name]):
            _reached(other, found)
    return found


def _compiled_imports(module: ModuleType) -> Iterator[str]:
    """Yield the modules among a module's names, and those of its compiled code and named tuples."""
    value: Any
    for value in list(vars(module).values()):
        is_table = isinstance(value, type) and issubclass(value, tuple)
        if is_table or type(value).__module__.startswith("numba."):
            yield getattr(value, "__module__", "")
        elif isinstance(value, ModuleType) and "__path__" not in vars(value):
            yield value.__name__  # not a package, whose names depend on what else was imported
