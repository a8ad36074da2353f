"""A case made ready for the kernels, which it runs on plain arrays."""

import copy
import math
import threading
from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from openmdao_wflo.compiler.threads import share
from openmdao_wflo.kernels.curves import fill_curve
from openmdao_wflo.kernels.formula import BY_X, BY_Y, ENERGY, Formula, is_by_direction, wake_cone
from openmdao_wflo.kernels.pairwise import entries as pairwise
from openmdao_wflo.kernels.speed_plan import SpeedPlan
from openmdao_wflo.kernels.sweep import entries as sweep
from openmdao_wflo.kernels.sweep.state import Varied, make_varied, varied_tables
from openmdao_wflo.physics.flow import model_thrusts
from openmdao_wflo.physics.inputs import Inputs, with_settings
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import Floats, InputError, same_length

FARTHEST = 1e15  # m; keeps every index that the kernels compute from a position in range


class Energy(NamedTuple):
    """Each turbine's GWh a year, and the `gradient` of their counted sum by the point."""

    each: Floats
    gradient: Floats
    #: With flow inputs, the counted power in W of each flow case.
    power: Floats | None = None


class CompiledFarm:
    """The kernels for one case.

    A `point` has a column for each turbine. Its rows are x and y in m from a local origin, and
    then the `wanted` inputs of the flow: one row each, or one for each direction.

    Wakes end at `cut_off` standard deviations. With `single`, the lanes hold singles. Unless
    `wanted` is None, the flow's inputs are `given` before each use.
    """

    def __init__(
        self,
        case: Case,
        plan: SpeedPlan,
        cut_off: float,
        single: bool = False,
        wanted: Sequence[str] | None = None,
    ) -> None:
        is_pairwise = pairwise.applies(case, wanted)
        self._family: Any = pairwise if is_pairwise else sweep
        self._formula = Formula(case.wake, len(case.turbine_types) > 1, single, wanted)
        self._wake, self._cut_off = case.wake, cut_off
        self._highest_ct = max(curve.peak for curve in model_thrusts(case))
        cone = wake_cone(case.wake, self._highest_ct, case.turbine.diameter, cut_off)
        self._tables = self._family.make_tables(case, self._formula, cone, plan)
        self._types = case.types.copy() if len(case.turbine_types) > 1 else None
        self._by_thread = threading.local()
        self._shape = case.wind.probability.shape
        terms_per_pair = self._shape[0] * (1 if is_pairwise else self._shape[1] / 2)
        self._seconds_per_pair = (4e-11 if single else 1e-10) * terms_per_pair
        self._flow: Inputs | None = None
        #: The flow's inputs in a point, in order.
        self.wanted = self._formula.wanted
        self._by_direction = sum(map(is_by_direction, self.wanted))
        self._rows = BY_Y + 1 + len(self.wanted) - self._by_direction

    def given(self, flow: Inputs, weights: Floats) -> Self:
        """Return these kernels at all of the `flow`'s inputs, with other energy `weights`."""
        farm, model = copy.copy(self), with_settings(self._wake, flow)
        cone = wake_cone(model, self._highest_ct, flow["diameter"].max(), self._cut_off)
        farm._flow, farm._tables = flow, varied_tables(self._tables, model, cone, weights)
        return farm

    def energy(self, point: Floats, counted: Floats, with_gradient: bool) -> Energy:
        """Return the energy, in which each turbine's is `counted` so many times."""
        out, varied = np.zeros((self._parts(point), self._rows, point.shape[1])), self._varied()
        self._run(self._family.energy, point, varied, _plain(counted), with_gradient, out)
        sums = out.sum(axis=0)
        power = varied.power[:, : self._shape[1]] if varied else None
        return Energy(sums[ENERGY], self._gradient(sums, varied), power)

    def speeds(self, point: Floats) -> Floats:
        """Return the waked speeds in m/s, shape (turbines, directions, speeds)."""
        out = np.empty((point.shape[1], *self._shape))
        self._run(self._family.speeds, point, self._varied(), self._parts(point), out)
        return out

    def speeds_adjoint(self, point: Floats, speeds: Floats, weights: Floats) -> Floats:
        """Return the gradient of the `speeds`' weighted sum by the `point`."""
        out, varied = np.zeros((self._parts(point), self._rows, point.shape[1])), self._varied()
        self._run(self._family.adjoint, point, varied, _plain(speeds), _plain(weights), out)
        return self._gradient(out.sum(axis=0), varied)

    def speeds_tangent(self, point: Floats, speeds: Floats, move: Floats) -> Floats:
        """Return the rate at which `speeds` change as the `point` changes by `move`."""
        out, parts, varied = np.empty(speeds.shape), self._parts(point), self._varied()
        move, by_direction = np.split(move, [self._rows - BY_X])
        if varied:
            changes = varied.changes.swapaxes(0, 1)
            changes[:] = by_direction.reshape(changes.shape)
        self._run(self._family.tangent, point, varied, _plain(speeds), _plain(move), parts, out)
        return out

    def power(self, speeds: Floats, factors: Floats | None = None) -> Floats:
        """Return the power in W at a table of `speeds`, or else its slope times `factors`."""
        out = np.empty(speeds.shape)
        types = self._types_of(len(speeds))
        arguments = (types, _plain(speeds), None if factors is None else _plain(factors), out)
        share(
            lambda counter: fill_curve(counter, self._tables.power, *arguments),
            len(speeds),
            2e-9 * speeds.size,
        )
        return out

    def _varied(self) -> Varied | None:
        return make_varied(self._tables, self._flow, self._by_direction) if self._flow else None

    @staticmethod
    def _gradient(sums: Floats, varied: Varied | None) -> Floats:
        return np.vstack([sums[BY_X:], *varied.changes.swapaxes(0, 1)]) if varied else sums[BY_X:]

    def _types_of(self, count: int) -> NDArray[np.intp]:
        if self._types is None:
            return np.zeros(count, dtype=np.intp)
        same_length(x=range(count), types=self._types)
        return self._types

    def _parts(self, point: Floats) -> int:
        return self._family.count_parts(self._tables, point.shape[1])

    def _scratch(self, kernel: Any, count: int) -> Any:
        """Keep each thread's memory for each kernel, because fresh pages are slow to touch."""
        kept = vars(self._by_thread)
        if kept.get(kernel.__name__, (None,))[0] != count:
            scratch = self._family.make_scratch(self._tables, self._formula, count)
            kept[kernel.__name__] = count, scratch
        return kept[kernel.__name__][1]

    def _run(self, kernel: Any, point: Floats, varied: Varied | None, *arguments: Any) -> None:
        position, count = _plain(point[:2]), len(self._types_of(point.shape[1]))
        if not np.abs(position).max() < FARTHEST:
            raise InputError("x and y must be finite, and in metres")

        def work(counter: Any) -> None:
            scratch = self._scratch(kernel, count)
            kernel(counter, self._formula, self._tables, scratch, position, varied, *arguments)

        seconds = count**2 * self._seconds_per_pair + 2e-9 * count * math.prod(self._shape)
        share(work, self._parts(point), seconds)


# Another layout or read-only flag would be another type to numba, and another compilation.
_plain = partial(np.require, dtype=np.float64, requirements=["C", "W", "A"])
