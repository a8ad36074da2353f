"""Every use of OpenMDAO's private names, for what its public API cannot do, or does slowly.

No other module may use them. If a release changes one, the error names that release.
"""

import contextlib
import inspect
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import openmdao
from openmdao.core.analysis_error import AnalysisError
from openmdao.core.driver import Driver, RecordingDebugging
from openmdao.core.problem import Problem
from openmdao.recorders.sqlite_recorder import SqliteRecorder

from openmdao_wflo.plant.checks import Floats

TESTED_VERSIONS = "3.44 and 3.45"


class OpenMDAOChangedError(RuntimeError):
    """The installed OpenMDAO lacks a private name that this package needs, or has changed it."""

    def __init__(self, cause: object) -> None:
        super().__init__(
            f"OpenMDAO {openmdao.__version__} has changed a private part that openmdao-wflo uses"
            f" ({cause}). Upgrade openmdao-wflo, or install a tested OpenMDAO: {TESTED_VERSIONS}"
        )


@contextlib.contextmanager
def _private() -> Iterator[None]:
    """Guard code that uses private names. It must not run the model, whose errors are its own."""
    try:
        yield
    except (AttributeError, ImportError, KeyError, TypeError) as error:
        raise OpenMDAOChangedError(f"{type(error).__name__}: {error}") from error


def _get(owner: Any, name: str) -> Any:
    try:
        return getattr(owner, name)
    except AttributeError as error:
        raise OpenMDAOChangedError(error) from error


def _set(owner: Any, name: str, value: Any) -> None:
    _get(owner, name)  # a name that OpenMDAO no longer reads would be set to no effect
    setattr(owner, name, value)


# Problems and components


def driver_in_setup(group: Any) -> Any:
    """Return the driver of the problem that is setting up `group`, or None if there is none.

    OpenMDAO gives a group no reference to its problem, so this looks among the callers.
    """
    if group.pathname is None:
        return None
    frame = inspect.currentframe()
    while frame := frame and frame.f_back:
        if frame.f_code.co_name == "setup" and isinstance(frame.f_locals.get("self"), Problem):
            return frame.f_locals["self"].driver
    raise OpenMDAOChangedError("a group is set up outside Problem.setup")


@_private()
def is_set_up(problem: Problem) -> bool:
    """Return whether the problem's `setup` has run."""
    from openmdao.core.constants import _SetupStatus

    return problem._metadata["setup_status"] >= _SetupStatus.POST_SETUP


@contextlib.contextmanager
def report_plugins_skipped() -> Iterator[None]:
    """Keep a new `Problem` from importing every report. The flag is the whole process's."""
    from openmdao.utils import reports_system

    loaded = _get(reports_system, "_plugins_loaded")
    reports_system._plugins_loaded = True
    try:
        yield
    finally:
        reports_system._plugins_loaded = loaded


def set_default_partial_check(
    component: Any, wrt: str, step: float | None, directional: bool
) -> None:
    """Set how `check_partials` treats the inputs `wrt`, and leave the method to its caller.

    `set_check_partial_options` must name a method, which would overrule the caller's.
    """
    checks = _get(component, "_declared_partial_checks")
    checks.insert(0, ([wrt], None, None, step, None, None, directional))


# Drivers of our own


class OptimizerDriver(Driver):
    """A driver with public names for what OpenMDAO gives its own drivers in private."""

    #: What recorders and reports call the optimizer.
    optimizer_name = "Driver"

    def _get_name(self) -> str:
        return self.optimizer_name

    def get_problem(self) -> Problem:
        """Return the problem that this drives.

        :meta private:
        """
        return _get(self, "_problem")()

    def check_start(self) -> None:
        """Require an objective, and apply the option `invalid_desvar_behavior`.

        :meta private:
        """
        _get(self, "_check_for_missing_objective")()
        _get(self, "_check_for_invalid_desvar_values")()

    def run_iteration(self, may_fail: bool) -> bool:
        """Run what the design affects, and record one case. Return whether the analysis worked.

        :meta private:
        """
        model = self.get_problem().model
        with RecordingDebugging(self.optimizer_name, self.iter_count, self):
            self.iter_count += 1
            try:
                with _get(_get(model, "_relevance"), "nonlinear_active")("iter"):
                    _get(self, "_run_solve_nonlinear")()
            except AnalysisError:
                if not may_fail:
                    raise
                _get(model, "_clear_iprint")()
                return False
        return True


@_private()
def has_reverse_mode(problem: Problem) -> bool:
    """Return whether the model may be differentiated by reverse solves."""
    return not problem.model._owns_approx_jac and problem._orig_mode != "fwd"


@_private()
def unscaled_jacobian(
    problem: Problem, of: Sequence[str], wrt: Sequence[str]
) -> Callable[[], Floats]:
    """Return a function for a driver's total Jacobian, in the units of the model's outputs.

    `compute_totals` would plan the work again at each call.
    """
    from openmdao.core.total_jac import _TotalJacInfo

    approx = problem.model._owns_approx_jac
    totals = _TotalJacInfo(problem, of, wrt, "array", approx=approx, driver_scaling=False)
    for name in ("_resp_unit_scalers", "_desvar_unit_scalers"):
        _set(totals, name, {})
    return totals.compute_totals


class ReverseSolver:
    """Reverse solves that skip the components which the responses `of` do not need.

    `compute_jacvec_product` would linearize and solve every component, such as dense constraints.
    `sources` are the absolute names of the responses' outputs.
    """

    @_private()
    def __init__(
        self, problem: Problem, of: Sequence[str], wrt: Sequence[str], sources: Sequence[str]
    ) -> None:
        from openmdao.utils.relevance import get_relevance

        self._model = model = problem.model
        model._clear_jac_caches()
        relevance = get_relevance(model, *model._get_totals_metadata(problem.driver, of, wrt)[:2])
        self._state = {"relevance": relevance, "mode": "rev", "seed_vars": tuple(sources)}

    def solve(self, seed: Callable[[], None]) -> None:
        """Linearize the model, have `seed` fill its linear vectors, and solve. Record nothing."""
        model, relevance = self._model, self._state["relevance"]
        with contextlib.ExitStack() as undo:
            with _private():
                shared = model._problem_meta
                undo.callback(shared.update, {key: shared[key] for key in self._state})
                shared.update(self._state)
                shared["ncompute_totals"] += 1
                model._recording_iter.push(("_compute_totals", 0))
                undo.callback(model._recording_iter.pop)
                undo.enter_context(relevance.all_seeds_active())
                skipping = relevance.active(model.linear_solver.use_relevance())
            with skipping:
                model.run_linearize()
            seed()
            model.run_solve_linear("rev")


# pyOptSparseDriver


def pyoptsparse_callbacks(driver: Any) -> tuple[Callable[..., Any], Callable[..., Any]]:
    """Return the functions through which the driver gives its optimizer values and gradients."""
    return _get(driver, "_objfunc"), _get(driver, "_gradfunc")


@contextlib.contextmanager
def pyoptsparse_callbacks_replaced(
    driver: Any, values: Callable[..., Any], gradients: Callable[..., Any]
) -> Iterator[None]:
    """Have the optimizer call these in place of the `pyoptsparse_callbacks`."""
    with contextlib.ExitStack() as undo:
        for name, callback in (("_objfunc", values), ("_gradfunc", gradients)):
            _set(driver, name, callback)
            undo.callback(delattr, driver, name)
        yield


def has_pending_error(driver: Any) -> bool:
    """Return whether the driver holds an error, to raise when its optimizer returns."""
    return bool(_get(driver, "_exc_info"))


def set_pending_error(driver: Any, error: BaseException | None) -> None:
    """Have the driver raise `error` when its optimizer returns, or nothing for None."""
    _set(driver, "_exc_info", None if error is None else (type(error), error, None))


def take_termination_request(driver: Any) -> bool:
    """Return whether the driver has caught an interrupt, and make it forget that."""
    requested = bool(_get(driver, "_user_termination_flag"))
    driver._user_termination_flag = False
    return requested


@_private()
def placeholder_gradients(
    driver: Any, design: Mapping[str, Any], values: Mapping[str, Any]
) -> dict[str, Any]:
    """Return gradients of the shapes and sparsity that the optimizer expects, without the model."""
    return {
        name: driver._con_subjacs.get(name)
        or {by: np.zeros((len(values[name]), len(design[by]))) for by in driver._get_nl_dvs()}
        for name in driver._nl_responses
    }


# Recorders


def recorder_position(recorder: Any) -> tuple[int, str | None]:
    """Return how many cases a recorder has counted, and the name of the last."""
    return _get(recorder, "_counter"), _get(recorder, "_iteration_coordinate")


def set_recorder_position(recorder: Any, position: tuple[int, str | None]) -> None:
    """Put a recorder back at a `recorder_position`."""
    _set(recorder, "_counter", position[0])
    _set(recorder, "_iteration_coordinate", position[1])


class PlainSqliteRecorder(SqliteRecorder):
    """Takes its path as it is, be that ":memory:", and has a public `create_database`."""

    def __init__(self, path: str | Path, **options: Any) -> None:
        super().__init__(path, **options)
        _get(SqliteRecorder, "_initialize_database")
        _set(self, "_use_outputs_dir", False)

    @property
    def path(self) -> Path:
        """Where the database is."""
        return Path(_get(self, "_filepath"))

    def create_database(self, comm: Any) -> None:
        """Make the file and its tables, as the first run begins."""
        super()._initialize_database(comm)

    def _initialize_database(self, comm: Any) -> None:
        self.create_database(comm)
