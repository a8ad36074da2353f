"""A rule on each turbine's own place."""

from abc import abstractmethod
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.sparse import csr_array

from openmdao_wflo.plant.checks import Floats
from openmdao_wflo.plant.rules.elementwise import ElementwiseRule
from openmdao_wflo.plant.rules.rule import fixed_among
from openmdao_wflo.plant.spacing import Indices

if TYPE_CHECKING:
    from openmdao_wflo.plant.case import Case


class TurbineRule(ElementwiseRule):
    """A rule on where a turbine may stand, whatever the others do.

    A subclass sets `name` and writes `formula`. The margin has an entry for each turbine that may
    move. As with the site, fixed and external turbines need not hold the rule.

    Attributes
    ----------
    name, units, tolerance, label
        As for `Rule`.
    """

    @abstractmethod
    def formula(self, x: Any, y: Any) -> Any:
        """Return the margin of a turbine at each point. Write it in autograd.numpy.

        Parameters
        ----------
        x, y : ndarray
            Eastings and northings, in m. Each result must follow from its own point alone.

        Returns
        -------
        ndarray
            In `units`, and 0 or more where a turbine may stand.
        """

    def formula_slopes(self, x: Floats, y: Floats) -> tuple[Any, Any]:
        """Return the two derivatives of `formula`. By default autograd finds them.

        Write your own if autograd cannot follow the formula, as with ``np.interp``.

        Parameters
        ----------
        x, y : ndarray
            As for `formula`, in m.

        Returns
        -------
        by_x, by_y : ndarray or float
            In `units` per m. A value that is not finite, as at the tip of a cone, counts as 0.
        """
        return self._autograd_slopes(x, y)

    def elementwise(self, east: Any, north: Any) -> Any:
        return self.formula(east, north)

    def margin(self, case: "Case", x: Any, y: Any) -> Any:
        moving = np.flatnonzero(~fixed_among(case, len(x)))
        return self.formula(x[moving], y[moving])

    def slopes(self, case: "Case", x: Floats, y: Floats) -> tuple[Any, Any]:
        moving = np.flatnonzero(~fixed_among(case, len(x)))
        starts, shape = np.arange(len(moving) + 1), (len(moving), len(x))
        by_x, by_y = self.slopes_at(x[moving], y[moving])
        return csr_array((by_x, moving, starts), shape), csr_array((by_y, moving, starts), shape)

    def allows(
        self, case: "Case", x: Floats, y: Floats, turbine: int, to_x: float, to_y: float
    ) -> bool:
        return bool(self.margin_at(np.array([to_x]), np.array([to_y]))[0] >= -self.tolerance)

    def sparsity(self, case: "Case") -> tuple[Indices, Indices]:
        moving = np.flatnonzero(~case.fixed)
        return np.arange(len(moving)), moving

    def worst(self, case: "Case", x: Floats, y: Floats) -> tuple[float, str]:
        moving = np.flatnonzero(~fixed_among(case, len(x)))
        if not len(moving):
            return np.inf, ""
        margin = self.margin_at(x[moving], y[moving])
        return float(margin.min()), f"at turbine {moving[margin.argmin()]}"

    def probes(self, case: "Case") -> Floats:
        west, south, east, north = case.boundary.bounds
        points = np.random.default_rng(0).uniform((west, south), (east, north), (256, 2))
        points = points[case.boundary.holds(*points.T)]
        return np.concatenate([points, np.column_stack([case.x, case.y])[~case.fixed]]).T.copy()

    def _sample(self, case: "Case") -> tuple[Floats, Floats]:
        margin, slope = super()._sample(case)
        others = len(margin) - case.num_movable_turbines  # the last probes are the case's layout
        return margin[:others], slope[:others]
