"""Say on standard error when the user waits for the compiler."""

import contextlib
import sys
from typing import Any

from numba.core.event import Listener, install_listener

_NOTICE = "Compiling the kernels. Later runs take them from a cache."


def compilation_notice() -> contextlib.AbstractContextManager[Any]:
    """Return a context that says once if the wait is for compilation."""
    return install_listener("numba:compile", _CompilationNotice())


class _CompilationNotice(Listener):
    """Code from the disk cache raises no event, so later runs say nothing."""

    _said = False

    def on_start(self, event: Any) -> None:
        if not self._said:
            self._said = True
            print(_NOTICE, file=sys.stderr, flush=True)

    def on_end(self, event: Any) -> None:
        pass
