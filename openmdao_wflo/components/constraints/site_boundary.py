"""The boundary constraint for a site of any shape."""

import numpy as np
from autograd import elementwise_grad
from openmdao.jacobians.jacobian import Jacobian
from openmdao.vectors.vector import Vector

from openmdao_wflo.components.base import MAP_INPUTS
from openmdao_wflo.components.constraints.rule_constraint import RuleConstraint
from openmdao_wflo.plant.rules.site_rule import SiteRule
from openmdao_wflo.plant.site.boundary import Boundary


class SiteBoundaryComp(RuleConstraint):
    """Each turbine's distance inside a site of any shape; negative outside.

    Inputs are `x_turbines` and `y_turbines`, and the output is `boundary_margin`, all in m.

    Parameters
    ----------
    site : Site, Circle or Parallelogram
        The site.
    num_turbines : int
        How many turbines there are.
    fixed : array_like of bool, optional
        Which of them are fixed, and so have no row.
    """

    _option: tuple[str, type] = ("site", Boundary)

    def initialize(self) -> None:
        super().initialize()
        name, kind = self._option
        self.options.declare(name, types=kind, recordable=False, desc="The site")

    def get_rule(self) -> SiteRule:
        return SiteRule(self.options[self._option[0]])

    def setup(self) -> None:
        self._moving = np.flatnonzero(~self.add_layout_inputs())
        self._margin = self.options[self._option[0]].margin
        rows = np.arange(len(self._moving))
        self.add_output("boundary_margin", shape=len(rows), units="m", desc="Distance inside")
        self.declare_partials("boundary_margin", MAP_INPUTS, rows=rows, cols=self._moving)

    def compute(self, inputs: Vector, outputs: Vector) -> None:
        x, y = inputs.values()
        outputs["boundary_margin"] = self._margin(x[self._moving], y[self._moving])

    def compute_partials(self, inputs: Vector, partials: Jacobian) -> None:
        x, y = inputs.values()
        d_dx, d_dy = elementwise_grad(self._margin, (0, 1))(x[self._moving], y[self._moving])
        partials["boundary_margin", "x_turbines"] = d_dx
        partials["boundary_margin", "y_turbines"] = d_dy
