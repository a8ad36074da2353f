"""One optimization, from the first layout to the result."""

import contextlib
import dataclasses
import tempfile
import time
from collections.abc import Callable
from typing import Any

from openmdao_wflo.plant.case import Case, check_case
from openmdao_wflo.plant.checks import Floats
from openmdao_wflo.plant.feasibility import check_layout
from openmdao_wflo.runs.first_layout import first_layout
from openmdao_wflo.runs.incumbent import Candidate, Incumbent, Progress
from openmdao_wflo.runs.progress_display import as_callback, describe_run, title
from openmdao_wflo.runs.results.result import Result
from openmdao_wflo.runs.search import Search
from openmdao_wflo.runs.settings import Settings
from openmdao_wflo.runs.verdict import final_layout, given_aep, verdict_notes
from openmdao_wflo.starts.clock import Clock, deadline_after
from openmdao_wflo.starts.replay import Replay

_UNCHECKED = (
    "The last check was interrupted too. So the AEP is in the search's precision, and the layout"
    " holds the site and the spacing only to 1 mm."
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


def optimize(
    case: Case,
    *,
    time_limit: float | None = None,
    recorder: Any = None,
    progress: Callable[[Progress], None] | bool | None = None,
    **options: Any,
) -> Result:
    """Place a case's turbines for the most annual energy.

    Parameters
    ----------
    case : Case
        The wind farm.
    optimizer : str, optional
        "auto", the default, ends at a local optimum: it runs SLSQP on up to 100 turbines, and then
        lbfgs until that gains nothing. A name runs that optimizer alone: "SLSQP" (SciPy's), "lbfgs"
        (`LBFGSDriver`), or "pyoptsparse:NAME", such as "pyoptsparse:IPOPT".
    init : {"smart", "random", "given", "anneal"}, optional
        The first layout: `smart_start` (the default), a random one, the case's own, or
        `annealed_start`.
    seed : int, optional
        Of the first layout. The default is 0.
    spacing : {"aggregated", "nearest", "pairs", "none"}, optional
        The form of the spacing constraint, by default "aggregated". "none" drops the rule, as the
        paper does.
    random_pct, resolution : optional
        As for `smart_start`.
    max_iterations : int, optional
        Of the whole run. By default each optimizer may take 200 + 5 a turbine.
    tolerance : float, optional
        The optimizer stops when a step gains less than this share of the wake-free AEP, by default
        1e-7. Unless `init` is "anneal", lbfgs multiplies it by up to 100 in a large farm.
    derivatives, fused : optional
        As for `WindFarm`, but `fused` is true by default.
    precision : {"auto", "exact", "fast"}, optional
        Of the AEPs that the optimizer, `progress` and `recorder` see, as for `aep`. Those of the
        result are always exact. "auto", the default, is "fast" for large farms, unless
        `tolerance` is tightened.
    time_limit : float, optional
        Seconds after which to stop, and return the best layout so far. Annealing plans its work
        to fill them, and leaves the optimizer its share.
    replay : str, optional
        The work that the clock allowed an earlier run, from its result's `settings`. With it,
        ``optimize(case, **result.summary()["settings"])`` repeats a run exactly, unless Ctrl-C
        ended it. Annealing then does that work, whatever the `time_limit`.
    recorder : path or CaseRecorder, optional
        Records each of the driver's evaluations. A path names an SQLite file.
    progress : callable or bool, optional
        True shows a display, in a terminal or a notebook. A function is called after each
        evaluation, with an object that has `iteration`, `aep` and `best_aep`.

    Returns
    -------
    Result
        The best feasible layout seen. Check its `feasible`, `status` and `notes`.

    Raises
    ------
    InputError
        For a bad option, or turbines that cannot fit in the site.
    KeyboardInterrupt
        On Ctrl-C. Once there is a layout, its attribute `result` holds the best so far.
    """
    began, deadline = time.perf_counter(), deadline_after(time_limit)
    settings = Settings.from_options(**options)
    check_case(case)
    with as_callback(progress, title(case), describe_run) as callback:
        result = _run(case, settings, began, deadline, recorder, callback)
    if result.status == "interrupted":
        raise Interrupted(result)
    return result


def _run(
    case: Case,
    settings: Settings,
    began: float,
    deadline: float,
    recorder: Any,
    progress: Callable[[Progress], None] | None,
) -> Result:
    rules, clock = settings.rules(case), Clock(deadline, Replay.parse(settings.replay))
    incumbent, notes = Incumbent(rules, progress), list(case.notes)
    start = best_start = start_seconds = None

    def watch(x: Floats, y: Floats) -> None:
        nonlocal start, best_start
        with clock.reserving():
            start = Candidate.scored(case, x, y)
        if check_layout(rules, x, y).feasible and (not best_start or start.aep > best_start.aep):
            best_start = start
        incumbent.see(start)

    # OpenMDAO writes beside a problem, so the problem lives in a folder that is thrown away.
    with (
        tempfile.TemporaryDirectory(prefix="wflo-", ignore_cleanup_errors=True) as folder,
        contextlib.closing(Search(case, settings, recorder, folder, clock, incumbent)) as search,
    ):
        with clock.reserving():
            given = given_aep(case)
        try:
            x, y = first_layout(case, settings, clock, notes, watch)
            start_seconds = time.perf_counter() - began
            status = search.run(x, y)
        except KeyboardInterrupt:
            if start is None:
                raise
            status = "interrupted"
        assert start is not None
        try:
            best = final_layout(
                case, rules, best_start, incumbent.best, incumbent.latest or start, notes
            )
            notes += search.notes + verdict_notes(case, settings, best)
        except KeyboardInterrupt:
            best, status = incumbent.best or incumbent.latest or start, "interrupted"
            notes.append(_UNCHECKED)

    seconds = time.perf_counter() - began
    timings = {"start": start_seconds or seconds} | search.timings
    return Result(
        x=best.x,
        y=best.y,
        aep=best.aep,
        feasible=check_layout(rules, best.x, best.y).feasible,
        initial_x=start.x,
        initial_y=start.y,
        initial_aep=start.aep,
        iterations=search.iterations,
        seconds=seconds,
        status=status,
        timings=timings | {"optimizer": seconds - sum(timings.values())},
        notes=tuple(notes),
        case=case,
        settings=dataclasses.replace(settings, replay=str(clock.replay) or None),
        given_aep=given,
        stages=tuple(search.stages),
    )
