"""The spacing constraint with a row for each pair."""

from typing import Any

import numpy as np
from openmdao.jacobians.jacobian import Jacobian
from openmdao.vectors.vector import Vector

from openmdao_wflo.components.base import MAP_INPUTS
from openmdao_wflo.components.constraints.spacing_constraint import SpacingConstraint
from openmdao_wflo.plant.spacing import Indices, all_pairs


class PairSpacingComp(SpacingConstraint):
    """Each pair's distance beyond the minimum spacing (the paper's Eq. 8).

    Inputs are `x_turbines` and `y_turbines`, and the output is `spacing_margin`, all in m. Pairs
    are in the order (0, 1), (0, 2), ..., (1, 2), ...

    Parameters
    ----------
    min_spacing : float
        In m.
    num_turbines : int
        How many turbines there are.
    fixed : array_like of bool, optional
        Which of them are fixed. A pair of fixed turbines has no row.
    """

    def setup(self) -> None:
        super().setup()
        self._pairs = all_pairs(self._fixed)
        rows = np.arange(len(self._pairs[0]))
        self.add_output("spacing_margin", shape=len(rows), units="m", desc="Beyond the minimum")
        self.declare_partials(
            "spacing_margin",
            MAP_INPUTS,
            rows=np.tile(rows, 2),
            cols=np.concatenate(self._pairs),
        )

    def pairs(self, x: Any, y: Any) -> tuple[Indices, Indices]:
        return self._pairs

    def compute_partials(self, inputs: Vector, partials: Jacobian) -> None:
        for name, slope in self.slopes(inputs)[2].items():
            partials["spacing_margin", name] = np.concatenate([slope, -slope])
