"""The spacing constraint as one row."""

from typing import Any

import numpy as np
from openmdao.jacobians.jacobian import Jacobian
from openmdao.vectors.vector import Vector

from openmdao_wflo.components.base import MAP_INPUTS
from openmdao_wflo.components.constraints.rule_constraint import SHARP
from openmdao_wflo.components.constraints.spacing_constraint import SmoothSpacingConstraint
from openmdao_wflo.plant.spacing import NEIGHBOURS, Indices, near_pairs


class AggregatedSpacingComp(SmoothSpacingConstraint):
    """The closest pair's distance beyond the minimum spacing, as one Kreisselmeier-Steinhauser row.

    Inputs are `x_turbines` and `y_turbines`, and the output is `spacing_margin`, all in m.

    Parameters
    ----------
    min_spacing : float
        In m.
    num_turbines : int
        How many turbines there are.
    fixed : array_like of bool, optional
        Which of them are fixed. A pair of fixed turbines does not count.
    rho : float, optional
        Sharpness. With k pairs at the limit, each is held ``log(k) / rho`` of the spacing
        beyond it. The default is 200.
    """

    def setup(self) -> None:
        super().setup()
        self.add_output("spacing_margin", units="m", desc="Closest pair, beyond the minimum")
        self.declare_partials("spacing_margin", MAP_INPUTS)

    def pairs(self, x: Any, y: Any) -> tuple[Indices, Indices]:
        # A sharp minimum sees only the closest pair, and the search for the others is slow.
        return near_pairs(x, y, self._fixed, 1 if self.options["rho"] >= SHARP else NEIGHBOURS)

    def compute_partials(self, inputs: Vector, partials: Jacobian) -> None:
        first, second, slopes = self.slopes(inputs)
        for name, slope in slopes.items():
            row = np.zeros(len(self._fixed), dtype=slope.dtype)
            np.add.at(row, first, slope)
            np.subtract.at(row, second, slope)
            partials["spacing_margin", name] = row
