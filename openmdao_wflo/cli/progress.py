"""What a command says on standard error while the user waits."""

import contextlib
import sys
import time
from collections.abc import Callable, Iterator
from typing import Any

from numba.core.event import Listener, install_listener

from openmdao_wflo.plant.printable import printable

Show = Callable[[str], None]

_SECONDS_BETWEEN_LINES = 10.0


def compilation_notice() -> contextlib.AbstractContextManager[Any]:
    """Return a context that says once if the wait is for compilation."""
    return install_listener("numba:compile", _CompilationNotice())


class _CompilationNotice(Listener):
    """Code from the disk cache raises no event, so later runs say nothing."""

    _said = False

    def on_start(self, event: Any) -> None:
        if not self._said:
            self._said = True
            _say("Compiling the kernels. Later runs take them from a cache.")

    def on_end(self, event: Any) -> None:
        pass


def progress_line(first: str) -> contextlib.AbstractContextManager[Show]:
    """Return a context whose value shows the state: on one live line, or now and then in a log."""
    first = printable(first)
    return _live_line(first) if sys.stderr.isatty() else _log(first)


def best_so_far(aep: float | None) -> str:
    """Return the end of a progress line, for the best feasible AEP in GWh."""
    return "best feasible " + ("none yet" if aep is None else f"{aep:.3f} GWh")


@contextlib.contextmanager
def _live_line(first: str) -> Iterator[Show]:
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    console = Console(stderr=True, markup=False, highlight=False, soft_wrap=True)
    spinner = SpinnerColumn("line" if console.options.ascii_only else "dots")
    columns = spinner, TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    with Progress(*columns, console=console, transient=True, refresh_per_second=4) as display:
        task = display.add_task(first, total=None)
        yield lambda text: display.update(task, description=text)


@contextlib.contextmanager
def _log(first: str) -> Iterator[Show]:
    _say(first)
    began = shown = time.monotonic()

    def show(text: str) -> None:
        nonlocal shown
        if time.monotonic() - shown >= _SECONDS_BETWEEN_LINES:
            shown = time.monotonic()
            _say(f"{shown - began:5.0f} s  {text}")

    yield show


def _say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)
