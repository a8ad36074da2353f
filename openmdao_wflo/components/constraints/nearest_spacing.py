"""The spacing constraint with a row for each turbine."""

from typing import Any

import numpy as np
from openmdao.jacobians.jacobian import Jacobian
from openmdao.vectors.vector import Vector

from openmdao_wflo.components.base import MAP_INPUTS
from openmdao_wflo.components.constraints.spacing_constraint import SmoothSpacingConstraint
from openmdao_wflo.plant.spacing import Indices, neighbours


class NearestSpacingComp(SmoothSpacingConstraint):
    """Each turbine's smooth distance to its nearest neighbour, beyond the minimum spacing.

    Inputs are `x_turbines` and `y_turbines`, and the output is `spacing_margin`, all in m.

    Parameters
    ----------
    min_spacing : float
        In m.
    num_turbines : int
        How many turbines there are.
    fixed : array_like of bool, optional
        Which of them are fixed, and so have no row.
    rho : float, optional
        Sharpness. With k neighbours at the limit, each is held ``log(k) / rho`` of the spacing
        beyond it. The default is 200.
    """

    def setup(self) -> None:
        super().setup()
        rows = int((~self._fixed).sum())
        self.add_output("spacing_margin", shape=rows, units="m", desc="Beyond the minimum")
        # Dense, because any turbine may become a neighbour: a colouring must not assume otherwise.
        self.declare_partials("spacing_margin", MAP_INPUTS)

    def pairs(self, x: Any, y: Any) -> tuple[Indices, Indices]:
        return neighbours(x, y, self._fixed)

    def compute_partials(self, inputs: Vector, partials: Jacobian) -> None:
        moving, near, slopes = self.slopes(inputs)
        rows = np.arange(len(moving))[:, None]
        for name, slope in slopes.items():
            jacobian = np.zeros((len(moving), len(self._fixed)), dtype=slope.dtype)
            jacobian[rows, near] = -slope
            jacobian[rows, moving] = slope.sum(axis=1, keepdims=True)
            partials["spacing_margin", name] = jacobian
