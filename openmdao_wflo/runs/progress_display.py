"""Show a run's progress on standard error: in a terminal, a notebook or a log."""

import contextlib
import sys
import time
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import InputError
from openmdao_wflo.plant.fleet import TurbineRange
from openmdao_wflo.plant.printable import printable
from openmdao_wflo.runs.objectives import named_value

if TYPE_CHECKING:
    from openmdao_wflo.runs.incumbent import Progress

Show = Callable[[str], None]

_SECONDS_IN_A_LOG, _SECONDS_IN_A_NOTEBOOK = 10.0, 0.25  # between lines


def title(case: Case, starts: int | None = None, turbines: Any = None) -> str:
    """Return the first line of a run's display, or a campaign's, with any range of `turbines`."""
    count = case.num_own_turbines if turbines is None else TurbineRange.parse(turbines)
    line = f"Optimizing {case.name}: {count} turbines"
    return line if starts is None else f"{line}, {starts} starts"


def describe_run(state: "Progress") -> str:
    """Return a line on one optimization."""
    latest = named_value(state.ranked_by, state.objective)
    step = f"{state.trying} turbines" if state.trying else f"iteration {state.iteration}"
    return f"{step}: {latest}; {best_so_far(state)}"


@contextlib.contextmanager
def as_callback(
    progress: Any, first: str, describe: Callable[[Any], str]
) -> Iterator[Callable[[Any], None] | None]:
    """Yield the callback that a `progress` argument asks for. True asks for a display."""
    if progress is True:
        with progress_line(first) as show:
            yield lambda state: show(describe(state))
    elif callable(progress) or not progress:
        yield progress or None
    else:
        raise InputError(f"progress must be True, or a function to call, not {progress!r}")


def progress_line(
    first: str, owns_terminal: bool = False
) -> contextlib.AbstractContextManager[Show]:
    """Return a context whose value shows the state: on one live line, or now and then in a log.

    Only a caller that `owns_terminal` has other output redirected to above the line.
    """
    first = printable(first)
    if sys.stderr.isatty():
        return _live_line(first, owns_terminal)
    return _plain_lines(first, in_place=hasattr(sys.stderr, "set_parent"))  # as Jupyter's has


def best_so_far(state: Any) -> str:
    """Return the end of the line on the progress of a run or a campaign."""
    best = state.best_objective
    return "best feasible " + ("none yet" if best is None else named_value(state.ranked_by, best))


@contextlib.contextmanager
def _live_line(first: str, redirect: bool) -> Iterator[Show]:
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    console = Console(stderr=True, markup=False, highlight=False, soft_wrap=True)
    spinner = SpinnerColumn("line" if console.options.ascii_only else "dots")
    columns = spinner, TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    with Progress(
        *columns,
        console=console,
        transient=True,
        refresh_per_second=4,
        redirect_stdout=redirect,
        redirect_stderr=redirect,
    ) as display:
        task = display.add_task(first, total=None)
        yield lambda text: display.update(task, description=text)


@contextlib.contextmanager
def _plain_lines(first: str, in_place: bool) -> Iterator[Show]:
    print(first, file=sys.stderr, flush=True)
    began = shown = time.monotonic()
    line = ""

    def show(text: str) -> None:
        nonlocal shown, line
        now = time.monotonic()
        line = f"{now - began:5.0f} s  {text}".ljust(len(line) * in_place)
        if now - shown >= (_SECONDS_IN_A_NOTEBOOK if in_place else _SECONDS_IN_A_LOG):
            shown = now
            print(line, end="\r" if in_place else "\n", file=sys.stderr, flush=True)

    try:
        yield show
    finally:
        if in_place:
            print(line, file=sys.stderr, flush=True)
