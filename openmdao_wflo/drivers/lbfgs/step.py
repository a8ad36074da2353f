"""The quasi-Newton step that obeys linearized constraints."""

import numpy as np

from openmdao_wflo.compiler.compiling import kernel
from openmdao_wflo.drivers.lbfgs.memory import Metric
from openmdao_wflo.drivers.lbfgs.rules import Rows
from openmdao_wflo.plant.checks import Floats
from openmdao_wflo.plant.spacing import Indices


def constrained_step(
    metric: Metric, free: Floats, rows: Rows, guess: Floats, accuracy: float, sweeps: int
) -> tuple[Floats, Floats]:
    """Return the step nearest to `free` that obeys `rows`, and their multipliers.

    Distance is by the inverse of `metric`. The multipliers start from `guess`, and are improved
    until no row is off by more than `accuracy`, or `sweeps` times.
    """
    slack = rows.slack + np.sum(rows.slopes * free[rows.columns], axis=1)
    if slack.min(initial=0.0) >= 0:
        return free, np.zeros(len(slack))
    in_basis = np.einsum("rc,rcb->rb", rows.slopes, metric.basis[rows.columns], order="C")
    in_core = in_basis @ metric.core
    stiffness = metric.scale * np.sum(rows.slopes**2, axis=1) + np.sum(in_basis * in_core, axis=1)
    multipliers = guess.copy()
    push = rows.weighted_sum(multipliers, len(free))
    _relax(
        (slack, rows.columns, rows.slopes, stiffness),
        (metric.scale, in_basis, in_core),
        (multipliers, push, multipliers @ in_core),
        accuracy,
        sweeps,
    )
    return free + metric.times(push), multipliers


@kernel
def _relax(
    rows: tuple[Floats, Indices, Floats, Floats],
    metric: tuple[float, Floats, Floats],
    state: tuple[Floats, Floats, Floats],
    accuracy: float,
    sweeps: int,
) -> None:
    """Solve the dual problem by setting each multiplier in turn to its best (Hildreth's method).

    No matrix is factorized, so rows may depend on each other, as in a jammed cluster.
    """
    slack, columns, slopes, stiffness = rows
    scale, in_basis, in_core = metric
    multipliers, push, push_in_core = state
    visit_all = True
    for sweep in range(sweeps):
        error = 0.0
        for row in range(len(slack)):
            if not (stiffness[row] > 0 and (visit_all or multipliers[row] > 0)):
                continue
            left = slack[row]
            for k in range(columns.shape[1]):
                left += scale * slopes[row, k] * push[columns[row, k]]
            for k in range(len(push_in_core)):
                left += in_basis[row, k] * push_in_core[k]
            change = max(-left / stiffness[row], -multipliers[row])
            if change == 0:
                continue
            error = max(error, abs(change) * stiffness[row])
            multipliers[row] += change
            for k in range(columns.shape[1]):
                push[columns[row, k]] += change * slopes[row, k]
            for k in range(len(push_in_core)):
                push_in_core[k] += change * in_core[row, k]
        if error <= accuracy and visit_all:
            break
        # Most rows press on nothing, and need only an occasional look.
        visit_all = error <= accuracy or sweep % 8 == 0
