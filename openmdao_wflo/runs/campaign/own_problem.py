"""One start of a problem that the user builds."""

import contextlib
import dataclasses
import inspect
import io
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

from openmdao_wflo.components.base import LayoutConstraint
from openmdao_wflo.components.layout_hook import SilentRecorder
from openmdao_wflo.components.turbine_layout import TurbineLayoutComp
from openmdao_wflo.components.wind_farm import WindFarm
from openmdao_wflo.kernels.scoring import aep
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import Floats, InputError
from openmdao_wflo.plant.feasibility import check_layout
from openmdao_wflo.runs.optimize import Interrupted, optimize
from openmdao_wflo.runs.result import Result
from openmdao_wflo.runs.settings import Settings
from openmdao_wflo.runs.watcher import OutOfTimeError
from openmdao_wflo.starts.repair import repair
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
_CONSTRAINT_TOLERANCE = 1e-4  # as the driver scales it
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
    first = None
    if settings.init != "given":
        first = _first_layout(case, settings, time_limit, progress)
        annealing = dataclasses.replace(Replay.parse(first.settings.replay), evaluations=None)
        settings = dataclasses.replace(settings, replay=str(annealing))
    start_seconds = time.perf_counter() - began

    with _on_its_own(), contextlib.closing(_Layout(factory(case, settings.seed), case)) as layout:
        problem, driver = layout.problem, layout.problem.driver
        if first:
            layout.set(first.initial_x, first.initial_y)
        problem.run_model()  # a hook of its own fires now, and cannot undo the first layout later
        if first:
            layout.set(first.initial_x, first.initial_y)
        initial_x, initial_y = layout.get()
        if recorder is not None:
            driver.add_recorder(recorder)
        driver.add_recorder(_Timer(began + (time_limit or math.inf), progress))
        status = _drive(problem)
        if first and first.status == "interrupted":
            status = first.status  # whatever the driver made of it, a resume must run it again
        driven = driver.result
        timings = {"model": driven.model_time, "derivatives": driven.deriv_time}
        iterations = driven.deriv_evals

        x, y = layout.get()
        if not check_layout(rules, x, y).feasible:
            x, y = repair(rules, x, y)
            layout.set(x, y)
        problem.run_model(reset_iter_counts=False)
        [objective] = driver.get_objective_values().values()
        if not np.isfinite(objective).all():
            raise ArithmeticError(f"the objective is {objective.item()} at the last layout")
        feasible = check_layout(rules, x, y).feasible and _holds_own_constraints(problem)

    seconds, timings = time.perf_counter() - began, {"start": start_seconds} | timings
    result = Result(
        x=x,
        y=y,
        aep=aep(case, x, y),
        feasible=feasible,
        initial_x=initial_x,
        initial_y=initial_y,
        initial_aep=aep(case, initial_x, initial_y),
        iterations=iterations,
        seconds=seconds,
        status=status,
        timings=timings | {"optimizer": seconds - sum(timings.values())},
        notes=(*(first.notes if first else case.notes), _NOTE),
        case=case,
        settings=settings,
    )
    return result, objective.item()


def _first_layout(
    case: Case, settings: Settings, time_limit: float | None, progress: Callable[[Any], None] | None
) -> Result:
    """Return a result whose initial layout is the one to start from."""
    options: dict[str, Any] = vars(settings) | {"max_iterations": 0, "progress": progress}
    try:
        # Half of any time limit, since an annealed start plans to use all that it is given.
        return optimize(case, time_limit=time_limit and time_limit / 2, **options)
    except Interrupted as interruption:
        best: Result = interruption.result
        return dataclasses.replace(best, initial_x=best.x, initial_y=best.y)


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


@dataclasses.dataclass(eq=False)
class _Timer(SilentRecorder):
    """Stops a driver on time, or when `progress` raises."""

    deadline: float
    progress: Callable[[Any], None] | None

    def __post_init__(self) -> None:
        super().__init__()

    def record_iteration_driver(self, driver: Any, data: Any, metadata: Any) -> None:
        if self.progress:
            self.progress(None)
        if time.perf_counter() > self.deadline:
            raise OutOfTimeError


def _drive(problem: Any) -> str:
    try:
        return "converged" if problem.run_driver().success else "stalled"
    except OutOfTimeError:
        return "time limit"
    except KeyboardInterrupt:
        return "interrupted"


def _holds_own_constraints(problem: Any) -> bool:
    """Judge every constraint but a `WindFarm`'s site and spacing, which the geometry judges."""
    farms = problem.model.system_iter(include_self=True, typ=WindFarm)
    margins = {part.pathname for farm in farms for part in farm.system_iter(typ=LayoutConstraint)}
    declared = problem.model.get_constraints()
    for name, excess in problem.driver.get_constraint_values(
        driver_scaling=False, viol=True
    ).items():
        is_margin = declared[name]["source"].rpartition(".")[0] in margins
        if not (is_margin and _asks_only_for_zero(declared[name])):
            scaler = declared[name]["total_scaler"]
            scaled = excess if scaler is None else excess * scaler
            is_number = np.isfinite(problem.get_val(declared[name]["source"])).all()
            if not (is_number and (np.abs(scaled) <= _CONSTRAINT_TOLERANCE).all()):
                return False
    return True


def _asks_only_for_zero(constraint: dict[str, Any]) -> bool:
    """Return whether every value from zero up meets a constraint."""
    lower, upper = constraint["lower"], constraint["upper"]
    return bool(
        constraint["equals"] is None
        and (lower is None or np.all(lower <= 0))
        and (upper is None or np.all(upper > 1e20))
    )


@contextlib.contextmanager
def _on_its_own() -> Iterator[None]:
    """Keep a problem off MPI's other ranks, out of the working folder, and quiet."""
    with tempfile.TemporaryDirectory(prefix="wflo-", ignore_cleanup_errors=True) as folder:
        changes = {"OPENMDAO_REPORTS": "0", "OPENMDAO_WORKDIR": folder}
        changes |= {} if MPI else {"OPENMDAO_USE_MPI": "0"}
        before = {name: os.environ[name] for name in changes if name in os.environ}
        os.environ.update(changes)
        world = MPI and MPI.COMM_WORLD
        try:
            if MPI:  # a problem that names no communicator would wait for every rank
                MPI.COMM_WORLD = MPI.COMM_SELF
            with contextlib.redirect_stdout(io.StringIO()):
                yield
        finally:
            if MPI:
                MPI.COMM_WORLD = world
            for name in changes:
                os.environ.pop(name, None)
            os.environ.update(before)
