"""The boundary constraint for a site with four straight sides."""

import numpy as np
from openmdao.vectors.vector import Vector

from openmdao_wflo.components.base import MAP_INPUTS
from openmdao_wflo.components.constraints.rule_constraint import RuleConstraint
from openmdao_wflo.plant.rules.site_rule import SiteRule
from openmdao_wflo.plant.site.parallelogram import Parallelogram


class ParallelogramBoundaryComp(RuleConstraint):
    """Each turbine's distance inside each side of a parallelogram (the paper's Eq. 4-7).

    Inputs are `x_turbines` and `y_turbines`. The output is `boundary_margin`, of shape (turbines,
    4), and is linear in them. All are in m.

    Parameters
    ----------
    parallelogram : Parallelogram
        The site.
    num_turbines : int
        How many turbines there are.
    fixed : array_like of bool, optional
        Which of them are fixed, and so have no rows.
    """

    def initialize(self) -> None:
        super().initialize()
        self.options.declare("parallelogram", types=Parallelogram, recordable=False, desc="Site")

    def get_rule(self) -> SiteRule:
        return SiteRule(self.options["parallelogram"])

    def setup(self) -> None:
        self._moving = np.flatnonzero(~self.add_layout_inputs())
        count = len(self._moving)
        self.add_output("boundary_margin", shape=(count, 4), units="m", desc="Inside each side")
        normals = self.options["parallelogram"].normals
        for name, slopes in zip(MAP_INPUTS, normals.T, strict=True):
            self.declare_partials(
                "boundary_margin",
                name,
                rows=np.arange(4 * count),
                cols=np.repeat(self._moving, 4),
                val=np.tile(slopes, count),
            )

    def compute(self, inputs: Vector, outputs: Vector) -> None:
        x, y = inputs.values()
        site = self.options["parallelogram"]
        outputs["boundary_margin"] = site.side_margins(x[self._moving], y[self._moving])
