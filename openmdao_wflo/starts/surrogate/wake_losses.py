"""The energy that the surrogate model loses at many points, as wakes are added one at a time."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from openmdao_wflo.compiler.compiling import kernel, routine
from openmdao_wflo.compiler.indexing import interpolate
from openmdao_wflo.compiler.lanes import lane_sum, load, store, zeros
from openmdao_wflo.compiler.threads import claimed, share
from openmdao_wflo.kernels.formula import deficit_of
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import Flags, Floats
from openmdao_wflo.starts.surrogate.cones import block_term, cone_blocks, find_cones, next_block
from openmdao_wflo.starts.surrogate.model import STEPS, Surrogate, make_surrogate, shortfall

_POINTS_A_PART = 256


@routine
def block_loss(formula: Any, model: Surrogate, start: int, total: Any) -> Any:
    """Return the GWh lost in a block of directions, from its sums of terms."""
    return interpolate(model.loss, start, deficit_of(formula, total) * float(STEPS))


class WakeLosses:
    """The energy that a turbine would lose at each of many points, as wakes are added.

    Attributes
    ----------
    loss : ndarray
        In GWh. It is kept up to date only where `free` is true.
    free : ndarray of bool
        The points that are still of interest.
    """

    def __init__(self, case: Case, x: Floats, y: Floats) -> None:
        self._formula, self._model = make_surrogate(case)
        self._x, self._y = x, y
        self._state = np.zeros((len(x), 2, len(self._model.rose.sin)))
        self._cones = np.empty((-(-len(x) // _POINTS_A_PART), 2, _POINTS_A_PART), np.int32)
        self.loss = shortfall(case, x, y)
        self.free = np.ones(len(x), dtype=bool)

    def add_wake(self, x: float, y: float) -> None:
        """Add the wake of a turbine at (`x`, `y`)."""
        arguments = (self._x, self._y, x, y, self.free, self._cones, self._state, self.loss)
        share(
            lambda counter: _add_wake(counter, self._formula, self._model, *arguments),
            len(self._cones),
            1e-10 * self._state.size,
        )


@kernel
def _add_wake(
    counter: Any,
    formula: Any,
    model: Surrogate,
    x: Floats,
    y: Floats,
    at_x: float,
    at_y: float,
    free: Flags,
    cones: NDArray[np.int32],
    state: Floats,
    loss: Floats,
) -> None:
    """Update each point's `state` (by direction: summed terms, then loss) and its `loss`."""
    for part in claimed(counter, len(cones)):
        first = part * _POINTS_A_PART
        last = min(first + _POINTS_A_PART, len(x))
        find_cones(model.rose, x[first:last], y[first:last], at_x, at_y, cones[part])
        for point in range(first, last):
            if not free[point]:
                continue
            start, blocks = cone_blocks(model.rose, cones[part], point - first)
            east, north, added = x[point] - at_x, y[point] - at_y, zeros(state)
            for _ in range(blocks):
                term = block_term(formula, model.rose, east, north, start)
                total = load(state, (point, 0, start)) + term
                lost = block_loss(formula, model, start, total)
                added += lost - load(state, (point, 1, start))
                store(state, (point, 0, start), total)
                store(state, (point, 1, start), lost)
                start = next_block(model.rose, start)
            loss[point] += lane_sum(added)
