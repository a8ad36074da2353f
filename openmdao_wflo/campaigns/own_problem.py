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
from openmdao.core.constants import _SetupStatus
from openmdao.core.problem import Problem
from openmdao.utils.mpi import MPI

from openmdao_wflo.campaigns.own_constraints import holds_own_constraints
from openmdao_wflo.components.layouts.turbine_layout import TurbineLayoutComp
from openmdao_wflo.kernels.scoring import aep
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import Floats, InputError
from openmdao_wflo.plant.feasibility import check_layout
from openmdao_wflo.runs.driving import Follower
from openmdao_wflo.runs.first_layout import first_layout
from openmdao_wflo.runs.incumbent import Candidate
from openmdao_wflo.runs.results.result import Result
from openmdao_wflo.runs.settings import Settings
from openmdao_wflo.runs.verdict import given_aep, strictly, verdict_notes
from openmdao_wflo.starts.clock import Clock
from openmdao_wflo.starts.repair import REPAIR_GRACE, repair
from openmdao_wflo.starts.replay import Replay

Factory = Callable[[Case, int], Any]

_NAMES = ("x_turbines", "y_turbines")
_DECIDED_BY_THE_PROBLEM = (
    "optimizer",
    "derivatives",
    "fused",
    "precision",
    "max_iterations",
    "tolerance",
)
_NOTE = "The model and the driver were the user's own. The AEP is the case's, for their layout."


def check_factory(factory: Any, options: dict[str, Any]) -> None:
    """Refuse a factory that cannot be called, and options that its problem would ignore."""
    try:
        inspect.signature(factory).bind("case", "seed")
    except TypeError:
        raise InputError(
            "problem must be a function of a case and a seed that returns a new Problem"
        ) from None
    if ignored := [name for name in _DECIDED_BY_THE_PROBLEM if name in options]:
        raise InputError(f"your own problem decides {', '.join(ignored)}: set that in its function")


def solve(
    factory: Factory,
    case: Case,
    settings: Settings,
    time_limit: float | None = None,
    recorder: Any = None,
    progress: Callable[[Any], None] | None = None,
) -> tuple[Result, float]:
    """Build a problem and run its driver. Return the result, and the objective as it is scaled."""
    began, rules = time.perf_counter(), settings.rules(case)
    first, interrupted, notes = None, False, list(case.notes)
    deadline = began + (time_limit or math.inf)
    if settings.init != "given":
        # Half of any time limit, since an annealed start plans to use all that it is given.
        clock = Clock((began + deadline) / 2, Replay.parse(settings.replay))
        first, interrupted = _first_layout(case, settings, clock, notes, progress)
        settings = dataclasses.replace(settings, replay=str(clock.replay) or None)
    start_seconds = time.perf_counter() - began

    with _on_its_own(), contextlib.closing(_Layout(factory(case, settings.seed), case)) as layout:
        problem, driver = layout.problem, layout.problem.driver
        for report in ("disp", "print_results"):  # one for each start would bury the user's output
            if report in driver.options:
                driver.options[report] = False
        if first:
            layout.set(*first)
        problem.run_model()  # a hook of its own fires now, and cannot undo the first layout later
        if first:
            layout.set(*first)
        initial_x, initial_y = layout.get()
        if recorder is not None:
            driver.add_recorder(recorder)
        follower = Follower(Clock(deadline))
        if progress:
            follower.watch = lambda *_: progress(None)
        status = follower.drive(problem, math.inf)
        if interrupted:
            status = "interrupted"  # whatever the driver made of it, a resume must run it again
        driven = driver.result
        timings = {"model": driven.model_time, "derivatives": driven.deriv_time}
        iterations = driven.deriv_evals

        x, y = layout.get()
        if not check_layout(rules, x, y).feasible:
            x, y = repair(rules, x, y, Clock(deadline).stopper("finishing", REPAIR_GRACE))
        x, y = strictly(rules, x, y, notes)
        layout.set(x, y)
        problem.run_model(reset_iter_counts=False)
        [objective] = driver.get_objective_values().values()
        if not np.isfinite(objective).all():
            raise ArithmeticError(f"the objective is {objective.item()} at the last layout")
        feasible = check_layout(rules, x, y).feasible and holds_own_constraints(problem)

    seconds, timings = time.perf_counter() - began, {"start": start_seconds} | timings
    final = Candidate.scored(case, x, y)
    result = Result(
        x=x,
        y=y,
        aep=final.aep,
        feasible=feasible,
        initial_x=initial_x,
        initial_y=initial_y,
        initial_aep=aep(case, initial_x, initial_y),
        iterations=iterations,
        seconds=seconds,
        status=status,
        timings=timings | {"optimizer": seconds - sum(timings.values())},
        notes=(*notes, *verdict_notes(case, settings, final), _NOTE),
        case=case,
        settings=settings,
        given_aep=given_aep(case),
    )
    return result, objective.item()


def _first_layout(
    case: Case,
    settings: Settings,
    clock: Clock,
    notes: list[str],
    progress: Callable[[Any], None] | None,
) -> tuple[tuple[Floats, Floats], bool]:
    """Return the layout to start from, and whether its search was interrupted."""
    seen: list[tuple[Floats, Floats]] = []

    def watch(x: Floats, y: Floats) -> None:
        seen[:] = [(x, y)]
        if progress:
            progress(None)

    try:
        return first_layout(case, settings, clock, notes, watch), False
    except KeyboardInterrupt:
        if not seen:
            raise
        return seen[0], True


class _Layout:
    """The turbines' positions in a problem, which this sets up."""

    def __init__(self, problem: Any, case: Case) -> None:
        if not isinstance(problem, Problem):
            raise InputError(f"the problem's function must return a Problem, not {problem!r}")
        self.problem = problem
        if problem._metadata["setup_status"] < _SetupStatus.POST_SETUP:
            problem.setup()
        problem.final_setup()
        if not problem.driver.supports["optimization"] or len(problem.model.get_objectives()) != 1:
            raise InputError("the problem needs a driver that optimizes, and one objective")
        farms = list(problem.model.system_iter(typ=TurbineLayoutComp))
        farms = [farm for farm in farms if farm.options["case"] is case] or farms
        self._names = [f"{farms[0].pathname}.{name}" if farms else name for name in _NAMES]
        try:
            sizes = {axis.size for axis in self.get()}
        except (KeyError, TypeError):
            raise InputError(
                "the problem needs a WindFarm, or variables x_turbines and y_turbines with units"
            ) from None
        if sizes != {case.num_turbines}:
            raise InputError(
                f"the case has {case.num_turbines} turbines, but the problem has {max(sizes)}"
            )

    def get(self) -> list[Floats]:
        return [np.array(self.problem.get_val(name, units="m")) for name in self._names]

    def set(self, *axes: Floats) -> None:
        for name, values in zip(self._names, axes, strict=True):
            self.problem.set_val(name, values, units="m")

    def close(self) -> None:
        self.problem.cleanup()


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
