"""A case made ready for the kernels, which it runs on plain arrays."""

import math
import threading
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from openmdao_wflo.compiler.threads import share
from openmdao_wflo.kernels.curves import fill_curve
from openmdao_wflo.kernels.formula import Formula, wake_cone
from openmdao_wflo.kernels.pairwise import entries as pairwise
from openmdao_wflo.kernels.speed_plan import SpeedPlan
from openmdao_wflo.kernels.sweep import entries as sweep
from openmdao_wflo.physics.flow import constant_ct, thrust_curves
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import Floats, InputError, same_length

FARTHEST = 1e15  # m; keeps every index that the kernels compute from a position in range


class CompiledFarm:
    """The kernels for one case. A `position` has the rows x and y, in m from a local origin.

    Wakes end at `cut_off` standard deviations. With `single`, the lanes hold singles.
    """

    def __init__(self, case: Case, plan: SpeedPlan, cut_off: float, single: bool = False) -> None:
        ct = constant_ct(case)
        self._family: Any = sweep if ct is None else pairwise
        self._formula = Formula(case.wake, len(case.turbine_types) > 1, single)
        highest_ct = max(curve.peak for curve in thrust_curves(case))
        cone = wake_cone(case.wake, highest_ct, case.turbine.diameter, cut_off)
        self._tables = self._family.make_tables(case, self._formula, cone, plan)
        self._types = case.types.copy() if len(case.turbine_types) > 1 else None
        self._by_thread = threading.local()
        self._shape = case.wind.probability.shape
        terms_per_pair = self._shape[0] * (self._shape[1] / 2 if ct is None else 1)
        self._seconds_per_pair = (4e-11 if single else 1e-10) * terms_per_pair

    def energy(self, position: Floats, counted: Floats, with_gradient: bool) -> Floats:
        """Return three rows: the `counted` energy's gradient by x and y, and each turbine's GWh."""
        out = np.zeros((self._parts(position), 3, position.shape[1]))
        self._run(self._family.energy, position, counted, with_gradient, out)
        return out.sum(axis=0)

    def speeds(self, position: Floats) -> Floats:
        """Return the waked speeds in m/s, shape (turbines, directions, speeds)."""
        out = np.empty((position.shape[1], *self._shape))
        self._run(self._family.speeds, position, self._parts(position), out)
        return out

    def speeds_adjoint(self, position: Floats, speeds: Floats, weights: Floats) -> Floats:
        """Return the gradient of the `speeds`' weighted sum by `position`."""
        out = np.zeros((self._parts(position), *position.shape))
        self._run(self._family.adjoint, position, _plain(speeds), _plain(weights), out)
        return out.sum(axis=0)

    def speeds_tangent(self, position: Floats, speeds: Floats, move: Floats) -> Floats:
        """Return the rate at which `speeds` change as `position` changes by `move`."""
        out, parts = np.empty(speeds.shape), self._parts(position)
        self._run(self._family.tangent, position, _plain(speeds), _plain(move), parts, out)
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

    def _types_of(self, count: int) -> NDArray[np.intp]:
        if self._types is None:
            return np.zeros(count, dtype=np.intp)
        same_length(x=range(count), types=self._types)
        return self._types

    def _parts(self, position: Floats) -> int:
        return self._family.count_parts(self._tables, position.shape[1])

    def _scratch(self, kernel: Any, count: int) -> Any:
        """Keep each thread's memory for each kernel, because fresh pages are slow to touch."""
        kept = vars(self._by_thread)
        if kept.get(kernel.__name__, (None,))[0] != count:
            kept[kernel.__name__] = count, self._family.make_scratch(self._tables, count)
        return kept[kernel.__name__][1]

    def _run(self, kernel: Any, position: Floats, *arguments: Any) -> None:
        if not np.abs(position).max() < FARTHEST:
            raise InputError("x and y must be finite, and in metres")
        position, count = _plain(position), len(self._types_of(position.shape[1]))

        def work(counter: Any) -> None:
            scratch = self._scratch(kernel, count)
            kernel(counter, self._formula, self._tables, scratch, position, *arguments)

        seconds = count**2 * self._seconds_per_pair + 2e-9 * count * math.prod(self._shape)
        share(work, self._parts(position), seconds)


# Another layout or read-only flag would be another type to numba, and another compilation.
_plain = partial(np.require, dtype=np.float64, requirements=["C", "W", "A"])
