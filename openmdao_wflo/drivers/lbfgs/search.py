"""A whole minimization: feasible descent, and an augmented Lagrangian for the rest."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from openmdao_wflo.drivers.lbfgs.descent import CLEARANCE, Descent, Point, restored
from openmdao_wflo.drivers.lbfgs.feasible_set import FeasibleSet
from openmdao_wflo.plant.checks import Floats
from openmdao_wflo.plant.spacing import Indices

CONVERGED = "converged"
_NO_POINT = "no point was found that holds the bounds and the rules"
_NO_VALUE = "the model fails, or is not finite, at the start"
_NO_GRADIENT = "the gradient is not finite"
#: Reasons after which a search that gained nothing is no sign of an optimum.
CANNOT_DESCEND = (_NO_POINT, _NO_VALUE, _NO_GRADIENT)
_UPDATES = 40  # of the multipliers
_STIFFEST = 1e10  # times the first penalty


@dataclass(frozen=True)
class Limits:
    """What each constraint row must lie between, and by how much it may miss.

    Rows with the same number in `groups` are taken to be scaled alike.
    """

    lower: Floats
    upper: Floats
    tolerance: Floats
    groups: Indices

    def excess(self, values: Floats) -> Floats:
        """Return how far above its upper limit each value is, or below its lower if negative."""
        return values - np.clip(values, self.lower, self.upper)


class _StopError(Exception):
    """Ends a search. The message is the reason."""


class Search:
    """Minimizes an objective within a `feasible` set, and with constraint rows within `limits`.

    `evaluate` returns the objective and then those rows, which need not be finite. `differentiate`
    takes a weight for each, and returns their sum's gradient where they were last evaluated.
    """

    def __init__(
        self,
        evaluate: Callable[[Floats], Floats],
        differentiate: Callable[[Floats], Floats],
        feasible: FeasibleSet,
        limits: Limits,
    ) -> None:
        self._evaluate, self._differentiate = evaluate, differentiate
        self._feasible, self._limits = feasible, limits
        self._multipliers, self._penalties = np.zeros(len(limits.lower)), np.ones(len(limits.lower))
        self._latest = self._best = self._responses = np.zeros(0)
        self._best_rank = (np.inf, np.inf)

    def run(self, start: Floats, gradients: int, tolerance: float, memory: int) -> str:
        """Search with at most that many `gradients`, and return why it ended.

        The last evaluation is of the best feasible point, or else of the least infeasible.
        """
        self._gradients_left = gradients
        point = restored(self._feasible, start, rounds=500)
        if point.obeys:
            # With a little to spare, rounding breaks no row. A jammed farm may have none.
            strict = self._feasible.with_clearance(CLEARANCE)
            if (clear := restored(strict, point.at, rounds=20)).obeys:
                self._feasible, point = strict, clear
        self._best = point.at
        self._move_to(point.at)
        if not point.obeys:
            return _NO_POINT
        if not np.isfinite(self._responses).all():
            return _NO_VALUE
        try:
            reason = self._minimize(point, tolerance, memory)
        except _StopError as stop:
            reason = str(stop)
        self._move_to(self._best)
        return reason

    def _minimize(self, point: Point, tolerance: float, memory: int) -> str:
        descent = Descent(self._merit, self._merit_gradient, self._feasible, point, memory)
        if len(self._penalties):
            self._penalties = self._first_penalties()
        last_error, stiffening = np.inf, 1.0
        for _ in range(_UPDATES):
            settled = descent.run(self._merit(descent.point.at), self._merit_gradient(), tolerance)
            self._move_to(descent.point.at)
            multipliers = self._weights()
            # This is small only if each row is met, and presses only where it is at its limit.
            change = np.abs(multipliers - self._multipliers) / self._penalties
            error, self._multipliers = (
                np.max(change / self._limits.tolerance, initial=0),
                multipliers,
            )
            if error <= 1:
                return CONVERGED if settled else "no step lowers the objective as its slope says"
            if error > last_error / 4:
                if stiffening >= _STIFFEST:
                    break
                self._penalties, stiffening = 10 * self._penalties, 10 * stiffening
                descent.memory.forget()
            last_error = error
        return "the constraints could not be met"

    def _first_penalties(self) -> Floats:
        """Return penalties that balance the objective's slope a tenth of a unit past a limit."""
        groups, penalties = self._limits.groups, np.empty(len(self._penalties))
        pull = np.abs(self._gradient(np.append(1.0, 0 * penalties))).max() or 1.0
        # With random signs, one gradient gives the mean square of a whole group's slopes.
        signs = np.random.default_rng(0).choice([-1.0, 1.0], len(groups))
        for group in np.unique(groups):
            rows = groups == group
            slopes = self._gradient(np.append(0.0, signs * rows))
            penalties[rows] = 10 * pull / (slopes @ slopes / rows.sum() or 1.0)
        return penalties

    def _move_to(self, at: Floats) -> None:
        if np.array_equal(at, self._latest):
            return
        self._latest, self._responses = at, self._evaluate(at)
        if np.isfinite(self._responses).all():
            misses = np.abs(self._limits.excess(self._responses[1:])) / self._limits.tolerance
            rank = (misses.max(initial=1.0), self._responses[0])
            if rank <= self._best_rank:
                self._best, self._best_rank = at, rank

    def _weights(self) -> Floats:
        """Return the merit's derivative by each constraint row."""
        shifted = self._responses[1:] + self._multipliers / self._penalties
        return self._penalties * self._limits.excess(shifted)

    def _merit(self, at: Floats) -> float:
        self._move_to(at)
        if not np.isfinite(self._responses).all():
            return np.inf
        return self._responses[0] + np.sum(self._weights() ** 2 / self._penalties) / 2

    def _merit_gradient(self) -> Floats:
        return self._gradient(np.append(1.0, self._weights()))

    def _gradient(self, weights: Floats) -> Floats:
        if self._gradients_left <= 0:
            raise _StopError("the iteration limit was reached")
        self._gradients_left -= 1
        gradient = self._differentiate(weights)
        if not np.isfinite(gradient).all():
            raise _StopError(_NO_GRADIENT)
        return gradient
