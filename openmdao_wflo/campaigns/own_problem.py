"""One start of a problem that the user builds."""

import contextlib
import dataclasses
import inspect
import math
import os
import tempfile
import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from openmdao.core.problem import Problem
from openmdao.utils.mpi import MPI

from openmdao_wflo.campaigns.driver_report import without_report
from openmdao_wflo.campaigns.own_cables import faulty_cables, with_one_network
from openmdao_wflo.campaigns.own_constraints import broken_constraints
from openmdao_wflo.components.openmdao_internals import is_set_up
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import InputError
from openmdao_wflo.plant.feasibility import check_layout
from openmdao_wflo.runs.driving import Follower
from openmdao_wflo.runs.incumbent import Candidate
from openmdao_wflo.runs.objectives import OWN_PROBLEM
from openmdao_wflo.runs.problem_layout import ProblemLayout
from openmdao_wflo.runs.results.result import Result
from openmdao_wflo.runs.run import Run
from openmdao_wflo.runs.settings import OPTIONS, Settings
from openmdao_wflo.runs.verdict import strictly, verdict_notes
from openmdao_wflo.starts.clock import Clock
from openmdao_wflo.starts.repair import REPAIR_GRACE, repair

Factory = Callable[[Case, int], Any]

_NOTE = "The model and the driver were the user's own. The AEP is the case's, for their layout."


def check_factory(factory: Any, options: dict[str, Any]) -> None:
    """Refuse a factory that cannot be called, and options that its problem would ignore."""
    try:
        inspect.signature(factory).bind("case", "seed")
    except TypeError:
        raise InputError(
            "problem must be a function of a case and a seed that returns a new Problem"
        ) from None
    if ignored := [name for name in options if OPTIONS[name].shapes_problem]:
        raise InputError(f"your own problem decides {', '.join(ignored)}: set that in its function")


def solve(
    factory: Factory,
    case: Case,
    settings: Settings,
    time_limit: float | None = None,
    recorder: Any = None,
    progress: Callable[[Any], None] | None = None,
) -> Result:
    """Build a problem and run its driver. The result's objective is the driver's, as scaled."""
    began = time.perf_counter()
    deadline = began + (time_limit or math.inf)
    # Half of any time limit, since an annealed start plans to use all that it is given.
    run, interrupted = Run(case, settings, began, (began + deadline) / 2, progress), False
    try:
        if settings.init != "given":
            run.make_start()
    except KeyboardInterrupt:
        if run.start is None:
            raise
        interrupted = True

    with _on_its_own(), _cleaned_up(factory(case, settings.seed)) as problem:
        layout, driver = _set_up(problem, case), problem.driver
        _set_start(run, problem, layout)
        if recorder is not None:
            driver.add_recorder(recorder)
        follower = Follower(clock := Clock(deadline))
        if progress:
            follower.watch = lambda *_: progress(None)
        with without_report(driver):
            status, iterations = follower.drive(problem, math.inf), driver.result.deriv_evals
        if interrupted:
            status = "interrupted"  # whatever the driver made of it, a resume must run it again

        x, y = layout.get()
        if not check_layout(run.constrained, x, y).feasible:
            x, y = repair(run.constrained, x, y, clock.stopper("finishing", REPAIR_GRACE))
        x, y = strictly(run.constrained, x, y, run.notes)
        layout.set(x, y)
        problem.run_model(reset_iter_counts=False)
        final = run.routed(Candidate.scored(case, run.objective, x, y), status == "interrupted")
        run.notes += [*verdict_notes(case, settings, final), _NOTE]
        result = with_one_network(problem, run.result(final, status, follower, iterations))
        [objective] = driver.get_objective_values().values()
        if not np.isfinite(objective).all():
            raise ArithmeticError(f"the objective is {objective.item()} at the last layout")
        broken = list(dict.fromkeys(broken_constraints(problem) + faulty_cables(problem)))
        others = layout.other_design()

    fault = f"The layout is infeasible: it breaks the problem's {', '.join(broken)}."
    return dataclasses.replace(
        result,
        feasible=result.feasible and not broken,
        notes=(*result.notes, fault) if broken else result.notes,
        objective=objective.item(),
        initial_objective=None,
        given_objective=None,
        ranked_by=OWN_PROBLEM,
        other_design=others,
    )


def _set_start(run: Run, problem: Any, layout: ProblemLayout) -> None:
    """Give the problem the run's first layout, or if it has none, take the problem's."""
    if run.start:
        layout.set(run.start.x, run.start.y)
    problem.run_model()  # a hook of its own fires now, and cannot undo the first layout later
    if run.start:
        layout.set(run.start.x, run.start.y)
    else:
        x, y = layout.get()
        run.see_start(x, y)


def _set_up(problem: Any, case: Case) -> ProblemLayout:
    """Make a problem ready to run, or say what it lacks."""
    if not is_set_up(problem):
        problem.setup()
    problem.final_setup()
    if not problem.driver.supports["optimization"] or len(problem.model.get_objectives()) != 1:
        raise InputError("the problem needs a driver that optimizes, and one objective")
    layout = ProblemLayout(problem, case)
    try:
        sizes = {axis.size for axis in layout.get()}
    except (KeyError, TypeError):
        raise InputError(
            "the problem needs a WindFarm, or variables x_turbines and y_turbines with units"
        ) from None
    if sizes != {case.num_turbines}:
        raise InputError(
            f"the case has {case.num_turbines} turbines, but the problem has {max(sizes)}"
        )
    return layout


@contextlib.contextmanager
def _cleaned_up(problem: Any) -> Iterator[Any]:
    if not isinstance(problem, Problem):
        raise InputError(f"the problem's function must return a Problem, not {problem!r}")
    try:
        yield problem
    finally:
        problem.cleanup()


@contextlib.contextmanager
def _on_its_own() -> Iterator[None]:
    """Keep a problem off MPI's other ranks, and out of the working folder."""
    with tempfile.TemporaryDirectory(prefix="wflo-", ignore_cleanup_errors=True) as folder:
        changes = {"OPENMDAO_REPORTS": "0", "OPENMDAO_WORKDIR": folder}
        changes |= {} if MPI else {"OPENMDAO_USE_MPI": "0"}
        before = {name: os.environ[name] for name in changes if name in os.environ}
        os.environ.update(changes)
        world = MPI and MPI.COMM_WORLD
        try:
            if MPI:  # a problem that names no communicator would wait for every rank
                MPI.COMM_WORLD = MPI.COMM_SELF
            yield
        finally:
            if MPI:
                MPI.COMM_WORLD = world
            for name in changes:
                os.environ.pop(name, None)
            os.environ.update(before)
