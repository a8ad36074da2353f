"""One optimization, from the first layout to the result."""

import contextlib
import dataclasses
import io
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from openmdao.utils.mpi import MPI, FakeComm

from openmdao_wflo.components.base import MAP_INPUTS
from openmdao_wflo.kernels.farm import FARTHEST
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import InputError
from openmdao_wflo.plant.feasibility import check_layout
from openmdao_wflo.runs.blas import one_blas_thread
from openmdao_wflo.runs.first_layout import annealed, first_layout
from openmdao_wflo.runs.problem import assemble
from openmdao_wflo.runs.result import Result
from openmdao_wflo.runs.settings import Settings
from openmdao_wflo.runs.watcher import Candidate, OutOfTimeError, Progress, Watcher
from openmdao_wflo.starts.anneal import deadline_after
from openmdao_wflo.starts.repair import repair
from openmdao_wflo.starts.replay import Replay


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
    progress: Callable[[Progress], None] | None = None,
    **options: Any,
) -> Result:
    """Place a case's turbines for the most annual energy.

    Parameters
    ----------
    case : Case
        The wind farm.
    optimizer : str, optional
        "SLSQP" (SciPy's, the default), "lbfgs" (`LBFGSDriver`, for large farms), or
        "pyoptsparse:NAME", such as "pyoptsparse:IPOPT".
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
        By default 200 + 5 a turbine.
    tolerance : float, optional
        The optimizer stops when a step gains less than this share of the wake-free AEP, by default
        1e-7. Unless `init` is "anneal", lbfgs multiplies it by ``(turbines / 35)**2``, from 1 up
        to 100.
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
    progress : callable, optional
        Called after each evaluation, with an object that has `iteration`, `aep` and `best_aep`.

    Returns
    -------
    Result
        The best feasible layout seen. Check its `feasible`.

    Raises
    ------
    InputError
        For a bad option, or turbines that cannot fit in the site.
    KeyboardInterrupt
        On Ctrl-C. Once there is a layout, its attribute `result` holds the best so far.
    """
    began, deadline = time.perf_counter(), deadline_after(time_limit)
    settings = Settings.from_options(**options)
    # OpenMDAO writes beside a problem, so the problem lives in a folder that is thrown away.
    with tempfile.TemporaryDirectory(prefix="wflo-", ignore_cleanup_errors=True) as folder:
        problem = assemble(case, settings, recorder, work_dir=folder, comm=_own_communicator())
        rules = settings.rules(case)
        watcher = Watcher(problem.model, rules, deadline, Replay.parse(settings.replay), progress)
        note = first_layout(case, settings, watcher)
        start, start_seconds = watcher.latest, None
        try:
            if settings.init == "anneal":
                start = annealed(case, settings, start, watcher)
            start_seconds = time.perf_counter() - began
            status = _drive(problem, case, settings, start, watcher)
        except OutOfTimeError:
            status = "time limit"
        except KeyboardInterrupt:
            status = "interrupted"
        finally:
            problem.cleanup()

    best, driven = watcher.best(case), problem.driver.result
    seconds = time.perf_counter() - began
    timings = {
        "start": start_seconds or seconds,
        "model": driven.model_time,
        "derivatives": driven.deriv_time,
    }
    result = Result(
        x=best.x,
        y=best.y,
        aep=best.aep,
        feasible=check_layout(rules, best.x, best.y).feasible,
        initial_x=start.x,
        initial_y=start.y,
        initial_aep=start.aep,
        iterations=min(driven.deriv_evals, settings.iteration_limit(case)),
        seconds=seconds,
        status=status,
        timings=timings | {"optimizer": seconds - sum(timings.values())},
        notes=case.notes + ((note,) if note else ()),
        case=case,
        settings=dataclasses.replace(settings, replay=str(watcher.replay) or None),
    )
    if status == "interrupted":
        raise Interrupted(result)
    return result


def _drive(problem: Any, case: Case, settings: Settings, start: Candidate, watcher: Watcher) -> str:
    """Run the driver from `start`, and return why it ended."""
    if case.fixed.all():
        return "converged"
    # The optimizer's linearized rules can contradict each other far from a feasible layout.
    x, y = repair(settings.rules(case), start.x, start.y)
    problem.driver.add_recorder(watcher)
    problem.setup(mode="rev")
    problem.set_val("x_turbines", x)
    problem.set_val("y_turbines", y)
    with one_blas_thread(), _quietly():
        try:
            outcome = problem.run_driver()
        except InputError:
            layout = [problem.get_val(name) for name in MAP_INPUTS]
            if np.abs(layout).max() < FARTHEST:
                raise
            return "stalled"  # the optimizer diverged, but its earlier layouts still count
    if outcome.success:
        return "converged"
    return "iteration limit" if outcome.deriv_evals >= settings.iteration_limit(case) else "stalled"


@contextlib.contextmanager
def _quietly() -> Iterator[None]:
    """Hide a driver's report of its failure, which the status gives, and OpenMDAO's advice."""
    with contextlib.redirect_stdout(io.StringIO()), warnings.catch_warnings():
        # It counts rows before colouring, and takes a kernel's tangent to be as cheap as a row.
        warnings.filterwarnings("ignore", "Inefficient choice of derivative mode")
        yield


def _own_communicator() -> Any:
    """Return a communicator of this process alone: under MPI, each rank runs its own problem."""
    return MPI.COMM_SELF if MPI else FakeComm()
