"""The quasi-Newton step that obeys linearized constraints."""

import numpy as np

from openmdao_wflo.compiler.compiling import kernel
from openmdao_wflo.drivers.lbfgs.memory import Metric
from openmdao_wflo.drivers.lbfgs.rows import NO_ROWS, Rows
from openmdao_wflo.plant.checks import Floats
from openmdao_wflo.plant.spacing import Indices


def constrained_step(
    metric: Metric, free: Floats, rows: Rows, guess: Floats, accuracy: float, sweeps: int
) -> tuple[Floats, Floats]:
    """Return the step nearest to `free` that obeys `rows`, and their multipliers.

    Distance is by the inverse of `metric`. The multipliers start from `guess`, and are improved
    until no row is off by more than `accuracy`, or `sweeps` times.
    """
    slack = rows.slack + rows.times(free)
    if slack.min(initial=0.0) >= 0:
        return free, np.zeros(len(slack))
    in_basis = rows.times_matrix(metric.basis)
    in_core = in_basis @ metric.core
    stiffness = metric.scale * rows.dot(rows) + np.sum(in_basis * in_core, axis=1)
    multipliers = guess.copy()
    push = rows.weighted_sum(multipliers, len(free))
    _relax(
        (slack, rows.columns, rows.slopes, stiffness),
        _wide_entries(rows),
        (metric.scale, in_basis, in_core),
        (multipliers, push, multipliers @ in_core),
        accuracy,
        sweeps,
    )
    return free + metric.times(push), multipliers


def _wide_entries(rows: Rows) -> tuple[Indices, Indices, Floats]:
    """Return where each row's wide entries start, and their columns and slopes."""
    if rows.wide is None:
        return np.zeros(len(rows.keys) + 1, np.intp), NO_ROWS.keys, NO_ROWS.slack
    return rows.wide.indptr.astype(np.intp), rows.wide.indices.astype(np.intp), rows.wide.data


@kernel
def _relax(
    rows: tuple[Floats, Indices, Floats, Floats],
    wide: tuple[Indices, Indices, Floats],
    metric: tuple[float, Floats, Floats],
    state: tuple[Floats, Floats, Floats],
    accuracy: float,
    sweeps: int,
) -> None:
    """Solve the dual problem by setting each multiplier in turn to its best (Hildreth's method).

    No matrix is factorized, so rows may depend on each other, as in a jammed cluster.
    """
    slack, columns, slopes, stiffness = rows
    starts, wide_columns, wide_slopes = wide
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
            for k in range(starts[row], starts[row + 1]):
                left += scale * wide_slopes[k] * push[wide_columns[k]]
            for k in range(len(push_in_core)):
                left += in_basis[row, k] * push_in_core[k]
            change = max(-left / stiffness[row], -multipliers[row])
            if change == 0:
                continue
            error = max(error, abs(change) * stiffness[row])
            multipliers[row] += change
            for k in range(columns.shape[1]):
                push[columns[row, k]] += change * slopes[row, k]
            for k in range(starts[row], starts[row + 1]):
                push[wide_columns[k]] += change * wide_slopes[k]
            for k in range(len(push_in_core)):
                push_in_core[k] += change * in_core[row, k]
        if error <= accuracy and visit_all:
            break
        # Most rows press on nothing, and need only an occasional look.
        visit_all = error <= accuracy or sweep % 8 == 0
