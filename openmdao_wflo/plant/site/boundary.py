"""What every kind of site offers."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any

import numpy as np

from openmdao_wflo.plant.checks import Flags, Floats


class Boundary(ABC):
    """The ground on which turbines may stand."""

    @abstractmethod
    def margin(self, x: Any, y: Any) -> Any:
        """Return each point's distance inside the site, negative outside.

        Parameters
        ----------
        x, y : array_like
            Eastings and northings in m. They may be complex, or traced by autograd.

        Returns
        -------
        ndarray
            In m.
        """

    @abstractmethod
    def outline(self) -> list[Floats]:
        """Return the site's edge as closed rings.

        Returns
        -------
        list of ndarray
            Each of shape (points, 2), in m. The site is on its left, so holes run clockwise.
        """

    def sketch(self) -> list[Floats]:
        """Return `outline`, or for a site of many circles one with fewer points, just inside it.

        :meta private:
        """
        return self.outline()

    @cached_property
    def bounds(self) -> tuple[float, float, float, float]:
        """The least easting and northing, then the greatest, in m."""
        points = np.concatenate(self.outline())
        (west, south), (east, north) = points.min(axis=0), points.max(axis=0)
        return float(west), float(south), float(east), float(north)

    @property
    def origin(self) -> tuple[float, float]:
        """The middle of `bounds` in m: a local origin for large map coordinates.

        :meta private:
        """
        west, south, east, north = self.bounds
        return (west + east) / 2, (south + north) / 2

    def nearest_inside(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """Return the points, with each that lies outside moved to the site's edge.

        Parameters
        ----------
        x, y : ndarray
            In m.

        Returns
        -------
        x, y : ndarray
            In m.
        """
        x, y = np.array(x, dtype=float), np.array(y, dtype=float)
        # One step is exact for a true distance; near corners some sites need a few.
        for _ in range(50):
            margin = self.margin(x, y)
            outside = margin < -1e-7
            if not outside.any():
                break
            d_dx, d_dy = self._slopes(x[outside], y[outside])
            x[outside] -= margin[outside] * d_dx
            y[outside] -= margin[outside] * d_dy
        return x, y

    def grid(self, step: float) -> tuple[Floats, Floats]:
        """Return the points inside the site of a centred square grid, `step` m apart.

        :meta private:
        """
        west, south, east, north = self.bounds
        columns, rows = (
            np.arange(count) * step - (count - 1) * step / 2
            for count in (int(span / step + 1e-9) + 1 for span in (east - west, north - south))
        )
        middle_x, middle_y = self.origin
        x, y = (axis.ravel() for axis in np.meshgrid(middle_x + columns, middle_y + rows))
        inside = self.holds(x, y, 1e-6)
        return x[inside], y[inside]

    def holds(self, x: Floats, y: Floats, tolerance: float = 0.0) -> Flags:
        """Tell which finite points lie no more than `tolerance` m outside the site.

        :meta private:
        """
        return self.margin(x, y) >= -tolerance

    def _slopes(self, x: Floats, y: Floats) -> Floats:
        """Return the margin's slopes by x and by y, by a complex step: autograd takes longer."""
        step = 1e-30 * np.eye(2)[..., None]
        return self.margin(x + 1j * step[0], y + 1j * step[1]).imag / 1e-30
