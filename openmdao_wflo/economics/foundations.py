"""The cost of the foundations, as a function of the layout."""

import math
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import Floats
from openmdao_wflo.plant.costs import of_types
from openmdao_wflo.plant.depths import Depths
from openmdao_wflo.plant.grid_field import GridField, bilinear, bilinear_slopes, located

_NODES_A_SIGMA, _MOST_NODES = 3, 1000
_SMOOTHED: WeakKeyDictionary[Depths, tuple[Any, GridField]] = WeakKeyDictionary()


class Foundations:
    """Prices the foundations of a case, on depths that are smoothed over `smoothing` m.

    Attributes
    ----------
    field : GridField or None
        The depths, if the cost depends on them.
    depths, table : ndarray
        The cost at each of these depths, with a row for each turbine. An external one costs 0.
    """

    def __init__(self, case: Case, smoothing: float = 0.0) -> None:
        costs = case.costs
        assert costs is not None
        rows, self.field = of_types(costs.foundation, case.types), None
        if costs.foundation_depth is None:
            self.depths, rows = np.array([0.0, 1.0]), np.column_stack([rows, rows])
        else:
            assert case.depths is not None
            self.depths = np.array(costs.foundation_depth)
            self.field = _smoothed(case, case.depths, smoothing) if smoothing else case.depths.field
        self.table = rows * ~case.external[:, None]

    def each(self, x: Any, y: Any, turbines: Any = None) -> Any:
        """Return the cost of each of the `turbines` at a place in m. The places may be complex."""
        turbines = np.arange(len(x)) if turbines is None else turbines
        gap, share, _ = located(self.depths, bilinear(self.field, x, y) if self.field else 0 * x)
        return self.table[turbines, gap] + share * np.diff(self.table)[turbines, gap]

    def slopes(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """Return the derivatives of `each` by x and by y, per m."""
        if self.field is None:
            return np.zeros(len(x)), np.zeros(len(y))
        gap, _, slope = located(self.depths, bilinear(self.field, x, y))
        by_depth = slope * np.diff(self.table)[np.arange(len(x)), gap]
        by_x, by_y = bilinear_slopes(self.field, x, y)
        return by_depth * by_x, by_depth * by_y


def _smoothed(case: Case, depths: Depths, sigma: float) -> GridField:
    """Return the depths around the site after a Gaussian filter, on a grid of its own."""
    from scipy.ndimage import gaussian_filter

    corners = np.reshape(case.boundary.bounds, (2, 2))
    points = np.vstack([corners, np.column_stack([case.x, case.y])[case.fixed & ~case.external]])
    low, high = points.min(axis=0) - 3 * sigma, points.max(axis=0) + 3 * sigma
    key = (*low, *high, sigma)
    if _SMOOTHED.get(depths, [None])[0] != key:
        counts = [min(math.ceil(s / sigma * _NODES_A_SIGMA) + 1, _MOST_NODES) for s in high - low]
        xs, ys = map(np.linspace, low, high, counts)
        widths = sigma / (xs[1] - xs[0]), sigma / (ys[1] - ys[0])
        values = gaussian_filter(depths.at(xs[:, None], ys), widths, mode="nearest")
        _SMOOTHED[depths] = key, GridField(xs, ys, values)
    return _SMOOTHED[depths][1]
