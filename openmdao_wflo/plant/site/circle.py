"""A circular site."""

from dataclasses import dataclass
from typing import Any

import autograd.numpy as anp
import numpy as np
from numpy.typing import ArrayLike

from openmdao_wflo.plant.checks import (
    Floats,
    InputError,
    finite_array,
    positive_number,
    set_frozen,
)
from openmdao_wflo.plant.site.boundary import Boundary

_ANGLES = np.radians(np.arange(361) % 360)
_UNIT_RING = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])


@dataclass(frozen=True, init=False)
class Circle(Boundary):
    """A circular site, or a circle among the shapes of a `Site`.

    Parameters
    ----------
    radius : float
        In m.
    center : array_like, optional
        Easting and northing, in m.
    """

    radius: float
    center: tuple[float, float]

    def __init__(self, radius: float, center: ArrayLike = (0.0, 0.0)) -> None:
        point = finite_array("center", center)
        if len(point) != 2:
            raise InputError(f"center must be an easting and a northing, not {center!r}")
        set_frozen(self, radius=positive_number("radius", radius), center=tuple(point.tolist()))

    def margin(self, x: Any, y: Any) -> Any:
        east, north = anp.subtract(x, self.center[0]), anp.subtract(y, self.center[1])
        # The tiny term keeps the gradient finite at the centre.
        return self.radius - anp.sqrt(east**2 + north**2 + 1e-30)

    def outline(self) -> list[Floats]:
        return [self.radius * _UNIT_RING + self.center]

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        (x, y), radius = self.center, self.radius
        return x - radius, y - radius, x + radius, y + radius
