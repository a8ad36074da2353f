"""A quantity on a rectilinear grid over the map, bilinear between its nodes."""

from typing import Any, NamedTuple

import numpy as np
from autograd.tracer import getval

from openmdao_wflo.plant.checks import Floats


class GridField(NamedTuple):
    """Rising eastings and northings in m, and finite values of shape (x, y).

    Beyond the grid a point takes the value of the nearest edge.
    """

    x: Floats
    y: Floats
    values: Floats

    def shifted(self, origin: tuple[float, float]) -> "GridField":
        """Return a writable copy in m from an `origin`, as the kernels take it."""
        return GridField(self.x - origin[0], self.y - origin[1], np.array(self.values, order="C"))


#: Stands in where a kernel needs a grid and has none.
LEVEL = GridField(np.arange(2.0), np.arange(2.0), np.zeros((2, 2)))


def bilinear(field: GridField, x: Any, y: Any) -> Any:
    """Return the value at points in m. They may be complex, or traced by autograd."""
    (column, east, _), (row, north, _) = located(field.x, x), located(field.y, y)
    values = field.values
    western = values[column, row] + north * (values[column, row + 1] - values[column, row])
    eastern = values[column + 1, row] + north * (
        values[column + 1, row + 1] - values[column + 1, row]
    )
    return western + east * (eastern - western)


def bilinear_slopes(field: GridField, x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """Return the derivatives of `bilinear` by x and by y, per m."""
    (column, east, by_x), (row, north, by_y) = located(field.x, x), located(field.y, y)
    corner = field.values[column, row]
    along, up = field.values[column + 1, row] - corner, field.values[column, row + 1] - corner
    twist = field.values[column + 1, row + 1] - corner - along - up
    return by_x * (along + north * twist), by_y * (up + east * twist)


def located(nodes: Floats, at: Any) -> tuple[Any, Any, Floats]:
    """Return each point's gap between `nodes`, its share of that gap, and the share's slope."""
    plain = np.real(getval(at))
    gap = np.clip(np.searchsorted(nodes, plain, side="right") - 1, 0, len(nodes) - 2)
    slope = ((plain >= nodes[0]) & (plain <= nodes[-1])) / (nodes[gap + 1] - nodes[gap])
    return gap, (at - nodes[gap]) * slope + (plain > nodes[-1]), slope
