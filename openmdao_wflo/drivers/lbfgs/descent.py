"""Limited-memory descent through points that are all feasible."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from openmdao_wflo.drivers.lbfgs.feasible_set import SLOP, FeasibleSet, is_broken
from openmdao_wflo.drivers.lbfgs.memory import Memory, plain_metric
from openmdao_wflo.drivers.lbfgs.rows import NO_ROWS, Rows, joined
from openmdao_wflo.drivers.lbfgs.step import constrained_step
from openmdao_wflo.plant.checks import Floats

CLEARANCE = 3 * SLOP
_FIRST_STEP = 0.5  # of the variable that moves farthest
_SHARPEST = 10.0  # curvature of a row; one that turns faster has passed a corner
_WINDOW = 10  # steps over which the gain is averaged
_PLAIN_ROUNDS = 3  # in which a point is restored by the least move
_TRIALS = 12  # in a line search
_CREEP = 1e-4  # of the gain that the slope promised
_ESCAPES, _ESCAPE_STEP = 3, 0.01


class Point(NamedTuple):
    """The variables, with the feasible set's rows there."""

    at: Floats
    rows: Rows

    @property
    def obeys(self) -> bool:
        """Whether no row is broken."""
        return not is_broken(self.rows)


def restored(feasible: FeasibleSet, at: Floats, rounds: int) -> Point:
    """Return a feasible point near `at`, if that many `rounds` find one."""
    point, metric = Point(at, feasible.rows(at)), plain_metric(len(at))
    rows = point.rows
    for number in range(rounds):
        if point.obeys:
            break
        broken = -point.rows.slack.min()
        # Far from feasible, rows may contradict each other, and an exact answer is of no use.
        accuracy, sweeps = max(1e-4 * broken, SLOP / 10), 30 if broken > 0.01 else 2000
        if number >= _PLAIN_ROUNDS and broken < 1e3 * SLOP:
            # A nearly straight row of turbines only creeps up to its limit, so aim past it.
            rows = rows._replace(slack=rows.slack - 2 * broken)
        guess = np.zeros(len(rows.slack))
        step, _ = constrained_step(metric, np.zeros(len(at)), rows, guess, accuracy, sweeps)
        at, before = at + step, point.rows
        point = Point(at, feasible.rows(at))
        if not point.obeys:
            rows = joined([point.rows, _facing(before, point.rows, step)])
    return point


def _facing(before: Rows, after: Rows, step: Floats) -> Rows:
    """Return the rows from `before` a step that oppose their successors, as they stand after it.

    The margin knows only the nearest edge. In a sharp corner, a step from each edge would cross
    the other, unless both are held.
    """
    _, old, new = np.intersect1d(before.keys, after.keys, assume_unique=True, return_indices=True)
    rows = before.take(old[before.take(old).dot(after.take(new)) < 0])
    return rows._replace(slack=rows.slack + rows.times(step))


class Descent:
    """Minimizes a function from a feasible `point`.

    `value` evaluates it, and `gradient` differentiates it where it was last evaluated.
    """

    def __init__(
        self,
        value: Callable[[Floats], float],
        gradient: Callable[[], Floats],
        feasible: FeasibleSet,
        point: Point,
        memory: int,
    ) -> None:
        self._value_at, self._last_gradient, self._feasible = value, gradient, feasible
        self.point, self.memory = point, Memory(len(point.at), memory)
        self._multipliers = np.zeros(len(point.rows.slack))
        self._stride, self._scale = _FIRST_STEP, 0.0

    def run(self, value: float, gradient: Floats, tolerance: float) -> bool:
        """Step until steps gain less than `tolerance`, or return false if none can be found.

        The function may differ from the last run's. It has this `value` and `gradient` here.
        """
        self._value, self._gradient = value, gradient
        values, escapes, jumps = [value], 0, 0
        while len(values) <= _WINDOW or values[-1 - _WINDOW] - values[-1] > _WINDOW * tolerance:
            had_memory = len(self.memory) > 0
            moved, promise = self._iterate()
            if moved:
                values.append(self._value)
                if promise < 1e-3 * tolerance:
                    break
                # One turbine that creeps up to a jump of the model holds back all the others.
                is_creeping = values[-2] - values[-1] < min(tolerance, _CREEP * promise)
                is_rounding = promise < 1e-7 * abs(self._value)
                if is_creeping and not is_rounding and jumps < _ESCAPES and self._escape():
                    values, jumps = [self._value], jumps + 1
                    self.memory.forget()
            elif had_memory:
                self.memory.forget()
            elif promise <= max(tolerance, 1e-12 * abs(self._value)):
                break
            elif (escapes := escapes + 1) > _ESCAPES or not self._escape():
                return False
        return True

    def _escape(self) -> bool:
        """Take a short step whatever it costs, if one is possible, and learn nothing from it.

        In a deep farm near cut-in, wakes amplify each other so that the gradient has spikes.
        """
        step = -_ESCAPE_STEP * np.sign(self._gradient)
        trial = restored(self._feasible, self.point.at + step, rounds=20)
        value = self._value_at(trial.at) if trial.obeys else np.inf
        if not np.isfinite(value):
            return False
        self.point, self._value, self._gradient = trial, value, self._last_gradient()
        self._multipliers, self._scale = np.zeros(len(trial.rows.slack)), 0.0
        return True

    def _iterate(self) -> tuple[bool, float]:
        """Try a step. Return whether it was taken, and the gain that the slope promised."""
        step, rows, multipliers = self._direction()
        slope, share = float(self._gradient @ step), 1.0
        for _ in range(_TRIALS):
            if -share * slope <= 1e-14 * abs(self._value):
                break
            trial = restored(self._feasible, self.point.at + share * step, rounds=20)
            value = self._value_at(trial.at) if trial.obeys else np.inf
            if value <= self._value + 1e-4 * share * slope:
                self._accept(trial, value, share, rows, multipliers)
                return True, -slope
            # The least of the parabola through both ends, within limits.
            excess = value - self._value - share * slope
            share *= np.clip(-share * slope / (2 * excess), 0.1, 0.5) if excess < np.inf else 0.3
        return False, -slope

    def _direction(self) -> tuple[Floats, Rows, Floats]:
        """Return the step, the rows that it obeys, and their multipliers."""
        at, rows = self.point
        if not self._scale:
            self._scale = _FIRST_STEP / (np.abs(self._gradient).max() or 1.0)
        metric = self.memory.metric() if len(self.memory) else plain_metric(len(at), self._scale)
        self._scale = metric.scale
        free = -metric.times(self._gradient)
        multipliers = self._multipliers
        accuracy = 1e-4 * self._stride
        for attempts_left in range(3, -1, -1):
            # What rounding leaves of a broken row is not worth a step.
            rows = rows._replace(slack=np.maximum(rows.slack, 0.0))
            step, multipliers = constrained_step(metric, free, rows, multipliers, accuracy, 1000)
            more = self._feasible.corners(at, at + step, rows) if attempts_left else NO_ROWS
            if not len(more.keys):
                break
            rows, multipliers = joined([rows, more]), np.append(multipliers, 0 * more.slack)
        return step, rows, multipliers

    def _accept(
        self, trial: Point, value: float, share: float, rows: Rows, multipliers: Floats
    ) -> None:
        """Move to `trial`, and learn the Lagrangian's curvature on the way there."""
        gradient, step = self._last_gradient(), trial.at - self.point.at
        _, old, new = np.intersect1d(
            self.point.rows.keys, trial.rows.keys, assume_unique=True, return_indices=True
        )
        kept = trial.rows.take(new)
        turn = kept.turn_from(rows.take(old))
        is_smooth = turn.dot(turn) <= _SHARPEST**2 * kept.travel(step)
        bending = turn.weighted_sum(multipliers[old] * is_smooth, len(step))
        expected = share * (rows.weighted_sum(multipliers, len(step)) - self._gradient)
        self.memory.add(step, gradient - self._gradient - bending, expected)

        self._multipliers = np.zeros(len(trial.rows.slack))
        self._multipliers[new] = multipliers[old]
        self._stride = min(np.abs(step).max(), _FIRST_STEP)
        self.point, self._value, self._gradient = trial, value, gradient
