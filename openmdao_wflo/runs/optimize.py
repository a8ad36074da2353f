"""One optimization, from the first layout to the result."""

import contextlib
import tempfile
import time
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Unpack

from openmdao_wflo.cases.catalog import as_case
from openmdao_wflo.files.text import FilePath
from openmdao_wflo.plant.case import Case
from openmdao_wflo.runs.incumbent import Candidate, Progress
from openmdao_wflo.runs.options import shows_options
from openmdao_wflo.runs.progress_display import as_callback, describe_run, title
from openmdao_wflo.runs.results.result import Result
from openmdao_wflo.runs.run import Run
from openmdao_wflo.runs.search import Search
from openmdao_wflo.runs.settings import Settings
from openmdao_wflo.runs.verdict import final_layout, verdict_notes
from openmdao_wflo.starts.clock import deadline_after

if TYPE_CHECKING:
    from openmdao_wflo.runs.keywords import Options

_UNCHECKED = (
    "So the AEP is in the search's precision, and the layout holds the site and the spacing only to"
    " 1 mm."
)


class Interrupted(KeyboardInterrupt):
    """Ctrl-C ended a run.

    Attributes
    ----------
    result : object
        What the run would have returned, with the best layout so far.
    """

    def __init__(self, result: Any) -> None:
        super().__init__()
        self.result = result


@shows_options(Settings)
def optimize(
    case: Case | FilePath,
    *,
    time_limit: float | None = None,
    recorder: Any = None,
    progress: Callable[[Progress], None] | bool | None = None,
    **options: "Unpack[Options]",
) -> Result:
    """Place a case's turbines for the most annual energy, or for the best of another objective.

    Parameters
    ----------
    case : Case, str or path
        The wind farm, or what `load_case` takes.
    time_limit : float, optional
        Seconds after which to stop, and return the best layout so far. Annealing plans its work
        to fill them, and leaves the optimizer its share.
    recorder : path or CaseRecorder, optional
        Records each of the driver's evaluations. A path names an SQLite file.
    progress : callable or bool, optional
        True shows a display, in a terminal or a notebook. A function is called after each
        evaluation, with an object that has `iteration`, `aep`, `best_aep`, `objective` and
        `best_objective`.
    **options
        The fields of `Settings`, such as `optimizer`, `init` and `seed`.

    Returns
    -------
    Result
        The best feasible layout seen. Check its `feasible`, `status` and `notes`.

    Raises
    ------
    InputError
        For a bad option, or turbines that cannot fit in the site.
    KeyboardInterrupt
        On Ctrl-C. Once there is a layout, its attribute `result` holds the best so far. Any
        other error that ends a run with a layout has that attribute too.
    """
    began, deadline = time.perf_counter(), deadline_after(time_limit)
    settings = Settings.from_options(**options)
    case = as_case(case)
    with as_callback(progress, title(case, None, settings.turbines), describe_run) as callback:
        result = _run(_kind_of_run(settings)(case, settings, began, deadline, callback), recorder)
    if result.status == "interrupted":
        raise Interrupted(result)
    return result


def _kind_of_run(settings: Settings) -> type[Run]:
    if settings.turbines is None:
        return Run
    from openmdao_wflo.runs.fleet.fleet_run import FleetRun

    return FleetRun


def _run(run: Run, recorder: Any) -> Result:
    # OpenMDAO writes beside a problem, so the problem lives in a folder that is thrown away.
    with (
        tempfile.TemporaryDirectory(prefix="wflo-", ignore_cleanup_errors=True) as folder,
        contextlib.closing(Search(run, recorder, folder)) as search,
    ):
        try:
            best, status = _searched(run, search)
        except Exception as error:
            with contextlib.suppress(Exception):  # a second error must not hide the first
                if run.start:
                    vars(error)["result"] = _salvaged(run, search, run.start, error)
            raise
    return run.result(best, status, search.follower, search.iterations, search.stages)


def _searched(run: Run, search: Search) -> tuple[Candidate, str]:
    """Return the final layout and the status."""
    incumbent = run.incumbent
    try:
        start = run.make_start()
        status = search.run(start)
    except KeyboardInterrupt:
        if run.start is None:
            raise
        start, status = run.start, "interrupted"
    latest = incumbent.latest or start
    try:
        best = final_layout(
            run.case, run.constrained, run.best_start, incumbent.best, latest, run.notes
        )
        best = run.routed(best, is_hurried=status == "interrupted")
        run.notes += search.notes + verdict_notes(run.case, run.settings, best)
    except KeyboardInterrupt:
        best, status = incumbent.best or latest, "interrupted"
        run.notes.append(f"The last check was interrupted too. {_UNCHECKED}")
    return best, status


def _salvaged(run: Run, search: Search, start: Candidate, error: Exception) -> Result:
    """Return the best layout of a run that an `error` ended, even if its cause persists."""
    incumbent = run.incumbent
    run.notes += [*search.notes, f"An error ended the run: {type(error).__name__}: {error}"]
    try:
        best = final_layout(
            run.case, run.constrained, run.best_start, incumbent.best, start, run.notes
        )
    except Exception:
        best = incumbent.checked_best or start
        run.notes.append(f"The last check failed too. {_UNCHECKED}")
    return run.result(best, "failed", search.follower, search.iterations, search.stages)
