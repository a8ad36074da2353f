"""The ground of a layout that was given without a boundary."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from autograd.tracer import isbox

from openmdao_wflo.plant.checks import Floats, InputError
from openmdao_wflo.plant.site.boundary import Boundary

NO_BOUNDARY = (
    "the case has no boundary, so it can only be scored. Give a boundary file: --boundary, or"
    " boundary in Python"
)


@dataclass(frozen=True)
class Unbounded(Boundary):
    """No site. Every point is inside, and whatever needs an edge is refused.

    The `extent` of the layout stands for the bounds, which give the local origin.
    """

    extent: tuple[float, float, float, float]

    @classmethod
    def around(cls, x: Floats, y: Floats) -> "Unbounded":
        """Return the ground of the layout (x, y) in m."""
        return cls((float(x.min()), float(y.min()), float(x.max()), float(y.max())))

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        return self.extent

    def margin(self, x: Any, y: Any) -> Any:
        if isbox(x) or isbox(y):  # an optimizer asks for the slope
            raise InputError(NO_BOUNDARY)
        return np.full(np.shape(x), np.inf)

    def outline(self) -> list[Floats]:
        raise InputError(NO_BOUNDARY)

    def grid(self, step: float) -> tuple[Floats, Floats]:
        raise InputError(NO_BOUNDARY)
