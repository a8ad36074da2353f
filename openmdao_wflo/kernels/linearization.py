"""A function's value at a point, with its Jacobian's products there."""

from collections.abc import Callable, Sequence
from typing import Any, Self

import numpy as np
from autograd import make_jvp, make_vjp

from openmdao_wflo.plant.checks import Floats

#: The arrays that a function takes, in order.
Point = Sequence[Floats]


def is_same(first: Point, second: Point) -> bool:
    """Return whether two points have the same values, and are both real or both complex."""
    return len(first) == len(second) and all(
        a.dtype == b.dtype and np.array_equal(a, b) for a, b in zip(first, second, strict=True)
    )


class Linearizer:
    """Keeps autograd's tape of `function` at the last point, for reverse products there."""

    def __init__(self, function: Callable[[Any], Any]) -> None:
        self._function = function
        self._point: Point = ()

    def __call__(self, point: Point) -> Self:
        """Move to `point`, and set `value` there."""
        if not is_same(point, self._point):
            self._point, copy = (), [values.copy() for values in point]
            self._vjp, self.value = make_vjp(self._traced)(self._argument(copy))
            self._point = copy
        return self

    def forward(self, change: Point) -> Floats:
        """Return the Jacobian's product with `change`."""
        return make_jvp(self._traced)(self._argument(self._point))(self._argument(change))[1]

    def reverse(self, weights: Floats) -> Point:
        """Return the gradient of the `value`'s weighted sum by each array."""
        gradient = self._vjp(weights)
        return gradient if isinstance(gradient, list) else [gradient]

    @staticmethod
    def _argument(point: Point) -> Any:
        # A list of one large array would cost autograd a pass over zeros of its size.
        return list(point) if len(point) > 1 else point[0]

    def _traced(self, argument: Any) -> Any:
        return self._function([argument] if hasattr(argument, "shape") else list(argument))
