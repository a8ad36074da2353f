"""A driver for farms of any size."""

import contextlib
from collections.abc import Iterator
from typing import Any

import numpy as np
from openmdao.core.driver import DriverResult

from openmdao_wflo.components.constraints.rule_constraint import SHARP, RuleConstraint
from openmdao_wflo.components.energy.fused_aep import FusedAEPComp
from openmdao_wflo.components.openmdao_internals import OptimizerDriver
from openmdao_wflo.drivers.lbfgs.adjoint import Adjoint
from openmdao_wflo.drivers.lbfgs.farm_rules import FarmRules
from openmdao_wflo.drivers.lbfgs.feasible_set import BoundRows, FeasibleSet
from openmdao_wflo.drivers.lbfgs.search import CONVERGED, Limits, Search
from openmdao_wflo.drivers.lbfgs.variables import Declared, Model, Stack
from openmdao_wflo.plant.checks import Floats, InputError, positive_number, whole_number


class LBFGSDriver(OptimizerDriver):
    """A limited-memory quasi-Newton optimizer, whose work grows only as the number of turbines.

    It minimizes the model's objective. Every point that it evaluates is within the bounds and
    holds the site, the spacing and the case's own rules. The model's other constraints are met by
    the end. It leaves the model at the best point.

    Parameters
    ----------
    maxiter : int, optional
        The most gradients to take. The default is 1000.
    tol : float, optional
        Stop when the last 10 steps lowered the scaled objective by less than this each, on
        average. The default is 1e-6.
    constraint_tol : float, optional
        By how much the model's other constraints may be missed once scaled, or that share of a
        limit that is above 1. The default is 1e-6.
    memory : int, optional
        How many steps to remember. The default is 30.
    disp : bool, optional
        Print how the run ended. The default is true.

    Attributes
    ----------
    message : str
        Why the last run ended. ``result.success`` says whether it converged to a feasible point.
    """

    optimizer_name = "LBFGS"

    def __init__(self, **options: Any) -> None:
        super().__init__()
        for feature in (
            "optimization",
            "gradients",
            "inequality_constraints",
            "equality_constraints",
            "two_sided_constraints",
        ):
            self.supports[feature] = True
        self.supports["integer_design_vars"] = self.supports["distributed_design_vars"] = False
        self.message = ""
        declare = self.options.declare
        declare("maxiter", 1000, desc="The most gradients to take")
        declare("tol", 1e-6, desc="The least mean gain of a step, in the scaled objective")
        declare("constraint_tol", 1e-6, desc="By how much a scaled constraint may be missed")
        declare("memory", 30, desc="How many steps to remember")
        declare("disp", True, types=(bool, int), desc="Print how the run ended")
        self.options.update(options)

    def run(self) -> bool:
        """Optimize, and return whether that failed, as OpenMDAO's drivers do."""
        self.result.reset()
        self.iter_count, self.message = 0, ""
        gradients = whole_number("maxiter", self.options["maxiter"], least=0)
        tolerance = positive_number("tol", self.options["tol"], or_zero=True)
        memory = whole_number("memory", self.options["memory"], least=1)
        problem = self.get_problem()
        if problem.comm.size > 1:
            raise InputError(
                "LBFGSDriver runs a model on one process: use Problem(comm=MPI.COMM_SELF)"
            )
        group, model = problem.model, Model(problem.model)
        design, objective, constraints = (
            [Declared(model, name, meta) for name, meta in declared.items()]
            for declared in (
                group.get_design_vars(),
                group.get_objectives(),
                group.get_constraints(),
            )
        )
        self.check_start()
        _check_problem(design, objective)
        self._design = Stack(design)
        farms = FarmRules(model, self._design, constraints)
        self._start, self._steps = self._design.get(), farms.steps
        self._watched = Stack(objective + farms.others)
        # The objective's sign says which way is better. A constraint's would only swap its limits.
        self._scaler = np.append(self._watched.scaler[0], np.abs(self._watched.scaler[1:]))
        self._adjoint = Adjoint(problem, self._design, self._watched)
        lower, upper = (
            np.array([self._design.lower, self._design.upper]) - self._start
        ) / farms.steps
        feasible = FeasibleSet([BoundRows(lower, upper), *farms.held.values()])
        limits = self._limits(model)

        with _prepared(group, farms):
            search = Search(self._evaluate, self._gradient, feasible, limits)
            self.message = search.run(np.zeros(len(lower)), gradients, tolerance, memory)
        self._report(limits, farms)
        return self.message != CONVERGED

    def _limits(self, model: Model) -> Limits:
        """Return the scaled limits of the constraints that the feasible set does not hold."""
        watched = self._watched
        both = (np.array([watched.lower, watched.upper]) - watched.zero) * self._scaler
        size = np.where(np.abs(both) < 1e20, np.abs(both), np.inf).min(axis=0)
        tolerance = positive_number("constraint_tol", self.options["constraint_tol"])
        tolerances = tolerance * np.where(size < np.inf, np.maximum(size, 1.0), 1.0)
        groups = np.zeros(len(size), dtype=np.intp)
        for group, (part, where) in enumerate(zip(watched.parts, watched.slices, strict=True)):
            groups[where] = group
            if isinstance(owner := model.owner(part.source), RuleConstraint):
                tolerances[where] = owner.get_rule().tolerance / 10 * self._scaler[where]
        return Limits(both[0, 1:], both[1, 1:], tolerances[1:], groups[1:])

    def _evaluate(self, at: Floats) -> Floats:
        design = self._design
        design.set(np.clip(self._start + self._steps * at, design.lower, design.upper))
        if not self.run_iteration(may_fail=self.iter_count > 0):
            return np.full(len(self._scaler), np.nan)  # the search takes a shorter step
        return self._scaled_responses()

    def _scaled_responses(self) -> Floats:
        return (self._watched.get() - self._watched.zero) * self._scaler

    @DriverResult.track_stats(kind="deriv")
    def _gradient(self, weights: Floats) -> Floats:
        return self._steps * self._adjoint.gradient(weights * self._scaler)

    def _report(self, limits: Limits, farms: FarmRules) -> None:
        """Add the constraints that are not met to the message, and print it if asked to."""
        responses = self._scaled_responses()
        missed = np.abs(limits.excess(responses[1:])) > limits.tolerance
        at = (self._design.get() - self._start) / self._steps
        names = [name for name, rows in farms.held.items() if not rows.holds(at)]
        names += [self._watched.parts[group].name for group in np.unique(limits.groups[missed])]
        if names:
            self.message += f"; not met: {', '.join(names)}"
        if self.options["disp"]:
            print(
                f"LBFGSDriver: {self.message}. The scaled objective is {responses[0]:.10g} after"
                f" {self.iter_count} evaluations and {self.result.deriv_evals} gradients."
            )


def _check_problem(design: list[Declared], objective: list[Declared]) -> None:
    if sum(len(part.indices) for part in objective) != 1:
        names = ", ".join(repr(part.name) for part in objective)
        raise InputError(f"LBFGSDriver takes one objective of one value, not {names}")
    if not design:
        raise InputError("LBFGSDriver needs a design variable, and the model has none")


@contextlib.contextmanager
def _prepared(model: Any, farms: FarmRules) -> Iterator[None]:
    """Have each AEP come with its gradient, and each smooth minimum show the true one."""
    with contextlib.ExitStack() as undo:
        for component in model.system_iter(typ=FusedAEPComp):
            undo.enter_context(component.expecting_partials())
        for component in farms.replaced_margins:
            undo.enter_context(component.options.temporary(rho=SHARP))
        yield
