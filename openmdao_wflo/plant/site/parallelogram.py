"""A site with four straight sides."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import autograd.numpy as anp
import numpy as np
from autograd.tracer import getval
from numpy.typing import ArrayLike

from openmdao_wflo.plant.checks import (
    Floats,
    InputError,
    finite_array,
    refuse_degrees,
    set_frozen,
)
from openmdao_wflo.plant.site.boundary import Boundary


@dataclass(frozen=True, eq=False, init=False)
class Parallelogram(Boundary):
    """A site that is a parallelogram, at any rotation.

    Parameters
    ----------
    corners : array_like, shape (4, 2)
        Easting and northing of each corner in m, in order around the site, either way.
    """

    corners: Floats

    def __init__(self, corners: ArrayLike) -> None:
        points = finite_array("corners", corners, ndim=2)
        if points.shape != (4, 2):
            raise InputError(f"corners must be four (x, y) points, but its shape is {points.shape}")
        refuse_degrees("corners", *points.T)
        along, across = points[1] - points[0], points[3] - points[0]
        gap = np.hypot(*(points[2] - points[1] - across))
        if gap > 1e-3 * np.hypot(*along):
            raise InputError(
                f"corners must run in order around a parallelogram, but one is {gap:.4g} m off"
            )
        area = along[0] * across[1] - along[1] * across[0]
        if abs(area) <= 1e-9 * np.hypot(*along) * np.hypot(*across):
            raise InputError("corners lie on one line, and enclose no area")
        set_frozen(self, corners=points if area > 0 else points[::-1].copy())

    @cached_property
    def normals(self) -> Floats:
        """The unit vector into the site from each side, shape (4, 2).

        :meta private:
        """
        east, north = (np.roll(self.corners, -1, axis=0) - self.corners).T
        return np.column_stack([-north, east]) / np.hypot(east, north)[:, None]

    def side_margins(self, x: Any, y: Any) -> Any:
        """Return each point's distance inside each side's line in m, shape (points, 4).

        :meta private:
        """
        normal_x, normal_y = self.normals.T
        corner_x, corner_y = self.corners.T
        return (x[..., None] - corner_x) * normal_x + (y[..., None] - corner_y) * normal_y

    def margin(self, x: Any, y: Any) -> Any:
        x, y = anp.atleast_1d(x), anp.atleast_1d(y)
        sides = self.side_margins(x, y)
        plain = np.real(getval(sides))
        depth = anp.sum(sides * (plain.argmin(axis=-1)[..., None] == np.arange(4)), axis=-1)
        if (plain >= 0).all():
            return depth
        # Beyond a corner, the nearest point of the site is the corner and not a side's line.
        for index, (corner_x, corner_y) in enumerate(self.corners):
            east, north = x - corner_x, y - corner_y
            offset = np.real(np.stack([getval(east), getval(north)], axis=-1))
            edges = self.corners[[index - 1, index - 3]] - self.corners[index]
            beyond = (offset @ edges.T < 0).all(axis=-1)
            depth = anp.where(beyond, -anp.sqrt(east**2 + north**2 + 1e-30), depth)
        return depth

    def outline(self) -> list[Floats]:
        return [self.corners[[0, 1, 2, 3, 0]]]
